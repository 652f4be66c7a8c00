import pickle

import pytest

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.params import settings, with_values
from pedtrack_ros.core.stamps import Stamp, to_nanoseconds
from pedtrack_ros.pipeline.config import Config


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("lidar.max_range", 40, 40.0),
        ("lidar.max_range", " 4e1", 40.0),
        ("tracking.report_static_other", "Yes", True),
        ("tracker", "IMM_UKF_JPDA", "imm_ukf_jpda"),
        ("sensors.front.topic", "radar", "radar"),
    ],
)
def test_values_are_converted_to_the_declared_type(name, given, expected):
    values = {s.name: s.value for s in settings(with_values(Config(), {name: given}))}
    assert values[name] == expected
    assert type(values[name]) is type(expected)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("lidar.max_rnage", 1, "the nearest is 'lidar.max_range'"),
        ("max_unseen", 1, "the nearest is 'tracking.max_unseen'"),
        ("lidar", 1, "unknown parameter 'lidar'"),
        ("lidar.max_range", "far", "'lidar.max_range' must be a number, not 'far'"),
        ("lidar.max_range", float("nan"), "must be a number"),
        ("lidar.max_range", True, "must be a number"),
        ("tracking.max_unseen", -1, "must be at least 0 s"),
        ("tracking.report_existence", 50, "must be at most 1"),
        ("tracker", "sort", "must be one of .*imm_ukf_jpda"),
    ],
)
def test_bad_values_are_refused_by_name(name, given, message):
    with pytest.raises(InputError, match=message):
        with_values(Config(), {name: given})


def test_a_configuration_survives_its_own_listing_and_pickling():
    config = with_values(Config(), {"sensors.front.kind": "radar", "sensors.front.topic": "radar"})
    assert with_values(Config(), {s.name: s.value for s in settings(config)}) == config
    assert pickle.loads(pickle.dumps(config)) == config


def test_a_stamp_keeps_nanoseconds_that_a_float_cannot():
    nanoseconds = 1_797_000_000_123_456_789
    assert to_nanoseconds(Stamp.from_nanoseconds(nanoseconds)) == nanoseconds
    assert to_nanoseconds(1_797_000_000.1) == 1_797_000_000_100_000_000
