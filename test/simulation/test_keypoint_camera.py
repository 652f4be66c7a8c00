import dataclasses

import numpy as np
import pytest
from posed_people import CAMERA, people, view_of

from pedtrack_ros.pose import skeleton as sk


def test_noise_drops_and_swaps_come_at_their_rates():
    step = people((12, 0, 180))
    camera = dataclasses.replace(CAMERA, noise=1.5, dropped=0.1, swapped=0.3)
    joints = np.concatenate([camera.keypoints(step, seed).joints for seed in range(150)])
    truth = view_of().project(step.skeletons)
    error = np.where(joints[..., 2:] > 0, joints[..., :2] - truth, np.nan)
    assert np.mean(joints[..., 2] == 0) == pytest.approx(0.1, abs=0.02)
    assert np.nanstd(error[:, [sk.NOSE, sk.NECK]]) == pytest.approx(1.6, abs=0.2)
    assert np.mean(np.nanmax(np.abs(error), axis=(1, 2)) > 7) == pytest.approx(0.3, abs=0.1)


def test_what_is_hidden_or_out_of_view_is_not_detected():
    (joints,) = CAMERA.keypoints(people((4, 0, 0), (9, 0, 0), (-5, 0, 0))).joints[:, :, 2]
    assert joints[sk.NECK] > 0 and joints[sk.NOSE] == 0
