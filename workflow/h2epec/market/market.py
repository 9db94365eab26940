"""A case's markets, ready to clear."""

import numpy as np

from h2epec.case.offers import ENERGY_MW, no_offers
from h2epec.case.schema import Case
from h2epec.market.auction import Auctioneer
from h2epec.market.balancing import Balancing
from h2epec.market.day_ahead import Electricity, Hydrogen
from h2epec.solver.choice import Solver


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
