"""Open3D's plane fit and DBSCAN, in place of the polar grid and the connected components."""

from typing import Any

from pedtrack_ros.core.errors import InputError


def import_open3d() -> Any:
    try:
        import open3d
    except (ImportError, OSError) as error:
        raise InputError(
            f"this needs Open3D, which cannot be loaded ({error}); run 'pip install open3d'"
        ) from None
    return open3d
