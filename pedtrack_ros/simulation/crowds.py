"""People who walk to their goals and give way to each other and to obstacles."""

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.simulation.paths import STEP, Path

SIDE_BY_SIDE = 0.7  # m between the centres of two who walk together
_BODY_RADIUS = 0.28  # m
_RELAXATION = 0.6  # s in which a person takes up the velocity that they want
_LOOK_AHEAD = 2.5  # s
_COMFORT = 0.35  # m of air that people like to keep when they pass
_ARRIVED = 1.5  # m
_SETTLING = 2.0  # s before time 0, in which all fall into step


@dataclass(eq=False)
class Party:
    """One person, or several abreast. With one waypoint they stand, and face each other."""

    waypoints: Floats  #: (N, 2), walked in a circuit
    size: int = 1
    speed: float = 1.3  #: m/s


def walk(parties: list[Party], obstacles: Floats, duration: float) -> list[Path]:
    """A path for each member of each party. `obstacles` is (N, 3): x, y and radius."""
    party = np.repeat(np.arange(len(parties)), [one.size for one in parties])
    place = np.concatenate([np.arange(one.size) - (one.size - 1) / 2 for one in parties])
    speed = np.array([one.speed * (len(one.waypoints) > 1) for one in parties])[party]
    routes = [one.waypoints @ np.array([1, 1j]) for one in parties]  # the plane as complex numbers
    leg = np.ones(len(parties), int)
    course = np.array([np.exp(1j * np.angle(r[1] - r[0] if len(r) > 1 else r[0])) for r in routes])
    position = np.array([r[0] for r in routes])[party] + 1j * course[party] * place * SIDE_BY_SIDE
    velocity = speed * course[party]
    facing = np.angle(np.where(place > 0, -1j, 1j) * course[party])

    history = []
    for _ in range(round((duration + _SETTLING) / STEP) + 2):
        middle = np.array([position[party == index].mean() for index in range(len(parties))])
        to_goal = np.array([r[k % len(r)] for r, k in zip(routes, leg, strict=True)]) - middle
        leg += np.abs(to_goal) < _ARRIVED
        course *= np.exp(1j * np.clip(np.angle(to_goal / course), -STEP, STEP))  # 1 rad/s
        slot = middle[party] + 1j * course[party] * place * SIDE_BY_SIDE
        wanted = speed * course[party] + (slot - position)
        push = (wanted - velocity) / _RELAXATION + _giving_way(position, velocity, party, obstacles)
        velocity = np.where(speed > 0, velocity + push * STEP, 0)
        position = position + velocity * STEP
        history.append(position)
    tracks = np.array(history[round(_SETTLING / STEP) :]).T
    return [
        Path(np.c_[track.real, track.imag], None if moves else yaw)
        for track, moves, yaw in zip(tracks, speed > 0, facing, strict=True)
    ]


def _giving_way(
    position: np.ndarray, velocity: np.ndarray, party: np.ndarray, obstacles: Floats
) -> np.ndarray:
    """Accelerations away from the point of closest approach, and out of any contact."""
    count, still = len(position), np.zeros(len(obstacles))
    offset = position[:, None] - np.r_[position, obstacles[:, 0] + 1j * obstacles[:, 1]]
    offset[np.arange(count), np.arange(count)] = 1e3
    closing = velocity[:, None] - np.r_[velocity, still]
    contact = _BODY_RADIUS + np.r_[np.full(count, _BODY_RADIUS), obstacles[:, 2]]
    when = -(offset * closing.conj()).real / np.maximum(np.abs(closing) ** 2, 1e-6)
    miss = offset + closing * when - 0.02j * closing  # dead ahead, keep to the right
    stranger = party[:, None] != np.r_[party, still - 1]
    urgency = np.where(stranger & (when > 0), np.maximum(1 - when / _LOOK_AHEAD, 0), 0)
    swerve = 4 * urgency * np.maximum(contact + _COMFORT - np.abs(miss), 0)
    squeeze = 40 * np.maximum(contact + 0.08 - np.abs(offset), 0)
    away = swerve * np.exp(1j * np.angle(miss)) + squeeze * np.exp(1j * np.angle(offset))
    return np.asarray(away.sum(axis=1))
