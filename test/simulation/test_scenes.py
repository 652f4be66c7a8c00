import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.geometry import rigid
from pedtrack_ros.geometry.transform_buffer import TransformBuffer
from pedtrack_ros.simulation import people, scenery
from pedtrack_ros.simulation.bodies import Walker
from pedtrack_ros.simulation.catalogue import SCENES, make_scene
from pedtrack_ros.simulation.lidars import LIDARS
from pedtrack_ros.simulation.paths import Path
from pedtrack_ros.simulation.scene import Actor, Lidar, Scene
from pedtrack_ros.simulation.solids import OWNER_VEHICLE, placement


def first_step(scene):
    return next(scene.steps())


def places(scene):
    """(times, actors, 2)"""
    times = np.arange(0, scene.duration, 0.2)
    return np.array([[actor.path.at(time)[:2] for actor in scene.actors] for time in times])


@pytest.mark.parametrize("name", SCENES)
def test_points_moved_by_tf_lie_within_the_true_boxes(name):
    buffer, checked = TransformBuffer(), 0
    for step in make_scene(name, lidar="vlp16", duration=0.4).steps():
        for topic, item in step.messages:
            if isinstance(item, Transforms):
                buffer.add(item)
                continue
            points = rigid.apply(buffer.lookup("odom", item.frame_id, item.stamp), item.points)
            truth, owner = step.truth, step.owners[topic]
            for row in np.unique(owner[owner >= 0]):
                own = points[owner == row]
                assert (own[:, :2] > truth.outline[row].min(axis=0) - 0.15).all()
                assert (own[:, :2] < truth.outline[row].max(axis=0) + 0.15).all()
                assert (
                    np.abs(own[:, 2] - truth.position[row, 2]).max() < truth.size[row, 2] / 2 + 0.1
                )
                checked += 1
    assert checked >= 8


def test_a_seed_gives_the_same_scene_and_another_seed_another():
    first, again, other = (
        first_step(make_scene("crowd", seed, "vlp16", 1.0)).scans["/points"].points
        for seed in (3, 3, 4)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first[:1000], other[:1000])


def test_hidden_and_distant_objects_are_marked_to_be_ignored():
    actors = [Actor(Walker(), Path.standing(x, y)) for x, y in ((8, 0), (0, 8), (0, -25))]
    wall = scenery.wall(4, 3).moved(placement(0, 5))
    lidar = Lidar(LIDARS["hdl32e"], placement(0, 0, 1.8))
    step = first_step(Scene(actors, [lidar], 0.1, scenery=[wall], truth_range=20.0))
    assert step.truth.existence.tolist() == [1, 0, 0]
    assert set(step.owners["/points"]) & {0, 1, 2} == {0, 2}
    eye = np.array([0, 0, 1.5])
    assert step.in_sight(eye, step.skeletons[0], owner=0).all()
    assert not step.in_sight(eye, step.skeletons[1], owner=1).any()


def test_the_vehicle_climbs_turns_and_sees_itself():
    scene = make_scene("street")
    assert scene.route.at(scene.duration).yaw == pytest.approx(np.pi / 2, abs=0.01)
    assert OWNER_VEHICLE in first_step(scene).owners["/points"]
    scene.route = Path.standing(20.0, 0.0)
    assert first_step(scene).odom_from_base[2, 0] == pytest.approx(0.04, abs=0.001)


def test_the_crowd_has_thirty_people_within_thirty_metres_who_do_not_collide():
    where = places(make_scene("crowd"))
    assert where.shape[1] == 30
    assert np.linalg.norm(where, axis=2).max() < 30
    assert min(pdist(moment).min() for moment in where) > 0.4
    assert (np.ptp(where, axis=0).max(axis=1) == 0).sum() == 8


def test_people_pass_from_one_lidars_reach_to_the_others():
    scene = make_scene("two_lidars")
    west, east = (
        np.linalg.norm(places(scene) - lidar.base_from_lidar[:2, 3], axis=2) < lidar.model.max_range
        for lidar in scene.lidars
    )
    assert ((west & ~east).any(axis=0) & (east & ~west).any(axis=0)).sum() >= 12


def test_a_paths_velocity_is_the_derivative_of_its_position():
    path = Path.through([(0, 0), (5, 0), (5, 5)], speed=1.4)
    assert path.at(0.0)[:4] == pytest.approx((0, 0, 1.4, 0), abs=1e-6)
    for time in np.arange(0.2, 12, 0.37):
        slope = np.subtract(path.at(time + 0.05)[:2], path.at(time - 0.05)[:2]) / 0.1
        assert path.at(time)[2:4] == pytest.approx(slope, abs=0.01)
    assert path.at(99.0)[:5] == pytest.approx((5, 5, 0, 0, np.pi / 2), abs=0.01)


def test_a_walker_strides_with_a_foot_on_the_ground_and_stands_with_feet_together():
    gait = np.array([people.walking(1.8, travelled, 1.3) for travelled in np.arange(0, 1.5, 0.05)])
    right, left = gait[:, people.ANKLES].transpose(1, 0, 2)
    assert 0.5 < (right - left)[:, 0].max() < 0.9
    assert gait[:, people.HEELS, 2].min(axis=1).max() < 0.05
    assert (left[:, 1] > right[:, 1]).all()
    assert np.ptp(people.walking(1.8, 0.4, 0.0)[people.ANKLES, 0]) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"name": "moon"}, "street"), ({"lidar": "vlp17"}, "vlp16"), ({"duration": np.nan}, "above")],
)
def test_bad_choices_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        make_scene(**{"name": "crowd", **arguments})
