"""The file that `--json` writes."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from mosel_lite.files import replace_text
from mosel_lite.runtime.state import Runtime

FORMAT = 1


def distinct(named: list[tuple[str, Any]]) -> dict[str, Any]:
    """Locals of a routine that ran twice share a name; the later ones get a number."""
    found: dict[str, Any] = {}
    for place, (name, value) in enumerate(named, 1):
        found[f"{name}#{place}" if name in found else name] = value
    return found


def report(runtime: Runtime) -> dict[str, Any]:
    solution = runtime.last_solved.solution if runtime.last_solved else None
    values = {variable: value for variable, value in solution.value_of.items() if value} if solution else {}
    variables = distinct([(name, values[variable]) for variable, name in runtime.variables.names(values).items()])
    return {"format": FORMAT, "solves": [solve._asdict() for solve in runtime.solves], "variables": variables}


def write_report(runtime: Runtime, path: Path) -> None:
    text = json.dumps(report(runtime), indent=1, ensure_ascii=False, allow_nan=False)
    replace_text(path, text + "\n")
