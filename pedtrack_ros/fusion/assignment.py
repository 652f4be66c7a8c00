"""The best assignment when anything may stay unassigned, and the next best ones."""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from pedtrack_ros.core.arrays import Floats, Ints


def padded_assignment(costs: Floats, gate: float) -> tuple[Ints, Ints]:
    """The rows and columns paired when each one that is left alone costs half of `gate`.

    This is the optimum of the padded square matrix (Zhou and Liu 2023, equation 3.4). A pair that
    costs `gate` is as good as none, so capping the costs there does the padding's job.
    """
    rows, columns = pairs_below(costs, gate)
    contested = (np.bincount(rows)[rows] > 1) | (np.bincount(columns)[columns] > 1)
    if not contested.any():
        return rows, columns
    rivals, prizes = np.unique(rows[contested]), np.unique(columns[contested])
    capped = np.minimum(costs[rivals[:, None], prizes], gate)
    winners, won = linear_sum_assignment(capped)
    paired = capped[winners, won] < gate
    return (
        np.concatenate([rows[~contested], rivals[winners[paired]]]),
        np.concatenate([columns[~contested], prizes[won[paired]]]),
    )


def pairs_below(costs: Floats, limit: float) -> tuple[Ints, Ints]:
    """The rows and columns of the entries below `limit`; quicker than `np.nonzero`."""
    return np.divmod(np.flatnonzero(costs < limit), max(costs.shape[1], 1))


def ranked_assignments(costs: Floats) -> Iterator[tuple[float, Ints]]:
    """Murty's algorithm: every way to give each row a column of its own, the cheapest first.

    Yields the total and the (N,) columns. Infinite entries are forbidden; N is at most M.
    """
    queue: list[tuple[float, int, int, Ints, Floats]] = []
    arrival = count()

    def consider(constrained: Floats, fixed_rows: int) -> None:
        try:
            rows, columns = linear_sum_assignment(constrained)
        except ValueError:  # the constraints leave no assignment
            return
        total = float(constrained[rows, columns].sum())
        heapq.heappush(queue, (total, next(arrival), fixed_rows, columns, constrained))

    consider(costs.copy(), 0)
    while queue:
        total, _, fixed_rows, columns, remaining = heapq.heappop(queue)
        yield total, columns
        for row in range(fixed_rows, len(columns)):
            column = columns[row]
            without = remaining.copy()
            without[row, column] = np.inf
            consider(without, row)
            remaining[row] = np.inf
            remaining[row, column] = costs[row, column]
