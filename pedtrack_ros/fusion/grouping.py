"""Which tracks of the different sources are one object."""

import numpy as np

from pedtrack_ros.core.arrays import Ints
from pedtrack_ros.fusion.assignment import padded_assignment, pairs_below
from pedtrack_ros.fusion.bernoullis import Bernoullis
from pedtrack_ros.fusion.divergence import association_costs

GATE = 9.0  # about half the 99.9 % point of a chi-square variable with four degrees of freedom
#: Tracks that were one object the last time pay this share of their cost. A fixed bonus would
#: keep two companions crossed once a source has swapped them.
TOGETHER_SHARE = 0.6
APART_COST = 1.0  # for tracks that were two objects


def group_tracks(tracks: Bernoullis, bounds: Ints, owners: Ints, alignment_noise: float) -> Ints:
    """(G, S) rows of `tracks`, -1 where a source has none, by one assignment for each source.

    Source s has the rows from `bounds[s]` to `bounds[s + 1]`. (N,) `owners` is the history: equal
    for tracks that were fused together, and -1 for new ones.
    """
    members = np.full((len(tracks), len(bounds) - 1), -1)
    # A group is represented by its members' mean, which is kept in the row of its first member.
    pooled = tracks.replace(mean=tracks.mean.copy(), covariance=tracks.covariance.copy())
    precision, owners = 1 / tracks.position_variance, owners.copy()
    heads = np.zeros(0, int)
    for source in np.flatnonzero(np.diff(bounds)):
        span = slice(bounds[source], bounds[source + 1])
        rows = np.arange(span.start, span.stop)
        costs = association_costs(pooled.select(heads), tracks.select(span), alignment_noise)
        near = pairs_below(costs, GATE / TOGETHER_SHARE)
        ours, theirs = owners[heads[near[0]]], owners[rows[near[1]]]
        known = np.minimum(ours, theirs) >= 0
        costs[near] += known * np.where(
            ours == theirs, (TOGETHER_SHARE - 1) * costs[near], APART_COST
        )
        groups, joining = padded_assignment(costs, GATE)
        head, row = heads[groups], rows[joining]
        precision[head] += precision[row]
        share = (precision[row] / precision[head])[:, None]
        pooled.mean[head] += share * (tracks.mean[row] - pooled.mean[head])
        pooled.covariance[head] += share[..., None] * (
            tracks.covariance[row] - pooled.covariance[head]
        )
        owners[head] = np.where(owners[head] >= 0, owners[head], owners[row])
        alone = np.delete(rows, joining)
        members[head, source], members[alone, source] = row, alone
        heads = np.concatenate([heads, alone])
    return members[heads]
