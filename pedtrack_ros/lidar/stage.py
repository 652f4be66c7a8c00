"""The lidar stage: a scan goes in, a label per point and the detected objects come out."""

import numpy as np

from pedtrack_ros.core.arrays import Ints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.scan import GROUND, UNUSED, Scan
from pedtrack_ros.lidar import clusters
from pedtrack_ros.lidar.beams import measure_spacing
from pedtrack_ros.lidar.box_fit import measure_boxes
from pedtrack_ros.lidar.cloud import level
from pedtrack_ros.lidar.columns import ColumnGrid
from pedtrack_ros.lidar.figures import find_figures
from pedtrack_ros.lidar.ground import heights_above_ground
from pedtrack_ros.lidar.mounting import MountingEstimator
from pedtrack_ros.lidar.objects import sample_points, to_detections
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.people import find_people
from pedtrack_ros.lidar.shapes import measure_shapes
from pedtrack_ros.lidar.sight import depth_image
from pedtrack_ros.lidar.vehicles import find_vehicles

MAX_FRAMES = 16  # sensors whose mounting is remembered


class LidarStage:
    def __init__(self, params: LidarParams | None = None) -> None:
        self._params = params or LidarParams()
        self._grid = ColumnGrid(self._params.max_range)
        self._mountings: dict[str, MountingEstimator] = {}

    def warm_up(self) -> None:
        """Compile or load the loops now, so that the first scan takes as long as any other."""
        points = np.random.default_rng(0).uniform((-9, -9, -2), (9, 9, 0), (200, 3))
        for kind in (np.float32, np.float64):
            LidarStage(self._params).process(Scan(0.0, "", points.astype(kind)))

    def reset(self) -> None:
        """Forget what earlier scans have shown about the sensor."""
        self._mountings.clear()

    def process(self, scan: Scan) -> tuple[Ints, Detections]:
        """A label for each of the scan's points, and the objects, in the scan's frame."""
        params = self._params
        mounting = self._estimator(scan.frame_id).update(scan)
        cloud = level(
            scan.points, mounting.origin, mounting.rotation, params.min_range, params.max_range
        )
        heights = heights_above_ground(cloud, mounting.height, params.max_range)
        spacing = measure_spacing(cloud, mounting.height)
        columns, owner = self._grid.build(cloud, heights, params.ground_clearance, spacing.vertical)
        image = depth_image(cloud, owner)
        component = clusters.connected_components(columns, spacing.horizontal)
        figures = find_figures(columns, component, spacing.horizontal)
        shapes = measure_shapes(cloud, heights, owner, columns, figures, spacing, image)
        people, person = find_people(columns, figures, shapes, spacing, mounting)
        sure = np.append(people.class_probs[:, 3] < 0.3, False)[person]
        free = ~sure & (columns.summit > clusters.LOW) & (columns.summit < clusters.TALL)
        group = clusters.join_vehicle_parts(
            columns, component, clusters.extents(columns, component), free
        )[component]
        boxes = measure_boxes(columns, np.where(free, group, -1), spacing, image)
        vehicles, rows = find_vehicles(boxes, spacing)
        # doubtful people
        is_car = np.zeros(group.max(initial=0) + 1, bool)
        is_car[rows] = vehicles.class_probs[:, 2] > 0.5
        keep = np.ones(len(people), bool)
        keep[person[(person >= 0) & ~sure & is_car[group]]] = False
        number = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)
        people, person = people.select(keep), number[person]
        left = (
            np.bincount(group, columns.count * (person < 0), len(is_car))[rows]
            > 0.5 * boxes["count"][rows]
        )
        vehicles, rows = vehicles.select(left), rows[left]
        objects = people.extended([vehicles])
        label = np.full(len(is_car), -1)
        label[rows] = len(people) + np.arange(len(rows))
        rest = label < 0
        label[rest] = len(objects) + np.arange(rest.sum())
        label = np.where(person >= 0, person, label[group])
        counts = np.bincount(label, columns.count, len(objects))[: len(objects)].astype(int)
        labels = np.append(label, [UNUSED, GROUND]).astype(np.int32).take(owner)
        points = sample_points(cloud, labels, counts)
        return labels, to_detections(objects, counts, points, mounting, scan.stamp, scan.frame_id)

    def _estimator(self, frame_id: str) -> MountingEstimator:
        if frame_id not in self._mountings:
            if len(self._mountings) >= MAX_FRAMES:
                self.reset()
            self._mountings[frame_id] = MountingEstimator(self._params)
        return self._mountings[frame_id]
