"""Parameters of the pose stage."""

from dataclasses import dataclass

from pedtrack_ros.core.params import Params, param


@dataclass(frozen=True)
class PoseParams(Params):
    model: str = param(
        "",
        "File of the keypoint network to run on images: a .tflite landmark model, or a heat-map "
        "network that OpenCV reads. Empty: keypoints come ready-made.",
    )
    method: str = param(
        "body_model",
        "How keypoints get their depth: from a body model fitted at the lidar's range, or each "
        "from the nearest projected lidar point.",
        choices=("body_model", "nearest_point"),
    )
    rectified: bool = param(
        False, "The images or keypoints are rectified, so the calibration's P applies, not K and D."
    )
    time_budget: float = param(
        0.05,
        "Time for the network in each frame. The nearest person is always looked at.",
        unit="s",
        low=0.0,
        high=60.0,
    )
    max_offset: float = param(
        0.1,
        "Largest difference between the stamps of a scan and the camera frame used with it.",
        unit="s",
        low=0.0,
        high=1.0,
    )
    max_wait: float = param(
        0.05,
        "How long detections wait for their camera frame before they pass without it.",
        unit="s",
        low=0.0,
        high=2.0,
    )
