"""HiGHS behind the `Model` interface."""

import highspy
import numpy as np

from h2epec.errors import SolverError
from h2epec.solver.problem import LP_TOLERANCE, MIP_GAP_EUR, MIP_TOLERANCE, Problem, Search

Status = highspy.HighsModelStatus
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


class Highs:
    name = "highs"

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.version = highspy.Highs().version()

    def model(self, problem: Problem) -> "HighsModel":
        return HighsModel(problem, self.threads)


class HighsModel:
    def __init__(self, problem: Problem, threads: int) -> None:
        self.highs = highs = highspy.Highs()
        self.equal = problem.equal
        self.threads = threads
        self.columns = np.arange(len(problem.cost), dtype=np.int32)
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.addVars(len(self.columns), problem.lower, problem.upper)
        start, column, value = problem.rows
        lower = np.where(problem.equal, problem.rhs, -np.inf)
        highs.addRows(
            len(lower),
            lower,
            problem.rhs,
            len(value),
            start[:-1].astype(np.int32),
            column.astype(np.int32),
            value,
        )
        self.set_cost(problem.cost)
        self.is_mip, self.presolves = problem.is_mip, problem.integer is not None
        if problem.integer is not None:
            if problem.is_mip:
                highs.changeColsIntegrality(len(self.columns), self.columns, problem.integer.astype(np.uint8))
            highs.setOptionValue("mip_rel_gap", 0.0)
            highs.setOptionValue("mip_abs_gap", MIP_GAP_EUR)
            highs.setOptionValue("mip_feasibility_tolerance", MIP_TOLERANCE)
            highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        else:
            highs.setOptionValue("presolve", "off")
            highs.setOptionValue("primal_feasibility_tolerance", LP_TOLERANCE)
            highs.setOptionValue("dual_feasibility_tolerance", LP_TOLERANCE)

    def set_cost(self, cost: np.ndarray) -> None:
        self.highs.changeColsCost(len(self.columns), self.columns, cost)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_rhs(self, rows: np.ndarray, rhs: np.ndarray) -> None:
        self.highs.changeRowsBounds(  # type: ignore[attr-defined]
            len(rows), rows.astype(np.int32), np.where(self.equal[rows], rhs, -np.inf), rhs
        )

    def forget(self) -> None:
        self.highs.clearSolver()

    def _run(self) -> highspy.HighsModelStatus:
        if self.highs.run() == highspy.HighsStatus.kError:
            # HiGHS keeps one thread pool a process, and refuses to run if it was sized for another model.
            highspy.Highs.resetGlobalScheduler(True)
            self.forget()
            self.highs.run()
        return self.highs.getModelStatus()

    def solve(self) -> np.ndarray | None:
        status = self._run()
        if status != Status.kOptimal and (self.presolves or status not in INFEASIBLE):
            # Presolve can lose a feasible set that is a single point, as when a tank ends exactly empty.
            self.highs.setOptionValue("presolve", "off")
            self.forget()
            status = self._run()
        if status in INFEASIBLE:
            return None
        if status not in (Status.kOptimal, Status.kModelEmpty):
            raise SolverError(f"HiGHS stopped with {status.name}; try --solver gurobi, or rescale the case")
        return np.array(self.highs.getSolution().col_value)

    def search(self, seconds: float, gap: float) -> Search:
        self.highs.setOptionValue("time_limit", float(seconds))
        self.highs.setOptionValue("mip_abs_gap", gap)
        self.highs.setOptionValue("threads", self.threads)
        status = self._run()
        if status in INFEASIBLE:
            return Search(None, np.inf, True)
        if status not in (Status.kOptimal, Status.kTimeLimit):
            raise SolverError(f"HiGHS stopped with {status.name}; try --solver gurobi, or rescale the case")
        info, finished = self.highs.getInfo(), status == Status.kOptimal
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if self.is_mip else info.objective_function_value if finished else -np.inf
        return Search(np.array(self.highs.getSolution().col_value) if found else None, bound, finished)

    def duals(self) -> np.ndarray:
        return np.array(self.highs.getSolution().row_dual)
