"""Single measurements. Each runs in a process of its own, so that its peak memory is its own."""

import logging
import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import h2epec
from benchmarks.cases import Content
from h2epec.case.offers import no_offers
from h2epec.market.market import Market
from h2epec.solver.choice import Solver

logging.disable(logging.WARNING)


def _megabytes() -> float:
    status = Path("/proc/self/status")  # on Linux, getrusage would count the parent's memory too
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)


def respond(case: Content, firm: str, method: str = "hourly") -> dict[str, Any]:
    response = h2epec.respond(case, firm, method=method, solver="highs", time_limit=300)
    figures = {key: getattr(response, key) for key in ("seconds", "profit", "bound", "status")}
    return figures | {"megabytes": _megabytes()}


def clear(case: Content) -> dict[str, Any]:
    """Every auction and scenario of the day as a plain LP with no warm start, and no strategic offers."""
    market = Market(h2epec.load_case(case), Solver("highs"))
    started, congested = time.perf_counter(), 0
    for hour, offers in enumerate(no_offers(market.case)):
        auction = market.electricity.auction(hour, offers)
        dispatch, duals = market.electricity_auctioneer.clear(auction)
        market.hydrogen_auctioneer.clear(market.hydrogen.auction(hour, offers))
        for scenario in range(len(market.balancing.probability)):
            market.solver.model(market.balancing.problem(hour, scenario, auction, dispatch)).solve()
        congested += int(np.count_nonzero(np.abs(duals[3 : 3 + len(market.electricity.limit)]) > 1e-6))
    return {"seconds": time.perf_counter() - started, "binding_lines": congested / market.case.hours}


def solve(case: Content, options: dict[str, Any]) -> dict[str, Any]:
    started = time.perf_counter()
    summary = h2epec.solve(case, solver="highs", **options).summary
    firms = summary["firms"].values()
    return {
        "seconds": time.perf_counter() - started,
        "status": summary["status"],
        "regret": max(firm["regret"] for firm in firms),
        "regret_share": max(firm["regret"] / max(abs(firm["profit"]), 0.01) for firm in firms),
        "why_not": summary.get("why_not", {}).get("reason"),
        "megabytes": _megabytes(),
    }
