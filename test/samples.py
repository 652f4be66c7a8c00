"""Small clouds, bags and files for the tests of input and output."""

import csv
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from rosbags import rosbag1, rosbag2

from pedtrack_ros.cli import main
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.io.bags.types import make_bag, serialize, typestore
from pedtrack_ros.io.messages.common import make_header
from pedtrack_ros.io.messages.items import make_message

START = 1_700_000_000
DATATYPES = {"i1": 1, "u1": 2, "i2": 3, "u2": 4, "i4": 5, "u4": 6, "f4": 7, "f8": 8}


def walker_at(step):
    return np.array([6.0, -1.0 + 0.13 * step])


def walker_points(step):
    """A 32-beam scan, 1.5 m above flat ground, of a person who crosses 6 m ahead."""
    azimuth, elevation = np.meshgrid(
        np.radians(np.arange(-40, 40, 0.4)), np.radians(np.linspace(-25, 6, 32))
    )
    flat = np.stack([np.cos(azimuth), np.sin(azimuth)], axis=-1).reshape(-1, 2)
    slope, centre = np.tan(elevation).ravel(), walker_at(step)
    reach = np.where(slope < -0.04, -1.5 / np.minimum(slope, -0.04), np.inf)
    along = flat @ centre
    height = 1.5 + slope * along
    radius = np.select(
        [height < 0, height < 0.85, height < 1.48, height < 1.75], [0, 0.17, 0.24, 0.1]
    )
    inside = radius**2 - (centre @ centre - along**2)
    reach = np.where(inside > 0, along - np.sqrt(np.abs(inside)), reach)
    hit = np.isfinite(reach)
    return (np.column_stack([flat, slope])[hit] * reach[hit, None]).astype(np.float32)


def walker_scans(count=8, topic="/points", frame_id="lidar", clock=START):
    """(received, topic, item) at 10 Hz. `clock` is the sensor's first stamp."""
    return [
        (START + step / 10, topic, Scan(clock + step / 10, frame_id, walker_points(step)))
        for step in range(count)
    ]


def cloud(rows, stamp=START, **overrides):
    """A PointCloud2 with the layout of a structured array."""
    fields = [
        make_bag(
            "sensor_msgs/PointField",
            name=name,
            offset=at,
            datatype=DATATYPES[kind.str[1:]],
            count=1,
        )
        for name, (kind, at) in rows.dtype.fields.items()
    ]
    height, width = rows.shape if rows.ndim == 2 else (1, len(rows))
    content = {
        "header": make_header(make_bag, stamp, "lidar"),
        "height": height,
        "width": width,
        "fields": fields,
        "is_bigendian": any(rows.dtype[name].byteorder == ">" for name in rows.dtype.names),
        "point_step": rows.itemsize,
        "row_step": width * rows.itemsize,
        "data": rows.tobytes(),
    }
    return make_bag("sensor_msgs/PointCloud2", **(content | overrides))


def laid_out(points, layout):
    rows = np.frombuffer(bytearray(b"\xab" * len(points) * np.dtype(layout).itemsize), layout)
    rows["x"], rows["y"], rows["z"] = points.T
    return rows


def write_bag(path, entries, storage="mcap", compression=None):
    """Writes (received, topic, item) with rosbags. An item may be (type name, raw bytes)."""
    store, ros1 = typestore(), storage == "ros1"
    if ros1:
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression.upper()])
    else:
        plugin = rosbag2.StoragePlugin[storage.upper()]
        writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
        if compression:
            mode = rosbag2.CompressionMode[compression.upper()]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for received, topic, item in entries:
            if isinstance(item, tuple):
                kind, data = item
                described = {"msgdef": "uint8[] data", "md5sum" if ros1 else "rihs01": "0" * 32}
            else:
                message = item if hasattr(item, "__msgtype__") else make_message(make_bag, item)
                kind, data, described = (
                    message.__msgtype__,
                    serialize(message),
                    {"typestore": store},
                )
                data = store.cdr_to_ros1(data, kind) if ros1 else data
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, **described)
            writer.write(connections[topic], round(received * 1e6) * 1000, data)
    return path


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def detections_text(count=12):
    rows = (f"{START + s / 10:.1f},pedestrian,0.95,6.0,{0.13 * s:.3f}\n" for s in range(count))
    return "stamp,class,score,x,y\n" + "".join(rows)


def lzf_literals(data):
    runs = (data[start : start + 32] for start in range(0, len(data), 32))
    return b"".join(bytes([len(run) - 1]) + run for run in runs)


def pcd_bytes(points, encoding, padding=4):
    """x, then `padding` bytes named _, then y and z."""
    header = (
        f"# .PCD v0.7\nVERSION 0.7\nFIELDS x _ y z\nSIZE 4 1 4 4\nTYPE F U F F\n"
        f"COUNT 1 {padding} 1 1\nWIDTH {len(points)}\nHEIGHT 1\nPOINTS {len(points)}\n"
        f"DATA {encoding}\n"
    )
    if encoding == "ascii":
        body = "".join(
            f"{x!r} {'0 ' * padding}{y!r} {z!r}\n" for x, y, z in points.tolist()
        ).encode()
    elif encoding == "binary":
        layout = [("x", "<f4"), ("_", "u1", (padding,)), ("y", "<f4"), ("z", "<f4")]
        body = laid_out(points, layout).tobytes()
    else:
        packed = lzf_literals(points.T.astype("<f4").tobytes())
        body = np.array([len(packed), 12 * len(points)], "<u4").tobytes() + packed
    return header.encode() + body


def ply_bytes(points, encoding):
    """With an element before the vertices, and faces after them."""
    header = (
        f"ply\nformat {encoding} 1.0\ncomment made by a test\nelement camera 1\nproperty int id\n"
        f"element vertex {len(points)}\nproperty uchar red\nproperty float x\nproperty float y\n"
        "property double z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
    if encoding == "ascii":
        rows = "".join(f"9 {x!r} {y!r} {z!r}\n" for x, y, z in points.tolist())
        return f"{header}7\n{rows}3 0 1 2\n".encode()
    order = "<" if "little" in encoding else ">"
    layout = [("red", "u1"), ("x", order + "f4"), ("y", order + "f4"), ("z", order + "f8")]
    return header.encode() + bytes(4) + laid_out(points, layout).tobytes() + b"\3" + bytes(12)


def pedtrack(*arguments, code=0):
    """Runs the command in this process, checks its exit code, and gives all that it printed."""
    result = CliRunner().invoke(main.pedtrack, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def start_pedtrack(*arguments, **options):
    """The command as a process of its own."""
    command = [sys.executable, "-m", "pedtrack_ros", *map(str, arguments)]
    root = Path(__file__).parents[1]
    return subprocess.Popen(command, cwd=root, stderr=subprocess.PIPE, text=True, **options)


def wait_for(find, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "it never came"
        time.sleep(0.01)
    return found
