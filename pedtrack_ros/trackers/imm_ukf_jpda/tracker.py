"""IMM-UKF-JPDA (Chavhan 2019), with joint association and integrated existence."""

from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation import kinematics
from pedtrack_ros.estimation.companions import follow_companions
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.roster import Association, Observation, Roster
from pedtrack_ros.trackers.base import Tracker
from pedtrack_ros.trackers.imm_ukf_jpda.params import ImmParams


class ImmUkfJpda(Tracker):
    params_type = ImmParams

    def __init__(self, params: ImmParams, tracking: TrackingParams) -> None:
        super().__init__(params, tracking)
        self._roster = Roster(tracking)
        self._imm = Imm.empty()

    def update(self, detections: Detections) -> Tracks:
        roster, params = self._roster, self.params
        seen = roster.begin(detections)
        follow_companions(self._imm, roster, seen.elapsed)
        model = kinematics.model(
            seen.elapsed, roster.class_probs, params.agility, params.mode_duration
        )
        self._imm.predict(seen.elapsed, *model)
        found = self._correct(seen)
        state, covariance = self._imm.combined()
        roster.update(seen, found, state, covariance)
        keep, born = roster.renew(seen, found, state[:, :2])
        if len(born) or not keep.all():
            newborn = kinematics.born(seen, born, roster.flow)
            self._imm = self._imm.select(keep.nonzero()[0]).extended([newborn])
            state, covariance = self._imm.combined()
        return roster.report(seen, state, covariance)[0]

    def _correct(self, seen: Observation) -> Association:
        state, covariance = self._imm.combined()
        centres = seen.detections.position[:, :2]
        pairs = gate(state[:, :2], covariance[:, :2, :2], centres, seen.noise)
        shift = self._roster.boxes.perspective_shift(seen.detections, pairs)
        position, noise = centres[pairs.detection] + shift, seen.noise[pairs.detection]
        likelihoods = self._imm.likelihoods(pairs.track, position, noise)
        pairs.likelihood = likelihoods.sum(axis=1)
        found = self._roster.associate(seen, pairs, state[:, :2])
        self._imm.update(pairs.track, position, noise, likelihoods, found.given_existence)
        return found


TRACKER = ImmUkfJpda
