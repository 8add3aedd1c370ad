"""Exported files, read back by the LP and MPS readers of the HiGHS inside SciPy."""

from pathlib import Path

import pytest
from random_problems import RandomProblem
from scipy.optimize._highspy._core import _Highs


def solve_file(path):
    highs = _Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)).name != "kError", Path(path).read_text()
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_random_problems_keep_their_optimum(run, suffix):
    for seed in range(80):
        problem = RandomProblem(seed, integers=0.4)
        run(f'{problem.text()}\nexportprob("problem.{suffix}")')
        _, objective = problem.reference()
        if objective is not None and problem.maximize and suffix == "mps":
            objective = -objective
        assert solve_file(f"problem.{suffix}") == pytest.approx(objective, abs=1e-6), f"seed {seed}"


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_awkward_names_stay_distinct(run, suffix):
    model = """
        declarations
          S = {"a b", "a-b", "a:b", "é\\n"}
          x: array(S) of mpvar
          free, bound: mpvar
        end-declarations
        forall(s in S) Cap(s) := x(s) + free + bound >= 1
        st := free + 2*bound <= 0
        minimize(sum(s in S) x(s))"""
    run(f'{model}\nexportprob("problem.{suffix}")')
    assert solve_file(f"problem.{suffix}") == 4


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_problem_with_no_variables(run, suffix):
    run(f'exportprob("problem.{suffix}", 7)')
    assert solve_file(f"problem.{suffix}") == 7
