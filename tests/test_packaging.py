import subprocess
import sys
import zipfile

from conftest import ROOT
from hatchling.builders.wheel import WheelBuilder

from mosel_lite.syntax.grammar import build_lark


def test_the_grammar_has_no_conflicts():
    assert build_lark(strict=True).rules


def test_the_wheel_runs_by_itself(tmp_path, examples):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(".")
    where = subprocess.check_output([sys.executable, "-c", "import mosel_lite; print(mosel_lite.__file__)"], text=True)
    assert where.startswith(str(tmp_path))
    assert "309" in subprocess.check_output([sys.executable, "-m", "mosel_lite", examples / "knapsack.mos"], text=True)


def test_a_corrupt_or_unwritable_cache_is_no_error(command, examples, tmp_path, monkeypatch):
    (tmp_path / "mosel-lite").mkdir()
    (tmp_path / "mosel-lite" / "parser-tables").write_text("not a pickle")
    for folder in (tmp_path, tmp_path / "mosel-lite" / "parser-tables"):
        monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
        done = command("check", examples / "knapsack.mos")
        assert (done.returncode, done.stderr) == (0, "")


def test_check_imports_no_solver(examples):
    script = "import sys; from mosel_lite.cli.main import main; main(sys.argv[1:]); print(*sys.modules)"
    modules = subprocess.check_output(
        [sys.executable, "-c", script, "check", examples / "recurse.mos"], text=True
    ).split()
    assert "lark" in modules
    assert not {"ortools", "numpy", "rich"} & set(modules)
