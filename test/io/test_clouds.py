import array

import numpy as np
import pytest
from samples import START, cloud, laid_out, walker_points

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.scan import GROUND, UNUSED, Scan
from pedtrack_ros.io.bags.types import make_bag
from pedtrack_ros.io.messages.clouds import CloudFields, make_labelled_cloud, read_radar, read_scan

POINTS = walker_points(0)[:4000]
PLAIN = [("x", "<f4"), ("y", "<f4"), ("z", "<f4")]
LAYOUTS = {
    "ouster": {
        "names": ["x", "y", "z", "intensity", "t", "reflectivity", "ring", "ambient", "range"],
        "formats": ["<f4", "<f4", "<f4", "<f4", "<u4", "<u2", "<u2", "<u2", "<u4"],
        "offsets": [0, 4, 8, 16, 20, 24, 26, 28, 32],
        "itemsize": 48,
    },
    "packed velodyne": [*PLAIN, ("intensity", "<f4"), ("ring", "<u2"), ("time", "<f8")],
    "livox": [*PLAIN, ("intensity", "<f4"), ("tag", "u1"), ("line", "u1"), ("timestamp", "<f8")],
    "no intensity": PLAIN,
    "shuffled": [("ring", "u1"), ("z", "<f4"), ("t", "<f8"), ("y", "<f4"), ("x", "<f4")],
    "big-endian": [(axis, ">f4") for axis in "xyz"],
    "float64": [(axis, "<f8") for axis in "xyz"],
    "mixed": [("x", "<f8"), ("y", "<f4"), ("z", "<f4")],
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("height", [1, 16])
def test_every_layout_gives_the_same_points(name, height):
    points = read_scan(cloud(laid_out(POINTS, LAYOUTS[name]).reshape(height, -1))).points
    assert points.flags.aligned and points.dtype.isnative
    np.testing.assert_array_equal(points, POINTS)


@pytest.mark.parametrize("row_step", [0, 12, 12 * len(POINTS)])
@pytest.mark.parametrize("height", [1, 16])
def test_a_wrong_row_step_is_not_believed(row_step, height):
    message = cloud(laid_out(POINTS, PLAIN).reshape(height, -1), row_step=row_step)
    np.testing.assert_array_equal(read_scan(message).points, POINTS)


@pytest.mark.parametrize("last_row_padded", [True, False])
def test_row_padding(last_row_padded):
    rows = laid_out(POINTS, PLAIN).reshape(16, -1)
    data = (b"\xff" * 7).join(row.tobytes() for row in rows) + b"\xff" * 7 * last_row_padded
    message = cloud(rows, data=data, row_step=rows[0].nbytes + 7)
    np.testing.assert_array_equal(read_scan(message).points, POINTS)


def test_float64_keeps_millimetres_far_from_the_origin():
    far = POINTS.astype(float) + np.array([456_000.0, 5_428_000.0, 100.0])
    np.testing.assert_array_equal(read_scan(cloud(laid_out(far, LAYOUTS["float64"]))).points, far)


@pytest.mark.parametrize(("kind", "scale"), [("<i2", 1), ("<i4", 1), ("<i4", 1000), (">i4", 1000)])
def test_integers_are_metres_or_millimetres(kind, scale):
    wide = walker_points(0)
    message = cloud(laid_out(np.round(wide * scale), [(axis, kind) for axis in "xyz"]))
    np.testing.assert_allclose(read_scan(message).points, wide, atol=0.501 / scale)


def test_integers_of_unclear_unit_are_refused():
    message = cloud(laid_out(np.round(walker_points(0) * 100), [(axis, "<i2") for axis in "xyz"]))
    with pytest.raises(InputError, match="centimetres or millimetres"):
        read_scan(message)


def test_invalid_points_keep_their_rows():
    points = np.array([[np.nan] * 3, [np.inf, 0, -np.inf], [0, 0, 0], [1, 2, 3]], np.float32)
    np.testing.assert_array_equal(read_scan(cloud(laid_out(points, PLAIN))).points, points)


def test_empty_clouds_need_no_fields():
    assert read_scan(make_bag("sensor_msgs/PointCloud2")).points.shape == (0, 3)


def test_the_data_of_rclpy_and_careless_field_descriptions():
    message = cloud(laid_out(POINTS, PLAIN))
    message.data = array.array("B", bytes(message.data))
    for field in message.fields:
        field.name, field.count = field.name.upper(), 0
    np.testing.assert_array_equal(read_scan(message).points, POINTS)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"data": bytes(100)}, "data is shorter: 100 bytes of 48,000"),
        ({"point_step": 8}, "'z' at offset 8 does not fit"),
        ({"fields": []}, "needs the fields x, y and z"),
        ({"width": 2**31, "height": 2**31}, "limit is 10,000,000"),
    ],
)
def test_impossible_clouds_name_their_fault(overrides, cause):
    with pytest.raises(InputError, match=cause):
        read_scan(cloud(laid_out(POINTS, PLAIN), **overrides))


def test_a_zero_stamp_becomes_the_time_of_receipt():
    rows = laid_out(POINTS, PLAIN)
    assert read_scan(cloud(rows, stamp=0.0), 12.5).stamp == 12.5
    assert read_scan(cloud(rows), 12.5).stamp == START


@pytest.mark.parametrize("name", ["range_rate", "Doppler", "velocity", "rcs"])
def test_radar_returns(name):
    rows = laid_out(np.array([[5, 1, 0], [np.nan, 0, 0], [0, 0, 0]]), [*PLAIN, (name, "<f4")])
    rows[name] = -2.0
    returns = read_radar(cloud(rows))
    np.testing.assert_array_equal(returns.position, [[5, 1, 0]])
    np.testing.assert_array_equal(returns.range_rate, [np.nan if name == "rcs" else -2.0])


def test_the_labelled_cloud_leaves_out_unused_points():
    scan = Scan(1.0, "lidar", np.arange(9.0).reshape(3, 3))
    labels, colours = np.array([GROUND, UNUSED, 4]), np.array([1, 2, 0xFF8000])
    columns = CloudFields(make_labelled_cloud(make_bag, scan, labels, colours)).columns()
    assert columns["x"].tolist() == [0, 6] and columns["x"].dtype == np.float32
    assert columns["label"].tolist() == [GROUND, 4]
    assert columns["rgb"].view(np.uint32).tolist() == [1, 0xFF8000]
