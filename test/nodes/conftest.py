import pytest


@pytest.fixture(scope="module")
def ros(tmp_path_factory):
    """A private ROS domain, whose processes serve all the tests of a module."""
    from ros_harness import Ros

    with Ros(tmp_path_factory.mktemp("ros")) as domain:
        yield domain
