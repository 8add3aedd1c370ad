"""When the warnings about legal mistakes come. tests/language/slips has what they say."""

import io

import pytest

from mosel_lite import Session
from mosel_lite.diagnostics import Source
from mosel_lite.interpreter import Collector, Interpreter
from mosel_lite.options import Options

DECLARED = (
    "declarations; x, y: mpvar; Gain: linctr; S: set of integer; f: dynamic array(1..2) of mpvar\nend-declarations\n"
)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("forall(i in 1..2) Cap := x <= i\nmaximize(x)", "replaces"),
        ("Gain = x\nmaximize(Gain)", "is empty"),
        ("Gain := x <= 1\nmaximize(Gain)", "is a constraint"),
        ("minimize(x)\nx is_binary", "after the last solve"),
        ("f(1) <= 1\nmaximize(f(1))", "no cell"),
    ],
)
def test_a_check_needs_no_run_and_the_run_does_not_repeat_it(text, said):
    heard = Collector()
    interpreter = Interpreter(Options(), heard, io.StringIO(), io.StringIO(), io.StringIO())
    program = interpreter.compile(Source("m.mos", f'model M; uses "mmxprs"\n{DECLARED}{text}\nend-model'), {})
    assert [said in told.message for told in heard.messages] == [True]
    interpreter.run(program)
    assert len(heard.messages) == 1


@pytest.mark.parametrize(
    ("before", "after", "warnings"),
    [
        ("c :: [0, 0]", "", 0),
        ("c :: [0.0, 0]", "", 0),
        ("", "", 1),
        ("", "c :: [1, 2]", 1),
        ("c :: [0, 0]", "c(1) := 3", 1),
    ],
)
def test_costs_that_are_written_out_as_zeros_are_meant(run, before, after, warnings):
    declared = 'uses "mmxprs"\ndeclarations; c: array(1..2) of real; x: mpvar; end-declarations\n'
    outcome = run(f"{declared}{before}\nCost := sum(i in 1..2) c(i)*x\n{after}\nminimize(Cost)")
    assert ["is empty" in told.message for told in outcome.told] == [True] * warnings


def test_a_constraint_on_zeros_still_gets_its_warning(run):
    declared = 'uses "mmxprs"\ndeclarations; b: array(1..2) of real; x: array(1..2) of mpvar; end-declarations\n'
    outcome = run(f"{declared}b :: [0, 0]\nforall(i in 1..2 | i > 0) Cap := x(i) <= b(i)\nminimize(x(1))")
    assert ["replaces" in told.message for told in outcome.told] == [True]


def entered(*entries):
    session = Session().execute('uses "mmxprs"\n' + DECLARED)
    for entry in entries:
        session.execute(entry)
    return [told.message for told in session.warnings]


def test_entries_may_make_up_for_earlier_ones():
    loop, bound = "forall(i in S) x <= i", "f(1) <= 1"
    entries = [loop, "S := {3}", loop, bound, "create(f(1))", bound, "Cap := y <= 1", "Cap := y <= 2", "Gain := x + y"]
    assert entered(*entries, "maximize(Gain)\nx is_integer", "maximize(Gain)", "y is_binary") == []


def test_an_entry_that_solves_is_too_late():
    idle, empty = entered("forall(i in S) x <= i", "S := {3}", "minimize(x)", "minimize(x)", "minimize(Gain)")
    assert "`S` was empty" in idle
    assert "objective is empty" in empty
