"""Which solver takes which model."""

import logging
from functools import cached_property
from typing import TYPE_CHECKING

from h2epec.errors import InputError, SolverError
from h2epec.solver.problem import Model, Problem

if TYPE_CHECKING:
    from h2epec.solver.gurobi import Gurobi
    from h2epec.solver.highs import Highs

log = logging.getLogger(__name__)
SOLVERS = ("auto", "gurobi", "highs")


class Solver:
    """`auto` takes Gurobi when it starts and the model fits its licence, and HiGHS otherwise.

    Only time-limited searches use `threads`. All else runs on one, so that no result depends on it.
    """

    def __init__(self, choice: str = "auto", threads: int = 1) -> None:
        if choice not in SOLVERS:
            raise InputError(f"unknown solver '{choice}'; use one of {', '.join(SOLVERS)}")
        if not isinstance(threads, int) or threads < 1:
            raise InputError(f"threads is {threads!r}; give a whole number, 1 or more")
        self.choice, self.threads = choice, threads
        self.overflowed = False
        self.gurobi: Gurobi | None = None
        reason = "as asked"
        if choice != "highs":
            try:
                from h2epec.solver import gurobi

                self.gurobi = gurobi.Gurobi(threads)
                reason = reason if choice == "gurobi" else "because it started"
            except (ImportError, SolverError) as error:
                if choice == "gurobi":
                    raise SolverError(
                        f"Gurobi did not start: {error}. Mend the licence, or use --solver highs"
                    ) from None
                reason = f"because Gurobi did not start: {error}"
        backend = self.gurobi or self.highs
        self.name, self.version = backend.name, backend.version
        log.info("solver: %s %s, %s", self.name, self.version, reason)

    @cached_property
    def highs(self) -> "Highs":
        from h2epec.solver.highs import Highs

        return Highs(self.threads)

    def model(self, problem: Problem) -> Model:
        if self.gurobi is None:
            return self.highs.model(problem)
        if self.gurobi.fits(problem):
            return self.gurobi.model(problem)
        size = f"{len(problem.cost)} variables and {len(problem.rhs)} constraints"
        if self.choice == "gurobi":
            raise SolverError(
                f"a model of {size} is too large for this size-limited Gurobi licence; "
                "use --solver auto or --solver highs, or install a full licence"
            )
        if not self.overflowed:
            log.info("solver: highs for models too large for this Gurobi licence, such as one of %s", size)
        self.overflowed = True
        return self.highs.model(problem)
