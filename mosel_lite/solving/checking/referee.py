"""The one place that every point passes, whichever solver, step or callback it comes from."""

from __future__ import annotations

import math

import numpy as np

from mosel_lite.solving.checking.cuts import Cuts
from mosel_lite.solving.checking.points import Gauge
from mosel_lite.solving.matrix import Matrix, Numbers, extremes
from mosel_lite.solving.settings import Clock, Hearing, Progress, Ruling, Settings
from mosel_lite.solving.solution import Doubt


class Referee:
    """Keeps the best point that has passed. A point may have more columns than the matrix: a restatement's."""

    def __init__(self, matrix: Matrix, settings: Settings) -> None:
        self.matrix = matrix
        self.settings = settings
        self.clock = Clock(settings.seconds)
        self.gauge = Gauge(matrix, settings.feasibility)
        self.best: Numbers | None = None
        self.objective: float | None = None
        self.finder = ""
        self.point_count = 0  # of those that were the best in their time
        self.cuts = Cuts(settings.feasibility)
        self.progress = Progress()
        self.is_stopped = False  # by the caller
        self.refused: Numbers | None = None  # the latest point that failed

    def checked(self, values: Numbers) -> Numbers | None:
        point = self.gauge.tidied(values[: self.matrix.column_count])
        if point is None:
            self.refused = values[: self.matrix.column_count]
        return point

    def is_better(self, objective: float) -> bool:
        if self.objective is None:
            return True
        return self.matrix.sense * (objective - self.objective) < -1e-13 * abs(self.objective)

    def offer(self, values: Numbers, finder: str) -> Numbers | None:
        """The point as it passed, if it did."""
        point = self.checked(values)
        return None if point is None else self.enter(point, finder)

    def enter(self, point: Numbers, finder: str) -> Numbers | None:
        """A checked point may still be cut off by the caller."""
        if not self.cuts.admit(point):
            return None
        if self.is_better(objective := self.matrix.objective_at(point)):
            hooks = self.settings.hooks
            if not all(self.is_allowed_by(hook, point) for hook in (hooks.on_node, hooks.on_candidate) if hook):
                return None
            self.best, self.objective, self.finder = point, objective, finder
            self.point_count += 1
            self.note(self.progress.bound, self.progress.nodes)
            if hooks.on_solution:
                self.consult(hooks.on_solution, point)
        return point

    def consult(self, hook: Hearing, point: Numbers) -> Ruling:
        ruling = hook(point[: self.matrix.column_count], self.progress)
        self.is_stopped |= ruling.stops
        for cut in ruling.cuts:
            self.cuts.add(cut)
        return ruling

    def is_allowed_by(self, hook: Hearing, point: Numbers) -> bool:
        first = len(self.cuts.all)
        ruling = self.consult(hook, point)
        is_admitted = self.cuts.admit(point, first)
        if is_admitted and ruling.is_rejected:
            self.cuts.exclude(self.matrix, point)
        for cut in ruling.later_cuts:
            self.cuts.add(cut)
        return is_admitted and not ruling.is_rejected

    def note(self, bound: float | None, nodes: int) -> None:
        self.progress = Progress(self.objective, bound, nodes)
        if hook := self.settings.hooks.on_progress:
            hook(self.progress)

    def resolution(self, point: Numbers) -> float:
        """How much of the objective a solver's tolerances can hide."""
        matrix, units = self.matrix, self.gauge.units
        terms, steps = np.abs(matrix.cost * point), np.abs(matrix.cost * units.columns)
        step = min(float(steps[steps > 0].min(initial=math.inf)), units.objective)
        floor = max(step, 1e-3 * units.objective) * (100 if matrix.terms else 2)
        tolerance = max(self.settings.feasibility, 1e-6)
        return float(tolerance * (terms[~matrix.integer].sum() + floor) + 1e-11 * (terms.sum() + abs(matrix.offset)))

    def gap_to(self, bound: float | None) -> float:
        """How far the best point is from a bound, beyond what is accepted. Below 0 if the point disproves it."""
        if self.best is None or self.objective is None or bound is None or not math.isfinite(bound):
            return math.inf
        gap, settings = self.matrix.sense * (self.objective - bound), self.settings
        if self.cuts.all:
            gap = max(gap, 0.0)  # a later cut may exclude a point that was accepted
        accepted = max(settings.absolute_gap, settings.relative_gap * max(abs(self.objective), abs(bound)))
        if abs(gap) <= accepted:
            return 0.0
        return math.copysign(max(abs(gap) - accepted - self.resolution(self.best), 0.0), gap)

    def doubt(self) -> Doubt:
        """The stated row that the latest refused point broke most, or else the one of the widest range."""
        gauge, matrix = self.gauge, self.matrix
        rows, sizes = gauge.rows, np.abs(gauge.rows.entry_values)
        smallest = extremes(rows.entry_rows, sizes, rows.row_count, np.minimum, math.inf)
        largest = extremes(rows.entry_rows, sizes, rows.row_count, np.maximum, 0.0)
        spans = np.log2(np.maximum(largest, 1)) - np.log2(np.minimum(smallest, 1))
        broken = [] if self.refused is None else gauge.broken_rows(gauge.completed(np.nan_to_num(self.refused)))
        for row in [*broken, *np.argsort(-spans, kind="stable").tolist()]:
            origin = matrix.indicators[row - matrix.row_count].origin if row >= matrix.row_count else ()
            if largest[row] and (origin or rows.row_numbers[row] >= 0):
                number = None if origin else int(rows.row_numbers[row])
                return Doubt(number, origin, float(smallest[row]), float(largest[row]))
        costs = np.abs(matrix.cost[matrix.cost != 0]).tolist()
        return Doubt(None, (), min(costs, default=0.0), max(costs, default=0.0))
