"""pedtrack fuse and pedtrack smooth."""

import csv

import numpy as np
import pytest
from click.testing import CliRunner

from pedtrack_ros.cli.main import pedtrack
from pedtrack_ros.fusion.params import RULES


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def walker(tmp_path):
    def write(name, y=0.0, frame="", start=1.7e9):
        rows = [f"{start + k / 10:.1f},{frame},{k / 10},{y},1,0\n" for k in range(20)]
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("stamp,frame_id,x,y,vx,vy\n" + "".join(rows))
        return tmp_path / name

    return write


def run(*arguments):
    return CliRunner().invoke(pedtrack, [*map(str, arguments), "-o", "out"], catch_exceptions=False)


def written(column):
    with open("out/tracks.csv") as file:  # noqa: PTH123
        return np.array([float(row[column]) for row in csv.DictReader(file)])


@pytest.mark.parametrize("rule", RULES)
def test_fuse_needs_only_stamps_positions_and_velocities(walker, rule):
    assert run("fuse", walker("a.csv", 0.1), walker("b.csv", -0.1), "--rule", rule).exit_code == 0
    assert written("y") == pytest.approx(np.full(20, 0.1 if rule == "sf" else 0.0), abs=1e-6)
    assert set(written("track_id")) == {0}
    assert (written("cov_x_x") > 0).all()


def test_files_as_a_spreadsheet_saves_them(walker):
    path = walker("a.csv")
    text = path.read_text().upper().replace(",", ";").replace(".", ",")
    path.write_text(f"Export\n\n{text}", encoding="utf-16")
    for command in (["fuse", path, walker("b.csv")], ["smooth", path, "--overwrite"]):
        assert run(*command).exit_code == 0
        assert written("x") == pytest.approx(np.arange(20) / 10, abs=1e-4)


def test_other_frames_need_a_pose(walker, tmp_path):
    files = walker("west/tracks.csv", 3.0, "odom"), walker("east/tracks.csv", 0.0, "east_lidar")
    refused = run("fuse", *files)
    assert refused.exit_code == 2
    assert "fusion.sources.east.pose" in refused.output
    assert not (tmp_path / "out").exists()
    assert run("fuse", *files, "-p", "fusion.sources.east.pose:=[0, 3, 0]").exit_code == 0
    assert written("y") == pytest.approx(np.full(20, 3.0))


def test_fuse_warns_of_other_clocks_and_of_unused_parameters(walker):
    files = walker("a.csv"), walker("b.csv", start=0.0)
    result = run("fuse", *files, "-p", "fusion.sources.c.max_range:=5")
    assert "one clock" in result.output
    assert "source 'c' have no effect" in result.output
    assert len(written("x")) == 40


def test_a_source_that_saw_nothing(walker, tmp_path):
    (tmp_path / "none.csv").write_text("stamp,x,y,vx,vy\n")
    assert run("fuse", "none.csv", walker("a.csv")).exit_code == 0
    assert len(written("x")) == 20
    assert run("smooth", "none.csv", "--overwrite").exit_code == 0
    assert len(written("x")) == 0


@pytest.mark.parametrize("command", ["fuse", "smooth"])
def test_bad_input_and_existing_output_are_refused(walker, tmp_path, command):
    (tmp_path / "bad.csv").write_text("stamp,x,y\n0,1,2\n")
    for name, cause in (("absent.csv", "absent.csv"), ("bad.csv", "vx")):
        result = run(command, name)
        assert (result.exit_code, cause in result.output) == (2, True)
    assert run(command, walker("a.csv")).exit_code == 0
    assert "--overwrite" in run(command, "a.csv").output
