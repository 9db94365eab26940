"""Where play begins: an order of the firms, and opening offers."""

import random
from collections.abc import Sequence

import numpy as np

from h2epec.case import offers as fields
from h2epec.game.options import GameOptions
from h2epec.market.market import Market


def start_names(firms: int, options: GameOptions) -> tuple[list[str], list[str]]:
    """The starts that are always played, and the spare ones. One firm alone has nothing to vary."""
    if firms == 1:
        return ["listed"], []
    seeded = [f"seeded_{number + 1}" for number in range(options.starts + options.spare_starts)]
    spare = seeded[options.starts :] if options.stop == "regret" else []
    return ["listed", "reversed", *seeded[: options.starts]], spare


def pick(rng: random.Random, items: Sequence[float] | Sequence[int]) -> float:
    """Like `choice`, but built on `random()`, whose stream Python promises not to change."""
    return items[int(rng.random() * len(items))]


def random_offer(market: Market, hour: int, position: int, rng: random.Random) -> np.ndarray:
    """(energy, up, down, bid) within the unit's limits, at one of the hour's competitive prices."""
    unit, electricity = market.units[position], market.electricity

    def share() -> float:
        return pick(rng, (0.0, 1.0, rng.random(), rng.random()))

    offer = np.zeros(4)
    offer[0] = unit.min_mw + (unit.capacity_mw - unit.min_mw) * share()
    if market.case.ancillary_services:
        foot = fields.footroom(unit)
        offer[foot] = (offer[0] - unit.min_mw) * max(share(), share())
        offer[3 - foot] = (unit.capacity_mw - offer[0]) * max(share(), share())
        offer[:3] = np.minimum(offer[:3], [limit for _, _, limit in fields.power_limits(unit)[:3]])
    prices = {max(electricity.cost[hour, who.columns[0]] * who.sign, 0.0) for who in electricity.participants}
    offer[3] = pick(rng, sorted(prices))
    return np.round(offer, 6)


def opening(market: Market, start: str, seed: int) -> tuple[list[str], np.ndarray]:
    order, offers = list(market.firms), fields.no_offers(market.case)
    if start == "reversed":
        order.reverse()
    elif start != "listed":
        rng = random.Random(f"{seed} {start}")
        order.sort(key=lambda _: rng.random())
        for hour, position in np.ndindex(offers.shape[:2]):
            offers[hour, position, fields.CHOSEN] = random_offer(market, hour, position, rng)
    return order, fields.tidy(offers)
