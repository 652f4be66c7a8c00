"""Motion on the ground plane. States are x, y, vx, vy and, where there is one, the turn rate.

Cartesian velocity keeps the models sound for someone who stands, where a heading is undefined.
"""

import numpy as np

from pedtrack_ros.core.arrays import Floats

#: By class: the speed that a newly seen object may have, as a standard deviation per axis; m/s.
BIRTH_SPEED = np.array([1.2, 3.5, 7.0, 2.0])
#: By class: the power of the white acceleration in steady motion; m²/s³.
ACCELERATION_POWER = np.array([0.3, 0.6, 1.5, 0.5])


def constant_velocity(elapsed: float) -> tuple[Floats, Floats]:
    """The (4, 4) transition, and the (4, 4) noise that a white acceleration of power 1 adds."""
    transition, noise = np.eye(4), np.zeros((4, 4))
    for axis in range(2):
        transition[axis, axis + 2] = elapsed
        noise[axis, axis], noise[axis + 2, axis + 2] = elapsed**3 / 3, elapsed
        noise[axis, axis + 2] = noise[axis + 2, axis] = elapsed**2 / 2
    return transition, noise
