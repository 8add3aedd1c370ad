"""Random LPs and MIPs, as Mosel text in varied forms and as plain numbers for SciPy."""

import math
import random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


class RandomProblem:
    def __init__(self, seed, integers=0.0, boxed=False):
        self.random = chance = random.Random(seed)
        columns, rows = chance.randint(2, 7), chance.randint(1, 6)
        self.integer = [chance.random() < integers for _ in range(columns)]
        self.lower = [chance.choice([0, 0, -3, 1] + [-math.inf] * (not boxed and not whole)) for whole in self.integer]
        self.upper = [chance.choice([4, 9] + [math.inf] * (not boxed and not whole)) for whole in self.integer]
        self.cost = [chance.randint(-5, 5) for _ in range(columns)]
        self.offset, self.maximize = chance.randint(-9, 9), chance.random() < 0.5
        self.rows = []
        for _ in range(rows):
            factors = [chance.choice([0, chance.randint(-6, 6)]) for _ in range(columns)]
            # With one variable it would be a bound, which replaces the default one.
            for column in chance.sample(range(columns), 2):
                factors[column] = chance.choice([-3, -1, 1, 2, 4])
            side = chance.randint(-4, 14)
            self.rows.append(
                (factors, *chance.choice([(-math.inf, side)] * 3 + [(-side, math.inf), (side, side), (side - 6, side)]))
            )

    def row_text(self, name, factors, lower, upper):
        chance = self.random
        terms = [f"{factor}*x({column})" for column, factor in enumerate(factors)]
        looped = f"a :: {factors}\n", "sum(j in C | a(j) <> 0) x(j)*a(j)"
        setup, body = chance.choice([("", " + ".join(terms)), looped])
        if math.isfinite(lower) and math.isfinite(upper) and lower != upper:
            return f"{setup}{name} := {body} + 2\nsetrange({name}, {lower + 2}, {upper + 2})"
        relation, side = ("=", upper) if lower == upper else ("<=", upper) if upper < math.inf else (">=", lower)
        turned = {"=": "=", "<=": ">=", ">=": "<="}[relation]
        return setup + chance.choice(
            [
                f"{body} {relation} {side}",
                f"{side} + x(0) {turned} x(0) + {body}",
                f"({body} - {side})/(-4) {turned} 0",
                f"{name} := {terms[0]} {relation} 0\n{name} += {' + '.join(terms[1:])}\n{name} -= {side}",
                f"{name} := x(0) >= 99\n{name} := {body} {relation} {side}",
            ]
        )

    def text(self):
        lines = [
            f"declarations\nC = 0..{len(self.cost) - 1}\nx: array(C) of mpvar\na: array(C) of real\nend-declarations"
        ]
        for column, (lower, upper, whole) in enumerate(zip(self.lower, self.upper, self.integer, strict=True)):
            lines += [f"x({column}) is_free" if lower == -math.inf else f"x({column}) >= {lower}"] * bool(lower)
            lines += [f"2*x({column}) <= {2 * upper}"] * (upper < math.inf) + [f"x({column}) is_integer"] * whole
        lines += [self.row_text(f"Row{number}", *row) for number, row in enumerate(self.rows)]
        lines.append(f"Hidden := x(0) + x(1) >= 1000\nsethidden(Hidden, true)\na :: {self.cost}")
        lines.append(f"{'maximize' if self.maximize else 'minimize'}(sum(j in C) a(j)*x(j) + {self.offset})")
        return "\n".join(lines)

    def reference(self):
        """The status and the objective, by SciPy."""
        factors, lower, upper = zip(*self.rows, strict=True)
        sign = -1 if self.maximize else 1

        def solved(cost):
            limits = {"constraints": LinearConstraint(factors, lower, upper), "bounds": Bounds(self.lower, self.upper)}
            return milp(cost, integrality=self.integer, options={"mip_rel_gap": 0, "presolve": False}, **limits)

        if not solved(np.zeros(len(self.cost))).success:
            return "infeasible", None
        best = solved(sign * np.array(self.cost))
        return ("optimal", sign * best.fun + self.offset) if best.success else ("unbounded", None)
