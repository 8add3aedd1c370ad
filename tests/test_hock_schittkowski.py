"""Each answer is judged in plain Python, with derivatives by complex steps: none of the solver's own code is used."""

import cmath
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import lsq_linear

PROBLEMS = tomllib.loads(Path(__file__).with_name("hock_schittkowski.toml").read_text())
FUNCTIONS = {name: getattr(cmath, name) for name in ("exp", "sqrt", "sin", "cos")}
FUNCTIONS |= {"ln": cmath.log, "arctan": cmath.atan, "M_PI": math.pi}


def relations_of(problem):
    relations = list(problem["subject_to"])
    for side, sign in (("lower", ">="), ("upper", "<=")):
        bounds = enumerate(problem.get(side, ()), 1)
        relations += [f"x{place} {sign} {bound!r}" for place, bound in bounds if math.isfinite(bound)]
    return relations


def model_of(problem, solver):
    names = [f"x{place}" for place in range(1, len(problem["start"]) + 1)]
    return "\n".join(
        [
            f'uses "mmxnlp"\ndeclarations {", ".join(names)}: mpvar end-declarations',
            *(f"{name} is_free; setinitval({name}, {at!r})" for name, at in zip(names, problem["start"], strict=True)),
            *(f"({left}) {sign} {right}" for left, sign, right in map(sides_of, relations_of(problem))),
            f'setparam("XNLP_SOLVER", {solver}); minimize({problem["minimize"]})',
        ]
    )


def sides_of(relation):
    return re.split(r"(<=|>=|=)", relation)


def value_and_gradient(text, point):
    def at(values):
        return complex(eval(text.replace("^", "**"), FUNCTIONS | {f"x{n}": x for n, x in enumerate(values, 1)}))

    steps = [[complex(x, 1e-30 * (n == moved)) for n, x in enumerate(point)] for moved in range(len(point))]
    return at(point).real, np.array([at(step).imag / 1e-30 for step in steps])


def violation_and_stationarity(problem, point):
    _, gradient = value_and_gradient(problem["minimize"], point)
    violation, normals, lowest = 0.0, [0 * gradient], [0.0]
    for left, sign, right in map(sides_of, relations_of(problem)):
        slack, normal = value_and_gradient(f"{-1 if sign == '<=' else 1} * (({left}) - ({right}))", point)
        violation = max(violation, abs(slack) if sign == "=" else -slack)
        if slack < 1e-5:
            normals.append(normal)
            lowest.append(-np.inf if sign == "=" else 0.0)
    residual = lsq_linear(np.array(normals).T, gradient, (lowest, np.inf), method="bvls").fun
    return violation, np.abs(residual).max() / max(1.0, np.abs(gradient).max())


@pytest.mark.parametrize("solver", ["XNLP_SOLVER_AUTO", "XNLP_SOLVER_SLP"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_published_optimum_is_reached_from_the_published_start(run, name, solver):
    problem = PROBLEMS[name]
    solution = run(model_of(problem, solver)).runtime.problem.solution
    assert solution.status in ("optimal", "locally optimal")
    point = [solution.value_of[variable] for variable in range(1, len(problem["start"]) + 1)]
    violation, stationarity = violation_and_stationarity(problem, point)
    assert violation <= 1e-6
    assert stationarity <= 1e-5
    assert value_and_gradient(problem["minimize"], point)[0] == pytest.approx(solution.objective, rel=1e-9, abs=1e-9)
    assert solution.objective == pytest.approx(problem["optimum"], rel=1e-4, abs=1e-8)
