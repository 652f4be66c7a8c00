"""The lidar stage: a scan goes in, a label per point and the detected objects come out."""

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.core.scan import Scan
from pedtrack_ros.lidar import open3d_methods, viewpoint
from pedtrack_ros.lidar.beams import Spacing
from pedtrack_ros.lidar.box_fit import measure_boxes
from pedtrack_ros.lidar.claims import settle, unclaimed
from pedtrack_ros.lidar.cloud import Cloud, level
from pedtrack_ros.lidar.clusters import connected_components, join_vehicle_parts
from pedtrack_ros.lidar.columns import Standing, find_columns
from pedtrack_ros.lidar.figures import find_figures
from pedtrack_ros.lidar.ground import heights_above_ground
from pedtrack_ros.lidar.mounting import MountingEstimator
from pedtrack_ros.lidar.objects import publish
from pedtrack_ros.lidar.own_vehicle import OwnVehicle
from pedtrack_ros.lidar.params import LidarParams
from pedtrack_ros.lidar.people import find_people
from pedtrack_ros.lidar.shapes import measure_shapes
from pedtrack_ros.lidar.sight import depth_image
from pedtrack_ros.lidar.vehicles import find_vehicles

MAX_FRAMES = 16  # sensors whose mounting is remembered


class LidarStage:
    def __init__(self, params: LidarParams | None = None) -> None:
        self._params = params or LidarParams()
        if "open3d" in self._params.ground_method + self._params.cluster_method:
            open3d_methods.import_open3d()  # to fail at the start, and not with every scan
        self._sensors: dict[str, tuple[MountingEstimator, OwnVehicle]] = {}

    def warm_up(self) -> None:
        """Compile or load the loops now, so that the first scan takes as long as any other."""
        points = np.random.default_rng(0).uniform((-9, -9, -2), (9, 9, 0), (400, 3))
        for kind in (np.float32, np.float64):
            LidarStage(self._params).process(Scan(0.0, "", points.astype(kind)))
        viewpoint.sensor_height(10 * points + (0, 0, 30), np.zeros(2))  # only some frames need it

    def reset(self) -> None:
        """Forget what earlier scans have shown about the sensor."""
        self._sensors.clear()

    def process(self, scan: Scan) -> tuple[Ints, Detections]:
        """A label for each of the scan's points, and the objects, in the scan's frame."""
        params = self._params
        estimator, own_vehicle = self._sensor(scan.frame_id)
        mounting = estimator.update(scan)
        cloud = level(
            scan.points, mounting.origin, mounting.rotation, params.min_range, params.max_range
        )
        spacing = estimator.spacing(cloud, mounting)
        heights = self._heights(cloud, mounting.height)
        standing = find_columns(cloud, heights, params.ground_clearance, params.max_range, spacing)
        columns, image = standing.columns, depth_image(cloud, standing.raised)
        component = self._components(cloud, standing, spacing)
        figures = find_figures(standing, component, spacing.horizontal)
        shapes = measure_shapes(cloud, heights, standing, figures, spacing)
        people, person = find_people(standing, component, figures, shapes, image, spacing, mounting)
        own = own_vehicle.find(columns, component, rigid=not estimator.roaming)
        free = unclaimed(columns, people, person) & ~own
        group = join_vehicle_parts(columns, component, free)
        vehicles, vehicle = find_vehicles(
            measure_boxes(columns, group, free, spacing, image, mounting), spacing
        )
        objects, cluster = settle(columns, people, person, vehicles, vehicle, group, own)
        return publish(scan, mounting, standing, cluster, objects, spacing.echoes)

    def _heights(self, cloud: Cloud, sensor_height: float) -> Floats:
        if self._params.ground_method == "open3d_plane":
            return open3d_methods.heights_above_plane(cloud, sensor_height)
        return heights_above_ground(cloud, sensor_height, self._params.max_range)

    def _components(self, cloud: Cloud, standing: Standing, spacing: Spacing) -> Ints:
        if self._params.cluster_method == "open3d_dbscan":
            return open3d_methods.dbscan_components(cloud, standing, spacing)
        return connected_components(standing, spacing.horizontal)

    def _sensor(self, frame_id: str) -> tuple[MountingEstimator, OwnVehicle]:
        if frame_id not in self._sensors:
            if len(self._sensors) >= MAX_FRAMES:
                self.reset()
            params = self._params
            self._sensors[frame_id] = MountingEstimator(params), OwnVehicle(params.vehicle_radius)
        return self._sensors[frame_id]
