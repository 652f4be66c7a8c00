"""The lidar stage: a scan goes in, a label per point and the detected objects come out."""

import numpy as np
from scipy import ndimage

from pedtrack_ros.core.arrays import Ints
from pedtrack_ros.core.classes import CAR, PEDESTRIAN, class_probs_from_labels
from pedtrack_ros.core.detections import SAMPLED_POINTS, Detections
from pedtrack_ros.core.scan import GROUND, UNUSED, Scan
from pedtrack_ros.lidar.params import LidarParams

CELL = 0.25  # m


class LidarStage:
    def __init__(self, params: LidarParams | None = None) -> None:
        self._params = params or LidarParams()

    def warm_up(self) -> None:
        """Compile or load the loops now, so that the first scan takes as long as any other."""

    def reset(self) -> None:
        """Forget what earlier scans have shown about the sensor."""

    def process(self, scan: Scan) -> tuple[Ints, Detections]:
        """A label for each of the scan's points, and the objects, in the scan's frame."""
        points, reach = scan.points, min(self._params.max_range, 40.0)
        labels = np.full(len(points), UNUSED, np.int32)
        distance = np.hypot(points[:, 0], points[:, 1])
        usable = np.flatnonzero((distance > 1) & (distance < reach) & np.isfinite(points[:, 2]))
        floor = np.percentile(points[usable, 2], 20) if len(usable) else 0.0
        height = points[usable, 2] - floor
        labels[usable[height < 0.35]] = GROUND
        raised = usable[(height >= 0.35) & (height < 2.5)]
        cells = tuple(((points[raised, :2] + reach) / CELL).astype(int).T)
        grid = np.zeros((int(2 * reach / CELL) + 1,) * 2, bool)
        grid[cells] = True
        component = ndimage.label(grid, np.ones((3, 3)))[0][cells]
        centres, sizes, counts, samples = [], [], [], []
        for (rows,) in ndimage.value_indices(component).values() if len(raised) else ():
            members = points[raised[rows]]
            low, high = members.min(axis=0), members.max(axis=0)
            if len(rows) >= 8 and (high - low).max() < 6 and 1.1 < high[2] - floor < 2.1:
                labels[raised[rows]] = len(centres)
                low[2] = floor
                centres.append((low + high) / 2)
                sizes.append(high - low)
                counts.append(len(rows))
                samples.append(members[np.linspace(0, len(rows) - 1, SAMPLED_POINTS).astype(int)])
        size = np.reshape(sizes, (-1, 3))
        return labels, Detections.build(
            scan.stamp,
            scan.frame_id,
            centres,
            size=size,
            yaw=np.zeros(len(size)),
            position_covariance=np.tile(0.01 * np.eye(2), (len(size), 1, 1)),
            class_probs=class_probs_from_labels(
                np.where(size[:, :2].max(1) < 1.2, PEDESTRIAN, CAR)
            ),
            point_count=counts,
            points=np.reshape(samples, (-1, SAMPLED_POINTS, 3)),
        )
