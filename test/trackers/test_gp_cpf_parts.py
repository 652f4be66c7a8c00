"""The mathematics of gp_cpf against independent oracles."""

import numpy as np
import pytest
from scipy.stats import norm

from pedtrack_ros.estimation.motion import constant_velocity
from pedtrack_ros.evaluation.shapes import hausdorff
from pedtrack_ros.trackers.gp_cpf import kernel
from pedtrack_ros.trackers.gp_cpf.outlines import CHANGE, COUNT, PRIOR, RAYS, Outlines
from pedtrack_ros.trackers.gp_cpf.particles import Particles, normalised, residual_resampling

PERSON = np.array([[1.0, 0, 0, 0]])
FIRST = np.array([0])


def outline():
    return Outlines.born(np.array([[1.6, 0.8, 1.0]]), np.array([0.4]), PERSON)


def circle_likelihoods(points, shifts, interior):
    """Of a unit circle that is seen from far along -x, with a bandwidth of 0.1."""
    known = np.array([[-50.0, 0.0]]), np.ones((1, COUNT)), np.array([0.1])
    turns = np.zeros((1, len(shifts)))
    return kernel.log_likelihoods(points[None], *known, shifts[None], turns, interior)[0]


@pytest.mark.parametrize("matrix", [PRIOR, CHANGE])
def test_kernels_are_correlation_matrices(matrix):
    np.testing.assert_allclose(matrix, matrix.T, atol=1e-12)
    np.testing.assert_allclose(matrix.diagonal(), 1)
    assert np.linalg.eigvalsh(matrix).min() > -1e-12


def test_regression_equals_the_textbook_formula():
    rng, outlines = np.random.default_rng(0), outline()
    mean, prior = outlines.radii[0].copy(), outlines.covariance[0].copy()
    measured, variance = mean + rng.normal(0, 0.05, COUNT), rng.uniform(0.001, 0.01, COUNT)
    seen = rng.random(COUNT) < 0.5
    outlines.regress(FIRST, measured[None], np.where(seen, variance, np.inf)[None])
    gain = prior[:, seen] @ np.linalg.inv(prior[seen][:, seen] + np.diag(variance[seen]))
    np.testing.assert_allclose(outlines.radii[0], mean + gain @ (measured - mean)[seen])
    np.testing.assert_allclose(outlines.covariance[0], prior - gain @ prior[seen], atol=1e-12)


def test_recentring_leaves_the_polygon_where_it_was():
    outlines = outline()
    before = outlines.polygons(np.zeros((1, 2)))[0]
    outlines.recentre(FIRST, np.array([[0.2, 0.0]]))
    after = outlines.polygons(0.2 * np.array([[np.cos(0.4), np.sin(0.4)]]))[0]
    assert hausdorff(before, after) < 0.02


def test_the_surface_kernel_is_the_papers_with_a_gaussian_edge():
    rng = np.random.default_rng(0)
    points, shifts = rng.uniform(0.7, 1.1, (18, 1)) * RAYS[::2], rng.normal(0, 0.3, (50, 2))
    outside = np.linalg.norm(points - shifts[:, None], axis=2) - 1
    expected = np.log(kernel.CLUTTER + norm.cdf(kernel.EDGE - outside / 0.1)).mean(axis=1)
    np.testing.assert_allclose(circle_likelihoods(points, shifts, 1.0), expected, atol=0.03)


def test_the_near_side_kernel_puts_the_centre_behind_the_points():
    shifts = np.column_stack([np.linspace(-2, 1, 61), np.zeros(61)])
    fit = circle_likelihoods(RAYS[15:22], shifts, kernel.INTERIOR)
    assert shifts[fit.argmax(), 0] == pytest.approx(0, abs=0.15)


def test_points_far_outside_do_not_underflow():
    fit = circle_likelihoods(np.full((64, 2), 1e6), np.zeros((3, 2)), 1.0)
    np.testing.assert_allclose(fit, np.log(kernel.CLUTTER))
    np.testing.assert_allclose(normalised(np.array([[-1e5, -1e5 + np.log(3)]])), [[0.25, 0.75]])


def test_residual_resampling_keeps_the_whole_copies_and_is_unbiased():
    rng = np.random.default_rng(0)
    weights = rng.dirichlet(np.full(20, 0.5))
    parents = residual_resampling(np.tile(weights, (4000, 1)), rng.random(4000))
    copies = (parents[:, :, None] == np.arange(20)).sum(axis=1)
    assert (copies >= np.floor(20 * weights)).all()
    np.testing.assert_allclose(copies.mean(axis=0), 20 * weights, atol=0.03)


def test_given_only_centres_the_particles_agree_with_a_kalman_filter():
    kalman = pytest.importorskip("filterpy.kalman").KalmanFilter(4, 2)
    kalman.F, kalman.Q = constant_velocity(0.1)
    kalman.x, kalman.P, kalman.H, kalman.R = np.zeros(4), np.eye(4), np.eye(2, 4), 0.01 * np.eye(2)
    particles, rng = (
        Particles.born(np.zeros((1, 4)), np.eye(4)[None], 20_000),
        np.random.default_rng(0),
    )
    for step in range(12):
        kalman.predict()
        particles.predict(0.1, np.ones(1))
        if step not in (5, 6):
            centre = rng.normal([0.1 * step, 0], 0.1)
            kalman.update(centre)
            innovation = centre - particles.mean[:, :2]
            samples, log_weights = particles.propose(FIRST, innovation, kalman.R[None], rng)
            particles.accept(FIRST, samples, normalised(log_weights), rng)
    np.testing.assert_allclose(particles.mean[0], kalman.x, atol=0.02)
    np.testing.assert_allclose(particles.covariance[0], kalman.P, rtol=0.08, atol=0.01)
