"""The tracker that a team might assemble: Patchwork++, Open3D's DBSCAN, size rules and norfair."""

import numpy as np

from benchmarks import peers
from benchmarks.inputs import Messages
from pedtrack_ros.core.classes import CAR, CYCLIST, PEDESTRIAN, class_probs_from_labels
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.core.tracks import Tracks
from pedtrack_ros.core.transforms import Transforms
from pedtrack_ros.geometry.rigid import move_detections
from pedtrack_ros.geometry.transform_buffer import TransformBuffer

#: Least and greatest length, width and height in metres; the first rule that fits decides.
RULES = {
    PEDESTRIAN: ([0.2, 0.1, 1.1], [1.1, 0.9, 2.0]),
    CYCLIST: ([1.1, 0.2, 1.1], [2.2, 1.0, 2.0]),
    CAR: ([1.5, 0.8, 0.9], [6.0, 2.5, 2.5]),
}


def track_scans(messages: Messages) -> list[Tracks]:
    ground, tracker = peers.patchwork(), peers.norfair_tracker()
    transforms, frames = TransformBuffer(), []
    for _, item in messages:
        if isinstance(item, Transforms):
            transforms.add(item)
    for _, item in messages:
        if isinstance(item, Scan):
            seen = _detect(item, ground(peers.with_intensity(item.points)).getNonground())
            pose = transforms.estimate("odom", item.frame_id, item.stamp)
            frames.append(tracker(seen if pose is None else move_detections(seen, pose, "odom")))
    return frames


def _detect(scan: Scan, obstacles: np.ndarray) -> Detections:
    import cv2

    points, clusters = peers.open3d_clusters(obstacles)
    centres, labels = [], []
    for cluster in range(clusters.max(initial=-1) + 1):
        members = points[clusters == cluster]
        centre, sides, _ = cv2.minAreaRect(members[:, :2].astype(np.float32))
        size = np.array([max(sides), min(sides), np.ptp(members[:, 2])])
        for label, (least, greatest) in RULES.items():
            if ((size >= least) & (size <= greatest)).all():
                centres.append([*centre, members[:, 2].mean()])
                labels.append(label)
                break
    class_probs = class_probs_from_labels(np.array(labels, int))
    return Detections.build(scan.stamp, scan.frame_id, centres, class_probs=class_probs)
