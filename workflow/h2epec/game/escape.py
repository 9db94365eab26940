"""Leaving a cycle by playing out the hours in dispute, one at a time.

With the rest of the day fixed, an hour of electricity is a small game of its own: each unit's net power
has a known worth to the rest of its day. Best responses jump between corners and so pass over the
equilibria that lie between them. Restarting from a blend of earlier responses finds those.
Nothing here is trusted: the rounds that follow judge the result.
"""

import random
from collections.abc import Iterator

import numpy as np

from h2epec.case import offers as fields
from h2epec.case.offers import CHOSEN
from h2epec.game.starts import pick, random_offer
from h2epec.response.envelope import value
from h2epec.response.responder import Responder
from h2epec.response.tank import best_size
from h2epec.solver.algebra import Builder

RESTARTS = 24
SAME = 1e-7


class HourGame:
    def __init__(self, responder: Responder, hour: int, players: list[int], rng: random.Random) -> None:
        self.responder, self.hour, self.players, self.rng = responder, hour, players, rng
        self.seen: dict[int, list[np.ndarray]] = {position: [] for position in players}

    def holds(self, row: np.ndarray, net_power: np.ndarray) -> bool:
        """Whether one clearing gives every unit its net power, and the most that it can earn at that."""
        ties, builder = self.responder.house.electricity(self.hour, row), Builder()
        builder.include(ties.builder)
        regret = builder.variable(0)
        for position in self.players:
            options = self.responder.hourly.hour(self.hour, row, position)
            best = value(options.profit, net_power[[position]])[0]
            if best == -np.inf:
                return False
            builder.at_most(best - ties.profit[position], regret)
            builder.at_most(ties.net_power[position], net_power[position] + SAME)
            builder.at_most(-ties.net_power[position], SAME - net_power[position])
        x = self.responder.market.solver.model(builder.problem(regret)).solve()
        return x is not None and regret.at(x) < 2e-4

    def play(self, row: np.ndarray, net_power: np.ndarray, worth: dict[int, np.ndarray]) -> bool:
        """A few best responses, in place; whether they end at an equilibrium of the hour."""
        order, content = sorted(self.players, key=lambda _: self.rng.random()), 0
        for position in (order * 3)[: 2 * len(order) + 1]:
            options = self.responder.hourly.hour(self.hour, row, position)
            best, net_power[position] = best_size(options.profit, worth[position], 0.0, net_power[position])
            if best == -np.inf:
                return False
            last = row[position, CHOSEN]
            row[position, CHOSEN] = options.offer(net_power[position], last)
            row[:] = fields.tidy(row)
            offer = row[position, CHOSEN]
            content = content + 1 if np.abs(offer - last).max() < SAME else 1
            if all(np.abs(offer - earlier).max() > SAME for earlier in self.seen[position]):
                self.seen[position].append(offer)
            if content == len(order):
                return self.holds(row, net_power)
        return False

    def restart(self, row: np.ndarray) -> np.ndarray:
        row, rng = row.copy(), self.rng
        blended = rng.random() < 0.75
        for position, seen in self.seen.items():
            if blended and seen:
                one, other, priced = (seen[int(pick(rng, range(len(seen))))] for _ in range(3))
                row[position, CHOSEN] = np.append((one + (other - one) * rng.random())[:3], priced[3])
            else:
                row[position, CHOSEN] = random_offer(self.responder.market, self.hour, position, rng)
        return fields.tidy(row)


def mend_hours(
    responder: Responder, offers: np.ndarray, net_power: np.ndarray, moved: np.ndarray, rng: random.Random
) -> Iterator[tuple[int, bool]]:
    """Change the arrays in place; yields each hour that needed restarts, and whether one succeeded."""
    firms = responder.market.firms
    players = [units[0] for firm, units in firms.items() if responder.method(firm) == "hourly"]
    for hour in range(len(offers) if players else 0):
        game = HourGame(responder, hour, players, rng)
        if not moved[hour] and game.holds(offers[hour], net_power[hour]):
            continue
        worth = {position: responder.hourly.worth_of_power(offers, position, hour) for position in players}
        for attempt in range(RESTARTS + 1):
            row, power = game.restart(offers[hour]) if attempt else offers[hour].copy(), net_power[hour].copy()
            if game.play(row, power, worth):
                offers[hour], net_power[hour] = row, power
                if attempt:
                    yield hour, True
                break
        else:
            yield hour, False
