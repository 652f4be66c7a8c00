import numpy as np
import pytest
from samples import pcd_bytes, ply_bytes, walker_points

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.scans.files import read_points, scan_files

POINTS = walker_points(0)[::50]
PCD_ENCODINGS = ["ascii", "binary", "binary_compressed"]
PLY_ENCODINGS = ["ascii", "binary_little_endian", "binary_big_endian"]


@pytest.fixture
def read(tmp_path):
    def read(name, content):
        (tmp_path / name).write_bytes(content)
        return read_points(tmp_path / name)

    return read


@pytest.mark.parametrize("padding", [0, 1, 4])
@pytest.mark.parametrize("encoding", PCD_ENCODINGS)
def test_pcd_with_padding_fields(read, encoding, padding):
    np.testing.assert_array_equal(read("a.PCD", pcd_bytes(POINTS, encoding, padding)), POINTS)
    assert read("a.pcd", pcd_bytes(POINTS[:0], encoding, padding)).shape == (0, 3)


def test_ascii_pcd_from_windows_with_nan_and_without_its_padding(read):
    content = pcd_bytes(np.array([[1.5, np.nan, 3]]), "ascii", 0).replace(b"1 0 1 1", b"1 4 1 1")
    np.testing.assert_array_equal(
        read("a.pcd", content.replace(b"\n", b"\r\n")), [[1.5, np.nan, 3]]
    )


def test_lzf_copies_may_overlap_their_own_result(read):
    header = b"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS 10\nDATA binary_compressed\n"
    packed = b"\3" + np.float32(2.5).tobytes() + bytes([0xE0, 116 - 9, 3])
    content = header + np.array([len(packed), 120], "<u4").tobytes() + packed
    np.testing.assert_array_equal(read("a.pcd", content), np.full((10, 3), 2.5))


@pytest.mark.parametrize("encoding", PLY_ENCODINGS)
def test_ply(read, encoding):
    np.testing.assert_array_equal(read("a.ply", ply_bytes(POINTS, encoding)), POINTS)


@pytest.mark.parametrize("extra", [[0.3], [12.0, 7.0]])
def test_bin_files_of_kitti_and_nuscenes(read, extra):
    content = np.hstack([POINTS[:80], np.tile(extra, (80, 1))]).astype("<f4").tobytes()
    np.testing.assert_array_equal(read("a.bin", content), POINTS[:80])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(("a.pcd", pcd_bytes(POINTS, encoding)) for encoding in PCD_ENCODINGS),
        *(("a.ply", ply_bytes(POINTS, encoding)) for encoding in PLY_ENCODINGS),
        ("a.bin", bytes(1600)),
    ],
    ids=range(7),
)
def test_cut_off_files_are_refused(read, name, content):
    with pytest.raises(InputError, match=rf"{name}: .*(cut off|not rows of numbers)"):
        read(name, content[:-301])


def test_a_header_past_the_limit_is_refused_before_anything_is_allocated(read):
    with pytest.raises(InputError, match="limit is 10,000,000"):
        read("a.pcd", b"FIELDS x y z\nPOINTS 4000000000\nDATA binary\n")


@pytest.mark.parametrize(
    "names",
    [
        ["1.bin", "2.bin", "10.bin"],
        ["scan_9.pcd", "Scan_10.pcd", "scan_100.pcd"],
        ["9.9.pcd", "10.pcd", "10.05.pcd", "10.25.pcd", "10.5.pcd"],
    ],
)
def test_names_sort_as_numbers(tmp_path, names):
    for name in [*names, "._1.bin", "notes.txt"]:
        (tmp_path / name).touch()
    assert [file.name for file in scan_files(tmp_path)] == names


def test_the_pcd_files_of_other_tools(shared):
    clouds = {f.stem: read_points(f) for f in scan_files(shared / "data" / "formats" / "pcd")}
    assert clouds["ascii"].shape == (213, 3) and len(clouds["ascii_with_empty_points"]) == 0
    for name in ("ascii_with_underscore", "binary", "binary_compressed"):
        np.testing.assert_array_equal(clouds[name], clouds["ascii"])
    for name in ("ascii_multi_count", "binary_compressed_organized"):
        np.testing.assert_array_equal(clouds[name], clouds["ascii_organized"])
    assert (len(clouds["hesai_xt16"]), len(clouds["velodyne_vlp16"])) == (26287, 14831)
