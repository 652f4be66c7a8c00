import pytest

from pedtrack_ros.core.errors import InputError
from pedtrack_ros.nodes.fusion_graph import fusion_nodes


def test_each_lidar_gets_a_pipeline_in_its_own_namespace():
    given = {"sensors": "[front:/os/points, rear]", "namespace": "car", "tracker": "rmm"}
    *pipelines, fusion = fusion_nodes(given | {"rule": "cc"})
    assert [(node.executable, node.namespace) for node in pipelines] == [
        (executable, namespace)
        for namespace in ("/car/front", "/car/rear")
        for executable in ("lidar_node", "tracker_node")
    ]
    assert [node.remappings["points"] for node in pipelines[::2]] == [
        "/os/points",
        "/car/rear/points",
    ]
    assert pipelines[1].parameters == {"tracker": "rmm"}
    assert fusion.namespace == "car"
    assert fusion.parameters == {
        "fusion.rule": "cc",
        "fusion.sources.front.topic": "front/tracks",
        "fusion.sources.rear.topic": "rear/tracks",
    }


@pytest.mark.parametrize("sensors", ["", "front,front", "/os/points", "2nd"])
def test_a_bad_list_of_sensors_gets_an_example(sensors):
    with pytest.raises(InputError, match="sensors:=front:"):
        fusion_nodes({"sensors": sensors})
