"""Names for the columns and rows of a matrix that is written to a file."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from mosel_lite.runtime.problem import Problem
from mosel_lite.solving.matrix import Matrix

if TYPE_CHECKING:
    from mosel_lite.runtime.state import Runtime

FORBIDDEN = re.compile(r"[^A-Za-z0-9_(),.\n]")
LONGEST = 240
KEYWORDS = {
    *("bin", "binaries", "binary", "bound", "bounds", "end", "free", "gen", "general", "generals", "inf", "infinity"),
    *("int", "integer", "integers", "max", "maximize", "maximum", "min", "minimize", "minimum", "semi", "semis"),
    *("sos", "st", "subject", "such", "_constant", "_objective"),
}


def portable(names: list[str], prefix: str) -> list[str]:
    """Distinct names that LP and MPS readers accept. An empty one becomes the prefix and its position."""
    text = "\n".join(names)
    if text.count("\n") != len(names) - 1:
        text = "\n".join(name.replace("\n", "_") for name in names)
    names = FORBIDDEN.sub("_", text).split("\n") if names else []
    if "" in names:
        names = [name or f"{prefix}{place}" for place, name in enumerate(names, 1)]
    plain = {name.lower() for name in names if name[-1] != ")"}
    if len(set(names)) == len(names) and max(map(len, names), default=0) <= LONGEST and not plain & KEYWORDS:
        return names
    seen: set[str] = set()
    for place, name in enumerate(names):
        if name in seen or len(name) > LONGEST or name.lower() in KEYWORDS:
            names[place] = f"{name[:LONGEST]}#{place + 1}"
        seen.add(name)
    return names


def column_names(runtime: Runtime, matrix: Matrix) -> list[str]:
    return portable(list(map(runtime.variables.all_names().__getitem__, matrix.variables.tolist())), "_C")


def row_names(runtime: Runtime, problem: Problem, matrix: Matrix) -> list[str]:
    named = {row: runtime.constraint_name(constraint.origin or ()) or "" for row, constraint in problem.named.items()}
    return portable([named.get(row, "") for row in matrix.row_numbers.tolist()], "_R")
