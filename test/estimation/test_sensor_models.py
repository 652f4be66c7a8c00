"""The sensor models against sampling, differences and a plain Kalman filter."""

import numpy as np
import pytest
import rig
from scipy.stats import multivariate_normal

from pedtrack_ros.estimation.params import TrackingParams
from pedtrack_ros.estimation.sensors.base import MEASURABLE, Bodies, Placement
from pedtrack_ros.estimation.sensors.innovations import innovations
from pedtrack_ros.estimation.sensors.params import SensorParams
from pedtrack_ros.estimation.sensors.sensor import Sensor
from pedtrack_ros.geometry.rigid import from_pose

STATE = np.array([14.0, 3.0, 1.0, -0.5, 0.0, rig.STATURE])


def bodies(states):
    states = np.reshape(states, (-1, MEASURABLE))
    return Bodies(states, np.full((len(states), 2), 0.6), np.zeros(len(states)))


def measured(kind, place=STATE[:2], **values):
    sensor = Sensor("a", SensorParams(kind=kind, topic="a", **values), TrackingParams())
    sensor.calibrate(rig.calibration()[0])
    link = rig.mountings()[0].links[kind != "radar"]
    reading = rig.radar(0.0, place, STATE[2:4]) if kind == "radar" else rig.camera(0.0, place)
    pose = from_pose(link.translation, link.rotation)
    return sensor.measure(reading[0], Placement(0.0, "odom", pose, np.zeros(2)))


KINDS = pytest.mark.parametrize("kind", ["radar", "camera", "stereo"])


@KINDS
def test_a_body_is_expected_where_it_is_measured(kind):
    seen = measured(kind, baseline=rig.BASELINE)
    residual = seen.values[0] - seen.expect(bodies(STATE)).values[0]
    assert np.isnan(residual).sum() == (kind == "camera")
    assert np.nanmax(np.abs(residual)) < (1e-9 if kind == "radar" else 0.2)
    state, covariance = seen.locate(np.array([True]))
    np.testing.assert_allclose(state[0, :2], STATE[:2], atol=0.05)
    assert np.linalg.eigvalsh(covariance[0, :2, :2]).min() > 0


@KINDS
def test_jacobians_agree_with_differences(kind):
    seen, steps = measured(kind, baseline=rig.BASELINE), 1e-3 * np.eye(MEASURABLE)
    change = seen.expect(bodies(STATE + steps)).values - seen.expect(bodies(STATE - steps)).values
    np.testing.assert_allclose(seen.expect(bodies(STATE)).jacobian[0], change.T / 2e-3, atol=0.02)


def test_radar_noise_is_that_of_sampled_range_and_azimuth():
    random, seen = np.random.default_rng(0), measured("radar", range_noise=0.1, azimuth_noise=0.03)
    distance = np.hypot(*STATE[:2]) + random.normal(0, 0.1, 50_000)
    bearing = np.arctan2(STATE[1], STATE[0]) + random.normal(0, 0.03, 50_000)
    sampled = np.cov(distance * np.cos(bearing), distance * np.sin(bearing))
    np.testing.assert_allclose(seen.noise[0, :2, :2], sampled, atol=0.003)


@KINDS
def test_the_update_is_a_kalman_filters_on_the_values_that_were_measured(kind):
    seen = measured(kind, [14.2, 2.9], baseline=rig.BASELINE)
    root = np.random.default_rng(0).normal(0, 0.15, (MEASURABLE, MEASURABLE))
    prior, expected = root @ root.T, seen.expect(bodies(STATE))
    pairs = innovations(seen, expected, prior[None])
    mean, covariance = pairs.corrected(STATE[None], prior[None])
    known = np.isfinite(seen.values[0])
    jacobian, residual = expected.jacobian[0, known], (seen.values - expected.values)[0, known]
    spread = jacobian @ prior @ jacobian.T + (seen.noise + expected.noise)[0][np.ix_(known, known)]
    gain = prior @ jacobian.T @ np.linalg.inv(spread)
    np.testing.assert_allclose(mean[0], STATE + gain @ residual)
    np.testing.assert_allclose(covariance[0], prior - gain @ jacobian @ prior, atol=1e-12)
    density = multivariate_normal.pdf(residual, cov=spread)
    assert pairs.ratio[0] == pytest.approx(density / seen.clutter_density[0])


def test_detection_depends_on_class_view_and_range():
    places = np.tile(STATE, (4, 1))
    places[1:, :2] = [-14, 3], [5, 14], [60, 0]
    by_class = (0.9, 0.8, 0.7, 0.1)
    seen = measured("radar", field_of_view=2.0, max_range=50.0, detection_probability=by_class)
    expected = np.outer([1, 0, 0, 0], by_class)
    np.testing.assert_allclose(seen.detection_probability(bodies(places)), expected)
    chance = measured("camera").detection_probability(bodies(places))
    assert chance[0, 0] > 0.8 > 0.2 > chance[0, 2]  # its detector has named people only
    assert not chance[1:3].any()
