"""The recursion: duplicates by class, prediction, gating, update, merging, pruning and birth."""

from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.classes import CLASSES
from pedtrack_ros.estimation.sensors.base import MEASURABLE, Bodies, Measurements
from pedtrack_ros.estimation.sensors.innovations import Innovations, innovations
from pedtrack_ros.trackers.rca_cphd import classes, motion
from pedtrack_ros.trackers.rca_cphd.groups import Claims, Groups
from pedtrack_ros.trackers.rca_cphd.mixture import PRUNE_WEIGHT, Mixture
from pedtrack_ros.trackers.rca_cphd.params import CphdParams

NEGLIGIBLE_CLASS = 0.03  # a class that is less likely gets no duplicate
NEGLIGIBLE_CLAIM = 1e-5
CLASS_CONFUSION = 0.05  # the least class likelihood inside the gate
EDGE_OF_VIEW = 0.02  # the chance of detecting what is predicted to be out of view
#: The Markov matrix of mode `mm`, from class to class.
SWITCHING = 0.9 * np.eye(len(CLASSES)) + 0.1 / len(CLASSES)


@dataclass(eq=False)
class Outlook:
    """What is known of each of L labels beside the mixture, before an update."""

    footprint: Floats  #: (L, 2)
    yaw: Floats
    exposure: Floats  #: the share of the detection probability that occlusion and misses leave
    floor: Floats  #: the share of its weight that it keeps at least, if it is missed


@dataclass(eq=False)
class Outcome:
    claims: Claims
    probability: Floats  #: of each claim
    detected: Floats  #: (L,) probability
    in_view: Floats  #: (L,) the detection probability, were nothing in the way
    gated: Bools  #: (M,) whether the measurement is in the gate of a likely object
    novelty: Floats  #: (M,) the probability that it is no label's


class Filter:
    def __init__(self, params: CphdParams) -> None:
        self.mixture = Mixture.empty()
        self.groups = Groups()
        self.labels = 0
        self._params = params
        self._kind: Ints = np.zeros(0, int)  # between prediction and update: each duplicate's class
        self._source: Ints = np.zeros(0, int)  # and the component that it is a duplicate of
        self._class_gate = params.class_gate if params.mode == "rca" else np.pi

    @property
    def weights(self) -> Floats:
        """(L,) the probability that each label is an object."""
        return np.minimum(self.mixture.weights(self.labels), 1.0)

    def class_probs(self, mixture: Mixture, speed_fit: Floats) -> Floats:
        """(J, 4) given how well each label's speed fits each class, (L, 4)."""
        probs = classes.probabilities(mixture.class_mass)
        if self._params.mode != "mm":
            probs = probs * speed_fit[mixture.label]
        return probs / probs.sum(axis=1, keepdims=True)

    def predict(self, elapsed: float, speed_fit: Floats) -> None:
        """Make a duplicate of each component for each of its classes, and move it as that class."""
        share = self.class_probs(self.mixture, speed_fit)
        if self._params.mode == "mm":
            share = share @ SWITCHING
        else:
            share = np.where(share < NEGLIGIBLE_CLASS, 0.0, share)
            share /= share.sum(axis=1, keepdims=True)
        self._source, self._kind = np.nonzero(share)
        duplicates, survival = self.mixture.select(self._source), self._params.survival**elapsed
        duplicates.weight = survival * duplicates.weight * share[self._source, self._kind]
        duplicates.mean, duplicates.covariance = motion.predicted(
            duplicates.mean, duplicates.covariance, self._kind, elapsed, self._params.agility
        )
        if self._params.mode == "mm":
            duplicates.class_mass = np.eye(len(CLASSES))[self._kind]
        self.mixture = duplicates
        self.groups.predict(survival)

    def update(self, seen: Measurements, outlook: Outlook) -> Outcome:
        prior, weight = self.mixture, np.minimum(self.weights, 1 - 1e-9)
        label, count = prior.label, len(seen)
        bodies = Bodies(prior.mean[:, :MEASURABLE], outlook.footprint[label], outlook.yaw[label])
        in_view = seen.detection_probability(bodies)[np.arange(len(prior)), self._kind]
        chance = in_view * outlook.exposure[label]
        pairs, fit = self._gate(seen, bodies)
        strength = (prior.weight * np.maximum(chance, EDGE_OF_VIEW))[pairs.body] * pairs.ratio * fit
        gated = np.bincount(pairs.measurement, weight[label[pairs.body]] > 0.5, count) > 0
        pairs, strength = (
            pairs.select(strength > NEGLIGIBLE_CLAIM),
            strength[strength > NEGLIGIBLE_CLAIM],
        )
        keys, claim = np.unique(label[pairs.body] * count + pairs.measurement, return_inverse=True)
        claims = Claims(*np.divmod(keys, max(count, 1)), _sum(claim, strength, len(keys)))
        unseen = prior.weight * (1 - chance)
        missed = _sum(label, unseen, self.labels)
        probability = self.groups.update(weight, missed, claims, count)
        detected = np.minimum(_sum(claims.label, probability, self.labels), 1.0)
        # Each label keeps the weight that is missed of it. The CPHD would share that among all.
        if_missed = np.maximum(missed / (1 - weight + missed), outlook.floor * weight)
        kept = prior.replace(weight=unseen * ((1 - detected) * if_missed / missed)[label])
        found = self._corrected(seen, pairs, strength * (probability / claims.strength)[claim])
        origin = np.concatenate([self._source, self._source[pairs.body]])
        self._reduce(
            kept.extended([found]), origin, np.append(np.full(len(kept), count), pairs.measurement)
        )
        return Outcome(
            claims,
            probability,
            detected,
            _sum(label, prior.weight * in_view, self.labels) / weight,
            gated,
            1 - _sum(claims.measurement, probability, count),
        )

    def renew(self, keep: Bools, born: Mixture, births: int) -> None:
        """Drop labels, and add `births` behind the rest; `born` numbers its labels from 0."""
        kept, staying = self.mixture.select(keep[self.mixture.label]), int(keep.sum())
        kept.label = (np.cumsum(keep) - 1)[kept.label]
        self.mixture = kept.extended([born.replace(label=born.label + staying)])
        self.labels = staying + births
        self.groups.renew(keep, births)

    def _gate(self, seen: Measurements, bodies: Bodies) -> tuple[Innovations, Floats]:
        """The pairs that are near in state and class, and their class likelihoods."""
        pairs = innovations(seen, seen.expect(bodies), self.mixture.covariance)
        if self._params.mode != "rca":
            return pairs, np.ones(len(pairs))
        own, measured = self.mixture.class_mass[pairs.body], seen.class_mass[pairs.measurement]
        alike = classes.similarity(classes.probabilities(own), classes.probabilities(measured))
        fit = np.where(measured.any(axis=1), np.maximum(alike, CLASS_CONFUSION), 1.0)
        inside = classes.compatible(own, measured, self._class_gate)
        return pairs.select(inside), fit[inside]

    def _corrected(self, seen: Measurements, pairs: Innovations, weight: Floats) -> Mixture:
        prior, params = self.mixture, self._params
        own, measured = prior.class_mass[pairs.body], seen.class_mass[pairs.measurement]
        if params.mode != "mm":
            measured = classes.combined(params.class_memory * own, params.class_trust * measured)
        informative = seen.class_mass.any(axis=1)[pairs.measurement, None]
        mean, covariance = pairs.corrected(prior.mean, prior.covariance)
        mass = np.where(informative, measured, own)
        return Mixture(prior.label[pairs.body], weight, mean, covariance, mass)

    def _reduce(self, posterior: Mixture, source: Ints, measurement: Ints) -> None:
        rows = posterior.weight > PRUNE_WEIGHT / len(CLASSES)
        posterior = posterior.select(rows)
        if self._params.mode == "rca":
            posterior = posterior.collapsed((measurement * len(self._source) + source)[rows])
        merged = posterior.merged(self._class_gate)
        self.mixture = merged.capped(self._params.max_components, self.labels)


def _sum(index: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(index, values, count).astype(float)
