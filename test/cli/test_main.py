import resource
import signal
import subprocess
import sys

import pytest
from samples import detections_text, pedtrack, start_pedtrack, wait_for

HEAVY = {"numpy", "scipy", "numba", "cv2", "rosbags", "dask", "open3d", "rclpy"}


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "pedtrack_ros", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported and not imported & HEAVY
    assert all(f"\n  {name} " in result.stdout for name in ("run", "track", "segment", "batch"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run nowhere", "nowhere does not exist"),
        ("track nowhere.csv", "nowhere.csv does not exist"),
        ("run . --write pdf", "csv,bag,report"),
        ("run . --rate nan", "from 0.01 to 1000"),
        ("run . -p trackr:=rmm", "the nearest is 'tracker'"),
        ("run . -p tracker", "name:=value"),
        ("run . --config nowhere.yaml", "nowhere.yaml does not exist"),
        ("run .", "neither a bag"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in pedtrack(*arguments.split(), "-o", "out", code=2)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def long_job(tmp_path):
    (tmp_path / "in.csv").write_text(detections_text(20_000))
    (tmp_path / "short.csv").write_text(detections_text())
    pedtrack("track", tmp_path / "short.csv", "-o", tmp_path / "warm")  # fills the compile cache
    return "track", tmp_path / "in.csv", "-o", tmp_path / "out"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing(long_job, tmp_path, number):
    with start_pedtrack(*long_job) as process:
        wait_for(lambda: any(p.stat().st_size for p in tmp_path.glob("out/.*/tracks.csv")))
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130 and not (tmp_path / "out").exists()


def test_a_full_disk_leaves_nothing(long_job, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    with start_pedtrack(*long_job, "--write", "csv,bag", preexec_fn=limit) as process:
        assert "cannot write to" in process.communicate()[1]
    assert process.returncode == 2 and not (tmp_path / "out").exists()
