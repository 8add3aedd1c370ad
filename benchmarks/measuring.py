"""Runs whole processes in turn, and prints their median time and peak memory as ratios."""

import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
MODELS = HERE / "models"
OURS = [sys.executable, "-m", "mosel_lite"]
# A child's peak memory starts at its parent's size, so a small process of its own starts each command.
LAUNCHER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print("\\n", time.perf_counter() - started, usage.ru_maxrss, status)
"""
# Installed packages come with bytecode, so the checkout must be allowed to keep its own.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def once(command):
    done = subprocess.run([sys.executable, "-Sc", LAUNCHER, *map(str, command)], capture_output=True, text=True)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    seconds, peak, status = map(float, last.split())
    if status:
        sys.exit(f"{command} failed:\n{output}\n{done.stderr}")
    return Measure(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), output.strip())


def in_turn(commands, rounds):
    runs = [{name: once(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Measure(
            statistics.median(run[name].seconds for run in runs),
            statistics.median(run[name].megabytes for run in runs),
            runs[0][name].output,
        )
        for name in commands
    }


def heading(title, *columns):
    print(f"\n## {title}\n\n| {' | '.join(columns)} |\n|{' --- |' * len(columns)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(f'{cell:.2f}' if isinstance(cell, float) else str(cell) for cell in cells)} |", flush=True)


def shown(measure):
    return f"{measure.seconds:.2f} s, {measure.megabytes:.0f} MB"
