"""A detector's CSV file as a source, with a camera's boxes if there are any."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pedtrack_ros.core.camera import CameraBoxes
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.estimation.sensors.params import SensorParams
from pedtrack_ros.io.calibration import Calibration
from pedtrack_ros.io.csv_files.reading import Series
from pedtrack_ros.io.sources.source import Arrival, Source
from pedtrack_ros.io.topics import DETECTIONS, TF_STATIC

CAMERA_FRAME = "camera_optical"
SAME_FRAME = 0.005  # s by which two files may round the same stamp differently


@dataclass
class CameraFiles:
    boxes: Series[CameraBoxes]
    calibration: Calibration
    sensor: SensorParams


def detections_source(detections: Series[Detections], camera: CameraFiles | None) -> Source:
    arrivals: Iterator[Arrival] = (Arrival(d.stamp, DETECTIONS, d) for d in detections)
    if camera is not None and len(detections):
        arrivals = _with_camera(arrivals, detections, camera)
    return Source(arrivals, {}, DETECTIONS, len(detections))


def _with_camera(
    arrivals: Iterator[Arrival], detections: Series[Detections], camera: CameraFiles
) -> Iterator[Arrival]:
    first, sensor = detections[0], camera.sensor
    frame_id = sensor.frame or CAMERA_FRAME
    yield Arrival(first.stamp, TF_STATIC, camera.calibration.mounting(first.frame_id, frame_id))
    yield Arrival(first.stamp, sensor.info_topic, camera.calibration.info(first.stamp, frame_id))
    tables = heapq.merge(camera.boxes, _blank_frames(detections, camera), key=lambda b: b.stamp)
    boxes = (Arrival(table.stamp, sensor.topic, table) for table in tables)
    yield from heapq.merge(boxes, arrivals, key=lambda arrival: arrival.received)


def _blank_frames(detections: Series[Detections], camera: CameraFiles) -> Iterator[CameraBoxes]:
    """A file has no row for an image without boxes, yet that the camera saw nothing is evidence.

    It counts only once the camera has shown that it shares the detections' stamps.
    """
    stamps, in_step = camera.boxes.file.stamps, False
    for stamp in detections.file.stamps.tolist():
        first, last = np.searchsorted(stamps, [stamp - SAME_FRAME, stamp + SAME_FRAME])
        if last > first:
            in_step = True
        elif in_step:
            yield CameraBoxes(
                stamp, CAMERA_FRAME, np.zeros((0, 4)), (), np.zeros((0, 0)), np.zeros(0)
            )
