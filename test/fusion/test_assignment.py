from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from pedtrack_ros.fusion.assignment import padded_assignment, ranked_assignments
from pedtrack_ros.fusion.draws import draw_assignments


@pytest.mark.parametrize("seed", range(12))
def test_murty_ranks_as_enumeration_does(seed):
    random = np.random.default_rng(seed)
    rows = int(random.integers(1, 5))
    costs = random.normal(size=(rows, rows + random.integers(0, 3))).round(seed % 3)  # with ties
    costs[random.random(costs.shape) < 0.2] = np.inf
    totals = {p: costs[range(rows), p].sum() for p in permutations(range(costs.shape[1]), rows)}
    feasible = {columns: total for columns, total in totals.items() if total < np.inf}
    ranked = list(ranked_assignments(costs))
    assert sorted(tuple(columns) for _, columns in ranked) == sorted(feasible)
    assert [total for total, _ in ranked] == pytest.approx(sorted(feasible.values()))


@pytest.mark.parametrize("seed", range(20))
def test_padded_assignment_solves_the_papers_square_matrix(seed):
    random = np.random.default_rng(seed)
    n, m = random.integers(0, 8, 2)
    costs, gate = random.uniform(-2, 25, (n, m)), 10.0
    left_alone = [np.where(np.eye(size), gate / 2, np.inf) for size in (n, m)]
    square = np.block([[costs, left_alone[0]], [left_alone[1], np.zeros((m, n))]])
    rows, columns = padded_assignment(costs, gate)
    total = costs[rows, columns].sum() + gate / 2 * (n + m - 2 * len(rows))
    assert total == pytest.approx(square[linear_sum_assignment(square)].sum())


def test_draws_follow_the_weights_of_the_assignments():
    costs = np.full((3, 3), np.inf)
    costs[:2, :2], costs[2, 2] = [[-20.0, -19.5], [-19.5, -20.0]], -0.5
    draws = draw_assignments(costs, 4000, np.random.default_rng(0), greedy=True)
    assert draws[0].tolist() == [0, 1, 2]
    assert np.mean(draws[:, 0] == 0) == pytest.approx(1 / (1 + np.exp(-1.0)), abs=0.025)
    assert np.mean(draws[:, 2] == 2) == pytest.approx(1 / (1 + np.exp(-0.5)), abs=0.025)
    assert (draws[:, 0] != draws[:, 1]).all()
