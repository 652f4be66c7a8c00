"""Objects in the level frame, and their way to labels and detections in the scan's frame."""

import numpy as np

from pedtrack_ros.core.arrays import Ints
from pedtrack_ros.core.classes import CLASSES
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.detections import SAMPLED_POINTS, Detections
from pedtrack_ros.core.scan import GROUND, UNUSED, Scan
from pedtrack_ros.geometry.rigid import move_detections
from pedtrack_ros.lidar.columns import Standing
from pedtrack_ros.lidar.mounting import Mounting
from pedtrack_ros.lidar.records import Records, record

OBJECT = record(
    "x y z length width height yaw score "
    + " ".join(CLASSES)  # probabilities
    + " length_error width_error"  # standard deviations of the centre, along and across the yaw
)


def publish(
    scan: Scan, mounting: Mounting, standing: Standing, cluster: Ints, objects: Records
) -> tuple[Ints, Detections]:
    """`cluster` is each column's label; the first labels are the `objects`."""
    count = len(objects)
    label_of = np.append(cluster, np.array([UNUSED, GROUND], np.int32))
    labels, tally = np.empty(len(standing.owner), np.int32), np.zeros((count, 4), np.int64)
    rows = np.full((count, SAMPLED_POINTS), -1)
    _label(standing.columns, standing.raised, standing.owner, label_of, labels, tally, rows)
    points = scan.points.take(rows, axis=0).astype(float)
    points[rows < 0] = np.nan
    table = objects.view(np.float32).reshape(count, len(OBJECT)).astype(float)
    cos, sin, (along, across) = np.cos(table[:, 6]), np.sin(table[:, 6]), table[:, 12:].T ** 2
    covariance = np.empty((count, 2, 2))
    covariance[:, 0, 0] = cos * cos * along + sin * sin * across
    covariance[:, 1, 1] = along + across - covariance[:, 0, 0]
    covariance[:, 0, 1] = covariance[:, 1, 0] = cos * sin * (along - across)
    level = Detections(
        scan.stamp,
        scan.frame_id,
        position=table[:, :3],
        position_covariance=covariance,
        size=table[:, 3:6].copy(),
        yaw=table[:, 6],
        score=table[:, 7].copy(),
        class_probs=table[:, 8:12].copy(),
        heading=np.full(count, np.nan),
        heading_variance=np.full(count, np.nan),
        point_count=tally[:, 0] + tally[:, 1],
        points=points[:, :0],
    )
    scan_from_level = np.eye(4)
    scan_from_level[:3, :3], scan_from_level[:3, 3] = mounting.rotation.T, mounting.origin
    detections = move_detections(level, scan_from_level, scan.frame_id)
    detections.points = points
    return labels, detections


@compiled
def _label(
    columns: Records,
    raised: Ints,
    owner: Ints,
    label_of: Ints,
    labels: Ints,
    tally: Ints,
    rows: Ints,
) -> None:
    """Label all points, and pick the `rows` of an even sample of each object's.

    `tally` counts an object's raised points, its feet, and those that were passed and picked.
    """
    for i in range(len(owner)):
        labels[i] = label_of[owner[i]]
    for index in range(len(columns)):
        if 0 <= label_of[index] < len(tally):
            tally[label_of[index], 0] += columns[index].count
            tally[label_of[index], 1] += columns[index].feet
    for i in range(len(raised)):
        label = np.uint32(labels[raised[i]])
        if label < len(tally):
            passed, picked = tally[label, 2] + 1, tally[label, 3]
            rows[label, np.uint32(min(picked, SAMPLED_POINTS - 1))] = raised[i]
            tally[label, 2] = passed
            tally[label, 3] = picked + (passed * SAMPLED_POINTS >= (picked + 1) * tally[label, 0])
