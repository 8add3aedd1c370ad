"""No status without its guarantee. Expected values are derived by hand, or in exact arithmetic."""

import math
import time

import numpy as np
import pytest
from answers.judging import Trial

import mosel_lite
from mosel_lite.solving.solution import Solution
from mosel_lite.solving.solvers.choice import BY_NAME
from mosel_lite.solving.solvers.link import Link, Wishes

HEAD = 'uses "mmxprs"\ndeclarations x, y, z: mpvar; v: array(1..70) of mpvar end-declarations\n'
LOT_SIZING = """
    declarations T = 1..5; make, stock, setup: array(T) of mpvar; Demand: array(T) of real end-declarations
    Demand :: [3, 7, 2, 8, 1]
    forall(t in T) do
      setup(t) is_binary
      Link(t) := make(t) <= 1e8*setup(t)
      if(t > 1, stock(t-1), 0) + make(t) = Demand(t) + stock(t)
    end-do
    Cost := sum(t in T) (12*setup(t) + stock(t))
"""
LOT_SIZING_OPTIMUM = 12 + 7 + 2 * 2 + 12 + 1  # setups in periods 1 and 4


def solved(text, **options):
    return mosel_lite.run_string(HEAD + text, **options)


@pytest.fixture
def replace_solvers(monkeypatch):
    """Lets solvers answer through a function of the honest answer and the settings."""

    def replace(change, names=BY_NAME):
        for name in list(names):
            honest = BY_NAME[name]

            def run(matrix, settings, link, honest=honest):
                return change(honest.run(matrix, settings, Link(lambda *told: None, Wishes())), settings)

            monkeypatch.setitem(BY_NAME, name, honest._replace(run=run))

    return replace


# On the last seeds, a solver cuts off the optimum beside a big M, or never ends, unless it is prevented.
@pytest.mark.parametrize("seed", [*range(70), 234, 884, 1206, 1314, 7590, 9949, 20205, 31362])
def test_awkward_numbers_get_the_exact_answer_from_every_solver(seed):
    trial = Trial(seed)
    assert {solver: trial.verdict(solver) for solver in trial.solvers} == dict.fromkeys(trial.solvers, "right")


@pytest.mark.parametrize("solver", ["auto", "highs", "scip"])
@pytest.mark.parametrize(
    ("text", "objective"),
    [
        (LOT_SIZING + "minimize(Cost)", LOT_SIZING_OPTIMUM),
        ("y is_binary; x/1e9 <= y; x + z >= 2; minimize(5*y + 9*z)", 5),
        ("y is_binary; (x - 4)/1e8 <= 1 - y; x <= 9; maximize(x + 7*y)", 11),
        ("y is_integer; z is_integer; z <= 1e9*y; z >= 3; minimize(4*y + z)", 7),
        ("x <= 1e18; y <= 1e19; y is_integer; x + y >= 1.5; minimize(5*x + 3*y)", 5.5),
        ("x <= 1e13; y is_binary; 1e-10*x + y <= 3; maximize(x + y)", 3e10),
        ("x is_semcont 20; x <= 9000; x + y >= 0.002; minimize(x + 1e5*y)", 20),
        ("x is_semcont 0; y is_semint 0; x + y >= 1.5; minimize(3*x + y)", 2),
        ("x is_free; x is_semcont -2; y is_binary; x + y <= 9; minimize(x + y)", -2),
        ("x is_partint 5; x <= 9; 2*x + y >= 5; minimize(x + y)", 3),
        ("x is_integer; x + y >= 0.1 + 0.2 - 0.3; y <= 0; x <= 0; minimize(x + y + 1)", 1),
        ("forall(i in 1..3) v(i) is_binary; sum(i in 1..3) 0.3333333*v(i) >= 1; minimize(v(1))", 1),
    ],
)
def test_the_optimum_is_that_of_the_problem_as_stated(solver, text, objective):
    session = solved(text, solver=solver)
    assert (session.status, session.objective, session.warnings) == ("optimal", pytest.approx(objective), [])


@pytest.mark.parametrize("solver", ["glop", "highs", "pdlp", "scip"])
def test_small_values_and_duals_are_not_noise(solver):
    session = solved("C := 1e13*x + y >= 4; y <= 1; minimize(2e13*x + y)", solver=solver)
    assert [session["x"], session.evaluate("C.act"), session.objective] == pytest.approx([3e-13, 4, 7], rel=1e-6, abs=0)
    session = solved("C := 1e13*x + 2e13*y <= 4e13; maximize(3*x + y)", solver=solver)
    assert [session.evaluate("C.dual"), session.evaluate("y.rcost")] == pytest.approx([3e-13, -5], rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("x is_semcont 2; y + x >= 1; maximize(y)", "unbounded"),
        ("x + 2*y is_sos1; x - y >= 1; maximize(x)", "unbounded"),
        ("x + 2*y + 3*z is_sos2; 2*y + z - x = 4; minimize(y - x)", "unbounded"),
        ("z is_binary; indicator(1, z, x <= 3); maximize(x + z)", "unbounded"),
        ("x <= 1 or y <= 1; maximize(x + y)", "unbounded"),
        ("x <= 1 or x <= 3e7; maximize(x)", "optimal"),
        ("x + 2*y is_sos1; x - y = 2; maximize(x + y)", "optimal"),
        ("x + 2*y is_sos1; x - y = 0; x + y >= 1; maximize(z)", "infeasible"),
        ("1e-12*x + 1e-12*y >= 3e-12; 1e-12*x + 2e-12*y <= 2e-12; minimize(x)", "infeasible"),
        ("x >= 3e-12; x <= 2e-12; minimize(x)", "infeasible"),
        ("x - y <= 1; maximize(1e-12*x)", "unbounded"),
    ],
)
def test_infeasible_and_unbounded(text, status):
    session = solved(text)
    assert (session.status, session.warnings) == (status, [])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ("1e-320*x + y >= 0.3; minimize(x + 2*y)", 0.6),
        ("1e-320*x + y >= 0.3; x is_integer; minimize(x + 2*y)", 0.6),
        ("x >= 1e-200*y; y >= 1e-200*z; z >= 1; minimize(x + z)", 1),
        ("1e-200*x >= 1; minimize(x)", 1e200),
    ],
)
def test_units_stay_within_the_range_of_reals(text, objective):
    assert solved(text).objective == pytest.approx(objective)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_conflict_with_an_infinite_bound():
    session = solved("z is_integer; 2*z - 2*x = 1; x = -INFINITY; minimize(z)")
    assert "infeasible" in str(session.why())


@pytest.mark.parametrize("kind", ["", "z is_integer;"])
@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize(
    ("tolerance", "excess", "status"), [(1e-6, 1e-4, "infeasible"), (1e-3, 1e-4, "optimal"), (1e-9, 5e-8, "infeasible")]
)
def test_the_feasibility_tolerance_is_honoured(kind, solver, tolerance, excess, status):
    text = f'{kind} setparam("XPRS_FEASTOL", {tolerance}); x + y + z <= 1; x + y >= 1 + {excess}; minimize(x + z)'
    assert solved(text, solver=solver).status == status


def test_the_integer_tolerance_is_honoured(replace_solvers):
    heard = []
    replace_solvers(lambda answer, settings: heard.append(settings.search_tolerance) or answer)
    session = solved('setparam("XPRS_MIPTOL", 1e-9); x is_integer; x <= 2.9999999; x + y <= 9; maximize(x)')
    assert (session.objective, heard) == (2, [1e-9])


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_callback_reads_only_points_that_hold(solver):
    callback = """
        procedure heard
          write(and(t in T) (make(t).sol = 0 or setup(t).sol = 1), " ")
          writeln(getparam("XPRS_LPOBJVAL") - Cost.sol, " ", Cost.sol)
        end-procedure
        setcallback(XPRS_CB_INTSOL, ->heard)"""
    lines = [
        line.split() for line in solved(f"{LOT_SIZING}{callback}\nminimize(Cost)", solver=solver).output.splitlines()
    ]
    assert {(holds, round(float(difference), 9)) for holds, difference, _ in lines} == {("true", 0)}
    assert float(lines[-1][-1]) == LOT_SIZING_OPTIMUM


def with_status(status):
    return lambda answer, settings: Solution(answer.matrix, status, answer.solver)


def at_the_origin(answer, settings):
    answer.values = None if answer.values is None else 0 * answer.values
    answer.duals = None if answer.duals is None else 0 * answer.duals
    return answer


def off_the_rows(answer, settings):
    answer.values = None if answer.values is None else answer.values + 1
    return answer


@pytest.mark.parametrize("lie", [with_status("infeasible"), with_status("unbounded"), at_the_origin, off_the_rows])
def test_a_false_claim_about_a_linear_program_goes_to_another_solver(replace_solvers, lie):
    replace_solvers(lie, ["glop"])
    session = solved("C := x + y <= 4; x - y <= 1; maximize(3*x + 2*y)")
    assert (session.status, session.objective, session.evaluate("C.dual")) == ("optimal", 10.5, 2.5)
    assert session.solves[-1].solver == "highs"


def test_a_point_that_falls_short_of_the_bound_is_not_optimal(replace_solvers):
    replace_solvers(at_the_origin, ["scip"])
    session = solved("x is_integer; y is_integer; 2*x + 2*y <= 9; maximize(3*x + 2*y)")
    assert (session.status, session.objective, session.solves[-1].solver) == ("optimal", 12, "highs")


@pytest.mark.parametrize(("lie", "status"), [(at_the_origin, "feasible"), (off_the_rows, "unfinished")])
def test_if_nothing_works_the_warning_names_the_constraint(replace_solvers, lie, status):
    replace_solvers(lie)
    session = solved("x + y <= 90\nforall(i in 1..1) Cap(i) := 0.5*x + 3000*y <= 4\nmaximize(x + y)")
    [warning] = session.warnings
    assert (session.status, warning.line, session.evaluate("getprobstat = XPRS_UNF")) == (status, 5, True)
    assert "the constraint Cap(1) (line 4) has coefficients from 0.5 to 3e+03" in warning.message


def test_a_leak_that_no_tolerance_stops_is_branched_on(monkeypatch):
    """These solvers take any value for whole, if a relaxation makes it small."""

    def leaking(matrix, settings, link):
        answer = BY_NAME["glop"].run(matrix.relaxed(), settings, link)
        answer.bound = None if answer.values is None else matrix.objective_at(answer.values)
        return answer

    for name in ("highs", "scip"):
        monkeypatch.setitem(BY_NAME, name, BY_NAME[name]._replace(run=leaking))
    session = solved(LOT_SIZING + "minimize(Cost)")
    assert (session.status, session.objective) == ("optimal", LOT_SIZING_OPTIMUM)


def test_all_attempts_share_the_time_limit(replace_solvers):
    limits = []

    def slowly(answer, settings):
        limits.append(settings.seconds)
        time.sleep(min(settings.seconds, 0.4))
        return off_the_rows(answer, settings)

    replace_solvers(slowly)
    assert solved("x + y <= 4; maximize(x)", time_limit=1).status == "unfinished"
    assert len(limits) <= 3
    assert all(limit <= 1 - 0.4 * place for place, limit in enumerate(limits))


def test_a_big_m_in_a_quadratic_problem():
    session = solved('uses "mmxnlp"\nz is_binary; x <= 1e8*z; minimize((x - 3)^2 + 4*z)')
    assert (session.status, session.objective, session["x"]) == ("optimal", pytest.approx(4), pytest.approx(3))


@pytest.mark.parametrize(("count", "solver"), [(40, "highs"), (600, "slp")])
def test_a_convex_objective_is_optimal_with_its_duals(count, solver):
    """Each share is in proportion to 1/i, so the objective is 1 over the sum of those, and the dual is twice that."""
    session = solved(
        f'uses "mmxnlp"\ndeclarations share: array(1..{count}) of mpvar end-declarations\n'
        f"All := sum(i in 1..{count}) share(i) = 1; minimize(sum(i in 1..{count}) i*share(i)^2)"
    )
    least = 1 / math.fsum(1 / np.arange(1, count + 1))
    assert (session.status, session.solves[-1].solver) == ("optimal", solver)
    assert [session.objective, session.evaluate("All.dual")] == pytest.approx([least, 2 * least])


def test_a_saddle_is_not_taken_for_convex():
    session = solved('uses "mmxnlp"\nx <= 1; y <= 1; minimize(x^2 + y^2 - 2.001*x*y)')
    assert session.objective == pytest.approx(-0.001)


@pytest.mark.parametrize("factor", [1e-12, 1e-5, 1e12])
@pytest.mark.parametrize("power", [2, 4])
def test_a_nonlinear_constraint_holds_in_any_units(factor, power):
    session = solved(
        f'uses "mmxnlp"\nC := {factor}*(x^{power} + y^{power}) <= 2*{factor}; setinitval(x, 3); maximize(x + y)'
    )
    assert session.status in ("optimal", "locally optimal")
    assert [session.objective, session.evaluate("C.dual") * factor] == pytest.approx([2, 1 / power])
