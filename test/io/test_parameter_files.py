import pytest

from pedtrack_ros.cli.options import load_config
from pedtrack_ros.core.errors import InputError

ROS = "/**:\n  ros__parameters:\n    use_sim_time: true\n    lidar:\n      max_range: 40\n"
SAME = {
    "for all nodes": ROS.encode(),
    "byte-order mark": ROS.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": ROS.encode("utf-16"),
    "capitals": ROS.upper().encode(),
    "tabs": ROS.replace("  ", "\t").encode(),
    "decimal comma": ROS.replace("40", "40,0").encode(),
    "exponent": ROS.replace("40", "4e1").encode(),
    "renamed node": ROS.replace("/**", "roof").encode(),
    "plain and dotted": b"# Gr\xf6\xdfe\n---\nlidar.max_range: '40'\n",
    "JSON": b'{\n\t"lidar":{"max_range":40}\n}',
    "a node overrides all": (
        ROS.replace("/**", "/front/lidar_node") + ROS.replace("40", "9")
    ).encode(),
    "beside a foreign node": f"{ROS}planner:\n  ros__parameters:\n    speed: 3\n".encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(content, *assignments, **flags):
        (tmp_path / "p.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_config(tmp_path / "p.yaml", assignments, flags)

    return load


@pytest.mark.parametrize("name", SAME)
def test_files_as_people_save_them(load, name):
    value = load(SAME[name]).lidar.max_range
    assert value == 40.0 and isinstance(value, float)


def test_the_command_line_overrides_the_file(load):
    config = load(f"{ROS}    fixed_frame: no\n", "lidar.max_range:=30", tracker=None)
    assert (config.lidar.max_range, config.fixed_frame) == (30, "no")
    assert load("", "fixed_frame:=a", fixed_frame="b").fixed_frame == "b"


def test_lists(load):
    config = load("sensors:\n  a:\n    labels: ['0:car']\n", "sensors.b.labels:=[1:car, 2:other]")
    assert [sensor.labels for sensor in config.sensors.values()] == [
        ("0:car",),
        ("1:car", "2:other"),
    ]


BOMB = "a0: &a0 {x: {}, y: {}}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{{', '.join(f'k{k}: *a{n}' for k in range(9))}}}\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ROS.replace("range", "rnage"), "the nearest is 'lidar.max_range'"),
        (ROS.replace("40", "far"), "'lidar.max_range' must be a number, not 'far'"),
        (ROS.replace("40", "1,000"), "must be a number, not '1,000'"),
        (ROS.replace("__", "_"), "two underscores"),
        (ROS + ROS.replace("40", "50"), "sets 'lidar.max_range' twice"),
        ("tracker:rmm", "a space after the colon"),
        ("a: 1\n b: [", "line 2: not valid YAML"),
        ("a: &a {b: *a}", "nested more than"),
        (BOMB, "more than 100,000 entries"),
    ],
    ids=range(9),
)
def test_bad_files_name_the_cause(load, content, cause):
    with pytest.raises(InputError, match=f"p.yaml: .*{cause}"):
        load(content)
