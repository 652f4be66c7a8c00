import json

import pytest

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.openpose import openpose_files, read_openpose


def content(*lengths, field="pose_keypoints_2d"):
    return json.dumps({"version": 1.3, "people": [{field: [1.5] * n} for n in lengths]})


@pytest.mark.parametrize(
    ("text", "encoding", "shape"),
    [
        (content(75, 75), "utf-8", (2, 25, 3)),
        (content(54, field="pose_keypoints"), "utf-8-sig", (1, 18, 3)),
        (content(51, 0).upper(), "utf-16", (1, 17, 3)),
        (content(), "utf-8", (0, 25, 3)),
    ],
)
def test_layouts_versions_and_encodings(tmp_path, text, encoding, shape):
    (tmp_path / "a.json").write_text(text, encoding=encoding)
    keypoints = read_openpose(tmp_path / "a.json", 2.5, "eye")
    assert (keypoints.stamp, keypoints.frame_id, keypoints.joints.shape) == (2.5, "eye", shape)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (content(75)[:40], "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[1, 2]", "no list 'people'"),
        ('{"people": [3]}', "pose_keypoints_2d"),
        (content(75, 54), "same 25"),
        (content(45), "same 25"),
        (content(75).replace("1.5", '{"x": 1}'), "same 25"),
    ],
    ids=range(7),
)
def test_bad_files_are_named_with_the_cause(tmp_path, text, message):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=f"bad.json.*{message}"):
        read_openpose(tmp_path / "bad.json", 0.0, "")


def test_files_come_in_frame_order(tmp_path):
    with pytest.raises(InputError, match="write_json"):
        openpose_files(tmp_path)
    for name in ("v_10.json", "v_9.JSON", "._v_9.json", "notes.txt"):
        (tmp_path / name).touch()
    assert [path.name for path in openpose_files(tmp_path)] == ["v_9.JSON", "v_10.json"]
