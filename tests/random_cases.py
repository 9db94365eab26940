"""Seeded random markets, with round numbers so that ties are common."""

import random

import numpy as np

from h2epec.case import offers as fields
from h2epec.game.starts import random_offer


def random_case(seed, hours=2, firms=2, services=True, scenarios=2):
    rng = random.Random(seed)
    buses = rng.choice([1, 3, 4])

    def hourly(*values):
        return [rng.choice(values) for _ in range(hours)]

    def bidder(**keys):
        reserves = {"reserve_up_mw": rng.choice([1, 2, 3]), "reserve_down_mw": rng.choice([1, 2, 3])}
        return {"bus": rng.randint(1, buses), "reserve_price": rng.choice([5, 10, 40]), **reserves, **keys}

    def unit(kind):
        return {
            "kind": kind,
            "bus": rng.randint(1, buses),
            "capacity_mw": rng.choice([1, 1.5, 3]),
            "efficiency": rng.choice([0.5, 0.7, 0.9]),
            "power_cost": rng.choice([0, 2, 6.85]),
            "hydrogen_cost": rng.choice([0, 0.01]),
            "tank": {
                "volume_m3": rng.choice([1, 5, 20]),
                "temperature_k": 293,
                "min_bar": 10,
                "max_bar": 100,
                "initial_bar": rng.choice([10, 40, 100]),
            },
        }

    case = {
        "hours": hours,
        "generators": {
            "wind": bidder(capacity_mw=hourly(2, 5, 9), energy_price=rng.choice([0, 13])),
            "gas": bidder(capacity_mw=rng.choice([6, 10]), energy_price=rng.choice([40, 55])),
            "oil": bidder(capacity_mw=30, energy_price=rng.choice([55, 80])),
        },
        "loads": {
            "town": bidder(demand_mw=hourly(6, 10, 14), energy_price=rng.choice([95, 150])),
            "mill": {
                "bus": rng.randint(1, buses),
                "demand_mw": hourly(2, 4),
                "energy_price": rng.choice([70, 95]),
            },
        },
        "hydrogen_suppliers": {"reformer": {"capacity_kg": rng.choice([10, 30]), "price": hourly(1, 3)}},
        "hydrogen_consumers": {"buses": {"demand_kg": hourly(0, 12, 40), "price": rng.choice([3, 5])}},
        "units": {f"unit_{n}": unit(("electrolyser", "fuel_cell")[n % 2]) for n in range(firms)},
    }
    if buses > 1:
        case["lines"] = [
            {
                "from": n,
                "to": n % buses + 1,
                "susceptance_mw": rng.choice([100, 250]),
                "limit_mw": rng.choice([4, 8, 50]),
            }
            for n in range(1, buses + 1)
        ]
    if services:
        case["ancillary_services"] = {
            "reserve_up_mw": rng.choice([2, 3]),
            "reserve_down_mw": rng.choice([2, 3]),
            "value_of_lost_load": 200,
            "scenarios": [
                {"probability": 1 / scenarios, "imbalance_mw": hourly(-2, -1, -0.5, 0, 1, 2, 3.5)}
                for _ in range(scenarios)
            ],
        }
    return case


def random_offers(market, rng):
    """Allowed offers that are not canonical: reserves have prices, and not all that is offered clears."""
    offers = fields.no_offers(market.case)
    for hour, position in np.ndindex(offers.shape[:2]):
        offer = offers[hour, position]
        offer[fields.CHOSEN] = random_offer(market, hour, position, rng)
        offer[[fields.UP_PRICE, fields.DOWN_PRICE]] = rng.choice([0, 0, 5, 10]), rng.choice([0, 0, 10, 40])
        most = fields.hydrogen_limit_kg(market.units[position])
        offer[fields.HYDROGEN] = min(rng.choice([0, 5, 12]), most), rng.choice([0, 1, 3, 5])
    return offers
