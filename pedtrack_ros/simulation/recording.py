"""A scene as files: a bag of what the sensors gave, and the truth."""

from collections.abc import Callable
from pathlib import Path

from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.evaluation.cases import TRUTH_FILE, VIEW_FILE, write_case
from pedtrack_ros.io.bags.writer import BagWriter
from pedtrack_ros.io.csv_files.writing import outlines_path
from pedtrack_ros.io.topics import TF_STATIC
from pedtrack_ros.simulation.camera import KeypointCamera
from pedtrack_ros.simulation.scene import Scene

BAG = "bag"
FILES = (BAG, VIEW_FILE, outlines_path(Path(TRUTH_FILE)).name, TRUTH_FILE)


def record(
    scene: Scene,
    folder: Path,
    camera: KeypointCamera | None = None,
    advance: Callable[[], None] = lambda: None,
) -> None:
    """Writes FILES into `folder`, and calls `advance` after each step."""
    with BagWriter(folder / BAG) as bag, write_case(folder) as case:
        for step in scene.steps():
            messages = [*(camera.messages(step, scene.seed) if camera else ()), *step.messages]
            # A latched topic keeps only its last message, so all mountings go into one.
            mountings = [
                link
                for _, item in messages
                if isinstance(item, Transforms) and item.static
                for link in item.links
            ]
            if mountings:
                bag.add(TF_STATIC, Transforms(mountings, static=True), step.stamp)
            for topic, item in messages:
                if topic != TF_STATIC:
                    bag.add(topic, item, step.stamp)
            case.add(step.truth, scene.lidar_places(step.odom_from_base), scene.truth_range)
            advance()
