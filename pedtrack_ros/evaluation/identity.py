"""Metrics that follow identities through a sequence: CLEAR MOT, IDF1 and HOTA.

Where image benchmarks use the overlap of boxes, the similarity here falls linearly with the
distance between centres, from 1 through 0.5 at the gate to 0 at twice the gate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.evaluation.matching import Comparison

_AT_GATE = 0.5 - 1e-12
_HOTA_THRESHOLDS = np.arange(1, 20) * 0.05 - 1e-12
_CONTINUITY_BONUS = 1000.0  # outweighs any similarity, so that last frame's pairs hold


class Frame(NamedTuple):
    truth: Ints  #: identities, numbered from 0
    tracks: Ints
    similarity: Floats  #: (truth, tracks)


@dataclass(eq=False)
class Identities:
    frames: list[Frame]
    truth_lengths: Ints  #: in how many frames each identity appears
    track_lengths: Ints

    @classmethod
    def of(cls, comparisons: Sequence[Comparison], gate: float) -> "Identities":
        truth, truth_lengths = _renumbered([frame.truth.track_id for frame in comparisons])
        tracks, track_lengths = _renumbered([frame.tracks.track_id for frame in comparisons])
        similarity = [np.maximum(0, 1 - frame.distance / (2 * gate)) for frame in comparisons]
        return cls(list(map(Frame, truth, tracks, similarity)), truth_lengths, track_lengths)

    def pair_table(self) -> Floats:
        return np.zeros((len(self.truth_lengths), len(self.track_lengths)))


class Clear(NamedTuple):
    matches: int
    misses: int
    false: int
    switches: int
    mean_similarity: float


class Hota(NamedTuple):
    hota: float
    detection: float
    association: float


def clear_mot(sequence: Identities) -> Clear:
    """The counts of Bernardin and Stiefelhagen (2008), by the conventions of MOTChallenge."""
    last_ever = np.full(len(sequence.truth_lengths), -1)
    last_frame = last_ever.copy()
    matches, switches, total_similarity = 0, 0, 0.0
    for truth, tracks, similarity in sequence.frames:
        if not similarity.size:
            continue
        continued = last_frame[truth, None] == tracks
        score = (similarity + _CONTINUITY_BONUS * continued) * (similarity >= _AT_GATE)
        rows, columns = _best_pairs(score)
        objects, partners = truth[rows], tracks[columns]
        switches += int(np.sum((last_ever[objects] >= 0) & (last_ever[objects] != partners)))
        last_frame[:] = -1
        last_ever[objects] = last_frame[objects] = partners
        matches += len(rows)
        total_similarity += float(similarity[rows, columns].sum())
    misses = int(sequence.truth_lengths.sum()) - matches
    false = int(sequence.track_lengths.sum()) - matches
    return Clear(matches, misses, false, switches, total_similarity / max(matches, 1))


def idf1(sequence: Identities) -> float:
    """The F1 score when each true identity keeps one track for good (Ristani et al. 2016)."""
    together = sequence.pair_table()
    for truth, tracks, similarity in sequence.frames:
        together[truth[:, None], tracks] += similarity >= _AT_GATE
    total = sequence.truth_lengths.sum() + sequence.track_lengths.sum()
    return float(2 * together[_best_pairs(together)].sum() / max(total, 1))


def hota(sequence: Identities) -> Hota:
    """Higher-order tracking accuracy, averaged over 19 thresholds (Luiten et al. 2021)."""
    alignment = _alignment(sequence)
    found = [np.zeros((3, 0))]
    for truth, tracks, similarity in sequence.frames:
        rows, columns = _best_pairs(alignment[truth[:, None], tracks] * similarity)
        found.append(np.array([truth[rows], tracks[columns], similarity[rows, columns]]))
    objects, partners, similarities = np.hstack(found)
    pairs, pair_of_match = np.unique(objects * alignment.shape[1] + partners, return_inverse=True)
    pair_truth, pair_track = np.divmod(pairs.astype(int), max(alignment.shape[1], 1))
    lengths = sequence.truth_lengths[pair_truth] + sequence.track_lengths[pair_track]
    total = sequence.truth_lengths.sum() + sequence.track_lengths.sum()

    detection, association = np.zeros((2, len(_HOTA_THRESHOLDS)))
    for index, threshold in enumerate(_HOTA_THRESHOLDS):
        together = np.bincount(pair_of_match[similarities >= threshold], minlength=len(pairs))
        matches = together.sum()
        detection[index] = matches / max(total - matches, 1)
        association[index] = np.sum(together**2 / (lengths - together)) / max(matches, 1)
    combined = np.sqrt(detection * association)
    return Hota(float(combined.mean()), float(detection.mean()), float(association.mean()))


def _alignment(sequence: Identities) -> Floats:
    """How well each pair of identities goes together over the whole sequence, from 0 to 1."""
    shared = sequence.pair_table()
    for truth, tracks, similarity in sequence.frames:
        rivals = similarity.sum(axis=0) + similarity.sum(axis=1, keepdims=True) - similarity
        shared[truth[:, None], tracks] += similarity / np.maximum(rivals, 1e-12)
    return shared / (sequence.truth_lengths[:, None] + sequence.track_lengths - shared)


def _best_pairs(score: Floats) -> tuple[Ints, Ints]:
    rows, columns = linear_sum_assignment(score, maximize=True)
    positive = score[rows, columns] > 0
    return rows[positive], columns[positive]


def _renumbered(frames: list[Ints]) -> tuple[list[Ints], Ints]:
    known, lengths = np.unique(np.concatenate([np.zeros(0, int), *frames]), return_counts=True)
    return [np.searchsorted(known, identities) for identities in frames], lengths
