import numpy as np
import pytest
from posed_people import CAMERA, clusters, people, view_of

from pedtrack_ros.io.bags.types import make_bag
from pedtrack_ros.pose.association import associate
from pedtrack_ros.viz.debug_image import debug_image
from pedtrack_ros.viz.skeletons import skeleton_markers

STEP, VIEW = people((6, 0, 90)), view_of()
JOINTS = CAMERA.keypoints(STEP).joints
POSED, SKELETONS = associate(clusters(STEP), JOINTS, VIEW)


def test_markers_show_the_skeleton_and_an_arrow_at_its_feet():
    markers = {m.ns: m.points for m in skeleton_markers(make_bag, POSED, SKELETONS).markers}
    assert sum(len(markers[side]) for side in ("left", "right", "spine")) == 48
    tip = markers["heading"][0]
    assert (tip.x, tip.y, tip.z) == pytest.approx((6.0, 0.8, 0.0), abs=0.15)


def test_the_debug_image_has_points_where_they_project_coloured_by_range():
    points = np.array([[2.5, 1.0, 1.0], [45.0, -9.0, 3.0], [-5.0, 0.0, 1.0], [np.nan] * 3])
    grey = np.full((720, 1280, 3), 90, np.uint8)
    image = debug_image(VIEW, POSED, JOINTS, grey, points).astype(int)
    near, far = (image[int(v), int(u)] for u, v in VIEW.project(points[:2]))
    assert near[0] > near[2] + 50 and far[2] > far[0] + 20
    assert (image[int(JOINTS[0, 1, 1]), int(JOINTS[0, 1, 0])] != 90).any()
    assert 0 < (image != 90).any(axis=2).mean() < 0.01 and (grey == 90).all()
