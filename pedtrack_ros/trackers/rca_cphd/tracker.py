"""The RCA-CPHD filter as a tracker: labels with boxes, histories and identities."""

import math
from collections.abc import Sequence

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.classes import OTHER, PEDESTRIAN, TYPICAL_SIZE
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.association import best_pairs
from pedtrack_ros.estimation.box_tracking import Boxes
from pedtrack_ros.estimation.class_belief import speed_likelihood
from pedtrack_ros.estimation.flow import GroundFlow
from pedtrack_ros.estimation.overlap import covered
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.sensors.base import MEASURABLE, Bodies, Measurements, Placement
from pedtrack_ros.estimation.sensors.boxes3d import BoxMeasurements
from pedtrack_ros.estimation.sensors.params import SensorParams
from pedtrack_ros.estimation.sensors.sensor import Sensor
from pedtrack_ros.estimation.visibility import visibility
from pedtrack_ros.trackers.base import MultiSensorTracker
from pedtrack_ros.trackers.rca_cphd.birth import births
from pedtrack_ros.trackers.rca_cphd.companions import in_step
from pedtrack_ros.trackers.rca_cphd.filter import Filter, Outcome, Outlook
from pedtrack_ros.trackers.rca_cphd.history import History, bounded
from pedtrack_ros.trackers.rca_cphd.mixture import Mixture
from pedtrack_ros.trackers.rca_cphd.params import CphdParams

MIN_WEIGHT = 0.005  # of a label that is kept
MAX_TENTATIVE_UNSEEN = 0.35  # s
FIRST_MISS_KEEPS = 0.9  # of a confirmed label's weight
USUAL_PERIOD = 0.1  # s, until a sensor has sent two messages
UNMEASURED = 1e-6  # the weight of a box that no 3D detection has shown
MOVING = 0.5  # m/s
MAX_COAST, MAX_HIDDEN_COAST = 0.55, 2.0  # s for which an unseen track is reported
MAX_DEVIATION = 0.6  # m; an unseen track that is less sure of its place is not reported


class RcaCphd(MultiSensorTracker):
    params_type = CphdParams

    def __init__(self, params: CphdParams, tracking: TrackingParams) -> None:
        super().__init__(params, tracking)
        self._filter = Filter(params)
        self._history = History.born(np.zeros(0), 0, 1)
        self._boxes = Boxes.born(Detections.build(0.0, ""))
        self._flow = GroundFlow()
        self._lidar = Sensor("", SensorParams(), tracking)
        self._heard: dict[str, float] = {}  # each sensor's last stamp, in the history's order
        self._stamp = -math.inf
        self._ranging: list[bool] = []
        self._next_id = 0

    @property
    def cardinality(self) -> Floats:
        """The probabilities of 0, 1, 2 ... objects, reported or not."""
        return self._filter.groups.distribution(self._filter.weights)

    def update(self, detections: Detections) -> Tracks:
        here = Placement(detections.stamp, detections.frame_id, np.eye(4), np.zeros(2))
        return self.fuse([self._lidar.boxes(detections, here)])

    def fuse(self, measurements: Sequence[Measurements]) -> Tracks:
        for seen in measurements:
            self._step(seen)
        return self._report(measurements[0])

    def _step(self, seen: Measurements) -> None:
        sensor, period = self._hear(seen)
        elapsed = max(seen.stamp - self._stamp, 0.0) if self._filter.labels else 0.0
        self._stamp, self._period = seen.stamp, period
        self._keep_pace(elapsed)
        self._filter.predict(elapsed, speed_likelihood(self._history.top_speed))
        self._history.predict(elapsed)
        history, boxes, hidden = self._history, self._boxes, self._hidden(seen)
        exposure = 1 - (1 - seen.sees_hidden) * hidden
        floor = FIRST_MISS_KEEPS * (history.confirmed & (history.misses == 0))
        outlook = Outlook(
            boxes.size[:, :2], boxes.yaw, exposure * history.patience(sensor), hidden, floor
        )
        outcome = self._filter.update(seen, outlook)
        claims = outcome.claims
        support = outcome.probability * bounded(seen.evidence)[claims.measurement]
        support = np.bincount(claims.label, support, len(history))
        history.update(sensor, period, outcome.detected, outcome.in_view * exposure, support)
        history.hidden = np.where(outcome.in_view > 0, hidden, history.hidden)
        if isinstance(seen, BoxMeasurements):
            self._measure_boxes(seen, outcome, period)
        self._renew(seen, outcome, sensor)
        self._follow_motion(seen, elapsed, sensor)

    def _hear(self, seen: Measurements) -> tuple[int, float]:
        """The sensor's column in the history, and the time since its last message."""
        if self._heard and seen.sensor not in self._heard:
            self._history.add_sensor()
        if seen.sensor not in self._heard:
            self._ranging.append(seen.ranges)
        period = seen.stamp - self._heard.get(seen.sensor, seen.stamp - USUAL_PERIOD)
        self._heard[seen.sensor] = seen.stamp
        return list(self._heard).index(seen.sensor), max(period, 0.0)

    def _unranged(self) -> Bools:
        """(L,) which are being missed by every sensor that measures distance."""
        return (self._history.missing[:, self._ranging] > 0).all(axis=1) & any(self._ranging)

    def _keep_pace(self, elapsed: float) -> None:
        if not self._filter.labels:
            return
        history, unranged = self._history, self._unranged()
        people = (self._kinds == PEDESTRIAN) & (history.credence > 0.5)
        guides = self._best.select(people & history.confirmed & ~unranged)
        self._filter.mixture = in_step(self._filter.mixture, people & unranged, guides, elapsed)

    def _bodies(self, best: Mixture) -> Bodies:
        return Bodies(best.mean[:, :MEASURABLE], self._boxes.size[:, :2], self._boxes.yaw)

    def _hidden(self, seen: Measurements) -> Floats:
        """(L,) the share of each that the likely others hide from the sensor."""
        bodies = self._bodies(self._filter.mixture.heaviest())
        centre, size, solid = bodies.centre, bodies.size, self._filter.weights > 0.5
        solid &= self._history.misses < 2
        others = Detections.build(
            0.0, "", centre[solid], size=size[solid], yaw=bodies.yaw[solid], origin=seen.origin
        )
        return 1 - visibility(centre, size, bodies.yaw, others)

    def _measure_boxes(self, seen: BoxMeasurements, outcome: Outcome, period: float) -> None:
        claims, lasting = outcome.claims, np.zeros(len(seen), bool)
        if len(claims.label):
            best = best_pairs(claims.label, outcome.probability, len(self._boxes))
            own, share = claims.measurement[best], outcome.probability[best] * (best >= 0)
            lasting[own[self._history.confirmed & (share > 0.5)]] = True
            self._boxes.update(seen.detections.select(own), share, self._kinds, period)
        seen.scores.learn(seen.detections, outcome.novelty > 0.5, lasting)

    def _renew(self, seen: Measurements, outcome: Outcome, sensor: int) -> None:
        history, limit = self._history, self.tracking.max_unseen
        patience = np.where(history.confirmed, limit, min(limit, MAX_TENTATIVE_UNSEEN))
        keep: Bools = (self._filter.weights > MIN_WEIGHT) & (history.unseen <= patience)
        trust = 1.0 if self.params.mode == "mm" else self.params.class_trust
        rows, born = births(seen, outcome, self._flow, trust)
        if keep.all() and not len(rows):
            return
        self._filter.renew(keep, born, len(rows))
        new = History.born(seen.evidence[rows], sensor, len(self._heard))
        self._history = history.select(keep).extended([new])
        self._boxes = self._boxes.select(keep).extended([_new_boxes(seen, rows)])

    def _follow_motion(self, seen: Measurements, elapsed: float, sensor: int) -> None:
        """Take speed as evidence of class, and course as evidence of yaw."""
        history, boxes, best = self._history, self._boxes, self._filter.mixture.heaviest()
        variance = (best.covariance[:, 2, 2] + best.covariance[:, 3, 3]) / 2
        steady = history.confirmed & (history.misses < 2)
        if sensor == 0:
            self._origin = seen.origin
        velocity = self._flow.over_ground(self._origin, best.mean[:, :4], steady, elapsed)
        history.follow(velocity, np.sqrt(variance), elapsed)
        self._probs = self._filter.class_probs(best, speed_likelihood(history.top_speed))
        self._kinds = self._probs.argmax(axis=1)
        guessed = boxes.weight < 100 * UNMEASURED
        boxes.size = np.where(guessed[:, None], TYPICAL_SIZE[self._kinds], boxes.size)
        boxes.follow(velocity, variance, self._kinds)
        self._best = best

    def _report(self, seen: Measurements) -> Tracks:
        history, boxes, best = self._history, self._boxes, self._best
        existence = self._filter.groups.presence(self._filter.weights) * history.credence
        coast = MAX_COAST + (MAX_HIDDEN_COAST - MAX_COAST) * history.hidden
        sure = best.covariance[:, 0, 0] + best.covariance[:, 1, 1] < 2 * MAX_DEVIATION**2
        located = (history.unseen <= np.maximum(coast, 1.5 * self._period)) & (
            sure | (history.misses < 2)
        )
        located &= sure | ~self._unranged()
        worthy = (existence >= self.tracking.report_existence) & located
        if not self.tracking.report_static_other:
            worthy &= (self._kinds != OTHER) | (history.top_speed > MOVING)
        area = boxes.size[:, 0] * boxes.size[:, 1]
        rank = worthy * history.confirmed * (history.misses < 2) * area
        rows = np.flatnonzero(worthy & ~covered(best.mean[:, :2], boxes.size, boxes.yaw, rank))
        unnamed = rows[history.track_id[rows] < 0]
        history.track_id[unnamed] = self._next_id + np.arange(len(unnamed))
        self._next_id += len(unnamed)
        return Tracks.build(
            seen.stamp,
            seen.frame_id,
            self._bodies(best).centre[rows],
            track_id=history.track_id[rows],
            existence=existence[rows],
            class_probs=self._probs[rows],
            velocity=best.mean[rows, 2:4],
            covariance=best.covariance[rows, :4, :4],
            yaw=boxes.yaw[rows],
            size=boxes.size[rows],
            origin=seen.origin,
        )


def _new_boxes(seen: Measurements, rows: Ints) -> Boxes:
    if isinstance(seen, BoxMeasurements):
        return Boxes.born(seen.detections.select(rows))
    boxes = Boxes.born(Detections.build(0.0, "", np.zeros((len(rows), 3))))
    return boxes.replace(weight=np.full(len(rows), UNMEASURED))


TRACKER = RcaCphd
