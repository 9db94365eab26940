"""Checking a stored result, or anyone's offers, without trusting how they were found."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from h2epec.case.offers import FIELDS, broken_limits, read_offers
from h2epec.case.schema import Case
from h2epec.errors import InputError
from h2epec.game.options import GameOptions
from h2epec.game.profile import Profile
from h2epec.game.search import Answer, responder_for
from h2epec.game.settlement import least_profit
from h2epec.inputs.yaml_file import read_yaml
from h2epec.market.audit import audit
from h2epec.response.responder import Responder
from h2epec.store.dataset import read_dataset, stored_case
from h2epec.store.summary import FORMAT_VERSION, indicators
from h2epec.store.variables import Variable, coordinates, inputs, outcome_from, variables

AGREE = 1e-3  # between a stored figure and the same one computed again, in its own unit


@dataclass(frozen=True)
class Verification:
    """`status` is `certified`, `approximate` (true, but no equilibrium) or `failed` (see `faults`)."""

    status: str
    faults: list[str]
    firms: dict[str, dict[str, float]]  # profit, best_response and regret, computed afresh
    tolerance: float


def _verdict(profile: Profile | None, faults: list[str], tolerance: float) -> Verification:
    if profile is None:
        return Verification("failed", faults, {}, tolerance)
    firms = {
        firm: {"profit": profit, "best_response": profile.best_response[firm], "regret": profile.regret[firm]}
        for firm, profit in profile.profit.items()
    }
    status = "failed" if faults else "certified" if profile.certified(tolerance) else "approximate"
    return Verification(status, faults, firms, tolerance)


def verify_offers(case: Case, offers: np.ndarray, options: GameOptions) -> Verification:
    if faults := list(broken_limits(case, offers, range(len(case.units)))):
        return _verdict(None, faults, options.tolerance)
    responder = responder_for(case, options)
    profile = Profile.of(responder, offers)
    outcome = Answer.of(responder, "", profile).outcome
    if profile.breach_kg:
        faults = [
            f"no clearing keeps every tank in bounds; in the nearest, {fault}"
            for fault in audit(outcome, offers, range(len(case.units)))
        ]
    return _verdict(profile, faults, options.tolerance)


def verify_folder(folder: Path, options: GameOptions, tolerance: float | None) -> Verification:
    """`tolerance` is by default the one that the result states."""
    dataset = read_dataset(folder / "outcome.nc")
    case, claims = stored_case(dataset, folder / "outcome.nc"), read_yaml(folder / "summary.json")
    if claims.get("format_version") != FORMAT_VERSION or not isinstance(claims.get("tolerance"), int | float):
        raise InputError(
            f"{folder / 'summary.json'}: format_version or tolerance is amiss; solve the case again"
        )
    responder, offers = responder_for(case, options), read_offers(case, folder / "offers.csv")
    answer, faults = _check(responder, dataset, offers, "outcome.nc")
    if answer is None:
        return _verdict(None, faults, tolerance or claims["tolerance"])

    profile = answer.profile
    holds = "certified" if profile.certified(claims["tolerance"]) else "approximate"
    for name, claimed in (
        ("summary.json", claims.get("status")),
        ("outcome.nc", dataset.attrs.get("status")),
    ):
        if claimed not in (holds, "approximate"):
            faults.append(f"{name}: status is {claimed}, but {_regrets(profile)}")
    firms: dict[str, dict[str, Any]] = {}
    for firm in case.firms:
        firms[firm] = {"profit": profile.profit[firm], "streams": answer.outcome.stream_totals(firm)}
        firms[firm]["least_profit"] = least_profit(responder.house, offers, firm)
        if _proven(profile):
            firms[firm] |= {"best_response": profile.best_response[firm], "regret": profile.regret[firm]}
    expected: dict[str, Any] = {"firms": firms}

    if (folder / "equilibria.nc").exists():
        stacked, others = read_dataset(folder / "equilibria.nc"), []
        for number in range(stacked.sizes.get("equilibrium", 0)):
            source = f"equilibria.nc, equilibrium {number + 1}"
            other, found = _check(responder, stacked.isel(equilibrium=number, drop=True), None, source)
            if other and not other.profile.certified(claims["tolerance"]):
                found.append(f"{source}: {_regrets(other.profile)}")
            faults += found
            others += [other] if other else []
        expected["equilibria"] = [indicators(other) for other in others]
        for firm in firms if others else ():
            profits = [other.profile.profit[firm] for other in others]
            firms[firm]["profit_range"] = [min(profits), max(profits)]
    faults += _claims(claims, expected, "")
    return _verdict(profile, faults, tolerance or claims["tolerance"])


def _proven(profile: Profile) -> bool:
    return set(profile.response_status.values()) == {"optimal"}


def _regrets(profile: Profile) -> str:
    return "the regrets are " + ", ".join(f"EUR {eur:.4f} for {firm}" for firm, eur in profile.regret.items())


def _check(
    responder: Responder, dataset: xr.Dataset, offers: np.ndarray | None, source: str
) -> tuple[Answer | None, list[str]]:
    """The stored clearing with best responses solved afresh, and whatever is wrong with it."""
    market, units = responder.market, range(len(responder.market.units))
    labels = coordinates(market)
    try:
        if not all(
            np.array_equal(dataset[dim], members)
            for dim, members in labels.items()
            if not isinstance(members, tuple)
        ):
            return None, [f"{source}: its labels are not those of its case"]
        stored = {str(name): array.values for name, array in dataset.data_vars.items()}
        if gaps := [
            n for n in stored if not (n.startswith(("round_", "regret")) or np.isfinite(stored[n]).all())
        ]:
            return None, [f"{source}: {gaps[0]} has values that are not numbers"]
        if offers is None:
            offers = np.stack([stored[f"offer_{name}"] for name in FIELDS], axis=-1)
        if faults := [f"offers: {fault}" for fault in broken_limits(market.case, offers, units)]:
            return None, faults
        outcome = outcome_from(market, stored)
        expected = variables(outcome, offers) | inputs(market)
    except (KeyError, ValueError) as error:
        return None, [f"{source}: a variable is missing or has the wrong shape ({error})"]

    fresh = Profile.of(responder, offers)
    profit = {firm: outcome.profit(firm) for firm in market.firms}
    profile = Profile(
        offers, fresh.deviations, profit, fresh.best_response, fresh.bound, fresh.response_status, 0.0
    )
    by_firm = {"least_profit": {firm: least_profit(responder.house, offers, firm) for firm in profit}}
    if _proven(profile):
        by_firm |= {"best_response": profile.best_response, "regret": profile.regret}
    for name, values in by_firm.items():
        expected[name] = Variable(("firm",), np.array(list(values.values())), "EUR", "")
    faults = [*audit(outcome, offers, units), *_differences(stored, expected, labels)]
    faults.sort(key=lambda fault: not fault.startswith("offer_"))  # a changed offer explains all else
    return Answer([], profile, outcome), [f"{source}: {fault}" for fault in faults]


def _differences(
    stored: dict[str, np.ndarray], expected: dict[str, Variable], labels: dict[str, Any]
) -> Iterator[str]:
    for name, (dims, values, units, _) in expected.items():
        if name not in stored or stored[name].shape != values.shape:
            yield f"{name} is missing or has the wrong shape"
            continue
        offer = name.startswith("offer_")
        wrong = np.argwhere(~(np.abs(stored[name] - values) <= (1e-8 if offer else AGREE)))
        for index in map(tuple, wrong[:3]):
            place = ", ".join(f"{dim} {labels[dim][n]}" for dim, n in zip(dims, index))
            origin = "offers.csv has" if offer else "computed again it is"
            yield f"{name} at {place} is {stored[name][index]:.8g} {units}, but {origin} {values[index]:.8g}"


def _claims(claimed: Any, expected: Any, place: str) -> Iterator[str]:
    if isinstance(expected, dict) and isinstance(claimed, dict):
        for key, value in expected.items():
            yield from _claims(claimed.get(key), value, f"{place}.{key}".lstrip("."))
    elif isinstance(expected, list) and isinstance(claimed, list) and len(expected) == len(claimed):
        for number, pair in enumerate(zip(claimed, expected), 1):
            yield from _claims(*pair, f"{place}[{number}]")
    elif isinstance(expected, dict | list):
        yield f"summary.json: {place} does not list what the datasets hold"
    elif not isinstance(claimed, int | float) or not abs(claimed - expected) <= AGREE:
        yield f"summary.json: {place} is {claimed}, but computed again it is {expected:.4f}"
