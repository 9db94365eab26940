"""Gauss-Seidel diagonalisation from one start.

A `Play` holds everything that the next move depends on, so moves give the same result whether they run
in one process or each in a job of its own.
"""

import hashlib
import logging
import random
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from h2epec.game.escape import mend_hours, mend_hydrogen
from h2epec.game.options import GameOptions
from h2epec.game.profile import Profile
from h2epec.game.starts import opening
from h2epec.response.plan import NoFeasiblePlan
from h2epec.response.responder import Responder

log = logging.getLogger(__name__)
PATIENCE = 3  # escapes in a row that may fail to lower the regret
FAILURES = 12  # times that an hour may resist all its restarts, which is what takes the time
ARRAYS = ("offers", "net_power", "before")


@dataclass
class Play:
    start: str
    order: list[str]
    offers: np.ndarray
    net_power: np.ndarray  # what each unit last planned, for inertia
    before: np.ndarray  # the offers at the end of the last round
    turn: int = 0
    rounds: list[dict[str, Any]] = field(default_factory=list)
    best: Profile | None = None
    ended: str = ""  # why play stopped; empty while it goes on

    @classmethod
    def begin(cls, responder: Responder, start: str, options: GameOptions) -> Self:
        order, offers = opening(responder.market, start, options.seed)
        return cls(start, order, offers, np.zeros(offers.shape[:2]), offers.copy())

    def finish(self, responder: Responder, options: GameOptions) -> Self:
        while not self.ended:
            self.move(responder, options)
        return self

    def move(self, responder: Responder, options: GameOptions) -> None:
        """The next firm's best response. After the last firm's, the round is settled."""
        firm = self.order[self.turn]
        try:
            plan, positions = (
                responder.respond(firm, self.offers, self.net_power),
                responder.market.firms[firm],
            )
            self.offers[:, positions], self.net_power[:, positions] = plan.offers, plan.net_power
            log.debug(
                "%s, round %d: %s expects EUR %.3f", self.start, len(self.rounds) + 1, firm, plan.profit
            )
            self.turn = (self.turn + 1) % len(self.order)
            if not self.turn:
                self._settle(
                    responder, options, Profile.of(responder, self.offers, self.net_power, {firm: plan})
                )
        except NoFeasiblePlan as error:
            self.ended = str(error)

    def _settle(self, responder: Responder, options: GameOptions, profile: Profile) -> None:
        firms = responder.market.firms
        step, self.before = self.offers - self.before, self.offers.copy()
        change = {firm: float(np.linalg.norm(step[:, units])) for firm, units in firms.items()}
        key = hashlib.sha256((np.round(self.offers, 5) + 0.0).tobytes()).hexdigest()[:16]
        repeats = next((n + 1 for n, earlier in enumerate(self.rounds) if earlier["key"] == key), 0)
        record: dict[str, Any] = {"key": key, "rank": list(profile.rank), "repeats": repeats, "escape": False}
        record |= {"change": change, "profit": profile.profit, "regret": profile.regret}
        record |= {"mended": [], "unmended": []}
        stuck = bool(repeats) or any(earlier["rank"] <= record["rank"] for earlier in self._since_escape())
        self.rounds.append(record)
        log.info("%s, round %d: largest regret EUR %.3f", self.start, len(self.rounds), profile.rank[1])
        if self.best is None or profile.rank < self.best.rank:
            self.best = profile

        if options.stop == "offers":
            if max(change.values()) <= options.tolerance:
                self.best, self.ended = profile, "offers stopped changing"
            elif repeats:
                self.ended = "cycle"
        elif profile.certified(options.tolerance):
            self.best, self.ended = profile, "certified"
        elif not profile.breach_kg and profile.gain <= options.tolerance:
            self.ended = "no better offers were found, but kkt left a gap"
        if not self.ended and len(self.rounds) >= options.max_rounds:
            self.ended = "round limit"
        if self.ended or not stuck or options.stop == "offers":
            return
        lowest = min(range(len(self.rounds)), key=lambda n: self.rounds[n]["rank"])
        failures = sum(len(earlier["unmended"]) for earlier in self.rounds)
        if failures >= FAILURES or sum(earlier["escape"] for earlier in self.rounds[lowest:]) >= PATIENCE:
            self.ended = "cycle"
        else:
            self._escape(responder, profile, random.Random(f"{options.seed} {self.start} {len(self.rounds)}"))

    def _since_escape(self) -> list[dict[str, Any]]:
        last = max((n + 1 for n, record in enumerate(self.rounds) if record["escape"]), default=0)
        return self.rounds[last:]

    def _escape(self, responder: Responder, profile: Profile, rng: random.Random) -> None:
        record = self.rounds[-1]
        record["escape"] = True
        mend_hydrogen(responder, self.offers, profile, rng)
        for hour, mended in mend_hours(responder, self.offers, self.net_power, profile.deviations, rng):
            record["mended" if mended else "unmended"].append(hour + 1)

    def content(self) -> dict[str, Any]:
        arrays = {key: getattr(self, key).tolist() for key in ARRAYS}
        return vars(self) | arrays | {"best": self.best and self.best.content()}

    @classmethod
    def restore(cls, content: dict[str, Any]) -> Self:
        built: dict[str, Any] = {key: np.array(content[key], dtype=float) for key in ARRAYS}
        built["best"] = content["best"] and Profile.restore(content["best"])
        return cls(**content | built)
