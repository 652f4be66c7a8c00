"""Scenes on a town square, seen by lidars that stand still."""

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.geometry.angles import direction
from pedtrack_ros.simulation import scenery
from pedtrack_ros.simulation.bodies import CargoBike, Group, PramPusher, Walker
from pedtrack_ros.simulation.crowds import Party, walk
from pedtrack_ros.simulation.lidars import LidarModel
from pedtrack_ros.simulation.paths import Path
from pedtrack_ros.simulation.scene import Actor, Lidar, Scene
from pedtrack_ros.simulation.scenery import Ground
from pedtrack_ros.simulation.solids import Solids, placement

_LIDAR_HEIGHT = 1.8  # m
_CLEARANCE = 2.2  # m between any two things at the start
#: What stands on a square: its maker, how many, and the radius that people walk around.
_FURNITURE = (
    (scenery.lamp_post, 5, 0.1),
    (scenery.sign_post, 3, 0.05),
    (scenery.tree, 6, 0.3),
    (scenery.litter_bin, 5, 0.45),
    (scenery.bush, 2, 1.1),
)


def crowd(rng: np.random.Generator, model: LidarModel, duration: float) -> Scene:
    """30 people within 30 m: 7 pairs and 8 singles cross, 2 pairs and 4 singles stand."""
    ground = Ground(profile=((-40.0, -0.6), (40.0, 0.6)), cross_slope=0.01)
    square = _Square(rng, ground, half_size=(20.0, 20.0), taken=[(0.0, 0.0, 1.2)])
    parties = [square.crossing(size) for size in [2] * 7 + [1] * 8]
    parties += [Party(square.free_spot()[None], size) for size in [2] * 2 + [1] * 4]
    walls = [
        ground.stand(scenery.wall(50, 8), 0, 26),
        ground.stand(scenery.wall(40, 3), -27, 0, 1.57),
    ]
    return Scene(
        square.people(parties, duration),
        [Lidar(model, placement(0.0, 0.0, _LIDAR_HEIGHT))],
        duration,
        ground=ground,
        scenery=square.furniture + walls,
        truth_range=30.0,
    )


def two_lidars(rng: np.random.Generator, model: LidarModel, duration: float) -> Scene:
    """24 people on a long square. Each lidar reaches 22 m, and the two share only its middle."""
    ground, reach = Ground(), 22.0
    square = _Square(rng, ground, half_size=(26.0, 8.0), taken=[(-14, -6, 0.8), (14, 6, 0.8)])
    parties = [square.crossing(size, lengthwise=True) for size in [2] * 6 + [1] * 8]
    parties += [Party(square.free_spot()[None], size) for size in (2, 1, 1)]
    short = LidarModel(model.elevations, model.columns, reach)
    lidars = [
        Lidar(short, placement(-14, -6, _LIDAR_HEIGHT, 0.4), "/west/points", "west_lidar"),
        Lidar(short, placement(14, 6, _LIDAR_HEIGHT, -2.6), "/east/points", "east_lidar"),
    ]
    people = square.people(parties, duration)
    return Scene(people, lidars, duration, scenery=square.furniture, truth_range=reach)


def irregular(rng: np.random.Generator, model: LidarModel, duration: float) -> Scene:
    """A person with a pram, a cargo bike and a group pass the lidar, turn, and come back."""
    turn = direction(rng.uniform(0, 2 * np.pi) + np.array([0, np.pi / 2]))
    circuits = (
        (PramPusher(), [(-7, 4), (5, 4), (8, 7), (5, 10), (-7, 10), (-10, 7)], 1.2),
        (CargoBike(), [(13, -14), (13, 13), (-14, 13), (-14, -14)], 3.5),
        (Group(), [(8, -4), (-4, -4), (-8, -7), (-4, -10), (8, -10), (10, -7)], 1.1),
    )
    actors = []
    for body, corners, speed in circuits:
        laps = np.tile(
            corners + rng.uniform(-0.5, 0.5, (len(corners), 2)), (2 + int(duration / 25), 1)
        )
        actors.append(Actor(body, Path.through(laps @ turn, speed, rounding=0.9)))
    return Scene(actors, [Lidar(model, placement(0.0, 0.0, _LIDAR_HEIGHT))], duration)


class _Square:
    """Furnishes a rectangle about the origin, and finds room on it."""

    def __init__(
        self,
        rng: np.random.Generator,
        ground: Ground,
        half_size: tuple[float, float],
        taken: list[tuple[float, float, float]],
    ) -> None:
        self.furniture: list[Solids] = []
        self._rng, self._half_size = rng, np.array(half_size)
        self._obstacles = list(taken)  # x, y and radius
        self._spots = [np.array(obstacle[:2]) for obstacle in taken]
        for make, count, radius in _FURNITURE:
            for _ in range(count):
                x, y = self.free_spot()
                self.furniture.append(ground.stand(make(rng), x, y, rng.uniform(0, 2 * np.pi)))
                self._obstacles.append((x, y, radius))

    def free_spot(self) -> Floats:
        while True:
            spot = self._rng.uniform(-self._half_size, self._half_size)
            if np.hypot(*(self._spots - spot).T).min() > _CLEARANCE:
                self._spots.append(spot)
                return spot

    def crossing(self, size: int, lengthwise: bool = False) -> Party:
        """From anywhere to the far side of the square, then to and fro."""
        start = self.free_spot()
        axis = 0 if lengthwise else int(np.abs(start).argmax())
        goals = self._rng.uniform(-0.9, 0.9, (2, 2)) * self._half_size
        goals[:, axis] = np.sign(start[axis]) * self._half_size[axis] * np.array([-0.95, 0.95])
        return Party(np.vstack([start, goals]), size, self._rng.uniform(1.0, 1.6))

    def people(self, parties: list[Party], duration: float) -> list[Actor]:
        paths = walk(parties, np.array(self._obstacles), duration)
        return [Actor(Walker.random(self._rng), path) for path in paths]
