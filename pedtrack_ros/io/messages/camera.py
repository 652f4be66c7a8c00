"""sensor_msgs/CameraInfo, Image and CompressedImage."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pedtrack_ros.core.camera import CameraInfo, Image
from pedtrack_ros.core.errors import InputError
from pedtrack_ros.io.images import decode_compressed, decode_raw
from pedtrack_ros.io.limits import MAX_COORDINATE
from pedtrack_ros.io.messages.common import Make, make_header, read_header


def read_camera_info(message: Any, received: float = 0.0) -> CameraInfo:
    k = np.array(message.k, float).reshape(3, 3)
    rectification = np.array(message.r, float).reshape(3, 3)
    projection = np.array(message.p, float).reshape(3, 4)
    distortion = np.array(message.d, float)
    parts = (k, rectification, projection, distortion)
    if not all((np.abs(part) < MAX_COORDINATE).all() for part in parts):
        raise InputError("the camera info holds NaN or infinity; calibrate the camera again")
    if not k[0, 0] > 0:
        k = projection[:, :3].copy()
    if not (k[0, 0] > 0 and k[1, 1] > 0):
        raise InputError("the camera info has no focal length; load a calibration in the driver")
    if not projection[0, 0] > 0:
        projection = np.hstack([k, np.zeros((3, 1))])
    roi, bin_x, bin_y = message.roi, max(message.binning_x, 1), max(message.binning_y, 1)
    crop = np.array([[1, 0, -roi.x_offset], [0, 1, -roi.y_offset], [0, 0, 1]])
    crop = crop / np.array([[bin_x], [bin_y], [1]])
    return CameraInfo(
        *read_header(message, received),
        width=(roi.width or message.width) // bin_x,
        height=(roi.height or message.height) // bin_y,
        k=crop @ k,
        distortion_model=message.distortion_model,
        distortion=distortion,
        rectification=rectification if rectification.any() else np.eye(3),
        projection=crop @ projection,
    )


def make_camera_info(make: Make, info: CameraInfo) -> Any:
    return make(
        "sensor_msgs/CameraInfo",
        header=make_header(make, info.stamp, info.frame_id),
        height=int(info.height),
        width=int(info.width),
        distortion_model=info.distortion_model,
        d=[float(value) for value in info.distortion],
        k=np.array(info.k, float).ravel(),
        r=np.array(info.rectification, float).ravel(),
        p=np.array(info.projection, float).ravel(),
    )


def read_image(message: Any, received: float = 0.0) -> Image:
    """From an Image or a CompressedImage."""

    def decode() -> NDArray[np.uint8]:
        data = np.frombuffer(message.data, np.uint8)
        if hasattr(message, "format"):
            return decode_compressed(data, message.format)
        shape = (message.height, message.width)
        return decode_raw(data, shape, message.step, message.encoding, bool(message.is_bigendian))

    return Image(*read_header(message, received), decode)


def make_image(make: Make, image: Image) -> Any:
    pixels = image.decode()
    return make(
        "sensor_msgs/Image",
        header=make_header(make, image.stamp, image.frame_id),
        height=pixels.shape[0],
        width=pixels.shape[1],
        encoding="rgb8",
        step=3 * pixels.shape[1],
        data=pixels.tobytes(),
    )
