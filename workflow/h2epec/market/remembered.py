"""A cache for whatever depends on one hour's offers alone. Successive offers differ in few hours."""

from collections.abc import Callable
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

from h2epec.market.market import Market

Built = TypeVar("Built")


class Remembered(Generic[Built]):
    def __init__(self, market: Market, build: Callable[..., Built], fields: slice) -> None:
        """`build(market, hour, offers, *position)` is shown only these `fields` of the offers."""
        self.fields = fields

        @lru_cache(maxsize=max(1500, 2 * market.case.hours))
        def cached(hour: int, key: bytes, *position: int) -> Built:
            return build(market, hour, np.frombuffer(key).reshape(len(market.units), -1), *position)

        self.cached = cached

    def __call__(self, hour: int, offers: np.ndarray, *position: int) -> Built:
        """`offers` are every unit's in that hour. Given a unit's position, its own are left out."""
        shown = np.zeros_like(offers)
        shown[:, self.fields] = offers[:, self.fields]
        shown[list(position)] = 0
        return self.cached(hour, shown.tobytes(), *position)
