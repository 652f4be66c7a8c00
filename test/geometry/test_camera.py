import numpy as np
import pytest

from pedtrack_ros.core.camera import CameraInfo
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.geometry.camera import Camera

K = np.array([[700.0, 0.0, 640.0], [0.0, 710.0, 360.0], [0.0, 0.0, 1.0]])
P = np.array([[650.0, 0.0, 630.0, -65.0], [0.0, 650.0, 350.0, 0.0], [0.0, 0.0, 1.0, 0.0]])
LENSES = [
    ("plumb_bob", []),
    ("plumb_bob", [-0.28, 0.08, 1e-3, -2e-3, 0.0]),
    ("rational_polynomial", [0.5, 0.02, 0.0, 0.0, 0.001, 0.8, 0.1, 0.004]),
    ("equidistant", [-0.02, 0.01, 0.0, 0.0]),
    ("equidistant", [0.0, 0.0, 0.0, 0.0]),
]


def info(model="plumb_bob", distortion=(), k=K, projection=P):
    return CameraInfo(0.0, "eye", 1280, 720, k, model, np.array(distortion), np.eye(3), projection)


def test_plumb_bob_follows_its_formula():
    k1, k2, p1, p2, k3 = lens = (-0.28, 0.08, 1e-3, -2e-3, 0.01)
    x, y = 0.4, -0.3
    r2 = x * x + y * y
    radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
    u = 640 + 700 * (x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x))
    v = 360 + 710 * (y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y)
    assert Camera(info(distortion=lens)).project(5 * np.array([x, y, 1])) == pytest.approx([u, v])


def test_a_fisheye_without_coefficients_is_still_a_fisheye():
    pixel = Camera(info("equidistant", [0, 0, 0, 0])).project(np.array([1.0, 0.0, 1.0]))
    assert pixel == pytest.approx([640 + 700 * np.pi / 4, 360])


@pytest.mark.parametrize(("model", "distortion"), LENSES)
def test_every_pixel_comes_back_from_its_ray(model, distortion):
    camera = Camera(info(model, distortion))
    pixels = np.stack(np.meshgrid(np.linspace(0, 1279, 9), np.linspace(0, 719, 7)), axis=-1)
    assert np.abs(camera.project(7 * camera.unproject(pixels)) - pixels).max() < 1e-3
    assert camera.project(np.zeros((0, 3))).shape == (0, 2)
    assert np.isnan(camera.unproject(np.array([[np.nan, 1.0]]))).all()


def test_points_behind_or_beside_the_camera_do_not_fold_into_the_image():
    camera = Camera(info(distortion=[-0.3, 0, 0, 0, 0]))
    pixels = camera.project(np.array([[0.0, 0.0, -2.0], [1.8, 0.0, 1.0], [0.0, 0.0, 0.0]]))
    assert np.isnan(pixels).all()
    assert not camera.contains(pixels).any()


def test_rectified_pixels_follow_the_projection_matrix():
    camera, point = Camera(info(*LENSES[1]), rectified=True), np.array([1.0, 0.5, 6.0])
    u, v, w = P @ [*point, 1]
    assert camera.project(point) == pytest.approx([u / w, v / w])
    assert camera.centre + 6 * camera.unproject(camera.project(point)) == pytest.approx(point)


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (info(k=np.zeros((3, 3)), projection=np.zeros((3, 4))), "calibrate"),
        (info("double_sphere", [0.1, 0.5]), "double_sphere"),
        (info(distortion=[np.nan] * 5), "finite"),
    ],
)
def test_unusable_calibrations_are_named(broken, message):
    with pytest.raises(InputError, match=message):
        Camera(broken)
