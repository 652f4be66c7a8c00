import itertools

import numpy as np
import pytest
from posed_people import CAMERA, clusters, degrees_off, painted, people, view_of, write_network

from pedtrack_ros.core.camera import Image
from pedtrack_ros.core.classes import OTHER
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.pose import skeleton as sk
from pedtrack_ros.pose.association import associate
from pedtrack_ros.pose.crops import KeypointFinder
from pedtrack_ros.pose.networks import load_network

VIEW = view_of()


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return load_network(str(write_network(tmp_path_factory.mktemp("model") / "dots.onnx")))


def find(network, pixels, detections, budget=9.0):
    ticks = itertools.count()
    finder = KeypointFinder(network, budget, lambda: 0.01 * next(ticks))
    return finder.find(Image(0.0, "camera", lambda: pixels), detections, VIEW)


@pytest.mark.parametrize(("joints", "channels"), [(25, 78), (18, 57), (17, 17)])
def test_heat_maps_give_the_joints_and_the_heading(tmp_path, joints, channels):
    network = load_network(str(write_network(tmp_path / "dots.onnx", joints, channels)))
    step = people((3.6, 0.3, 150))
    shown = CAMERA.keypoints(step).joints[:, sk.LAYOUTS[joints]]
    found, truth = find(network, painted(shown, radius=3), clusters(step)), sk.to_body_25(shown)
    seen = found[0, :, 2] > 0
    assert seen.sum() >= 0.7 * np.count_nonzero(truth[0, :, 2])  # some dots cover others
    assert np.median(np.linalg.norm((found[0, :, :2] - truth[0, :, :2])[seen], axis=1)) < 1.5
    assert degrees_off(associate(clusters(step), found, VIEW)[0].heading[0], 150) < 15


def test_the_budget_goes_to_the_nearest_likely_person_first(network):
    step = people((6, -2, 180), (5, 0.5, 180), (4, 2, 180))
    pixels, detections = painted(CAMERA.keypoints(step).joints), clusters(step)
    detections.class_probs[2] = 0.97 * np.eye(4)[OTHER] + 0.0075
    for budget, expected in ((0.0, [1]), (0.045, [1, 0]), (9.0, [1, 0, 2])):
        necks = find(network, pixels, detections, budget)[:, sk.NECK, :2]
        assert necks == pytest.approx(VIEW.project(step.skeletons[expected, sk.NECK]), abs=6)


def test_a_wide_cluster_is_searched_for_two(network):
    step = people((5, -0.4, 180), (5, 0.4, 180))
    assert len(find(network, painted(CAMERA.keypoints(step).joints), clusters(step, [0, 1]))) == 2


def test_an_image_is_not_even_decoded_with_nobody_in_view(network):
    assert len(find(network, None, clusters(people((-6, 0, 0))))) == 0


def test_an_image_of_another_size_than_its_calibration_is_refused(network):
    with pytest.raises(InputError, match="640 x 360"):
        find(network, np.zeros((360, 640, 3), np.uint8), clusters(people((6, 0, 0))))


def test_wrong_model_files_are_named(tmp_path):
    for name in ("junk.onnx", "junk.tflite", "junk.caffemodel", "junk.txt"):
        (tmp_path / name).write_text("not a network")
        with pytest.raises(InputError, match=name):
            load_network(str(tmp_path / name))
    with pytest.raises(InputError, match="not a file"):
        load_network(str(tmp_path / "absent.onnx"))
    with pytest.raises(InputError, match="not heat maps"):
        load_network(str(write_network(tmp_path / "boxes.onnx", 5, 5)))
