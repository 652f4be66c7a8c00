"""Tables for the compiled loops: NumPy arrays of records, whose fields they read by name."""

from typing import Any

import numpy as np

Records = Any  #: an array of records, or one of them


def record(floats: str, integers: str = "") -> np.dtype[Any]:
    """A record of 32-bit fields, from their names."""
    fields = [(name, "f4") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields, align=True)
