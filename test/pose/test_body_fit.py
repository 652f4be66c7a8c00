import numpy as np
import pytest
from scipy.stats import multivariate_t

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.pose import body_fit, body_model
from pedtrack_ros.pose import skeleton as sk


def test_evidence_is_the_student_t_density_of_the_linear_model():
    rng = np.random.default_rng(0)
    seen, slopes = (
        body_model.MEAN[:, 1:] + rng.normal(0, 0.05, (25, 2)),
        rng.normal(0, 0.1, (25, 2)),
    )
    weights, order = rng.uniform(500, 3000, 25) * (rng.random(25) > 0.2), sk.swapped(*sk.LEGS)
    angles, found = np.array([-2.0, 0.3, 1.4]), np.repeat(weights > 0, 2)

    def projected(shape, angle):
        forward, left, up = shape[order].T
        depth = np.cos(angle) * forward - np.sin(angle) * left
        across = np.sin(angle) * forward + np.cos(angle) * left
        return (np.c_[across, up] - depth[:, None] * slopes).ravel()[found]

    expected = []
    for angle in angles:
        offsets = np.tile(np.eye(2), 25)[:, found]
        design = np.vstack([offsets, [projected(mode, angle) for mode in body_model.MODES]])
        shape = design.T @ design + np.diag(1 / np.repeat(weights, 2)[found])
        # The two free offsets use up two of the measurements.
        freedom = body_fit.NOISE_FREEDOM - 2
        shape *= body_fit.NOISE_FREEDOM / freedom
        density = multivariate_t(projected(body_model.MEAN, angle), shape, df=freedom)
        expected.append(density.logpdf(seen.ravel()[found]))
    evidence = body_fit._evidence(
        seen, slopes, weights, np.array([order]), angles, body_fit._SHAPES
    )
    assert np.diff(evidence[0][0]) == pytest.approx(np.diff(expected), abs=1e-6)


def test_layouts_put_each_joint_in_its_place():
    coco_17 = sk.to_body_25(np.c_[np.arange(17) + 100, np.ones((17, 2))][None])[0, :, 0] - 100
    coco_18 = sk.to_body_25(np.c_[np.arange(18) + 100, np.ones((18, 2))][None])[0, :, 0] - 100
    # Left shoulder, right hip, left ankle, right ear, by each layout's own documentation.
    assert coco_17[[5, 9, 14, 17]].tolist() == [5, 12, 15, 4]
    assert coco_18[[5, 9, 14, 17]].tolist() == [5, 8, 13, 16]


def test_unusable_joints_become_missing():
    joints = np.ones((1, 25, 3))
    joints[0, :4] = [np.nan, 5, 1], [0, 0, 0.9], [5, 5, 0.01], [np.inf, 5, 1]
    assert sk.to_body_25(joints)[0, :, 2].tolist() == [0] * 4 + [1] * 21
    with pytest.raises(InputError, match="33 joints"):
        sk.to_body_25(np.ones((1, 33, 3)))
