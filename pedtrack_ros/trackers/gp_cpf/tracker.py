"""GP-CPF (Aftab et al. 2018) on the ground plane, with the outline estimated in closed form."""

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.classes import OTHER
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.estimation.association import best_pairs
from pedtrack_ros.estimation.gating import Pairs, gate
from pedtrack_ros.estimation.life_cycle import INITIALISING
from pedtrack_ros.estimation.motion import ACCELERATION_POWER, BIRTH_SPEED
from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.roster import Association, Observation, Roster
from pedtrack_ros.estimation.visibility import visibility
from pedtrack_ros.geometry.angles import rotation_2d
from pedtrack_ros.trackers.base import Tracker
from pedtrack_ros.trackers.gp_cpf import kernel
from pedtrack_ros.trackers.gp_cpf.claims import Claimants, claim, join_pieces
from pedtrack_ros.trackers.gp_cpf.contour import measure_radii
from pedtrack_ros.trackers.gp_cpf.mergers import TOUCH, Company
from pedtrack_ros.trackers.gp_cpf.outlines import Outlines
from pedtrack_ros.trackers.gp_cpf.params import GpCpfParams
from pedtrack_ros.trackers.gp_cpf.particles import Particles, normalised
from pedtrack_ros.trackers.rmm.extent import Spreads
from pedtrack_ros.trackers.rmm.splitting import split_merged

AGILITY = 2.0  # times the class's steady acceleration power, as one model serves every manoeuvre
UNKNOWN_EGO_SPEED = 5.0  # m/s that a sensor without odometry may have
TURN_NOISE = 0.12  # rad per root second, of an outline about the way that its object faces
MIN_BANDWIDTH = 0.04  # m
MIN_OWNERSHIP = 0.3  # probability from which a cluster's points are a track's
MAX_DEVIATION = 0.35  # m; a track that is less sure of its place claims no points
OFF_CENTRE = 0.1  # share of its size from which an outline is measured anew from its middle


class GpCpf(Tracker):
    params_type = GpCpfParams

    def __init__(self, params: GpCpfParams, tracking: TrackingParams) -> None:
        super().__init__(params, tracking)
        self._roster = Roster(tracking)
        self._rng = np.random.default_rng(params.seed)
        self._surface = params.returns == "surface"
        self._particles = Particles.born(np.zeros((0, 4)), np.zeros((0, 4, 4)), params.particles)
        self._outlines = Outlines.born(np.zeros((0, 3)), np.zeros(0), np.zeros((0, 4)))
        self._company = Company.born(0)
        self._stamp: float | None = None

    def update(self, detections: Detections) -> Tracks:
        _require_points(detections)
        roster = self._roster
        elapsed = 0.0 if self._stamp is None else max(detections.stamp - self._stamp, 0.0)
        self._stamp = detections.stamp
        self._predict(elapsed)
        seen = roster.begin(self._regroup(detections, elapsed))
        found = self._correct(seen)
        roster.update(seen, found, self._particles.mean, self._particles.covariance)
        self._renew(seen, *roster.renew(seen, found, self._particles.mean[:, :2]))
        return self._report(seen)

    def _predict(self, elapsed: float) -> None:
        boxes, class_probs = self._roster.boxes, self._roster.class_probs
        self._particles.predict(elapsed, AGILITY * class_probs @ ACCELERATION_POWER)
        self._outlines.predict(boxes.size, boxes.yaw, class_probs, elapsed)

    def _regroup(self, detections: Detections, elapsed: float) -> Detections:
        """Clusters become objects: one that holds several is shared out, and pieces are joined."""
        roster, covariance = self._roster, self._particles.covariance
        deviation = np.sqrt((covariance[:, 0, 0] + covariance[:, 1, 1]) / 2)
        rows = np.flatnonzero((roster.life.stage != INITIALISING) & (deviation < MAX_DEVIATION))
        if not (len(rows) and len(detections)):
            return detections
        labels = roster.class_probs.argmax(axis=1)
        detections = self._shared_out(detections, rows)
        claimants = Claimants(
            self._particles.mean[rows, :2],
            deviation[rows],
            self._outlines.select(rows),
            labels[rows],
            self._company.composite[rows],
        )
        claims = claim(detections, claimants)
        hosts = rows[claims.host[claims.neighbours[claims.gap < TOUCH]]]
        touching = hosts[hosts[:, 0] != hosts[:, 1]]
        velocity = self._particles.mean[:, 2:] - roster.flow.velocity(self._particles.mean[:, :2])
        for members in self._company.mergers(touching, velocity, labels, elapsed):
            kept = np.searchsorted(rows, self._merge(members))
            claims.host[np.isin(claims.host, np.searchsorted(rows, members))] = kept
            claimants.composite[kept] = True
        return join_pieces(detections, claims, claimants)

    def _shared_out(self, detections: Detections, rows: Ints) -> Detections:
        roster = self._roster
        tracks = Tracks.build(
            detections.stamp,
            detections.frame_id,
            np.column_stack([self._particles.mean[rows, :2], roster.boxes.z[rows]]),
            covariance=self._particles.covariance[rows],
            existence=roster.life.existence[rows],
            class_probs=roster.class_probs[rows],
            size=roster.boxes.size[rows],
            yaw=roster.boxes.yaw[rows],
        )
        half = rotation_2d(self._outlines.axis[rows]) * self._outlines.bounds()[1][rows, None] / 2
        spreads = Spreads.of(detections, MIN_BANDWIDTH)
        return split_merged(detections, spreads, tracks, half @ half.transpose(0, 2, 1))

    def _merge(self, members: Ints) -> int:
        """The member that is surest to be a person takes the outline of all, and the others end."""
        roster, outlines, mean = self._roster, self._outlines, self._particles.mean
        standing = (
            roster.life.existence * (1 - roster.class_probs[:, OTHER]) + self._company.composite
        )
        kept = int(members[standing[members].argmax()])
        polygons = outlines.select(members).polygons(mean[members, :2])
        mean[kept, :2] = outlines.enclose(kept, polygons)
        roster.boxes.size[kept, :2] = outlines.bounds()[1][kept]
        roster.life.persistence[members[members != kept]] = 1e-9
        self._company.composite[kept], self._company.together[members] = True, 0.0
        return kept

    def _correct(self, seen: Observation) -> Association:
        centres, covariance = self._particles.mean[:, :2], self._particles.covariance[:, :2, :2]
        extent = self._roster.boxes.size[:, :2]
        wide = covariance + (0.1 * extent.max(axis=1))[:, None, None] ** 2 * np.eye(2)
        pairs = gate(centres, wide, seen.detections.position[:, :2], seen.noise)
        innovation, noise = self._innovations(seen, pairs, extent)
        pairs.likelihood = _gaussian(innovation, covariance[pairs.track] + noise)
        found = self._roster.associate(seen, pairs, centres)
        own = _owned(found, len(seen.detections))
        if len(own):
            rows, clusters = pairs.track[own], seen.detections.select(pairs.detection[own])
            self._locate(rows, clusters, innovation[own], noise[own], seen.elapsed)
            self._reshape(rows, clusters, seen.detections)
        return found

    def _innovations(
        self, seen: Observation, pairs: Pairs, extent: Floats
    ) -> tuple[Floats, Floats]:
        """A box of another size than the outline's is centred only to within the difference."""
        detections, track = seen.detections, pairs.track
        axes = rotation_2d(self._outlines.axis[track])
        turn = np.nan_to_num(detections.yaw[pairs.detection] - self._outlines.axis[track])
        size = (np.abs(rotation_2d(turn)) @ detections.size[pairs.detection, :2, None])[:, :, 0]
        slack = np.abs(size - extent[track]) / 2
        offset = detections.position[pairs.detection, :2] - self._particles.mean[track, :2]
        noise = seen.noise[pairs.detection] + (axes * slack[:, None] ** 2) @ axes.transpose(0, 2, 1)
        return offset, noise

    def _locate(
        self, rows: Ints, clusters: Detections, innovation: Floats, noise: Floats, elapsed: float
    ) -> None:
        particles, outlines = self._particles, self._outlines
        samples, log_weights = particles.propose(rows, innovation, noise, self._rng)
        turns = self._rng.standard_normal(log_weights.shape, np.float32) * np.float32(
            TURN_NOISE * elapsed**0.5
        )
        points, sensor = self._in_own_frames(rows, clusters)
        fit = kernel.log_likelihoods(
            points,
            sensor,
            outlines.radii[rows],
            np.hypot(MIN_BANDWIDTH, outlines.deviation[rows]),
            samples[:, :, :2] @ rotation_2d(outlines.axis[rows]),
            turns,
            1.0 if self._surface else kernel.INTERIOR,
        )
        count = np.isfinite(points[:, :, 0]).sum(axis=1)
        worth = count * kernel.INDEPENDENT_POINTS / (count + kernel.INDEPENDENT_POINTS)
        weights = normalised(log_weights + worth[:, None] * fit)
        particles.accept(rows, samples, weights, self._rng)
        outlines.axis[rows] += np.einsum("tn,tn->t", weights, turns)

    def _reshape(self, rows: Ints, clusters: Detections, everything: Detections) -> None:
        outlines, boxes = self._outlines, self._roster.boxes
        centres = np.column_stack([self._particles.mean[rows, :2], boxes.z[rows]])
        whole = visibility(centres, boxes.size[rows], boxes.yaw[rows], everything) > 0.95
        points, sensor = self._in_own_frames(rows, clusters)
        radii, covariance = outlines.radii[rows], outlines.covariance[rows]
        outlines.regress(
            rows, *measure_radii(points, sensor, radii, covariance, whole, self._surface)
        )
        middle, extent = outlines.bounds()
        moved = np.flatnonzero((np.abs(middle) > OFF_CENTRE * extent).any(axis=1))
        if len(moved):
            outlines.recentre(moved, middle[moved])
            shift = rotation_2d(outlines.axis[moved]) @ middle[moved, :, None]
            self._particles.mean[moved, :2] += shift[:, :, 0]

    def _in_own_frames(self, rows: Ints, clusters: Detections) -> tuple[Floats, Floats]:
        """The clusters' points and the sensor, in the frame of each track's outline."""
        centres, axes = self._particles.mean[rows, None, :2], rotation_2d(self._outlines.axis[rows])
        sensor = (clusters.origin[:2] - centres) @ axes
        return (clusters.points[:, :, :2] - centres) @ axes, sensor[:, 0]

    def _renew(self, seen: Observation, keep: Bools, born: Ints) -> None:
        if keep.all() and not len(born):
            return
        new, flow = seen.detections.select(born), self._roster.flow
        mean = np.hstack([new.position[:, :2], flow.velocity(new.position[:, :2])])
        covariance = np.zeros((len(born), 4, 4))
        covariance[:, :2, :2] = seen.noise[born]
        unknown = 0.0 if flow.has_odometry else UNKNOWN_EGO_SPEED**2
        covariance[:, 2, 2] = covariance[:, 3, 3] = new.class_probs @ BIRTH_SPEED**2 + unknown
        particles = Particles.born(mean, covariance, self.params.particles)
        self._particles = self._particles.select(keep).extended([particles])
        outlines = Outlines.born(new.size, new.yaw, new.class_probs)
        self._outlines = self._outlines.select(keep).extended([outlines])
        self._company = self._company.select(keep).extended([Company.born(len(born))])
        if len(born):
            self._reshape(keep.sum() + np.arange(len(born)), new, seen.detections)

    def _report(self, seen: Observation) -> Tracks:
        tracks, rows = self._roster.report(seen, self._particles.mean, self._particles.covariance)
        tracks.outline = self._outlines.select(rows).polygons(tracks.position[:, :2])
        local = (tracks.outline - tracks.position[:, None, :2]) @ rotation_2d(tracks.yaw)
        tracks.size[:, :2] = np.ptp(local, axis=1)
        speed = np.hypot(*tracks.velocity.T)
        return tracks.select(
            (speed >= self.params.min_speed) & (speed <= (self.params.max_speed or np.inf))
        )


def _require_points(detections: Detections) -> None:
    if len(detections) and not np.isfinite(detections.points[:, :1]).any():
        raise InputError(
            "the tracker gp_cpf needs each object's lidar points, and these detections are only "
            "boxes; give it point clouds (pedtrack run, lidar_node), or choose another tracker"
        )


def _owned(found: Association, detections: int) -> Ints:
    """The pairs in which a track gets a cluster: one each at most, so no point is used twice."""
    pairs, index = found.pairs, np.arange(len(found.probability))
    of_track = best_pairs(pairs.track, found.probability, len(found.detected))[pairs.track]
    claim = found.probability * (of_track == index)
    of_detection = best_pairs(pairs.detection, claim, detections)[pairs.detection]
    return index[(of_track == index) & (of_detection == index) & (claim > MIN_OWNERSHIP)]


def _gaussian(error: Floats, covariance: Floats) -> Floats:
    (x, y), xx, xy, yy = error.T, covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
    determinant = xx * yy - xy**2
    distance = (yy * x**2 - 2 * xy * x * y + xx * y**2) / determinant
    return np.exp(-distance / 2) / (2 * np.pi * np.sqrt(determinant))


TRACKER = GpCpf
