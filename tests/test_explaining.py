import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from random_problems import RandomProblem
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import mosel_lite
from mosel_lite.solving.conflicts import Search

VARIABLES = "declarations; x, y, z: mpvar; end-declarations\n"


def parsed(text, size):
    """The factors and the sides of a constraint, read back from the algebra that the user sees."""
    parts, factors = re.split(r" (<=|>=|=) ", text), np.zeros(size)
    for sign, factor, column in re.findall(r"(-?) ?(?:([\d.]+)\*)?x\((\d+)\)", text):
        factors[int(column)] = float(sign + (factor or "1"))
    side = float(parts[-1])
    lower = float(parts[0]) if len(parts) == 5 else -math.inf if parts[1] == "<=" else side
    return factors, lower, math.inf if parts[1] == ">=" else side


def is_feasible(constraints, integer):
    if not constraints:
        return True
    limits = LinearConstraint(*map(np.array, zip(*constraints, strict=True)))
    return milp(
        np.zeros(len(integer)),
        constraints=limits,
        integrality=integer,
        bounds=Bounds(-1e4, 1e4),
        options={"presolve": False},
    ).success


@pytest.mark.parametrize("integers", [0.0, 0.8])
def test_each_conflict_is_infeasible_and_irreducible(integers):
    seen = 0
    for seed in range(150):
        problem = RandomProblem(seed, integers)
        session = mosel_lite.run_string(problem.text())
        if session.status == "infeasible":
            why, seen = session.why(), seen + 1
            integer = np.array(problem.integer) & why.needs_integrality
            members = [parsed(cause.text, len(integer)) for cause in why.conflict]
            assert why.is_minimal
            assert not is_feasible(members, integer), f"seed {seed}"
            assert all(is_feasible(members[:place] + members[place + 1 :], integer) for place in range(len(members))), (
                f"seed {seed}"
            )
    assert seen > 15


def test_the_example_and_its_repair(examples):
    session = mosel_lite.run(examples / "infeasible.mos")
    why = session.why()
    assert {cause.text for cause in why.conflict} == {
        "bake(3) + stock(2) - stock(3) = 150",
        "stock(2) <= 30",
        "bake(3) <= 100",
        "stock(3) >= 0",
    }
    assert sum(abs(cause.amount) for cause in why.relaxation) == pytest.approx(20)
    assert session.execute("Shelf(2) -= 20; Shelf(1) -= 10; minimize(0)").status == "optimal"


def test_integrality_bounds_and_runaways():
    why = mosel_lite.run_string(VARIABLES + "x is_integer; y is_integer; z <= 1; 2*x + 2*y = 3; minimize(z)").why()
    assert (why.needs_integrality, [cause.text for cause in why.conflict], abs(why.relaxation[0].amount)) == (
        True,
        ["2*x + 2*y = 3"],
        1,
    )
    why = mosel_lite.run_string(VARIABLES + "x >= 3\nx <= 2\nminimize(x + y)").why()
    assert [(cause.place, cause.text) for cause in why.conflict] == [("<string>:2", "x >= 3"), ("<string>:3", "x <= 2")]
    why = mosel_lite.run_string(VARIABLES + "x - 2*y <= 1; z <= 4; maximize(x + z)").why()
    assert [(cause.name, cause.place, cause.amount) for cause in why.runaways] == [
        ("x", "<string>:1", 1),
        ("y", "<string>:1", 0.5),
    ]
    with pytest.raises(mosel_lite.RunError, match="nothing to explain"):
        mosel_lite.run_string("minimize(0)").why()


def test_a_search_that_runs_out_of_time_says_so(run, examples):
    assert not Search(run(examples / "infeasible.mos").runtime.problem.solution.matrix, 0).conflict().is_minimal


def test_from_inside_a_model(run):
    model = "declarations; V: set of mpvar; S: set of linctr; end-declarations\nA := x + y <= 1; B := x - z >= 2; "
    model += "C := z + y <= 9\n"
    model += "minimize(0); getiis(1, V, S); write(V = {y, z}, S = {A, B}, getparam('XPRS_NUMIIS'))\n"
    model += "B := 0; maximize(2*x + y); write(' ', getsensrng(XPRS_DN, x), ' ', getsensrng(XPRS_UP, A))"
    assert run(VARIABLES + model).output == "truetrue1 1 1e+20"


@pytest.mark.parametrize("solver", ["glop", "highs"])
def test_the_basis_holds_just_inside_each_range_and_not_outside(solver):
    for seed in range(12):
        chance = np.random.default_rng(seed)
        factors, sides, gains = chance.uniform(1, 9, (4, 5)), chance.uniform(20, 40, 4), chance.uniform(1, 9, 5)
        factors[3], sides[3] = -factors[3], -sides[3] / 4

        def support(sides=sides, gains=gains, factors=factors):
            found = linprog(-gains, factors, sides)
            return found.success and tuple(np.append(found.x, found.slack) > 1e-9)

        def total(numbers):
            return " + ".join(f"{number}*x({place})" for place, number in enumerate(numbers))

        rows = "\n".join(f"C({row}) := {total(factors[row])} <= {sides[row]}" for row in range(4))
        session = (
            mosel_lite.Session(solver=solver)
            .execute("x: array(0..4) of mpvar")
            .execute(f"{rows}\nmaximize({total(gains)})")
        )
        for part, name, numbers in (("objective", "gains", gains), ("rhs", "sides", sides)) if support() else ():
            for place, (low, high) in enumerate(session.ranges()[part].values()):
                for end, inward in ((low, 1e-4), (high, -1e-4)):
                    trials = (
                        [(end + inward, True), (end - inward, False)]
                        if math.isfinite(end)
                        else [(math.copysign(1e4, end), True)]
                    )
                    for value, holds in trials:
                        assert (
                            support(**{name: np.where(np.arange(len(numbers)) == place, value, numbers)}) == support()
                        ) == holds


def test_ranges_in_the_json_report(command, examples):
    command(examples / "production.mos", "--json", "out.json")
    ranges = json.loads(Path("out.json").read_text())["ranges"]
    assert ranges["objective"]["make(shelves)"] == [None, pytest.approx(42)]
    assert ranges["rhs"]["Limit(wood)"] == pytest.approx([225, 600])
