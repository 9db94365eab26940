"""A missing, expired or size-limited Gurobi licence."""

import json
import os
import sys

import gurobipy
import pytest
from conftest import CASES, ieee14, run

import h2epec
import h2epec.solver
from h2epec.solver.choice import Solver

RESPOND = "respond", CASES / "withholding.yaml", "--firm", "fuel_cell", "--json"


@pytest.mark.parametrize("licence", [None, "TYPE=NODE\nVERSION=14\nEXPIRATION=2001-01-01\nKEY=AAAAAAAA\n"])
def test_a_licence_that_does_not_work(tmp_path, licence):
    if licence:
        (tmp_path / "gurobi.lic").write_text(licence)
    environment = os.environ | {"GRB_LICENSE_FILE": str(tmp_path / "gurobi.lic")}
    auto = run("h2epec", *RESPOND, env=environment)
    assert json.loads(auto.stdout)["solver"] == "highs" and "because Gurobi did not start" in auto.stderr
    forced = run("h2epec", *RESPOND, "--solver", "gurobi", env=environment)
    assert forced.returncode == 2 and forced.stdout == ""
    assert "--solver highs" in forced.stderr and "Traceback" not in forced.stderr


def test_an_expired_pip_licence(monkeypatch):
    def expired(*_, **__):
        raise gurobipy.GurobiError(10009, "License expired")

    monkeypatch.setattr(gurobipy, "Env", expired)
    assert Solver("auto").name == "highs"
    with pytest.raises(h2epec.SolverError, match="License expired"):
        Solver("gurobi")


def test_gurobi_need_not_be_installed(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.delitem(sys.modules, "h2epec.solver.gurobi", raising=False)
    monkeypatch.delattr(h2epec.solver, "gurobi", raising=False)
    assert Solver("auto").name == "highs"


def test_a_model_too_large_for_the_licence():
    if not Solver("gurobi").gurobi.size_limited:
        pytest.skip("this Gurobi licence has no size limit")
    with pytest.raises(h2epec.SolverError, match="too large for this size-limited Gurobi licence"):
        h2epec.respond(ieee14(), "fuel_cell", method="kkt", solver="gurobi")
