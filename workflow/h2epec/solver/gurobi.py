"""Gurobi behind the `Model` interface."""

from functools import cached_property

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from h2epec.errors import SolverError
from h2epec.solver.problem import LP_TOLERANCE, MIP_GAP_EUR, MIP_TOLERANCE, Problem, Search

PIP_LICENCE_SIZE = 2000  # variables, and constraints
INFEASIBLE = (GRB.INFEASIBLE, GRB.INF_OR_UNBD)


class Gurobi:
    name = "gurobi"

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.version = ".".join(map(str, gp.gurobi.version()))
        try:
            self.environment = gp.Env(empty=True)
            self.environment.setParam("OutputFlag", 0)
            self.environment.setParam("Threads", 1)
            self.environment.start()
        except gp.GurobiError as error:
            raise SolverError(str(error)) from None

    @cached_property
    def size_limited(self) -> bool:
        with gp.Model(env=self.environment) as probe:
            probe.addVars(PIP_LICENCE_SIZE + 1)
            try:
                probe.optimize()
            except gp.GurobiError:
                return True
        return False

    def fits(self, problem: Problem) -> bool:
        return max(len(problem.cost), len(problem.rhs)) <= PIP_LICENCE_SIZE or not self.size_limited

    def model(self, problem: Problem) -> "GurobiModel":
        return GurobiModel(problem, self)


class GurobiModel:
    def __init__(self, problem: Problem, gurobi: Gurobi) -> None:
        self.model = model = gp.Model(env=gurobi.environment)
        self.threads = gurobi.threads
        kinds = np.where(problem.integer, "I", "C").tolist() if problem.integer is not None else None
        self.variables = [
            model.addVar(lower, upper, cost, kinds[column] if kinds else "C")
            for column, (lower, upper, cost) in enumerate(
                zip(problem.lower.tolist(), problem.upper.tolist(), problem.cost.tolist())
            )
        ]
        start, values = problem.rows.start.tolist(), problem.rows.value.tolist()
        terms = [self.variables[column] for column in problem.rows.column.tolist()]
        self.constraints = [
            model.addLConstr(gp.LinExpr(values[first:last], terms[first:last]), "=" if equal else "<", rhs)
            for first, last, equal, rhs in zip(start, start[1:], problem.equal.tolist(), problem.rhs.tolist())
        ]
        if problem.integer is not None:
            model.setParam("MIPGap", 0.0)
            model.setParam("MIPGapAbs", MIP_GAP_EUR)
            model.setParam("FeasibilityTol", MIP_TOLERANCE)
            model.setParam("IntFeasTol", MIP_TOLERANCE / 10)
        else:
            model.setParam("Presolve", 0)
            model.setParam("FeasibilityTol", LP_TOLERANCE)
            model.setParam("OptimalityTol", LP_TOLERANCE)
        model.update()

    def set_cost(self, cost: np.ndarray) -> None:
        self.model.setAttr("Obj", self.variables, cost.tolist())

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        variables = [self.variables[column] for column in columns.tolist()]
        self.model.setAttr("LB", variables, lower.tolist())
        self.model.setAttr("UB", variables, upper.tolist())

    def set_rhs(self, rows: np.ndarray, rhs: np.ndarray) -> None:
        self.model.setAttr("RHS", [self.constraints[row] for row in rows.tolist()], rhs.tolist())

    def forget(self) -> None:
        self.model.reset()

    def _run(self, *expected: int) -> int:
        try:
            self.model.optimize()
        except gp.GurobiError as error:
            raise SolverError(f"Gurobi failed: {error}; use --solver highs") from None
        status = self.model.Status
        if status not in (GRB.OPTIMAL, *INFEASIBLE, *expected):
            raise SolverError(f"Gurobi stopped with status {status}; try --solver highs, or rescale the case")
        return status

    def _point(self) -> np.ndarray:
        return np.array(self.model.getAttr("X", self.variables))

    def solve(self) -> np.ndarray | None:
        status = self._run()
        if status in INFEASIBLE and self.model.Params.Presolve:
            # Presolve can lose a feasible set that is a single point, as when a tank ends exactly empty.
            self.model.setParam("Presolve", 0)
            self.forget()
            status = self._run()
        return None if status in INFEASIBLE else self._point()

    def search(self, seconds: float, gap: float) -> Search:
        self.model.setParam("TimeLimit", seconds)
        self.model.setParam("MIPGapAbs", gap)
        self.model.setParam("Threads", self.threads)
        status = self._run(GRB.TIME_LIMIT)
        if status in INFEASIBLE:
            return Search(None, np.inf, True)
        finished = status == GRB.OPTIMAL
        bound = self.model.ObjBound if self.model.IsMIP else self.model.ObjVal if finished else -np.inf
        return Search(
            self._point() if self.model.SolCount else None, bound if bound > -1e30 else -np.inf, finished
        )

    def duals(self) -> np.ndarray:
        return np.array(self.model.getAttr("Pi", self.constraints))
