import dataclasses

import numpy as np
import pytest
from posed_people import CAMERA, clusters, degrees_off, people, view_of

from pedtrack_ros.core.classes import CYCLIST, OTHER, PEDESTRIAN
from pedtrack_ros.geometry.rigid import from_pose, inverse, move_detections
from pedtrack_ros.pose import skeleton as sk
from pedtrack_ros.pose.association import associate
from pedtrack_ros.simulation.solids import placement

VIEW = view_of()


def posed(step, detections=None, joints=None, method="body_model"):
    joints = CAMERA.keypoints(step).joints if joints is None else joints
    detections = clusters(step) if detections is None else detections
    return associate(detections, sk.to_body_25(joints), VIEW, method)[0]


@pytest.mark.parametrize("yaw", range(0, 360, 45))
def test_heading_centre_and_extent_from_every_side_and_layout(yaw):
    step = people((7, 1, yaw))
    for layout in sk.LAYOUTS.values():
        result = posed(step, joints=CAMERA.keypoints(step).joints[:, layout])
        assert degrees_off(result.heading[0], yaw) < 13
        assert np.linalg.norm((result.position - step.truth.position)[0, :2]) < 0.06
        assert result.size[0] == pytest.approx(step.truth.size[0], abs=0.2)


@pytest.mark.parametrize("pairs", [sk.LEGS, sk.ARMS, (*sk.FACE, *sk.ARMS, sk.HIPS, *sk.LEGS)])
@pytest.mark.parametrize("yaw", [20, 100, 160])
def test_left_and_right_may_be_swapped(yaw, pairs):
    step = people((6, 0, yaw))
    result = posed(step, joints=CAMERA.keypoints(step).joints[:, sk.swapped(*pairs)])
    assert degrees_off(result.heading[0], yaw) < 15


def test_a_side_view_with_the_far_arm_hidden_and_a_stray_knee():
    step = people((7, 0, 90))
    joints = CAMERA.keypoints(step).joints
    joints[0, [pair[1] for pair in sk.ARMS]] = 0
    joints[0, sk.KNEES[0], 0] += 60
    assert degrees_off(posed(step, joints=joints).heading[0], 90) < 15


def test_the_nearest_point_is_right_from_the_front_and_wrong_from_the_side():
    front, side = people((7, 0, 180)), people((7, 0, 75))
    assert degrees_off(posed(front, method="nearest_point").heading[0], 180) < 25
    centre = posed(side, method="nearest_point").position - side.truth.position
    assert centre[0, 0] < -0.1  # both shoulders land on the near one


def test_people_in_line_get_their_own_skeletons():
    step = people((6, 0, 180), (9, 0.7, 90), (14, -0.9, 0))
    assert (degrees_off(posed(step).heading, [180, 90, 0]) < 20).all()


def test_a_skeleton_does_not_go_to_a_cluster_before_or_behind_its_owner():
    joints = CAMERA.keypoints(people((10, 0, 180))).joints
    others = people((4.5, 0.1, 0), (19, -1.5, 0))
    assert np.isnan(posed(others, joints=joints).heading).all()


def test_a_child_is_matched():
    assert degrees_off(posed(people((6, 0, 130), height=1.15)).heading[0], 130) < 15


def test_a_skeleton_is_evidence_of_a_person_and_leaves_a_cyclist_one():
    step = people((7, 0, 180))
    result = posed(step, clusters(step, label=OTHER, score=0.4))
    assert result.labels[0] == PEDESTRIAN and result.score[0] > 0.8
    rider = clusters(step, label=CYCLIST).replace(size=np.array([[1.8, 0.6, 1.75]]))
    result = posed(step, rider)
    assert result.labels[0] == CYCLIST and result.size[0, 0] == 1.8


def test_two_skeletons_split_one_cluster_but_a_doubled_one_does_not():
    pair = people((7, -0.3, 170), (7.1, 0.32, 200))
    merged = clusters(pair, [0, 1], label=OTHER)
    result = posed(pair, merged)
    result = result.select(np.argsort(result.position[:, 1]))
    assert np.abs(result.position - pair.truth.position)[:, :2].max() < 0.08
    assert (degrees_off(result.heading, [170, 200]) < 15).all()
    assert (result.labels == PEDESTRIAN).all()
    assert result.point_count.sum() == merged.point_count[0]
    alone = people((7, 0, 180))
    joints = CAMERA.keypoints(alone).joints
    assert len(posed(alone, joints=np.vstack([joints, joints + np.array([9, 0, 0])]))) == 1


def test_any_mounting_and_lens_give_the_same_answer():
    step = people((7, 2.5, 60))
    pitched = placement(0, 0, 3.5) @ from_pose((0, 0, 0), (0.1, 0.16, 0.05, 1))
    camera = dataclasses.replace(CAMERA, base_from_camera=pitched, distortion=(-0.25, 0.06, 0, 0))
    upturned = from_pose((1, 2, 3), (0.95, 0.2, 0.1, 0.1))
    detections = move_detections(clusters(step), upturned, "lidar")
    view = view_of(camera).moved(upturned)
    result, skeletons = associate(detections, camera.keypoints(step).joints, view)
    assert degrees_off(move_detections(result, inverse(upturned), "").heading[0], 60) < 10
    truth = step.skeletons @ upturned[:3, :3].T + upturned[:3, 3]
    assert np.median(np.linalg.norm(skeletons - truth, axis=2)) < 0.08


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["body_model", "nearest_point"])
def test_mangled_skeletons_leave_the_detections_sound(method):
    step, rng = people((6, 0, 180), (9, 2, 90)), np.random.default_rng(0)
    clean, detections = CAMERA.keypoints(step).joints, clusters(step)
    before = detections.position.copy()
    for trial in range(60):
        joints = clean[rng.integers(0, 2, rng.integers(0, 5))]
        joints[..., :2] += rng.normal(0, rng.choice([1, 15, 1e4]), joints[..., :2].shape)
        joints[..., 2] *= rng.random(joints.shape[:2]) < rng.random()
        given = detections.replace(points=detections.points[:, : 64 * (trial % 3 > 0)])
        result = posed(step, given, joints, method)
        assert np.isfinite(np.c_[result.position, result.size, result.score]).all()
        assert result.class_probs.sum(axis=1) == pytest.approx(1)
        assert (result.heading_variance[np.isfinite(result.heading)] > 0).all()
    assert (detections.position == before).all()
