"""Checks an outcome against the markets cleared again as plain linear programs.

Nothing here uses the description of ties that produced the outcome.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from h2epec.market.auction import Auction, Auctioneer
from h2epec.market.outcome import Outcome
from h2epec.solver.problem import Problem, Rows

MW = 1e-5
EUR = 1e-3


def audit(outcome: Outcome, offers: np.ndarray, tanks: Iterable[int]) -> Iterator[str]:
    """Each way in which `outcome` is not an optimal clearing that keeps these units' `tanks` in bounds."""
    market = outcome.market
    electricity = market.electricity
    for hour in range(market.case.hours):
        power, hydrogen = electricity.auction(hour, offers[hour]), market.hydrogen.auction(hour, offers[hour])
        paid = outcome.energy_price[hour] @ electricity.injection
        paid += outcome.reserve_price[hour] @ electricity.layout.matrix[1:3]
        faults = [
            *_auction(
                power, market.electricity_auctioneer, outcome.dispatch[hour], paid, "energy or reserve"
            ),
            *_congestion(outcome, hour),
            *_auction(
                hydrogen,
                market.hydrogen_auctioneer,
                outcome.hydrogen[hour],
                outcome.hydrogen_price[hour] * market.hydrogen.sign,
                "hydrogen",
            ),
            *_balancing(outcome, hour, power),
        ]
        yield from (f"hour {hour + 1}: {fault}" for fault in faults)
    for position in tanks:
        tank = market.units[position].tank
        (least, most), content = tank.bounds_kg(market.case.hours), outcome.tank_kg(position)
        for hour in np.flatnonzero((content < least - 1e-3) | (content > most + 1e-3))[:1]:
            yield (
                f"hour {hour + 1}: the tank of {list(market.case.units)[position]} is out of bounds "
                f"at {content[hour] / tank.kg_per_bar:.6g} bar"
            )


def _auction(
    auction: Auction, auctioneer: Auctioneer, x: np.ndarray, paid: np.ndarray, product: str
) -> Iterator[str]:
    layout = auction.layout
    for column in np.flatnonzero((x < -MW) | (x > auction.upper + MW)):
        yield f"{layout.columns[column]} is {x[column]:.6g}, outside the offer of {auction.upper[column]:.6g}"
    excess = layout.matrix @ x - auction.rhs
    for row in np.flatnonzero(np.where(layout.equal, np.abs(excess), excess) > MW):
        yield f"{layout.rows[row]} is broken by {excess[row]:.6g}"
    tolerance = EUR + 1e-9 * np.abs(auction.cost) @ auction.upper
    loss = auction.cost @ (x - auctioneer.clear(auction).dispatch)
    if loss > tolerance:
        yield f"the {product} dispatch is not optimal: it forgoes EUR {loss:.6g} of welfare"
    # The prices are right if nobody, left to itself at those prices, would trade otherwise.
    private, margin = ~layout.shared, auction.cost - paid
    alone = Problem(
        margin,
        Rows.of(layout.matrix[private]),
        auction.rhs[private],
        layout.equal[private],
        0 * x,
        auction.upper,
    )
    gain = margin * (x - auctioneer.solver.model(alone).solve())
    if gain.sum() > tolerance:
        yield (
            f"the {product} price does not clear the market: at that price, changing "
            f"{layout.columns[gain.argmax()]} and the like would gain EUR {gain.sum():.6g}"
        )


def _congestion(outcome: Outcome, hour: int) -> Iterator[str]:
    """Nodal prices may differ only so that no feasible transfer between buses would pay."""
    electricity = outcome.market.electricity
    price, injection = outcome.energy_price[hour], outcome.injection[hour]
    if np.ptp(price) < 1e-9:
        return
    rows = np.vstack([np.ones_like(price), electricity.limit_matrix])
    room = np.concatenate([[0.0], np.maximum(electricity.limit - electricity.limit_matrix @ injection, 0)])
    step = np.ones_like(price)
    problem = Problem(price, Rows.of(rows), room, np.arange(len(rows)) == 0, -step, step)
    if -price @ outcome.market.solver.model(problem).solve() > EUR:
        bus = electricity.network.buses[np.abs(price - np.median(price)).argmax()]
        yield f"the energy price differs between buses, most at bus {bus}, in a way no full line explains"


def _balancing(outcome: Outcome, hour: int, auction: Auction) -> Iterator[str]:
    balancing = outcome.market.balancing
    for scenario, (q, price) in enumerate(zip(outcome.activation[hour], outcome.balancing_price[hour])):
        problem = balancing.problem(hour, scenario, auction, outcome.dispatch[hour])
        where = f"scenario {scenario + 1}"
        for column in np.flatnonzero((q < -MW) | (q > problem.upper + MW)):
            yield f"{where}: {balancing.columns[column]} is {q[column]:.6g}, outside what day-ahead committed"
        if abs(excess := balancing.sign @ q - problem.rhs[0]) > MW:
            yield f"{where}: activation misses the imbalance by {excess:.6g} MW"
        margin = problem.cost - price * balancing.sign
        # With one row the dual bound is explicit; closing the gap proves both dispatch and price optimal.
        gap = margin * q - np.minimum(margin, 0) * problem.upper
        if gap.sum() > EUR or not balancing.floor[hour] - MW <= price <= balancing.cap[hour] + MW:
            yield (
                f"{where}: the balancing price {price:.6g} does not clear the market; "
                f"see {balancing.columns[gap.argmax()]}"
            )
