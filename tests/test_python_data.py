import numpy as np
import pandas as pd
import pytest

from mosel_lite import RunError, run_string

MODEL = """declarations
  S: set of string
  a, b: array(S) of real
  grid: array(S, R: range) of integer
  n: integer
end-declarations
initializations from "mmsheet.xlsx:skiph;in.xlsx"
"""
NAMES = ["x", "y"]
FRAME = pd.DataFrame({"b": [3, None], "a": [1.5, 2]}, index=NAMES)
GRID = {("x", 1): 1, ("x", 2): 2, ("y", 1): 3, ("y", 2): 4}


def read(items, **labels):
    return run_string(f"{MODEL}{items}\nend-initializations", data={"in.xlsx": labels})


@pytest.mark.parametrize("given", [[1.5, 2], np.array([1.5, 2]), {"y": 2, "x": 1.5}, FRAME["a"], FRAME[["a"]], FRAME])
@pytest.mark.parametrize("names", [NAMES, {"y", "x"}, np.array(NAMES), FRAME.index, pd.Series(NAMES)])
def test_one_dimension(given, names):
    assert read("S a", S=names, a=given)["a"] == {"x": 1.5, "y": 2}


@pytest.mark.parametrize(
    "given",
    [
        [[1, 2], [3, 4]],
        np.arange(1, 5).reshape(2, 2),
        GRID,
        {"x": {1: 1, 2: 2}, "y": {1: 3, 2: 4}},
        pd.Series(GRID),
        pd.DataFrame([[1, 2], [3, 4]], NAMES, [1, 2]),
    ],
)
def test_two_dimensions(given):
    assert read("S grid", S=NAMES, grid=given)["grid"] == GRID


@pytest.mark.parametrize(
    "labels", [{"T": FRAME}, {"T": {"x": (1.5, 3), "y": (2, None)}}, {"a": FRAME["a"], "b": {"x": 3}}]
)
def test_several_arrays_under_a_label(labels):
    session = read('[a, b] as "T"', **labels)
    assert (session["a"], session["b"]) == ({"x": 1.5, "y": 2}, {"x": 3, "y": 0})


@pytest.mark.parametrize(
    ("items", "labels", "complaint"),
    [
        ("n", {"n": np.float64(2.5)}, "expected an integer, found `2.5`"),
        ("n", {"n": [1]}, "found a list"),
        ("n", {"m": 1}, "has no `n`"),
        ("S", {"S": "xy"}, "found a str"),
        ("S a", {"S": NAMES, "a": [1, 2, 3]}, "has 3 values, but its index set has 2"),
        ("S grid", {"S": NAMES, "grid": [[1, 2], [3]]}, "dimension 2 has 1 value"),
        ("grid", {"grid": {"x": 1}}, "takes 2 indices"),
        ("a", {"a": pd.Series([1, 2], ["x", "x"])}, "repeated"),
    ],
)
def test_data_that_does_not_fit(items, labels, complaint):
    with pytest.raises(RunError, match=complaint):
        read(items, **labels)
