"""The figures by which fusion is judged, for its benchmark and its tests."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from benchmarks.fusion_scenes import NOISE, Recording, Square
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.evaluation import sets
from pedtrack_ros.evaluation.summary import comparisons
from pedtrack_ros.fusion import rules

CUTOFF = 2.0  # m, of GOSPA
MAX_BLIND = 10  # frames
HANDOVER_MARGIN = 5  # frames in which one source alone has the person, before and after


def mean_gospa(
    truth: Sequence[Tracks], lists: Sequence[Tracks], area: tuple[Square, int] | None = None
) -> float:
    """Over the stamps of `lists`; if a square and a sensor are given, on that sensor's area."""
    real, distances = {tracks.stamp: tracks for tracks in truth}, []
    for tracks in lists:
        pair = [real[tracks.stamp].position[:, :2], tracks.position[:, :2]]
        if area is not None:
            pair = [points[area[0].covers(area[1], points)] for points in pair]
        distances.append(sets.gospa(pair[0], pair[1], CUTOFF).distance)
    return float(np.mean(distances))


def mean_nll(truth: Sequence[Tracks], lists: Sequence[Tracks]) -> float:
    states = (np.hstack([real.position[:, :2], real.velocity]) for real in truth)
    pairs = zip(states, lists, strict=True)
    return float(np.mean([sets.multi_bernoulli_nll(*pair).total for pair in pairs]))


def against_best_sensor(
    square: Square, runs: Sequence[tuple[Recording, list[Tracks]]]
) -> tuple[float, float]:
    """GOSPA of the best sensor and of the fused lists, both on that sensor's area."""
    alone = [
        np.mean([mean_gospa(run.truth, run.sources[sensor], (square, sensor)) for run, _ in runs])
        for sensor in range(4)
    ]
    area = square, int(np.argmin(alone))
    return min(alone), np.mean([mean_gospa(run.truth, lists, area) for run, lists in runs])


def handovers(recording: Recording, fused: Sequence[Tracks]) -> tuple[np.ndarray, np.ndarray]:
    """Whether the identity is kept, each time a person passes from one source alone to the other.

    The identities compared are the last before and the first after. The second result is the part
    of the first in which the person was never lost by both sources for over `MAX_BLIND` frames.
    """
    first, second, together = (
        _matches(recording.truth, lists) for lists in (*recording.sources, fused)
    )
    kept, covered = [], []
    for person in range(first.shape[1]):
        owner = (first[:, person] >= 0).astype(int) - (second[:, person] >= 0)
        edges = np.flatnonzero(np.diff(owner, prepend=0, append=0))
        spans = pairwise(edges)
        alone = [(a, b) for a, b in spans if owner[a] and b - a >= HANDOVER_MARGIN]
        for (start, end), (resumed, stop) in pairwise(alone):
            if owner[start] != owner[resumed]:
                before, after = together[start:end, person], together[resumed:stop, person]
                before, after = before[before >= 0], after[after >= 0]
                kept.append(bool(len(before) and len(after) and before[-1] == after[0]))
                either = np.maximum(first, second)[end - 1 : resumed + 1, person] >= 0
                if np.diff(np.flatnonzero(either)).max() - 1 <= MAX_BLIND:
                    covered.append(kept[-1])
    return np.array(kept), np.array(covered)


def _matches(truth: Sequence[Tracks], lists: Sequence[Tracks]) -> np.ndarray:
    """(frames, true identities) the identity of the matched track, or -1."""
    matched = np.full((len(truth), max(t.track_id.max(initial=0) for t in truth) + 1), -1)
    for row, frame in zip(matched, comparisons(truth, lists, "pedestrian"), strict=True):
        row[frame.truth.track_id[frame.truth_rows]] = frame.tracks.track_id[frame.track_rows]
    return matched


def nees(rule: str, correlation: float, sources: int = 3, runs: int = 4000) -> float:
    """Mean normalised estimation error squared over its 4 dimensions: above 1 is overconfident.

    Each source has a random covariance, and their whitened errors have the given correlation.
    """
    random = np.random.default_rng(0)
    factor = np.sqrt(NOISE) @ random.normal(size=(runs, sources, 4, 12)) / np.sqrt(12)
    covariance = factor @ factor.swapaxes(2, 3)
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(variances)[..., None, :] @ axes.swapaxes(2, 3)
    shared, own = random.normal(size=(runs, 1, 4, 1)), random.normal(size=(runs, sources, 4, 1))
    errors = (root @ (np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own))[..., 0]
    even = np.full((runs, sources), 1 / sources)
    result = rules.fuse(rule, rules.Members(errors, covariance, 0 * even + 0.9, even), 0.4)
    whitened = np.linalg.solve(result.covariance, result.mean[..., None])[..., 0]
    return float((whitened * result.mean).mean())
