"""An evenly spaced sample of a stream of unknown length."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Thinned(Generic[T]):
    """Keeps every `stride`-th item, and doubles the stride whenever they outgrow the budget."""

    def __init__(self, budget: float, cost: Callable[[T], float]) -> None:
        self.items: list[T] = []
        self.stride = 1
        self._budget, self._cost = budget, cost
        self._offered, self._spent = 0, 0.0

    def offer(self, make: Callable[[], T]) -> None:
        """`make` is called only if its item is wanted."""
        if self._offered % self.stride == 0:
            self.items.append(make())
            self._spent += self._cost(self.items[-1])
            while self._spent > self._budget and len(self.items) > 1:
                self.items, self.stride = self.items[::2], 2 * self.stride
                self._spent = sum(map(self._cost, self.items))
        self._offered += 1
