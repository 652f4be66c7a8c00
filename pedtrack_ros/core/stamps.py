"""Times in seconds that can go back into a message header unchanged."""

from __future__ import annotations


class Stamp(float):
    """Seconds that remember their nanoseconds.

    A float resolves today's dates to about 240 ns, but subscribers pair topics by exact stamp.
    Arithmetic gives plain floats.
    """

    nanoseconds: int

    @classmethod
    def from_nanoseconds(cls, nanoseconds: int) -> Stamp:
        stamp = cls(nanoseconds / 10**9)
        stamp.nanoseconds = nanoseconds
        return stamp


def to_nanoseconds(stamp: float) -> int:
    """Exact for a `Stamp`; a plain float is rounded to the microsecond that it can resolve."""
    if isinstance(stamp, Stamp):
        return stamp.nanoseconds
    return round(stamp * 1e6) * 1000
