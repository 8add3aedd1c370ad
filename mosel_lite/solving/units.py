"""The natural size of each column, row and objective, so that no tolerance depends on the modeller's units.

The logarithms of the units are fitted so that each coefficient of a continuous column becomes about 1 (Curtis and
Reid, 1972), and so does each row's anchor: its smallest constant part. An integer column has the unit 1. The fit is
repeated with less weight on what it misses by far, such as a big M or a bound that stands for infinity.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mosel_lite.solving.builder import with_implied_rows
from mosel_lite.solving.matrix import Flags, Matrix, Numbers, Positions, extremes, sums

# Within these, the solvers' own tolerances are small beside every number.
SMALLEST, LARGEST_ENTRY, LARGEST_COST, LARGEST_SIDE = 1e-4, 1e5, 1e7, 1e9
CANCELLED = 2e-14  # a number this much smaller than its neighbours is what a subtraction left over
NEAR_ONE = 10  # powers of two; if all units are this near to 1, the modeller's own are kept
FARTHEST = 900  # powers of two; beyond it, a number of 1e20 would overflow when it is scaled
FITS, MOST_STEPS = 5, 60
# With more nonzeros, a fit is worth its seconds only for numbers that stray this much further, and not for a big M.
QUICK_NONZEROS, LEEWAY = 100_000, 1e3


class Units(NamedTuple):
    """Powers of two. The rows include one for each indicator."""

    columns: Numbers
    rows: Numbers
    objective: float


def strays(numbers: Numbers, smallest: float, largest: float, negligible: float = 0.0) -> bool:
    sizes = np.abs(numbers)
    return bool((((sizes > negligible) & (sizes < smallest)) | ((sizes > largest) & (sizes < np.inf))).any())


_known: WeakKeyDictionary[Matrix, Units | None] = WeakKeyDictionary()


def units_of(matrix: Matrix) -> Units | None:
    """None unless the matrix is doubtful: a solver may lose one of its numbers, or lose others beside it."""
    if matrix not in _known:
        whole, units = with_implied_rows(matrix), None
        is_big, is_quick = big_entries(whole), len(whole.entry_values) < QUICK_NONZEROS
        is_doubtful = is_big.any() or has_strays(whole)
        if is_doubtful and (is_quick or has_strays(without_big_rows(whole, is_big), LEEWAY)):
            units = fitted_units(whole)
        elif is_doubtful or strays(matrix.cost, SMALLEST, LARGEST_COST):
            units = Units(np.ones(whole.column_count), np.ones(whole.row_count), objective_unit(matrix.cost))
        _known[matrix] = units
    return _known[matrix]


def has_strays(matrix: Matrix, leeway: float = 1.0) -> bool:
    sides = np.concatenate((matrix.row_lower, matrix.row_upper, matrix.lower, matrix.upper))
    return (
        strays(matrix.entry_values, SMALLEST / leeway, LARGEST_ENTRY * leeway)
        or strays(sides, SMALLEST / leeway, LARGEST_SIDE * leeway, CANCELLED)
        or any(special.limit < SMALLEST for special in matrix.special_columns)
    )


def without_big_rows(matrix: Matrix, is_big: Flags) -> Matrix:
    """Without each big M, and the sides that may hold it too."""
    is_plain = np.bincount(matrix.entry_rows[is_big], minlength=matrix.row_count) == 0
    return matrix.with_entries(~is_big).changed(
        row_lower=matrix.row_lower[is_plain], row_upper=matrix.row_upper[is_plain]
    )


def big_entries(matrix: Matrix) -> Flags:
    """Those of integer columns that dwarf another in their row. A big M need not be large in itself."""
    rows, sizes = matrix.entry_rows, np.abs(matrix.entry_values)
    if not matrix.integer.any() or sizes.max(initial=0.0) <= LARGEST_ENTRY * sizes.min(initial=np.inf):
        return np.zeros(len(sizes), dtype=bool)
    counts = sizes > CANCELLED * extremes(rows, sizes, matrix.row_count, np.maximum, 0.0)[rows]
    finest = extremes(rows[counts], sizes[counts], matrix.row_count, np.minimum, np.inf)
    is_open = (matrix.integer & (matrix.lower < matrix.upper))[matrix.entry_columns]
    return is_open & (sizes > LARGEST_ENTRY * finest[rows])


def least_size(candidates: list[Numbers], negligible: Numbers | float) -> Numbers:
    """Infinite where no candidate counts."""
    sizes = np.abs(candidates)
    return np.where(sizes > negligible, sizes, np.inf).min(axis=0)  # type: ignore[no-any-return]


def row_anchors(matrix: Matrix, is_whole: Flags) -> tuple[Numbers, Numbers]:
    """Each row's anchor, and how much it counts when it is larger than the unit. `is_whole` marks entries."""
    count, sizes = matrix.row_count, np.abs(matrix.entry_values)
    rows, values, columns = matrix.entry_rows[is_whole], matrix.entry_values[is_whole], matrix.entry_columns[is_whole]
    largest = extremes(rows, sizes[is_whole], count, np.maximum, 0.0)
    counts = sizes[is_whole] > CANCELLED * largest[rows]
    step = extremes(rows[counts], sizes[is_whole][counts], count, np.minimum, np.inf)
    # In `start + 5 <= later + M*(1 - first)` the 5 shows only with the integers at their bounds.
    ends = values * matrix.lower[columns], values * matrix.upper[columns]
    reaches = [np.zeros(count), sums(rows, np.minimum(*ends), count), sums(rows, np.maximum(*ends), count)]
    finest = extremes(matrix.entry_rows[~is_whole], sizes[~is_whole], count, np.minimum, np.inf)
    parts = [side - reach for side in (matrix.row_lower, matrix.row_upper) for reach in reaches]
    anchors = np.minimum(least_size(parts, CANCELLED * np.maximum(largest, finest)), step)
    is_switched = (largest > 0) & (finest < np.inf)
    is_forcing = (matrix.row_lower > 0) | (matrix.row_upper < 0)
    return anchors, np.where(is_switched, 0.01, np.where(is_forcing, 1.0, 0.2))


def fitted_units(matrix: Matrix) -> Units:
    width, height = matrix.column_count, matrix.row_count
    is_fixed = matrix.integer.copy()
    if matrix.terms or matrix.quadratics:
        is_fixed[:] = True  # a function of a column would change with its unit
    is_whole = is_fixed[matrix.entry_columns]
    with np.errstate(invalid="ignore"):
        anchors, leanings = row_anchors(matrix, is_whole)
    bounds = least_size([matrix.lower, matrix.upper], CANCELLED)
    for special in matrix.special_columns:
        is_fixed[special.column] |= special.is_partly_integer
        bounds[special.column] = min(bounds[special.column], special.limit)
    bounded, anchored = np.flatnonzero(~is_fixed & (bounds < np.inf)), np.flatnonzero(anchors < np.inf)
    costly = np.flatnonzero(matrix.cost)

    # The unknowns are the columns, the rows, the objective, and one that stays 0.
    objective, zero = width + height, width + height + 1
    node = np.where(is_fixed, zero, np.arange(width))
    is_forced = (matrix.lower > 0) | (matrix.upper < 0)
    fit = Fit(zero + 1)
    entries = node[matrix.entry_columns[~is_whole]], width + matrix.entry_rows[~is_whole]
    fit.add(entries[1], entries[0], matrix.entry_values[~is_whole], 1.0, 1.0)
    fit.add(width + anchored, zero, anchors[anchored], 0.7, 0.7 * leanings[anchored])
    fit.add(bounded, zero, bounds[bounded], 0.7, np.where(is_forced[bounded], 0.7, 0.05))
    fit.add(objective, node[costly], matrix.cost[costly], 0.02, 0.02)
    powers = np.rint(fit.solved())
    if np.abs(powers[:width]).max(initial=0) <= NEAR_ONE:
        powers[:width] = 0
        powers[width:objective] = row_powers(matrix, is_whole, anchors)
    powers = powers.clip(-FARTHEST, FARTHEST)
    columns = np.exp2(powers[:width])
    return Units(columns, np.exp2(powers[width:objective]), objective_unit(matrix.cost * columns))


def row_powers(matrix: Matrix, is_whole: Flags, anchors: Numbers) -> Numbers:
    """For columns that keep their units: only a row that is far from 1 gets another."""
    rows = matrix.entry_rows[~is_whole]
    counts = np.bincount(rows, minlength=matrix.row_count)
    means = sums(rows, np.log2(np.abs(matrix.entry_values[~is_whole])), matrix.row_count) / np.maximum(counts, 1)
    powers = np.rint(np.where((counts == 0) & (anchors < np.inf), np.log2(anchors), means))
    return np.where(np.abs(powers) > NEAR_ONE, powers, 0.0)


def objective_unit(costs: Numbers) -> float:
    """The nearest to 1 that keeps the smallest cost above the solvers' tolerances, and the largest within reach."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    smallest, largest = np.log2(sizes[sizes > CANCELLED * sizes.max()].min()), np.log2(sizes.max())
    power = smallest if smallest < -NEAR_ONE else max(min(largest - 20, smallest), 0.0)
    return float(np.exp2(np.rint(max(power, largest - 36))))


class Fit:
    """Finds powers for which first - second is near the logarithm of each number, by reweighted least squares."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.parts: list[list[Numbers]] = []

    def add(
        self,
        first: Positions | int,
        second: Positions | int,
        numbers: Numbers,
        if_smaller: float,
        if_larger: Numbers | float,
    ) -> None:
        """The last two are the weights of a number that is smaller or larger than the fit."""
        self.parts.append(list(np.broadcast_arrays(first, second, np.log2(np.abs(numbers)), if_smaller, if_larger)))

    def solved(self) -> Numbers:
        first, second, targets, if_smaller, if_larger = map(np.concatenate, zip(*self.parts, strict=True))
        powers, weights = np.zeros(self.size), np.minimum(if_smaller, if_larger)
        for _ in range(FITS):
            powers = self.least_squares(first, second, targets, weights, powers)
            misses = targets - powers[first] + powers[second]
            if np.abs(misses).max(initial=0.0) < NEAR_ONE:
                break
            weights = np.where(misses > 0, if_larger, if_smaller) / np.maximum(np.abs(misses) / 4, 1.0) ** 1.5
        return powers

    def least_squares(
        self, first: Positions, second: Positions, targets: Numbers, weights: Numbers, powers: Numbers
    ) -> Numbers:
        """By conjugate gradients, from the given powers. The last power stays 0."""

        def spread(pulls: Numbers) -> Numbers:
            return sums(first, pulls, self.size) - sums(second, pulls, self.size)

        degrees = sums(first, weights, self.size) + sums(second, weights, self.size)
        inverse = 1 / np.where(degrees > 0, degrees, np.inf)
        inverse[-1] = 0.0
        residual = spread(weights * (targets - powers[first] + powers[second]))
        direction = inverse * residual
        size = float(residual @ direction)
        for _ in range(MOST_STEPS):
            if np.abs(inverse * residual).max() < 0.01:
                break
            bent = spread(weights * (direction[first] - direction[second]))
            length = size / float(direction @ bent)
            powers, residual = powers + length * direction, residual - length * bent
            before, size = size, float(residual @ (inverse * residual))
            direction = inverse * residual + size / before * direction
        return powers
