"""`python -m benchmarks.run PAGE.md`: measure everything in one run, and write the page."""

import datetime as dt
import os
import platform
import re
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import cases, measures
from h2epec.console import reporting
from h2epec.errors import InputError
from h2epec.files import write_text
from h2epec.inputs.yaml_file import read_yaml
from h2epec.solver.choice import Solver

SHARED = Path(__file__).resolve().parents[2] / "shared"
FIRMS, REPEATS = ("electrolyser", "fuel_cell"), 3
Figures = dict[str, Any]


def apart(tasks: list[tuple[Callable[..., Figures], *tuple[Any, ...]]], at_once: int = 1) -> list[Figures]:
    with ProcessPoolExecutor(at_once, get_context("spawn"), max_tasks_per_child=1) as pool:
        return [future.result() for future in [pool.submit(*task) for task in tasks]]


def table(header: str, rows: list[list[str]]) -> str:
    lines = [header, " | ".join(["---"] * len(rows[0])), *map(" | ".join, rows)]
    return "\n".join(f"| {line} |" for line in lines)


def met(holds: bool) -> str:
    return "yes" if holds else "**no**"


def start_up(*arguments: str) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-m", "h2epec", *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return median(times)


def more_firms(day: cases.Content) -> tuple[list[list[str]], float]:
    print("playing two firms and four", file=sys.stderr)
    (calm,) = cases.real_days(SHARED, [dt.date(2019, 5, 7)])
    days = {"integrated": day, "integrated, 7 May": calm, "energy-only": day | {"ancillary_services": None}}
    effort = {"starts": 0, "spare_starts": 0, "max_rounds": 8, "compromise": False}
    tasks: list[Any] = [(measures.solve, cases.four_firms(case), effort) for case in days.values()]
    games = apart(tasks + [(measures.solve, case, effort) for case in days.values()], at_once=2)
    rows = []
    for name, four, two in zip(days, games, games[len(days) :]):
        texts = [f"{g['seconds']:.1f} s ({g['status']}, regret €{g['regret']:.2f})" for g in (four, two)]
        ratio = f"{four['seconds'] / two['seconds']:.1f}"
        rows.append([f"Four firms against two, {name}", " against ".join(texts), ratio, "", ""])
    return rows, max(game["megabytes"] for game in games)


def speed(day: cases.Content) -> str:
    larger = {
        "240 hours against 24": (cases.ten_days(day), 15),
        "20 scenarios against 2": (cases.twenty_scenarios(day), 15),
        "118 buses against 14": (cases.ieee118(day), 10),
        "118 buses, shrunk, against 14": (cases.ieee118(day, shrunk=True), 10),
    }
    timed = {"day": day} | {name: case for name, (case, _) in larger.items()}
    tasks: dict[Any, Any] = {
        (name, firm): (measures.respond, case, firm) for name, case in timed.items() for firm in FIRMS
    }
    tasks["clear"] = measures.clear, day
    runs = [
        dict(zip(tasks, apart(list(tasks.values())))) for _ in range(REPEATS)
    ]  # interleaved, against drift
    seconds = {key: median(run[key]["seconds"] for run in runs) for key in tasks}
    print("solving by kkt, for up to 300 s", file=sys.stderr)
    kkt = apart([(measures.respond, day, firm, "kkt") for firm in FIRMS], at_once=2)
    rows, notes = [], []
    for firm, slow in zip(FIRMS, kkt):
        fast, name = seconds["day", firm], firm.replace("_", " ")
        ratio, stopped = slow["seconds"] / fast, slow["status"] == "time_limit"
        rows += [
            [f"Best response, {name}", f"{fast:.2f} s", "", "under 0.4 s", met(fast < 0.4)],
            [
                f"`kkt` against `hourly`, {name}",
                f"{slow['seconds']:.0f} s",
                f"{'at least ' * stopped}{ratio:.0f}",
                "300 or more",
                met(ratio >= 300),
            ],
            [
                f"`hourly` against one clearing, {name}",
                f"{seconds['clear']:.3f} s a clearing",
                f"{fast / seconds['clear']:.1f}",
                "toward 10",
                "",
            ],
        ]
        notes.append(
            f"- For the {name}, `hourly` proves €{runs[0]['day', firm]['profit']:.2f}. `kkt` ends with "
            f"status `{slow['status']}`, profit €{slow['profit']:.2f} and bound €{slow['bound']:.2f}."
        )
    for name, (_, target) in larger.items():
        for firm in FIRMS:
            ratio = seconds[name, firm] / seconds["day", firm]
            rows.append(
                [
                    f"{name}, {firm.replace('_', ' ')}",
                    f"{seconds[name, firm]:.2f} s",
                    f"{ratio:.1f}",
                    f"{target} or less",
                    met(ratio <= target),
                ]
            )
    more, megabytes = more_firms(day)
    rows += more
    peak = max(megabytes, *(figures.get("megabytes", 0) for figures in runs[0].values()))
    rows.append(
        ["Peak memory of any of these with `hourly`", f"{peak:.0f} MB", "", "under 1 GB", met(peak < 1000)]
    )
    whole = start_up(
        "respond", str(SHARED / "cases/ieee14_day.yaml"), "--firm", "fuel_cell", "--solver", "highs"
    )
    rows.append(
        ["`h2epec --help`; all of `h2epec respond`", f"{start_up('--help'):.2f} s; {whole:.2f} s", "", "", ""]
    )
    binding = measures.clear(larger["118 buses against 14"][0])["binding_lines"]
    notes.append(
        f"- The 118-bus case has 54 generators, 99 loads and 186 rated lines, of which {binding:.1f} bind in "
        "a mean hour. Shrunk to the 14-bus day's demand, its generators are no larger than a firm, which "
        "then faces many more price regimes."
    )
    return table("Work | Measured | Ratio | Target | Met", rows) + "\n\n" + "\n".join(notes)


def success() -> str:
    print("playing 48 games", file=sys.stderr)
    dates = [dt.date(2019, month, day) for month in range(1, 13) for day in (7, 21)]
    days, rows, notes = list(cases.real_days(SHARED, dates)), [], []
    for name, changes in (("Integrated", {}), ("Energy-only", {"ancillary_services": None})):
        games = apart([(measures.solve, day | changes, {}) for day in days], at_once=2)
        certified = sum(game["status"] == "certified" for game in games)
        times = [game["seconds"] for game in games]
        worst = max(game["regret_share"] for game in games)
        rows.append(
            [
                name,
                f"{certified} of {len(games)}",
                f"{worst:.3%}",
                f"{median(times):.1f} s",
                f"{max(times):.1f} s",
            ]
        )
        notes += [
            f"- {date}, {name.lower()}: regret €{game['regret']:.2f}. {game['why_not']}"
            for date, game in zip(dates, games)
            if game["why_not"]
        ]
    return (
        table("Market | Certified | Greatest regret, of the firm's profit | Median time | Longest", rows)
        + "\n\n"
        + "\n".join(notes)
    )


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def main(page: str) -> None:
    if not (SHARED / "cases/ieee14_day.yaml").is_file():
        raise InputError(
            "the benchmark needs the reference cases and raw data in ../shared, beside the checkout"
        )
    write_text(
        page,
        f"""# Benchmark

`make bench` wrote this page on {hardware()}, HiGHS {Solver("highs").version}.
It needs the reference day `ieee14_day.yaml` and the raw Irish data in `../shared`; neither may be
redistributed. `benchmarks/cases.py` makes the other cases from that day.

## Speed

Every solve is on one thread of HiGHS, in a fresh process. A best response is against a rival that offers
nothing, and is timed without reading the case or checking the answer, as the median of {REPEATS} runs.
The two `kkt` solves run once, side by side, and stop at 300 s. The games of two and four firms run once, two
at a time, with both orders of play and at most eight rounds each.

{speed(read_yaml(SHARED / "cases/ieee14_day.yaml"))}

## How often the search certifies

The reference case on the 7th and the 21st of each month of 2019, with the default four starts, two games at
a time.

{success()}
""",
    )


if __name__ == "__main__":
    with reporting():
        main(sys.argv[1])
