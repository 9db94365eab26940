"""Turns a folder from `h2epec init` into a quick project with its own series and one study, `small`."""

import datetime as dt
import math
import sys
from pathlib import Path

import yaml

CONFIG = {
    "studies": {"small": {"case": "config/small.yaml", "sweeps": ["gas"]}},
    "sweeps": {"gas": {"parameter": "generators.gas.energy_price", "factors": [0.8, 1]}},
    "day": {"date": "2019-03-30"},
    "data": {
        "timezone": "Europe/Helsinki",
        "demand": {"files": "data/series.csv", "column": "load"},
        "wind_forecast": {"files": "data/ser*.csv", "column": "forecast"},
        "wind_actual": {"files": "data/series.csv", "column": "actual"},
    },
    "game": {"starts": 0},
    "year": {"study": "small", "first_day": "2019-03-30", "last_day": "2019-04-01", "batch_days": 2},
}


def small_case(electrolyser="electrolyser", fuel_cell="fuel_cell"):
    tank = {"volume_m3": 5, "temperature_k": 293, "min_bar": 10, "max_bar": 100, "initial_bar": 30}
    unit = {"capacity_mw": 1, "efficiency": 0.6, "power_cost": 5, "hydrogen_cost": 0, "tank": tank}
    reserve = {"reserve_price": 10, "reserve_up_mw": 8, "reserve_down_mw": 8}
    return {
        "generators": {
            "wind": {"capacity_mw": {"profile": "wind", "peak": 10}, "energy_price": 5},
            "gas": {"capacity_mw": 60, "energy_price": 60, **reserve},
        },
        "loads": {"town": {"demand_mw": {"profile": "demand", "peak": 40}, "energy_price": 200}},
        "hydrogen_suppliers": {"reformer": {"capacity_kg": 20, "price": 4}},
        "hydrogen_consumers": {"buses": {"demand_kg": {"at_hours": [7], "value": 10}, "price": 6}},
        "ancillary_services": {
            "reserve_up_mw": 5,
            "reserve_down_mw": 5,
            "value_of_lost_load": 1000,
            "scenarios": {"measured": 2, "wind_mw": 10},
        },
        "units": {electrolyser: {"kind": "electrolyser", **unit}, fuel_cell: {"kind": "fuel_cell", **unit}},
    }


def make_small(folder, **names):
    start, lines = dt.datetime(2019, 3, 28), ["time;load;forecast;actual"]
    for hour in range(7 * 24):
        wind = 50 + 40 * math.sin(hour / 17)
        values = (900 + 200 * math.sin(hour * math.pi / 12), wind, wind + 9 * math.sin(hour * 2.3))
        stamp = f"{start + dt.timedelta(hours=hour):%Y-%m-%dT%H:%M}Z"
        lines.append(";".join([stamp, *(f"{value:.1f}".replace(".", ",") for value in values)]))
    (folder / "data").mkdir()
    (folder / "data/series.csv").write_text("\n".join(lines))
    for name, content in (("config", CONFIG), ("small", small_case(**names))):
        (folder / f"config/{name}.yaml").write_text(yaml.safe_dump(content, sort_keys=False))


if __name__ == "__main__":
    make_small(Path(sys.argv[1]))
