"""Random assignments, drawn from the best few as Murty's algorithm ranks them."""

from itertools import islice

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.fusion.assignment import padded_assignment, ranked_assignments

NEGLIGIBLE = 5.0  # in the logarithm of a weight
MAX_RANKED = 10  # assignments of one cluster
MAX_CLUSTER = 20  # rows; a larger cluster keeps its best assignment


def draw_assignments(costs: Floats, count: int, random: np.random.Generator, greedy: bool) -> Ints:
    """(count, N) columns, -1 for none, each drawn with a weight of exp(-total cost).

    Leaving a row or a column alone costs nothing. If `greedy`, the first is the best one. Clusters
    that no plausible pair joins are drawn apart, as the best few of the whole would hardly differ.
    """
    best = np.full(len(costs), -1)
    rows, columns = padded_assignment(costs, 0.0)
    best[rows] = columns
    draws = np.tile(best, (count, 1))
    if count == greedy:
        return draws
    for rows, columns in _clusters(_plausible(costs, best), best):
        padded = np.hstack([costs[np.ix_(rows, columns)], np.where(np.eye(len(rows)), 0, np.inf)])
        totals, options = _best_few(padded)
        weights = np.exp(totals[0] - totals)
        chosen = random.choice(len(totals), count - greedy, p=weights / weights.sum())
        draws[int(greedy) :, rows] = np.append(columns, [-1] * len(rows))[options[chosen]]
    return draws


def _plausible(costs: Floats, best: Ints) -> Bools:
    """The pairs that could join the best assignment, or leave it, at a price worth a look."""
    rows = np.flatnonzero(best >= 0)
    row_cost, column_cost = np.zeros(costs.shape[0]), np.zeros(costs.shape[1])
    row_cost[rows] = column_cost[best[rows]] = costs[rows, best[rows]]
    plausible = costs < np.maximum(row_cost[:, None], column_cost) + NEGLIGIBLE
    # A free row or column can only take a partner at about the price of the pair that it breaks.
    plausible &= costs < np.minimum(row_cost[:, None], column_cost) + 2 * NEGLIGIBLE
    plausible[rows, best[rows]] = row_cost[rows] > -NEGLIGIBLE
    return plausible


def _clusters(plausible: Bools, best: Ints) -> list[tuple[Ints, Ints]]:
    """The rows and columns of each connected part that offers a choice."""
    open_rows, open_columns = np.nonzero(plausible)
    if not len(open_rows):
        return []
    paired, split = np.flatnonzero(best >= 0), len(best)
    edges = np.append(open_rows, paired), split + np.append(open_columns, best[paired])
    graph = coo_array((np.ones(len(edges[0])), edges), shape=(sum(plausible.shape),) * 2)
    part = connected_components(graph, directed=False)[1]
    clusters = [
        (np.flatnonzero(part[:split] == number), np.flatnonzero(part[split:] == number))
        for number in np.unique(part[open_rows])
    ]
    return [cluster for cluster in clusters if len(cluster[0]) <= MAX_CLUSTER]


def _best_few(costs: Floats) -> tuple[Floats, Ints]:
    totals: list[float] = []
    options = []
    for total, columns in islice(ranked_assignments(costs), MAX_RANKED):
        if totals and total > totals[0] + NEGLIGIBLE:
            break
        totals.append(total)
        options.append(columns)
    return np.array(totals), np.array(options)
