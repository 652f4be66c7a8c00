"""A drive up a sloping street and round a corner, among traffic and people."""

import numpy as np

from pedtrack_ros.simulation import scenery
from pedtrack_ros.simulation.bodies import Car, Cyclist, Walker
from pedtrack_ros.simulation.lidars import LidarModel
from pedtrack_ros.simulation.paths import Path
from pedtrack_ros.simulation.scene import Actor, Lidar, Scene
from pedtrack_ros.simulation.scenery import Ground
from pedtrack_ros.simulation.solids import Solids, placement

_KERB_Y = 5.5  # m from the middle of the street
_FACADE_Y = 10.0
_SIDE_STREET = (44.0, 54.0)  # x of its kerbs; it leaves to the left
_ENDS = (-60.0, 130.0)
_FURNITURE = (
    scenery.lamp_post,
    scenery.tree,
    scenery.litter_bin,
    scenery.sign_post,
    scenery.tree,
    scenery.bollard,
)


def street(rng: np.random.Generator, model: LidarModel, duration: float) -> Scene:
    ground = Ground(
        profile=((8.0, 0.0), (38.0, 1.2)),
        cross_slope=0.01,
        pavements=(
            (*_ENDS, -30.0, -_KERB_Y),
            (_ENDS[0], _SIDE_STREET[0], _KERB_Y, 120.0),
            (_SIDE_STREET[1], _ENDS[1], _KERB_Y, 120.0),
        ),
    )
    return Scene(
        [*_people(rng), *_traffic(rng)],
        [Lidar(model, placement(0.0, 0.0, 1.9))],
        duration,
        ground=ground,
        scenery=[*_buildings(rng, ground), *_furniture(rng, ground)],
        route=Path.through([(0, -1.6), (50.7, -1.6), (50.7, 100)], speed=5.0, rounding=0.9),
        vehicle=Car(),
    )


def _people(rng: np.random.Generator) -> list[Actor]:
    pace = rng.uniform(1.1, 1.5, 8)
    paths = [
        Path.through([(12, -7.4), (120, -7.4)], pace[0]),
        Path.through([(12, -8.1), (120, -8.1)], pace[0]),
        Path.through([(38, 7.6), (-50, 7.6)], pace[1]),
        Path.through([(20, 8.4), (41.5, 8.4), (41.5, 100)], pace[2]),
        Path.through([(31, -2.5), (31, 7), (-50, 7)], pace[3]),
        Path.through([(58, -5.9), (58, 7.5), (120, 7.5)], pace[4], wait=3.0),
        Path.through([(56.5, 40), (56.5, 8.3), (120, 8.3)], pace[5]),
        Path.through([(70, -8.8), (-50, -8.8)], 2 * pace[6]),
        Path.standing(25.0, -6.6, np.pi / 2),
        Path.standing(42.8, 19.0, 0.0),
    ]
    return [Actor(Walker.random(rng), path) for path in paths]


def _traffic(rng: np.random.Generator) -> list[Actor]:
    parked = [(9.0, -4.5, 0.0), (15.5, -4.5, 0.0), (38.0, -4.5, 0.0), (21.0, 4.5, np.pi)]
    cars = [Path.standing(x + rng.uniform(-0.4, 0.4), y, yaw) for x, y, yaw in parked]
    cars += [
        Path.standing(53.0, 27.0, np.pi / 2),
        Path.through([(26, 1.6), (-200, 1.6)], rng.uniform(7, 9)),
        Path.through([(84, 1.6), (-200, 1.6)], rng.uniform(7.5, 8.5)),
    ]
    cyclists = [
        Path.through([(12, -2.6), (200, -2.6)], rng.uniform(5.2, 5.8)),
        Path.through([(46, 52), (46, 3), (-200, 3)], rng.uniform(3.5, 4.0)),
    ]
    return [Actor(Car.random(rng), path) for path in cars] + [
        Actor(Cyclist(rng.uniform(1.65, 1.85)), path) for path in cyclists
    ]


def _buildings(rng: np.random.Generator, ground: Ground) -> list[Solids]:
    """Houses 12 m square whose fronts are not quite in line, with a bush in some of the gaps."""
    plots = [(x, -_FACADE_Y - 6) for x in range(-50, 125, 15)]
    plots += [(x, _FACADE_Y + 6) for x in (*range(33, -55, -15), *range(65, 125, 15))]
    plots += [(x, y) for x in (33, 65) for y in range(31, 95, 15)]
    solids = []
    for x, y in plots:
        house = scenery.wall(12, rng.uniform(5, 12), thickness=12 - rng.uniform(0, 1.5))
        solids.append(ground.stand(house, x, y))
        if abs(y) < 20 and rng.random() < 0.6:
            solids.append(ground.stand(scenery.bush(rng), x - 7.5, np.sign(y) * (_FACADE_Y + 0.3)))
    return solids


def _furniture(rng: np.random.Generator, ground: Ground) -> list[Solids]:
    along = np.arange(-29.0, 100.0, 7.0)
    spots = [(x, -_KERB_Y - 0.5) for x in along]
    spots += [(x, _KERB_Y + 0.5) for x in along + 2 if not 42 < x < 60]
    spots += [(x, y) for x in (43.4, 54.6) for y in np.arange(14.0, 70.0, 9.0)]
    kinds = rng.permutation(len(spots)) % len(_FURNITURE)
    return [
        ground.stand(_FURNITURE[kind](rng), x, y, rng.uniform(0, 2 * np.pi))
        for kind, (x, y) in zip(kinds, spots, strict=True)
    ]
