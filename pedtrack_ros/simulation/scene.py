"""A world with lidars in it, played out step by step with its truth."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.classes import class_probs_from_labels
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.core.stamps import Stamp
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Link, Transforms
from pedtrack_ros.geometry import rigid
from pedtrack_ros.geometry.angles import direction
from pedtrack_ros.simulation.bodies import Body, Posture
from pedtrack_ros.simulation.lidars import LidarModel
from pedtrack_ros.simulation.paths import Path, State
from pedtrack_ros.simulation.raycast import cast_rays
from pedtrack_ros.simulation.scenery import Ground
from pedtrack_ros.simulation.solids import (
    OUTLINE_ANGLES,
    OWNER_VEHICLE,
    Solids,
    joined,
    placement,
)

FIXED_FRAME, BASE_FRAME = "odom", "base_link"
RATE = 10  # Hz
START = 1_700_000_000  # s; the stamp of time 0
_HALF_WHEELBASE, _HALF_TRACK = 1.35, 0.75  # m; where the vehicle feels the ground


@dataclass
class Actor:
    body: Body
    path: Path


@dataclass(eq=False)
class Lidar:
    model: LidarModel
    base_from_lidar: Floats  #: (4, 4)
    topic: str = "/points"
    frame_id: str = "lidar"


@dataclass(eq=False)
class Step:
    """All that one instant gives."""

    stamp: float
    messages: list[tuple[str, Transforms | Scan]]  #: topic and item, transforms first
    #: In FIXED_FRAME. The identity is the actor's index. Existence is 0 for an object that is
    #: to be ignored, because no beam hit it or it is beyond the scene's `truth_range`.
    truth: Tracks
    owners: dict[str, Ints]  #: by topic, for each point: an identity, or one of solids.OWNER_*
    skeletons: Floats  #: (people, 25, 3) BODY_25 joints in FIXED_FRAME
    skeleton_owners: Ints  #: (people,) identities
    odom_from_base: Floats
    solids: Solids  #: in FIXED_FRAME

    @property
    def scans(self) -> dict[str, Scan]:
        return {topic: item for topic, item in self.messages if isinstance(item, Scan)}

    def in_sight(self, eye: Floats, points: Floats, owner: int) -> Bools:
        """Which (N, 3) points of `owner` nothing else hides from `eye`; all in FIXED_FRAME."""
        others = self.solids.select(~np.isin(self.solids.owner, [owner, OWNER_VEHICLE]))
        distance = np.linalg.norm(points - eye, axis=1)
        directions = (points - eye) / distance[:, None]
        return cast_rays(others.moved(placement(*-eye)), directions)[0] > distance


@dataclass(eq=False)
class Scene:
    actors: list[Actor]
    lidars: list[Lidar]
    duration: float  #: s
    seed: int = 0  #: of the sensors' noise
    ground: Ground = field(default_factory=Ground)
    scenery: list[Solids] = field(default_factory=list)  #: in FIXED_FRAME
    route: Path = field(default_factory=lambda: Path.standing(0.0, 0.0))  #: of BASE_FRAME
    vehicle: Body | None = None  #: what carries the lidars, if they can see it
    truth_range: float = 40.0  #: m from the nearest lidar

    @property
    def step_count(self) -> int:
        return max(round(self.duration * RATE), 1)

    def lidar_places(self, odom_from_base: Floats) -> Floats:
        """(lidars, 3) in FIXED_FRAME."""
        return np.array([(odom_from_base @ one.base_from_lidar)[:3, 3] for one in self.lidars])

    def steps(self) -> Iterator[Step]:
        still = joined([self.ground.solids(), *self.scenery])
        for index in range(self.step_count):
            yield self._step(index, still)

    def _step(self, index: int, still: Solids) -> Step:
        stamp = Stamp.from_nanoseconds(START * 10**9 + index * 10**9 // RATE)
        odom_from_base = self._on_wheels(self.route.at(index / RATE))
        states = [actor.path.at(index / RATE) for actor in self.actors]
        postures = [
            actor.body.posture(state.travelled, math.hypot(state.vx, state.vy))
            for actor, state in zip(self.actors, states, strict=True)
        ]
        places = [placement(s.x, s.y, self.ground.height(s.x, s.y), s.yaw) for s in states]
        parts = [pose.solids.moved(places[i]).owned_by(i) for i, pose in enumerate(postures)]
        if self.vehicle:
            parts.append(
                self.vehicle.posture(0, 0).solids.moved(odom_from_base).owned_by(OWNER_VEHICLE)
            )
        solids = joined([still, *parts])

        messages = self._transforms(stamp, odom_from_base, with_mountings=index == 0)
        rng, owners = np.random.default_rng([self.seed, index]), {}
        for lidar in self.lidars:
            lidar_from_odom = rigid.inverse(odom_from_base @ lidar.base_from_lidar)
            points, owners[lidar.topic] = lidar.model.scan(solids.moved(lidar_from_odom), rng)
            messages.append((lidar.topic, Scan(stamp, lidar.frame_id, points)))

        truth = self._truth(stamp, states, postures)
        truth = self._with_ignored(truth, odom_from_base, owners)
        people = [(i, joints) for i, pose in enumerate(postures) for joints in pose.skeletons]
        skeletons = np.reshape(
            [rigid.apply(places[i], joints) for i, joints in people], (-1, 25, 3)
        )
        whose = np.array([i for i, _ in people], int)
        return Step(stamp, messages, truth, owners, skeletons, whose, odom_from_base, solids)

    def _on_wheels(self, state: State) -> Floats:
        """odom_from_base, pitched and rolled by the ground under the wheels."""
        level = placement(state.x, state.y, 0.0, state.yaw)
        feet = np.array([[_HALF_WHEELBASE, 0, 0], [0, _HALF_TRACK, 0]])
        front, left, rear, right = (
            self.ground.height(x, y) for x, y, _ in rigid.apply(level, np.vstack([feet, -feet]))
        )
        pitch = math.atan2(rear - front, 2 * _HALF_WHEELBASE)
        roll = math.atan2(left - right, 2 * _HALF_TRACK)
        turn = Rotation.from_euler("ZYX", [state.yaw, pitch, roll]).as_quat()
        return rigid.from_pose((state.x, state.y, (front + rear) / 2), turn)

    def _transforms(
        self, stamp: float, odom_from_base: Floats, with_mountings: bool
    ) -> list[tuple[str, Transforms | Scan]]:
        odometry = Transforms([link(stamp, FIXED_FRAME, BASE_FRAME, odom_from_base)])
        if not with_mountings:
            return [("/tf", odometry)]
        mounts = [link(stamp, BASE_FRAME, one.frame_id, one.base_from_lidar) for one in self.lidars]
        return [("/tf_static", Transforms(mounts, static=True)), ("/tf", odometry)]

    def _truth(self, stamp: float, states: list[State], postures: list[Posture]) -> Tracks:
        x, y, vx, vy, yaw, _ = np.reshape(states, (-1, len(State._fields))).T
        radii = np.reshape([pose.solids.radii() for pose in postures], (-1, len(OUTLINE_ANGLES), 1))
        height = np.array([actor.body.height for actor in self.actors])
        z = np.array([self.ground.height(state.x, state.y) for state in states]) + height / 2
        labels = np.array([actor.body.label for actor in self.actors], int)
        return Tracks.build(
            stamp,
            FIXED_FRAME,
            np.c_[x, y, z],
            track_id=np.arange(len(states)),
            class_probs=class_probs_from_labels(labels, confidence=1.0),
            velocity=np.c_[vx, vy],
            yaw=yaw,
            size=np.c_[np.ptp(radii * direction(OUTLINE_ANGLES), axis=1), height],
            outline=np.c_[x, y][:, None] + radii * direction(OUTLINE_ANGLES + yaw[:, None]),
        )

    def _with_ignored(
        self, truth: Tracks, odom_from_base: Floats, owners: dict[str, Ints]
    ) -> Tracks:
        counted = np.zeros(len(truth), bool)
        origins = self.lidar_places(odom_from_base)
        for origin, owner in zip(origins, owners.values(), strict=True):
            near = np.hypot(*(truth.position - origin)[:, :2].T) <= self.truth_range
            counted |= near & np.isin(truth.track_id, owner[owner >= 0])
        return truth.replace(existence=counted.astype(float), origin=origins[0])


def link(stamp: float, parent: str, child: str, parent_from_child: Floats) -> Link:
    rotation = Rotation.from_matrix(parent_from_child[:3, :3]).as_quat()
    translation = parent_from_child[:3, 3]
    return Link(stamp, parent, child, tuple(translation.tolist()), tuple(rotation.tolist()))
