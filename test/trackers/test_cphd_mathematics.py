"""The parts of the RCA-CPHD against enumeration, the PHD filter and the thesis's examples."""

import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import binom, poisson

from pedtrack_ros.trackers.rca_cphd import cardinality, classes, motion
from pedtrack_ros.trackers.rca_cphd.groups import Claims, Groups
from pedtrack_ros.trackers.rca_cphd.mixture import STATES, TURN, Mixture


def enumerated(prior, missed, ratios):
    """Every way for n objects to be missed or to give different measurements."""
    posterior, owned, unseen = np.zeros(len(prior)), np.zeros(len(ratios)), 0.0
    for n, probability in enumerate(prior):
        for choice in itertools.product(range(-1, len(ratios)), repeat=n):
            taken = [m for m in choice if m >= 0]
            if len(set(taken)) == len(taken):
                weight = probability * missed ** (n - len(taken)) * ratios[taken].prod()
                posterior[n] += weight
                owned[taken] += weight
                unseen += weight * (n - len(taken))
    return tuple(part / posterior.sum() for part in (posterior, unseen, owned))


@pytest.mark.parametrize("seed", range(20))
def test_the_update_agrees_with_enumeration(seed):
    random = np.random.default_rng(seed)
    prior = random.dirichlet(np.ones(random.integers(1, 6)))
    missed, ratios = random.uniform(0.01, 1), random.lognormal(0, 3, random.integers(0, 5))
    ratios[random.random(len(ratios)) < 0.2] = 0.0
    ours = cardinality.update(prior, missed, ratios)
    for part, expected in zip(ours, enumerated(prior, missed, ratios), strict=True):
        np.testing.assert_allclose(part, expected, atol=1e-10)


def test_the_update_is_the_phd_filters_for_a_poisson_prior():
    mass, missed, ratios = 6.5, 0.15, np.random.default_rng(0).lognormal(-1, 2, 12)
    _, unseen, owned = cardinality.update(poisson.pmf(np.arange(80), mass), missed, ratios)
    assert unseen == pytest.approx(missed * mass)
    np.testing.assert_allclose(owned, mass * ratios / (1 + mass * ratios))


@pytest.mark.parametrize("scale", [1e-8, 1.0, 1e12])
def test_the_update_is_exact_for_300_objects_and_300_measurements(scale):
    ratios = scale * np.random.default_rng(0).lognormal(0, 3, 300)
    posterior, unseen, owned = cardinality.update(poisson.pmf(np.arange(601), 300), 0.1, ratios)
    assert posterior.sum() == pytest.approx(1)
    assert unseen == pytest.approx(30, rel=1e-5)
    np.testing.assert_allclose(owned, 300 * ratios / (1 + 300 * ratios), rtol=1e-6)


def test_survival_thins_the_distribution_binomially():
    prior, counts = np.random.default_rng(0).dirichlet(np.ones(9)), np.arange(9)
    expected = binom.pmf(counts[:, None], counts, 0.8) @ prior
    np.testing.assert_allclose(cardinality.thinned(prior, 0.8), expected)


def test_tilting_a_binomial_gives_the_binomial_of_that_mean():
    tilted = cardinality.with_mean(cardinality.of_independent(np.full(10, 0.9)), 3.0)
    np.testing.assert_allclose(tilted, binom.pmf(np.arange(11), 10, 0.3), atol=1e-4)


def groups_of(weight):
    groups = Groups()
    groups.renew(np.zeros(0, bool), weight)
    return groups


def test_a_label_alone_gets_the_cphd_update():
    weight, strength = np.array([0.6]), np.array([5.0, 0.7])
    claims = Claims(np.array([0, 0]), np.array([0, 1]), strength)
    probability, remaining = groups_of(weight).update(weight, 0.2 * weight, claims, 2)
    _, unseen, owned = enumerated([0.4, 0.6], 0.2, strength / 0.6)
    np.testing.assert_allclose(probability, owned)
    assert remaining[0] == pytest.approx(unseen)


def test_two_labels_for_one_object_are_known_to_be_one():
    weight = np.array([0.1, 0.1])
    groups, claims = groups_of(weight), Claims(np.array([0, 1]), np.array([0, 0]), np.full(2, 1e3))
    weight = sum(groups.update(weight, 0.05 * weight, claims, 1))
    np.testing.assert_allclose(weight, 0.5, atol=0.01)
    assert groups.distribution(weight)[1] > 0.98
    assert (groups.presence(weight) > 0.5).sum() == 1
    groups.predict(0.8)
    np.testing.assert_allclose(groups.distribution(0.8 * weight), [0.2, 0.8, 0.0], atol=0.02)


@pytest.mark.parametrize("seed", range(10))
def test_no_label_or_measurement_is_used_more_than_once(seed):
    random = np.random.default_rng(seed)
    weight = random.uniform(0.01, 0.999, 8)
    label, measurement = np.nonzero(random.random((8, 10)) < 0.3)
    claims = Claims(label, measurement, random.lognormal(3, 4, len(label)))
    probability, remaining = groups_of(weight).update(weight, 0.1 * weight, claims, 10)
    assert (probability >= 0).all()
    assert (np.bincount(label, probability, 8) + remaining <= 1 + 1e-9).all()
    assert (np.bincount(measurement, probability) <= 1 + 1e-9).all()


def test_the_class_similarity_of_figure_4_2():
    alike = classes.similarity(np.array([0.5, 0.5, 0, 0]), np.array([0.5, 0.2, 0.3, 0]))
    assert alike == pytest.approx(0.8, abs=0.005)


def test_zadehs_paradox_and_its_cure_in_equations_4_1_15_and_16():
    track, measured = np.array([0.9, 0.1, 0, 0]), np.array([0, 0.1, 0.9, 0])
    np.testing.assert_allclose(classes.combined(track, measured), [0, 1, 0, 0], atol=1e-12)
    mass = classes.combined(0.9 * track, 0.9 * measured)
    np.testing.assert_allclose([*mass, 1 - mass.sum()], [0.41, 0.13, 0.41, 0, 0.05], atol=0.005)
    np.testing.assert_allclose(mass / mass.sum(), [0.43, 0.14, 0.43, 0], atol=0.005)


@pytest.mark.parametrize("rate", [0.0, 1e-7, 0.01, -0.8])
def test_the_turn_agrees_with_integration_and_its_jacobian_with_differences(rate):
    state = np.array([[1.0, 2.0, 5.0, -3.0, 0.2, 1.7, rate]])
    moved, jacobian = motion.turn(state, state[:, TURN], 0.7)
    path = solve_ivp(
        lambda _, s: [s[2], s[3], -rate * s[3], rate * s[2]], (0, 0.7), state[0, :4], rtol=1e-10
    )
    np.testing.assert_allclose(moved[0, :4], path.y[:, -1], atol=1e-5)
    ahead, behind = (state + step * np.eye(STATES) for step in (1e-3, -1e-3))
    change = (
        motion.turn(ahead, ahead[:, TURN], 0.7)[0] - motion.turn(behind, behind[:, TURN], 0.7)[0]
    )
    np.testing.assert_allclose(jacobian[0], change.T / 2e-3, atol=1e-5)


def near_each_other(kinds):
    mean = np.zeros((len(kinds), STATES))
    mean[:, 0] = 0.2 * np.arange(len(kinds))
    covariance = np.tile(np.eye(STATES), (len(kinds), 1, 1))
    weight = np.array([0.6, 0.3, 0.1])
    return Mixture(np.arange(len(kinds)), weight, mean, covariance, np.eye(4)[kinds])


def test_merging_keeps_the_moments_and_minds_the_class():
    merged = near_each_other([0, 1, 0]).merged(np.radians(25))
    assert merged.label.tolist() == [0, 1]
    np.testing.assert_allclose(merged.weight, [0.7, 0.3])
    assert merged.mean[0, 0] == pytest.approx(0.4 / 7)
    assert merged.covariance[0, 0, 0] == pytest.approx(1 + 0.4**2 * 6 / 49)
    assert len(near_each_other([0, 1, 0]).merged(np.pi)) == 1


def test_capping_keeps_the_heaviest_and_each_labels_weight():
    capped = near_each_other([0, 0, 0]).replace(label=np.array([0, 1, 0])).capped(2, 1.0)
    np.testing.assert_allclose(capped.weight, [0.7, 0.3])
    np.testing.assert_allclose(capped.mean[:, 0], [0.0, 0.2])
