"""From all the starts to one answer, and the other equilibria beside it."""

import logging
import random
from dataclasses import dataclass

import numpy as np

from h2epec.case.offers import broken_limits
from h2epec.case.schema import Case
from h2epec.errors import InputError, SolverError
from h2epec.game.escape import compromise
from h2epec.game.options import GameOptions
from h2epec.game.play import Play
from h2epec.game.profile import Profile
from h2epec.game.settlement import Settlement
from h2epec.game.starts import start_names
from h2epec.market.audit import audit
from h2epec.market.cautions import warn_of
from h2epec.market.market import Market
from h2epec.market.outcome import Outcome
from h2epec.response.responder import Responder
from h2epec.solver.choice import Solver

log = logging.getLogger(__name__)
DISTINCT = 0.01  # in the unit of each profit, price and quantity


@dataclass(frozen=True)
class Answer:
    """A profile with its one clearing, and the starts that led to it."""

    starts: list[str]
    profile: Profile
    outcome: Outcome

    @classmethod
    def of(cls, responder: Responder, start: str, profile: Profile) -> "Answer":
        market, units = responder.market, range(profile.offers.shape[1])
        outcome = Settlement(responder.house, profile.offers, profile.best_response).outcome()
        faults = [
            *audit(outcome, profile.offers, () if profile.breach_kg else units),
            *broken_limits(market.case, profile.offers, units),
            *(
                f"the profit of {firm}: {outcome.profit(firm):.4f} against {profit:.4f}"
                for firm, profit in profile.profit.items()
                if abs(outcome.profit(firm) - profit) > 1e-3 + 1e-8 * abs(profit)
            ),
        ]
        if faults:
            raise SolverError(f"the settlement failed its check in {faults[0]}; try the other solver")
        return cls([start], profile, outcome)

    def same_as(self, other: "Answer") -> bool:
        def traits(answer: Answer) -> np.ndarray:
            o = answer.outcome
            prices = o.energy_price, o.reserve_price, o.hydrogen_price, o.balancing_price
            return np.concatenate([list(answer.profile.profit.values()), o.hydrogen, *prices], axis=None)

        return bool(np.abs(traits(self) - traits(other)).max() <= DISTINCT)


@dataclass(frozen=True)
class Solution:
    responder: Responder
    options: GameOptions
    plays: list[Play]
    headline: Answer
    equilibria: list[Answer]  # certified and distinct, in the order of their starts

    @property
    def status(self) -> str:
        return "certified" if self.headline.profile.certified(self.options.tolerance) else "approximate"


def responder_for(
    case: Case, options: GameOptions, threads: int = 1, earlier: Responder | None = None
) -> Responder:
    """An `earlier` responder lends its solver, and its solved hours if only hydrogen traders differ."""
    responder = Responder(
        Market(case, earlier.market.solver if earlier else Solver(options.solver, threads)), options
    )
    hydrogen = {"hydrogen_suppliers", "hydrogen_consumers"}
    if earlier and earlier.market.case.model_dump(exclude=hydrogen) == case.model_dump(exclude=hydrogen):
        responder.hourly.hour, responder.house.electricity = earlier.hourly.hour, earlier.house.electricity
    return responder


def search(responder: Responder, options: GameOptions, plays: list[Play] | None = None) -> Solution:
    """Play every start, unless `plays` have been played already, and conclude.

    The headline is the equilibrium of the first start that certifies. Failing that it is the profile of
    least regret. Under the paper's stopping rule it is wherever the first start stopped.
    """
    regular, spare = start_names(len(responder.market.firms), options)
    plays = plays or [Play.begin(responder, start, options).finish(responder, options) for start in regular]
    for start in spare:
        if not any(
            play.best and play.best.gain <= options.tolerance and not play.best.breach_kg for play in plays
        ):
            plays = [*plays, Play.begin(responder, start, options).finish(responder, options)]
    reached = {play.start: play.best for play in plays if play.best}
    if not reached:
        raise InputError(plays[0].ended)
    start = (
        min(reached, key=lambda name: reached[name].rank) if options.stop == "regret" else next(iter(reached))
    )
    if options.compromise and options.stop == "regret" and reached[start].gain > options.tolerance:
        log.info("no start certified: lowering the regret of the best, hour by hour")
        reached[start] = compromise(responder, reached[start], random.Random(options.seed))

    equilibria: list[Answer] = []
    for name, profile in reached.items():
        if profile.certified(options.tolerance):
            answer = Answer.of(responder, name, profile)
            if twin := next((known for known in equilibria if known.same_as(answer)), None):
                twin.starts.append(name)
            else:
                equilibria.append(answer)
    first_holds = equilibria and (options.stop == "regret" or start in equilibria[0].starts)
    headline = equilibria[0] if first_holds else Answer.of(responder, start, reached[start])
    warn_of(headline.outcome)
    return Solution(responder, options, plays, headline, equilibria)
