"""How a game is played."""

from typing import Literal

from pydantic import Field

from h2epec.case.fields import Number, Whole
from h2epec.response.options import ResponseOptions


class GameOptions(ResponseOptions):
    tolerance: Number = Field(
        default=0.01, ge=1e-4, description="Greatest regret of a certified equilibrium, in EUR."
    )
    max_rounds: Whole = Field(default=30, ge=1, le=1000, description="Rounds allowed for each start.")
    starts: Whole = Field(
        default=2,
        ge=0,
        le=1000,
        description="Starts from seeded random offers, besides the two orders of play.",
    )
    spare_starts: Whole = Field(
        default=2,
        ge=0,
        le=1000,
        description="Further seeded starts, each tried only while none has certified.",
    )
    seed: Whole = Field(
        default=0, ge=0, description="Seed of the random starts and of the escapes from cycles."
    )
    compromise: bool = Field(
        default=True,
        description="If no start certifies, search the best one's disputed hours for less regret.",
    )
    stop: Literal["regret", "offers"] = Field(
        default="regret",
        description="`regret` plays on to a certificate. `offers` is the paper's rule: stop when no firm's "
        "offers change by more than `tolerance`.",
    )
