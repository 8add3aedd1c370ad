"""Random programs give the same output, matrix and errors with the fast paths on and off."""

import random

DECLARATIONS = """
declarations
  A = 1..6; B = 0..5; FAR = 20..22; WORDS = {{"a", "b", "c"}}
  S: set of integer; R: range
  d, e: array(A, A) of integer
  shifted: array(B, A) of integer
  far: array(FAR, WORDS) of integer
  g: array(S, R) of integer
  f, h: dynamic array(S, S) of integer
  cube: dynamic array(A, S, R) of integer
  x: array(A, A) of mpvar
  y: dynamic array(S, S) of mpvar
  C: dynamic array(range) of linctr
  n: integer
end-declarations
function bump(k: integer): integer
  n += 1; f(k, n mod 7) := n
  returned := k
end-function
setrandseed({seed})
S := {{4, 2, 6}}; R := 1..3
forall(i, j in A) do
  d(i,j) := (i*j + {seed}) mod 7
  if random < 0.3 then f(j,i) := i; create(y(i,j)); end-if
  if random < 0.3 then h(i,j) := j; cube(j, i, 1 + (i+j) mod 3) := 1; end-if
end-do
"""


class Programs:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def integer(self, names, depth=0):
        name = self.pick(names)
        if depth > 1 or self.random.random() < 0.75:
            return name
        other = self.integer(names, depth + 1)
        return self.pick(
            [
                "n",
                "2",
                f"{name} + 1",
                f"{name} - 1",
                f"d({name}, {other})",
                f"({name} - 4) mod 3",
                f"({name} - 3) div 2",
                f"bump({name})",
                f"minlist(3, {other})",
            ]
        )

    def cell(self, names, arrays):
        array = self.pick(arrays)
        return f"{array}({', '.join(self.integer(names) for _ in range(3 if array == 'cube' else 2))})"

    def test(self, names):
        comparison = f"{self.integer(names)} {self.pick(['<', '<=', '=', '>=', '>', '<>'])} {self.integer(names)}"
        return self.pick([comparison, f"exists({self.cell(names, ['f', 'h', 'cube', 'y', 'g'])})"])

    def head(self, names):
        new = [f"i{len(names) + place}" for place in range(self.random.randint(1, 3 if len(names) < 3 else 1))]
        sources = ", ".join(
            f"{name} in {self.pick(['A', 'A', 'S', 'S', 'R', '2..5', 'B', '1..n mod 5'])}" for name in new
        )
        names = [name for name in names if name != "1"] + new
        tests = " and ".join(self.test(names) for _ in range(self.random.randint(0, 3)))
        return f"({sources}{' | ' * bool(tests)}{tests})", names

    def statement(self, names):
        head, inner = self.head(names)
        index = self.pick(inner)
        number, variable = self.cell(inner, ["d", "f", "g", "shifted"]), self.cell(inner, ["x", "y"])
        disturbance = self.pick(["n += 1", "S += {n mod 9}", f"delcell(f({index}, 2))", "break", "next"])
        bodies = [
            f"write({', '.join(inner)}, ' ')",
            f"{self.cell(inner, ['e', 'f', 'h', 'g', 'cube'])} {self.pick([':=', '+='])} {number}",
            f"do write({index}); {disturbance}; end-do",
            f"C({index}) := {number}*{variable} <= {index}",
            f"{variable} + x(1,1) >= {number}",
        ]
        arrays = ["d", "e", "shifted", "g", "f"]
        copied = self.pick(["7", f"{self.pick(arrays)}(i,j)"])
        return self.pick(
            [
                f"forall{head} {self.pick(bodies)}",
                f"forall{head} {self.statement(inner) if len(inner) < 3 else bodies[0]}",
                f"write(sum{head} {number}, ';')",
                f"sum{head} {number}*{variable} <= 9",
                f"forall(i in {self.pick('AABS')}, j in {self.pick('AAB')}) {self.pick(arrays)}(i,j) := {copied}",
                f"write(far({self.pick([20, 21, 22, 23])}, 'b'))",
            ]
        )


def test_random_programs(attempt):
    failures = 0
    for seed in range(400):
        programs = Programs(seed)
        statements = "\n".join(programs.statement(["1"]) for _ in range(3))
        model = f"{DECLARATIONS.format(seed=seed)}{statements}\n"
        model += "writeln(n, S, R, d, e, shifted, g, f, h, cube); exportprob(x(1,1))"
        fast, plain = (attempt(model, fast_paths=choice) for choice in (True, False))
        assert (fast.output, str(fast.error)) == (plain.output, str(plain.error)), f"seed {seed}:\n{statements}"
        assert fast.error is None or "out of range" in str(fast.error), str(fast.error)
        failures += fast.error is not None
    assert 20 < failures < 250
