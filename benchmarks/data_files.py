"""Writes the same random data in each tool's own format, into the working directory."""

import random
from itertools import groupby, product
from pathlib import Path


def write_join(size):
    chance = random.Random(1)
    sets = {letter: [f"{letter}{number}" for number in range(size if letter == "i" else 20)] for letter in "ijklm"}
    relations = {
        name: [row for row in product(*map(sets.get, name)) if chance.random() < 0.05] for name in ("jkl", "klm", "ijk")
    }
    with open("join.dat", "w") as mosel:
        for name, rows in relations.items():
            Path(f"{name}.csv").write_text("".join(",".join(row) + "\n" for row in [name, *rows]))
            mosel.write(f"{name.upper()}: [\n" + "".join('("{}" "{}" "{}") 1\n'.format(*row) for row in rows) + "]\n")
    by_i = {
        i: " ".join(f"{j} {k}" for _, j, k in rows) for i, rows in groupby(relations["ijk"], key=lambda row: row[0])
    }
    lines = [f"set I := {' '.join(by_i)};", *(f"set JK[{i}] := {pairs};" for i, pairs in by_i.items())]
    lines += [f"set {name.upper()} := {' '.join(' '.join(row) for row in relations[name])};" for name in ("jkl", "klm")]
    Path("glpsol.dat").write_text("\n".join([*lines, "end;\n"]))


def write_size(size):
    Path("glpsol.dat").write_text(f"param SIZE := {size};\nend;\n")


def write_reading():
    chance = random.Random(1)
    rows = [(f"i{i}", f"j{j}", round(1000 * chance.random(), 3)) for i in range(1000) for j in range(1000)]
    Path("reading.dat").write_text("a: [\n" + "".join('("{}" "{}") {}\n'.format(*row) for row in rows) + "]\n")
    Path("glpsol.dat").write_text(
        "param: IJ: a :=\n" + "".join("{} {} {}\n".format(*row) for row in rows) + ";\nend;\n"
    )
