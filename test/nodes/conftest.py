import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pedtrack_ros.io.bags.writer import BagWriter
from pedtrack_ros.simulation.camera import KeypointCamera
from pedtrack_ros.simulation.catalogue import make_scene

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def ros(tmp_path_factory):
    """A private ROS domain, whose processes serve all the tests of a module."""
    from ros_harness import Ros

    with Ros(tmp_path_factory.mktemp("ros")) as domain:
        yield domain


@pytest.fixture
def own_ros(tmp_path):
    """A private ROS domain for one test."""
    from ros_harness import Ros

    with Ros(tmp_path) as domain:
        yield domain


@pytest.fixture(scope="session")
def simulated_bag(tmp_path_factory):
    """Makes three seconds of a scene into a bag, whose recorder's clock is a day ahead."""

    @functools.cache
    def make(scene, with_camera=False):
        folder, camera = tmp_path_factory.mktemp(scene) / "bag", KeypointCamera()
        with BagWriter(folder) as bag:
            for step in make_scene(scene, duration=3.0).steps():
                for topic, item in (camera.messages(step) if with_camera else []) + step.messages:
                    bag.add("/os/points" if topic == "/points" else topic, item, step.stamp + 86400)
        return folder

    return make


@pytest.fixture(scope="session")
def street_bag(simulated_bag):
    return simulated_bag("street")


@pytest.fixture(scope="session")
def workspace(tmp_path_factory):
    """The prefix into which `colcon build` has installed the package."""
    pytest.importorskip("colcon_ros", reason="needs colcon; scripts/test sets it up")
    folder = tmp_path_factory.mktemp("workspace")
    unwanted = shutil.ignore_patterns(".*", "build", "install", "log", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder / "src" / "pedtrack_ros", ignore=unwanted)
    command = [sys.executable, "-m", "colcon", "build"]
    environment = os.environ | {"COLCON_HOME": str(folder / "colcon")}
    built = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    return folder / "install" / "pedtrack_ros"
