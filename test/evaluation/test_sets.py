import itertools
from datetime import datetime

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.evaluation.sets import gospa, multi_bernoulli_nll, ospa


def random_sets(seed):
    rng = np.random.default_rng(seed)
    return [rng.uniform(0, 5, (rng.integers(1, 7), 2)) for _ in range(2)]


def as_states(points):
    state = pytest.importorskip("stonesoup.types.state")
    return [state.State(point, datetime(2000, 1, 1)) for point in points]


@pytest.mark.parametrize("order", [1, 2])
def test_gospa_and_its_parts_agree_with_stone_soup(order):
    oracle = pytest.importorskip("stonesoup.metricgenerator.ospametric")
    for seed in range(20):
        truth, found = random_sets(seed)
        metric, _ = oracle.GOSPAMetric(p=order, c=1.5).compute_gospa_metric(
            as_states(found), as_states(truth)
        )
        expected = [metric.value[part] for part in ("distance", "localisation", "missed", "false")]
        assert gospa(truth, found, 1.5, order) == pytest.approx(expected)


def test_ospa_agrees_with_stone_soup():
    oracle = pytest.importorskip("stonesoup.metricgenerator.ospametric")
    for seed in range(20):
        truth, found = random_sets(seed)
        metric = oracle.OSPAMetric(p=1, c=1.5).compute_OSPA_distance(
            as_states(found), as_states(truth)
        )
        assert ospa(truth, found, 1.5, order=1) == pytest.approx(metric.value)


def test_ospa_of_order_two_is_the_least_over_all_permutations():
    for seed in range(10):
        few, many = sorted(random_sets(seed), key=len)
        least = min(
            np.sum(np.minimum(np.hypot(*(few - many[list(chosen)]).T), 1.5) ** 2)
            for chosen in itertools.permutations(range(len(many)), len(few))
        )
        expected = np.sqrt((least + 1.5**2 * (len(many) - len(few))) / len(many))
        assert ospa(few, many, 1.5) == pytest.approx(expected)


def test_empty_sets():
    nothing, two = np.zeros((0, 2)), np.eye(2)
    assert gospa(nothing, nothing, 2.0).distance == ospa(nothing, nothing, 2.0) == 0
    assert gospa(two, nothing, 2.0) == (2.0, 0.0, 4.0, 0.0)
    assert gospa(nothing, two, 2.0) == (2.0, 0.0, 0.0, 4.0)
    assert ospa(two, nothing, 2.0) == 2.0


@pytest.mark.parametrize("dimensions", [2, 4])
@pytest.mark.parametrize(("objects", "count"), [(0, 0), (0, 2), (2, 0), (3, 2), (2, 4), (3, 3)])
def test_nll_is_that_of_the_likeliest_assignment(dimensions, objects, count):
    rng = np.random.default_rng(objects + 10 * count)
    truth, means = rng.normal(0, 2, (objects, dimensions)), rng.normal(0, 2, (count, 4))
    roots = rng.normal(0, 0.6, (count, 4, 4))
    covariance, existence = roots @ roots.transpose(0, 2, 1), rng.uniform(0.1, 0.95, count)
    known = {"velocity": means[:, 2:], "covariance": covariance, "existence": existence}
    tracks = Tracks.build(0.0, "", np.c_[means[:, :2], np.zeros(count)], **known)

    def log_density(state, source):
        if source is None:
            return np.log(0.5) + multivariate_normal(np.zeros(dimensions), 20.0**2).logpdf(state)
        part = slice(dimensions)
        gaussian = multivariate_normal(means[source, part], covariance[source, part, part])
        return np.log(existence[source]) + gaussian.logpdf(state)

    best = max(
        sum(map(log_density, truth, sources))
        + sum(np.log(1 - existence[j]) for j in range(count) if j not in sources)
        for sources in set(itertools.permutations([*range(count), *[None] * objects], objects))
    )
    nll = multi_bernoulli_nll(truth, tracks, undetected=0.5, spread=20.0)
    assert nll.total == pytest.approx(0.5 - best)


def test_nll_is_finite_for_a_certain_track_that_is_false():
    tracks = Tracks.build(0.0, "", [[0, 0, 0]], covariance=[np.eye(4)], existence=[1.0])
    assert 10 < multi_bernoulli_nll(np.zeros((0, 2)), tracks).false < 30
