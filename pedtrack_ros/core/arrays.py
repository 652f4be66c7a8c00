"""Array aliases, and the base of every table of objects."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

T = TypeVar("T", bound="Table")


@dataclasses.dataclass(eq=False)
class Table:
    """A dataclass whose array fields hold one row per object, except those named in `SHARED`."""

    SHARED: ClassVar[tuple[str, ...]] = ()

    def columns(self) -> dict[str, NDArray[Any]]:
        return {
            name: value
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray) and name not in self.SHARED
        }

    def __len__(self) -> int:
        return len(next(iter(self.columns().values())))

    def replace(self: T, **changes: Any) -> T:
        return dataclasses.replace(self, **changes)

    def select(self: T, rows: Ints | Bools | slice | list[int]) -> T:
        return self.replace(**{name: value[rows] for name, value in self.columns().items()})

    def extended(self: T, others: Sequence[T]) -> T:
        """These rows followed by the others'. Whatever is not a column is taken from here."""
        return self.replace(
            **{
                name: np.concatenate([value, *(getattr(other, name) for other in others)])
                for name, value in self.columns().items()
            }
        )
