"""A seeded share of the cases of fuzzing/. From here, `python -m fuzzing 1 SEED` shows one that fails."""

import pytest
from fuzzing.cases import KINDS, case_of
from fuzzing.values import Case, with_prelude

judging = pytest.importorskip("fuzzing.judging", reason="the judge needs POSIX timers", exc_type=ModuleNotFoundError)

SEEDS = range(400)


def test_every_case_ends_in_a_result_or_a_diagnostic():
    verdicts = dict(judging.verdicts(SEEDS))
    assert list(verdicts) == list(SEEDS)
    assert {seed: verdict.failure for seed, verdict in verdicts.items() if verdict.failure} == {}
    assert {verdict.kind for verdict in verdicts.values()} == set(KINDS)
    sentences = [verdict.stage for verdict in verdicts.values() if verdict.kind == "grammar"]
    assert sentences.count("finished") > len(sentences) / 5


def test_a_seed_gives_the_same_case_again():
    assert [case_of(seed) for seed in range(100)] == [case_of(seed) for seed in range(100)]


def test_a_traceback_is_a_failure(monkeypatch, tmp_path):
    monkeypatch.setattr(judging.Interpreter, "compile", lambda *_: [][0])
    assert judging.judge(0, tmp_path).failure.startswith("IndexError")


@pytest.mark.parametrize("statement", ['system("a")', "sleep(1)", 'writeln("..")', 'writeln("/a")', 'fdelete("a")'])
def test_a_model_that_could_leave_its_folder_is_not_run(statement, tmp_path):
    reached = []
    judging.attempt(Case(with_prelude(statement), {}), tmp_path, True, reached)
    assert reached == ["parsed", "compiled"]
