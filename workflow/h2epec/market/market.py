"""A case's markets, ready to clear."""

import logging

import numpy as np

from h2epec.case.offers import ENERGY_MW, no_offers
from h2epec.case.schema import Case
from h2epec.market.auction import Auctioneer
from h2epec.market.balancing import Balancing
from h2epec.market.day_ahead import Electricity, Hydrogen
from h2epec.solver.choice import Solver

log = logging.getLogger(__name__)


class Market:
    def __init__(self, case: Case, solver: Solver, offers: np.ndarray | None = None) -> None:
        """`offers` is needed only if they may exceed a unit's capacity, which lets more lines bind."""
        self.case, self.solver = case, solver
        self.units = list(case.units.values())
        self.firms = case.firms
        largest = np.array([unit.capacity_mw for unit in self.units])
        if offers is not None:
            largest = np.maximum(largest, offers[..., ENERGY_MW].max(axis=0))
        self.electricity = Electricity(case, largest)
        self.hydrogen = Hydrogen(case)
        self.balancing = Balancing(self.electricity)
        nothing = no_offers(case)[0]
        self.electricity_auctioneer = Auctioneer(self.electricity.auction(0, nothing), solver)
        self.hydrogen_auctioneer = Auctioneer(self.hydrogen.auction(0, nothing), solver)
        self._warn_of_shortage()

    def _warn_of_shortage(self) -> None:
        electricity = self.electricity
        offered = electricity.upper.copy()
        offered[:, electricity.shortage_columns] = 0
        for row, side in ((1, "up"), (2, "down")):
            short = np.flatnonzero(offered @ electricity.layout.matrix[row] < electricity.rhs[:, row] - 1e-9)
            if short.size:
                log.warning(
                    "generators and loads cannot cover the %s reserve requirement in %d hours, first in hour "
                    "%d; a firm can then ask ancillary_services.reserve_shortage_price, %g EUR/MW",
                    side,
                    short.size,
                    short[0] + 1,
                    electricity.shortage_price,
                )
