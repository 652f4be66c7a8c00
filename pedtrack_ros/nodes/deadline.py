"""Stamps alone cannot end a stage's wait when no further message comes, so a timer does."""

from collections.abc import Callable

from pedtrack_ros.nodes.base import StageNode

MIN_PATIENCE = 0.001  # s; a timer needs a period


class Deadline:
    """Calls `expire` when a stage has waited for `patience` seconds without giving a result."""

    def __init__(
        self, node: StageNode, patience: float, expire: Callable[[], None], ros_time: bool = True
    ) -> None:
        self._timer = node.every(max(patience, MIN_PATIENCE), expire, ros_time)
        self._timer.cancel()

    def follow(self, waiting: bool, gave_results: bool) -> None:
        """Call it after everything that the stage is fed, and after `expire`."""
        if not waiting:
            self._timer.cancel()
        elif gave_results or self._timer.is_canceled():
            self._timer.reset()
