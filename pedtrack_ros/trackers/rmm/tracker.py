"""The random-matrix tracker (Katsaounis 2019, after Feldmann), for any number of objects."""

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.classes import OTHER, PEDESTRIAN
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation import kinematics
from pedtrack_ros.estimation.association import best_pairs
from pedtrack_ros.estimation.companions import follow_companions
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.life_cycle import INITIALISING
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.roster import Association, Observation, Roster
from pedtrack_ros.trackers.base import Tracker
from pedtrack_ros.trackers.rmm import walking
from pedtrack_ros.trackers.rmm.extent import SCALING, Extents, Spreads, footprint, principal_yaw
from pedtrack_ros.trackers.rmm.heading import Gaits, start_walking
from pedtrack_ros.trackers.rmm.params import RmmParams
from pedtrack_ros.trackers.rmm.splitting import split_merged

SIZE_TOLERANCE = 0.4  # standard deviation of the log of a detection's size over its track's
SAME_SIZE = 0.7  # the least ratio of sizes at which a detection is taken as the whole object
WRONG_SIZE = 0.1  # how much less likely a detection of quite another size is to be a track's
MAX_CLAIM_DEVIATION = 0.35  # m; a track that is less sure of its place claims no points
#: The share of a posed centre's variance that is build and clothes. It stays from step to step,
#: so it does not disturb the velocity, and no number of steps removes it from the position.
LASTING = 0.75
BLUNDERS = 0.01  # of posed centres, which stray by their whole variance
KNOWN_YAW = 0.3  # rad²


class RandomMatrixTracker(Tracker):
    params_type = RmmParams

    def __init__(self, params: RmmParams, tracking: TrackingParams) -> None:
        super().__init__(params, tracking)
        self._roster = Roster(tracking)
        self._imm = Imm.empty()
        self._extents = Extents(np.zeros((0, 2, 2)), np.zeros(0))
        self._gaits = Gaits.born(0)
        self._stamp: float | None = None

    def update(self, detections: Detections) -> Tracks:
        self._predict(detections.stamp)
        state, covariance = self._imm.combined()
        spreads = Spreads.of(detections, self.params.point_noise)
        seen = self._roster.begin(self._split(detections, spreads, state, covariance))
        if seen.detections is not detections:
            spreads = Spreads.of(seen.detections, self.params.point_noise)
        found = self._correct(seen, spreads, state, covariance)
        own = _own_detections(found, len(state))
        state, covariance = self._imm.combined()
        yaw = self._roster.boxes.yaw.copy()
        self._roster.update(seen, found, state, covariance)
        self._update_extents(spreads, own, yaw)
        keep, born = self._roster.renew(seen, found, state[:, :2])
        if len(born) or not keep.all():
            self._imm = self._imm.select(keep).extended([self._born(seen, born)])
            extents = Extents.born(spreads.select(born), self.params.point_noise)
            self._extents = self._extents.select(keep).extended([extents])
            self._gaits = self._gaits.select(keep).extended([Gaits.born(len(born))])
            state, covariance = self._imm.combined()
        self._apply_poses(seen, np.append(own[keep], born), state, covariance)
        return self._with_ellipses(*self._roster.report(seen, state, covariance))

    def _predict(self, stamp: float) -> None:
        elapsed = 0.0 if self._stamp is None else max(stamp - self._stamp, 0.0)
        self._stamp, params = stamp, self.params
        follow_companions(self._imm, self._roster, elapsed)
        walking.predict(self._imm, elapsed, self._roster, params.agility)
        self._extents.predict(elapsed, params.extent_memory)
        self._gaits.predict(elapsed)

    def _split(
        self, detections: Detections, spreads: Spreads, state: Floats, covariance: Floats
    ) -> Detections:
        life, boxes = self._roster.life, self._roster.boxes
        located = covariance[:, 0, 0] + covariance[:, 1, 1] < 2 * MAX_CLAIM_DEVIATION**2
        rows = np.flatnonzero((life.stage != INITIALISING) & located)
        if len(rows) < 2 or not detections.points.size:
            return detections
        claimants = Tracks.build(
            detections.stamp,
            detections.frame_id,
            np.column_stack([state[rows, :2], boxes.z[rows]]),
            covariance=covariance[rows],
            existence=life.existence[rows],
            class_probs=self._roster.class_probs[rows],
            size=boxes.size[rows],
            yaw=boxes.yaw[rows],
        )
        return split_merged(detections, spreads, claimants, self._extents.matrix[rows])

    def _correct(
        self, seen: Observation, spreads: Spreads, state: Floats, covariance: Floats
    ) -> Association:
        """Associate by place and by size, and update the kinematics."""
        centres, scatter = seen.detections.position[:, :2], SCALING * self._extents.matrix
        pairs = gate(state[:, :2], covariance[:, :2, :2] + scatter / 4, centres, seen.noise)
        track, detection = pairs.track, pairs.detection
        ratio = self._extents.size_ratio(track, spreads.scatter[detection], self.params.point_noise)
        # A piece of an object may lie anywhere in it, and an object anywhere in a larger cluster.
        piece, excess = (
            np.maximum(SAME_SIZE - ratio, 0) ** 2,
            np.maximum(SAME_SIZE - 1 / ratio, 0) ** 2,
        )
        noise = seen.noise[detection] + piece[:, None, None] * scatter[track]
        noise += excess[:, None, None] * spreads.scatter[detection]
        position = centres[detection] + self._roster.boxes.perspective_shift(seen.detections, pairs)
        likelihoods = self._imm.likelihoods(track, position, noise)
        alike = np.exp(-0.5 * (np.log(ratio) / SIZE_TOLERANCE) ** 2)
        pairs.likelihood = likelihoods.sum(axis=1) * (WRONG_SIZE + (1 - WRONG_SIZE) * alike)
        found = self._roster.associate(seen, pairs, state[:, :2])
        lasting = LASTING * np.isfinite(seen.detections.heading[detection])
        if lasting.any():
            noise = noise - lasting[:, None, None] * seen.noise[detection]
            sharper = self._imm.likelihoods(track, position, noise)
            likelihoods = sharper + BLUNDERS * likelihoods
        self._imm.update(track, position, noise, likelihoods, found.given_existence)
        return found

    def _apply_poses(self, seen: Observation, own: Ints, state: Floats, covariance: Floats) -> None:
        """Change the states that are about to be reported."""
        detections = seen.detections
        if np.isnan(detections.heading).all():
            return
        heading = np.where(own >= 0, detections.heading[own], np.nan)
        if self.params.heading_update:
            self._gaits.update(state, covariance, heading, detections.heading_variance[own])
        covariance[:, :2, :2] += LASTING * np.isfinite(heading)[:, None, None] * seen.noise[own]

    def _update_extents(self, spreads: Spreads, own: Ints, former_yaw: Floats) -> None:
        boxes = self._roster.boxes
        turn = (boxes.yaw - former_yaw + np.pi / 2) % np.pi - np.pi / 2
        self._extents.turn(turn * (np.abs(turn) < np.pi / 6))  # a leap corrects, it does not turn
        if len(spreads):
            count = spreads.count[own] * (own >= 0)
            self._extents.update(spreads.scatter[own], count, self.params.point_noise)

    def _born(self, seen: Observation, rows: Ints) -> Imm:
        imm = kinematics.born(seen, rows, self._roster.flow)
        if self.params.initialisation == "pose" and np.isfinite(seen.detections.heading).any():
            start_walking(imm, seen.detections.select(rows))
        return imm

    def _with_ellipses(self, tracks: Tracks, rows: Ints) -> Tracks:
        """People and irregular things are ellipses. Vehicles keep their boxes, which fit better."""
        labels, matrix = tracks.labels, self._extents.matrix[rows]
        elliptical = (labels == PEDESTRIAN) | (labels == OTHER)
        faceless = (labels == OTHER) | (self._roster.boxes.yaw_variance[rows] > KNOWN_YAW)
        yaw = np.where(elliptical & faceless, principal_yaw(matrix, tracks.yaw), tracks.yaw)
        tracks.size[elliptical, :2] = footprint(matrix, yaw)[elliptical]
        return tracks.replace(yaw=yaw, elliptical=elliptical)


def _own_detections(found: Association, count: int) -> Ints:
    """(T,) the detection that is probably each track's own, or -1."""
    best = best_pairs(found.pairs.track, found.probability, count)
    if not len(found.probability):
        return best
    sure = (best >= 0) & (found.probability[best] > 0.5)
    return np.where(sure, found.pairs.detection[best], -1)


TRACKER = RandomMatrixTracker
