"""Makes cases for the parser, the checker, the built-ins and the data readers, and judges how they end.

`python tests/fuzzing.py COUNT [FIRST_SEED]` runs them; with a COUNT of 1 it also prints the case.
"""

import io
import multiprocessing
import os
import re
import resource
import shutil
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple
from unittest.mock import patch

from mosel_lite.cli.main import prepare_process
from mosel_lite.diagnostics import MoselError
from mosel_lite.interpreter import Interpreter
from mosel_lite.library.catalogue import PARTS, parts_of
from mosel_lite.library.mmodbc import module as databases
from mosel_lite.library.mmsystem import files, programs
from mosel_lite.options import Listener, Options
from mosel_lite.syntax.grammar import load_tables
from mosel_lite.syntax.parser import parse
from mosel_lite.vectors import plans

ROOT = Path(__file__).parent.parent
MEMORY = 2 * 2**30
PATIENCE = 5  # CPU seconds for a compile, a data read or the calls of built-ins
LOOP_PATIENCE = 0.1  # for a model that may have an endless loop of its own
SILENCE = 60  # seconds until a process that does not even hear its timer is ended
STAGES = ("made", "parsed", "compiled", "started", "finished")
NEVER_RUN = {"sleep", "workdir", *files.module.routines, *programs.module.routines, *databases.routines}


class Case(NamedTuple):
    model: bytes
    files: dict
    may_loop: bool = True


class Verdict(NamedTuple):
    kind: str
    stage: str
    failure: str = ""
    details: str = ""


# Values, and the declarations that they need

DECLARED = {
    "n": ("n: integer", "n := 3"),
    "big": ("big: integer", "big := 7; forall(turn in 1..13) big := big*big"),
    "r": ("r: real", "r := 2.5"),
    "s": ("s: string", 's := "a,b 12"'),
    "b": ("b: boolean", ""),
    "K": ("K = 4", ""),
    "R": ("R: range", "R := 1..3"),
    "SI": ("SI: set of integer", "SI := {3, 1, 2}"),
    "SS": ("SS: set of string", 'SS := {"a", "b"}'),
    "SV": ("SV: set of mpvar", ""),
    "SC": ("SC: set of linctr", ""),
    "LI": ("LI: list of integer", "LI := [2, 1, 2]"),
    "LR": ("LR: list of real", "LR := [0.5, 2.0, 3.0]"),
    "LS": ("LS: list of string", 'LS := ["b", ""]'),
    "LT": ("LT: list of text", ""),
    "LL": ("LL: list of list of integer", "LL := [[1], [2, 3]]"),
    "A": ("A: array(1..3) of real", "A :: [3, 1, 2]"),
    "AI": ("AI: array(range) of integer", "AI(1) := 2; AI(2) := 1"),
    "M": ("M: array(1..2, 1..3) of integer", ""),
    "D": ("D: dynamic array(range) of real", "D(2) := 1"),
    "G": ("G: array(set of string) of string", 'G("a") := "z"'),
    "AV": ("AV: array(set of mpvar) of real", ""),
    "W": ("W: array(1..3) of set of integer", ""),
    "x": ("x: mpvar", "x <= 4"),
    "y": ("y: mpvar", "y is_binary"),
    "X": ("X: array(1..3) of mpvar", "forall(turn in 1..3) X(turn) <= turn"),
    "DX": ("DX: dynamic array(1..3) of mpvar", "create(DX(2))"),
    "C": ("C: linctr; cx, cy: mpvar", "C := cx + 2*cy <= 6"),
    "E": ("E: linctr", ""),
    "CS": ("CS: array(1..3) of linctr", ""),
    "N": ("N: nlctr; nx: mpvar", "nx <= 2; N := nx^2 - nx"),
    "P": ("P: mpproblem", ""),
    "B": ("B: basis", ""),
    "Z": ("Z: mpsol", ""),
    "Q": ("Q: logctr", ""),
    "t": ("t: text", 't := "one, 2.5 three"'),
    "d": ("d: date", ""),
    "h": ("h: time", ""),
    "w": ("w: datetime", ""),
    "Pair": ("Pair = record; k: integer; v: mpvar; e: list of real; end-record", ""),
    "p": ("p: record; k: integer; v: mpvar; e: list of real; end-record", ""),
    "f": ("", "function f(k: integer): integer; returned := k + 1; end-function"),
    "g": ("", "procedure g; writeln(1); end-procedure"),
}


def choices(text):
    return text.split(" | ")


INTEGERS = choices("0 | 1 | 2 | 3 | -1 | -2 | n | 7 | 64 | 1000 | MAX_INT | -MAX_INT | 999999999999999999 | big | -big")
REALS = choices("0.0 | 0.5 | -1.5 | r | 1 | 2 | 1e-320 | 1e19 | 1e20 | -1e300 | MAX_REAL | INFINITY | -INFINITY | NAN")
STRINGS = choices(
    r"""s | "" | " " | "a" | "12" | "1e999" | "-" | "%" | "%d %s" | "%5.2f" | "%999999999999d" | "%y-%m-%d" | """
    r""""%0N" | "(" | "(a*)*b" | "[z-a]" | "a{99999999999}" | "\0" | "\n" | "é²٣" | "\ud800" | "2024-02-30" | """
    r""""25:61" | "out.txt" | "." | "null:" | "tmp:a" | "%j " | "%c" | "%x" | "%.*f" | "obj" | "rhs" """.strip()
)
LINEARS = choices(
    "C | E | N | x | x + y | x - x | 2*x >= 1 | x + y = 1 | x*y | x^2 <= 2 | CS(1) | 3 | NAN*x | x + INFINITY | "
    "big*x | x + big | 1e19*x <= 1e-9 | DX(1) | ln(x) | 1/x | abs(x - 1) | sum(i in 1..3) X(i) | exp(1000*x)"
)
SETS = choices("SI | SS | R | {} | {1} | 1..0 | -2..2 | 1..MAX_INT | 1..big | big..big | {0.5, NAN} | SV | {{1}, {2}}")
LISTS = choices('LI | LR | LS | LL | LT | [] | [1] | [NAN, 1] | [1, "a"] | [x, y] | [A, D] | [p] | [big] | [SI]')
ARRAYS = choices("A | AI | M | D | G | X | DX | CS | W | AV | array(i in 1..0) i")
VALUES = {
    "integer": INTEGERS,
    "real": [*REALS, "big"],
    "string": STRINGS,
    "text": [*STRINGS, *["t"] * 12],
    "boolean": choices("true | false | b"),
    "mpvar": choices("x | y | X(1) | DX(1) | p.v"),
    "linctr": LINEARS,
    "logctr": choices("Q | x >= 1 | x = NAN | implies(x >= 1, y <= 0) | indicator(1, y, x <= 1) | not Q | x*y <= 1"),
    "date": choices("d | date(2024, 2, 29) | date(0, 0, 0) | date(9999, 12, 31) | date(big, 1, 1)"),
    "time": choices("h | time(23, 59, 59) | time(-1, 99, 0)"),
    "datetime": choices("w | datetime(date(2024, 1, 1), time(1, 2, 3)) | datetime(1e11)"),
    "routine": choices("->f | ->g"),
    "mpproblem": ["P"],
    "basis": ["B"],
    "mpsol": ["Z"],
    "array(mpvar) of real": ["AV"],
    "set of mpvar": choices("SV | {x, y} | {DX(1)}"),
    "set of linctr": choices("SC | {C} | {E}"),
    "set of string": choices("SS | {}"),
    "list of integer": choices("LI | [] | [0] | [-1, big]"),
    "list of real": choices(
        "LR | [] | [1.0] | [0, 0, 1, 1] | [2, 1] | [NAN, 1] | [0, INFINITY, 1, 2] | [1e308, -1e308]"
    ),
    "list of string": choices("LS | []"),
    "list of text": ["LT"],
    "list of linctr": choices("[C, E] | [] | [x + 1, N] | [NAN*x]"),
    "list of pwseg": choices("[] | [pws(0, x)] | [pws(1, 2*x), pws(0, y)] | [pws(0, 1), pws(NAN, x)] | [pws(0, x*x)]"),
    "set": SETS,
    "list": LISTS,
    "array": ARRAYS,
}
ANYTHING = sorted({value for values in VALUES.values() for value in values})


@cache
def library_parts():
    return list(dict.fromkeys(part for name in PARTS for part in parts_of(name)))


@cache
def built_ins():
    every = [builtin for part in library_parts() for group in part.routines.values() for builtin in group]
    return [builtin for builtin in every if builtin.name not in NEVER_RUN]


def with_prelude(statements, nonlinear=True):
    """A model of the statements, after the declarations of the names that they use."""
    used = [DECLARED[name] for name in dict.fromkeys(re.findall(r"\w+", statements)) if name in DECLARED]
    modules = '"mmxprs", "mmsystem", "mmetc", "mmsvg", "mmive"' + ', "mmxnlp"' * nonlinear
    declarations, settings = ("\n".join(filter(None, (entry[part] for entry in used))) for part in (0, 1))
    text = f"model Fuzz\nuses {modules}\ndeclarations\n{declarations}\nend-declarations\n{settings}\n"
    return f"{text}{statements}\nend-model\n".encode()


# Mutations

PIECE = re.compile(r"""end-\w+|\w+(?:\.\d+)?|"[^"\n]*"|'[^'\n]*'|:=|\+=|::|<=|>=|<>|\.\.|\s+|.""")
ODD_PIECES = [
    *"()[]{},;:*?!`'\"\\.&-0é²٣",
    *choices("(! | !) | .. | -1 | 1e999 | 1e-999 | 0x | 2147483648 | nan | inf | 1..0"),
    *("\n", "\0", "9" * 18, "9" * 5000, "1..999999999", "(" * 300, "[" * 3000, " " * 20_000, "a" * 20_000),
]
ODD_BYTES = [b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\0", b"\r", b"\x1a", b"\x81", b"\xed\xa0\x80", b"\x0c", b"PK"]
ENCODINGS = choices(
    "utf-16 | utf-16-be | utf-32 | utf-8-sig | cp1252 | utf-7 | idna | hex | unicode_escape | undefined"
)


def shuffled(random, parts, spare):
    """The parts with a few of them dropped, repeated, swapped or taken from the spare ones."""
    parts = list(parts) or [random.choice(spare)]
    for _ in range(random.choice((1, 1, 1, 2, 4))):
        here, there = random.randrange(len(parts)), random.randrange(len(parts))
        match random.randrange(6):
            case 0 if len(parts) > 1:
                del parts[here]
            case 1:
                parts.insert(here, parts[there])
            case 2:
                parts[here], parts[there] = parts[there], parts[here]
            case 3:
                parts.insert(here, random.choice(spare))
            case _:
                parts[here] = random.choice(spare)
    return parts


def mutated_tokens(random, text, other):
    pieces = PIECE.findall(text)
    if random.random() < 0.5:
        return "".join(shuffled(random, pieces, random.choice((ODD_PIECES, PIECE.findall(other) or ODD_PIECES))))
    # A name for a name or a number for a number keeps the syntax, so the later stages see it.
    is_like, spare = random.choice(((str.isdigit, [*INTEGERS[:-2], *REALS]), (str.isidentifier, [])))
    places = [place for place, piece in enumerate(pieces) if is_like(piece) and piece not in load_words()]
    for place in random.sample(places, min(len(places), random.randint(1, 2))):
        pieces[place] = random.choice(spare) if spare else pieces[random.choice(places)]
    return "".join(pieces)


def mutated_lines(random, text, other):
    return "\n".join(shuffled(random, text.split("\n"), other.split("\n")))


def spliced(random, text, other):
    first, second = (re.split(random.choice((r"(?<=\n)", r"(?<=\s)")), whole) for whole in (text, other))
    return "".join(first[: random.randrange(len(first))] + second[random.randrange(len(second)) :])


def mutated_bytes(random, content):
    if random.random() < 0.2:
        encoding = random.choice(ENCODINGS)
        if encoding in ENCODINGS[:5]:
            content = content.decode(errors="replace").encode(encoding, "replace")
        else:
            content = f"!@encoding {encoding}\n".encode() + content
    if random.random() < 0.15:
        return content[: random.randrange(len(content) + 1)]
    spare = [*ODD_BYTES, *(random.randbytes(1) for _ in range(20))]
    return b"".join(shuffled(random, re.findall(b".", content, re.DOTALL), spare))


@cache
def load_words():
    return load_tables().terminals


@cache
def corpus():
    paths = sorted([*ROOT.glob("tests/language/**/*.mos"), *ROOT.glob("examples/*.mos")])
    return [re.sub(r"(?<!\()! (?!\)).*", "", path.read_text("utf-8")) for path in paths]


@cache
def corpus_files():
    names = {"parts/square.inc": "program", "shapes.dat": "data"}
    return {name: (ROOT / "tests/language" / folder / name).read_bytes() for name, folder in names.items()}


def from_corpus(mutate):
    def make(random):
        content = mutate(random, random.choice(corpus()), random.choice(corpus()))
        content = content if isinstance(content, bytes) else content.encode()
        return Case(content, {name: data for name, data in corpus_files().items() if name[-10:].encode() in content})

    return make


# Sentences of the grammar

THEMES = [
    ("n r K i n big", "A M D AI f abs LI"),
    ("x y r n C E N i", "X DX CS A getsol abs"),
    ("s t n", "G LS string getsize"),
    ("SI R LI n i", "W LL set list"),
    ("b Q x n", "isodd exists X"),
]
TYPE_NAMES = choices("integer | real | string | boolean | mpvar | linctr | range | text | date | mpproblem | Pair")
# How often a rule takes more than its shortest form. Those that every expression passes through seldom do.
BOLDNESS = {"statement": 0.9, "primary": 0.15, "designator": 0.25, "iterator": 0.3, "block": 0.8, "declarations": 0.95}
OPERATOR_RULES = choices(
    "expression | conjunction | negation | comparison | interval | addition | term | product | factor | argument"
)


@cache
def productions():
    """For each rule its shortest forms, and all its forms, grouped by the node that they make."""
    spelled = {name: word for word, name in load_words().items()}
    rules = [rule for rule in load_tables().rules if all(part.name != "INVALID" for part in rule.expansion)]
    lengths = {}

    def length(rule):
        return sum(1 if part.is_term else lengths.get(part.name, 1000) for part in rule.expansion)

    for rule in rules * 20:
        lengths[rule.origin.name] = min(length(rule), lengths.get(rule.origin.name, 1000))
    shortest, groups = defaultdict(list), defaultdict(lambda: defaultdict(list))
    for rule in rules:
        name, form = rule.origin.name, [spelled.get(part.name, part.name) for part in rule.expansion]
        form = [(word, part.is_term) for word, part in zip(form, rule.expansion, strict=True)]
        groups[name][rule.alias or form[0][0] if form else ""].append(form)
        if length(rule) == lengths[name] and form != [("FILE_TEXT", True)]:
            shortest[name] += [form] * (1 if form and form[0][1] and form[0][0] not in ("NUMBER", "END") else 12)
    return {name: (shortest[name], list(groups[name].values())) for name in groups}


def derived(random, rule):
    """The terminals of a random sentence, each with the rule that gave it."""
    sentence, waiting = [], [(rule, False, "")]
    while waiting:
        name, is_terminal, parent = waiting.pop()
        if is_terminal:
            sentence.append((name, parent))
            continue
        shortest, groups = productions()[name]
        boldness = BOLDNESS.get(name, 0.04 if name in OPERATOR_RULES else 0.5)
        boldness *= 4 if name in OPERATOR_RULES and not sentence and len(waiting) < 3 else 1
        is_bold = random.random() < boldness * (1 - (len(sentence) + len(waiting)) / 50)
        form = random.choice(random.choice(groups) if is_bold else shortest)
        waiting += [(*part, name) for part in reversed(form)]
    return sentence


def written_out(random, sentence, theme):
    scalars, callables = (names.split() for names in theme)
    words = []
    for (kind, rule), (following, _) in pairwise([*sentence, ("", "")]):
        if kind != "NAME":
            pool = {
                "NUMBER": ["0", "1", "2", "1", "2", "3", "0.5", "1e999", "9" * 18],
                "STRING": STRINGS[1:],
                "FILE_TEXT": ["`out.txt`"],
                "END": ["\n", ";"],
                "ARRAY_TYPE": ["array"],
            }.get(kind, [kind])
        elif words[-1:] == ["."]:
            pool = ["k", "v", "e", "sol", "size", "act", "name"]
        elif rule == "type":
            pool = TYPE_NAMES
        elif rule not in ("designator", "reference"):
            pool = ["i", "j", "k", "u", "f", "g", "n"]
        elif random.random() < 0.1:
            pool = [random.choice(built_ins()).name.split()[0]] if following == "(" else list(DECLARED)
        else:
            pool = callables if following == "(" else scalars
        words.append(random.choice(pool))
    return " ".join(words)


def sentence_case(random):
    frame = random.choice(
        choices(
            "<statement> | <statement> | forall(i in 1..3) <statement> | writeln(<expression>) | u := <expression> | "
            "forall(i in R) u(i) := <addition> | forall(i in 1..3) X(i) + <term> <= <term>; maximize(X(1)) | "
            "declarations; u: <type>; end-declarations; writeln(u); v := u | "
            "declarations <declarations> end-declarations"
            " | if <comparison> then <block> end-if | writeln(sum(i in SI) <term>) | minimize(<addition>) | "
            "procedure q(i: integer); <statement>; end-procedure; q(1) | forall(<iterators>) writeln(<primary>)"
        )
    )
    theme = random.choice(THEMES)
    theme = theme if "i in" in frame or "i:" in frame else (theme[0].removesuffix(" i").replace(" i ", " "), theme[1])
    text = re.sub(r"<(\w+)>", lambda rule: written_out(random, derived(random, rule[1]), theme), frame)
    return Case(with_prelude(text, random.random() < 0.7), {})


# Calls of built-ins


def argument(random, parameter):
    name = parameter.type.name
    pool = VALUES.get(name) or VALUES.get(name.split()[0]) or random.choice((ANYTHING, INTEGERS, STRINGS))
    if parameter.changed:
        pool = [value for value in pool if value in DECLARED] or pool
    elif name == "integer" and random.random() < 0.4:
        pool = INTEGERS[:6]
    return random.choice(pool)


def call_text(random, builtin):
    name = builtin.name
    counts = [random.randrange(4) if parameter.repeats else 1 for parameter in builtin.parameters]
    given = [
        argument(random, each) for each, count in zip(builtin.parameters, counts, strict=True) for _ in range(count)
    ]
    if name.endswith("param"):
        given[0] = '"' + random.choice([control for part in library_parts() for control in part.controls]) + '"'
    if name.endswith(" over"):
        call = f"{name.split()[0]}(i in {given[0]}) i"
    elif name in (":=", "+=", "-="):
        return f"{given[0]} {name} {given[1]}"
    elif name.isidentifier() and name not in ("and", "or"):
        call = f"{name}({', '.join(given)})" if given else name
    else:
        call = f" {name} ".join(f"({value})" for value in given)
    if builtin.result.name in ("linctr", "logctr"):
        return f"{call} <= 1" if builtin.result.name == "linctr" else call
    return call if builtin.result.name == "nothing" else f"writeln({call})"


def call_case(random):
    builtin = random.choice(built_ins())
    siblings = next(part for part in library_parts() if builtin in part.routines.get(builtin.name, ())).routines
    lines = [call_text(random, builtin)]
    if random.random() < 0.3:
        lines.insert(0, call_text(random, random.choice(random.choice(list(siblings.values())))))
    if re.search(r"mpvar|linctr|logctr|basis|mpsol|setparam", builtin.signature):
        endings = choices('maximize(x + y) | minimize(C) | exportprob(EP_MPS, "", x) | exportprob("", C) | loadprob(C)')
        lines = [*random.sample(endings, random.randrange(2)), *lines, random.choice(endings)]
    changed = [name for name in re.findall(r"\b[tdhwr]\b", lines[-1]) if "writeln" not in lines[-1]]
    return Case(with_prelude("\n".join([*lines, *(f"writeln({name})" for name in changed)])), {}, may_loop=False)


# Data

CELLS = {
    "integer": choices("1 | 2 | 3 | 0 | -4"),
    "real": choices("1.5 | 2 | -3e2 | .5"),
    "string": choices("a | \"b c\" | 'd' | b"),
    "boolean": choices("true | false"),
    "text": choices('"one" | two'),
    "date": choices('"2024-02-29" | "1-1-1"'),
    "datetime": choices('"2024-02-29T01:02:03"'),
    "time": choices('"01:02:03"'),
}
ODD_CELLS = [*ODD_PIECES, "", "*", "?", "999999999", "-999999999", "1e18", "1e308", "1,5", '"\\u12"', "=A1", "1..3"]
INDEX_SETS = {
    "1..3": "integer",
    "range": "integer",
    "set of integer": "integer",
    "set of string": "string",
    '{"a", "b"}': "string",
    "set of real": "real",
    "set of boolean": "boolean",
    "set of date": "date",
}


def cell(random, name):
    return random.choice(ODD_CELLS if random.random() < 0.04 else CELLS[name])


def typed_data(random, depth=0):
    """A type, and a function that writes a value of it in the text format."""

    def several(write):
        return lambda: "[" + " ".join(write() for _ in range(random.randrange(4))) + "]"

    shape = random.choice(("scalar", "scalar", "collection", "array", "array", "record")[: 6 if depth < 2 else 1])
    if shape == "scalar":
        name = random.choice([*CELLS, "integer", "real"])
        return name, lambda: cell(random, name)
    inner, write = typed_data(random, depth + 1)
    if shape == "collection":
        kind = random.choice((f"set of {inner}", f"list of {inner}", "range" if inner == "integer" else "list of real"))
        return kind, several(write)
    if shape == "record":
        return f"record; k: integer; v: {inner}; end-record", lambda: f"[{cell(random, 'integer')} {write()}]"
    sets = random.choices(list(INDEX_SETS), k=random.randint(1, 3))

    def entry():
        return f"({' '.join(cell(random, INDEX_SETS[each]) for each in sets)}) " * (random.random() < 0.8) + write()

    return f"{random.choice(('', 'dynamic '))}array({', '.join(sets)}) of {inner}", several(entry)


def data_case(declarations, reading, name, content):
    head = 'model Fuzz\nuses "mmsystem", "mmsheet", "mmetc"\ndeclarations\n'
    return Case(f"{head}{declarations}\nend-declarations\n{reading}\nend-model".encode(), {name: content}, False)


def damaged(random, text):
    match random.randrange(6):
        case 0 | 1:
            return mutated_tokens(random, text, text).encode()
        case 2:
            return mutated_bytes(random, text.encode())
        case 3:
            return mutated_lines(random, text, text).encode()
    return text.encode()


def text_data_case(random):
    (first, write_first), (second, write_second) = typed_data(random), typed_data(random)
    text = f"U: {write_first()} ! note\n'V': {write_second()}\nW: [(1) [{write_first()} {write_first()}]]\n"
    items, declarations = "U V", f"U: {first}\nV: {second}"
    if random.random() < 0.25:
        items, declarations = random.choice(
            (
                ('[U, V] as "W"', f"U, V: array(range) of {first}"),
                ('[U, V] as "U"', declarations),
                ('U as "V" V as "U"', declarations),
            )
        )
    reading = f'initializations from "in.dat"\n{items}\nend-initializations'
    return data_case(declarations, reading, "in.dat", damaged(random, text))


def table(random):
    """Declarations, the items to read, and rows that more or less fit them."""
    sets, element = random.choices(list(INDEX_SETS), k=random.randint(1, 2)), random.choice(list(CELLS))
    array = f"{random.choice(('', 'dynamic '))}array({', '.join(sets)}) of"
    record = f"record; k: {element}; v: {element}; end-record"
    others = [element, f"set of {element}", f"list of {element}", "range", f"{array} {record}", f"list of {record}"]
    held = random.choice([*[f"{array} {element}"] * 6, *others, typed_data(random)[0]])
    items = random.choice(("U", "U", "[U, V]"))
    columns = [INDEX_SETS[each] for each in sets] * ("array" in held) + [element] * (1 + (items != "U" or "k:" in held))
    return f"U, V: {held}", items, [[cell(random, name) for name in columns] for _ in range(random.randrange(5))]


def sheet_reading(random, driver, name, items):
    options = choices("noindex; | partndx; | autondx; | autondx=0; | emptyndx; | skiph; | fsep=|; | dsep=,; | grow;")
    labels = choices(
        "[] | [] | [] | [A1:C3] | [Sheet$A1:B2] | [R1C1:R4C3] | [](#2,#1) | [](a,b) | Named | [A:C] | [B2]"
    )
    label = "".join(random.sample(options, random.choice((0, 0, 1, 2)))) + random.choice(labels)
    if random.random() < 0.15:
        label = "".join(shuffled(random, label, [*"[]$:#(),;=0AZ ²", "9" * 9, "9" * 5000, "ZZZ"]))
    return f'initializations from "mmsheet.{driver}:{name}"\n{items} as "{label}"\nend-initializations'


def csv_case(random):
    declarations, items, rows = table(random)
    text = "\n".join(map(random.choice(",,;\t").join, rows))
    return data_case(declarations, sheet_reading(random, "csv", "in.csv", items), "in.csv", damaged(random, text))


def diskdata_case(random):
    declarations, items, rows = table(random)
    flag = random.choice(("sparse", "sparse", "dense", "noq"))
    reading = random.choice(
        (
            f'diskdata(ETC_{flag.upper()}, "in.dat", {items})',
            f'initializations from "mmetc.diskdata:{flag}"\n{items} as "in.dat"\nend-initializations',
        )
    )
    text = random.choice(("\n", "\n", " ! note\n", ",&\n")).join(map(",".join, rows))
    return data_case(declarations, reading, "in.dat", damaged(random, text))


@cache
def workbook_parts():
    from openpyxl import Workbook
    from openpyxl.workbook.defined_name import DefinedName

    book, saved = Workbook(), io.BytesIO()
    book.defined_names["Named"] = DefinedName("Named", attr_text="Sheet!$A$1:$C$2")
    book.active["A1"], book.active["B1"] = "a", 45000
    book.active["B1"].number_format = "yyyy-mm-dd"
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        # The document's properties hold the time of day, and a case must depend on its seed alone.
        parts = {name: archive.read(name).decode() for name in archive.namelist() if "theme" not in name}
    return {name: re.sub(r"\d{4}-\d\d-\d\dT[\d:]+", "2024-01-01T00:00:00", text) for name, text in parts.items()}


def xlsx_case(random):
    declarations, items, rows = table(random)

    def markup(place, value):
        if re.fullmatch(r"[-\d.e]+", value):
            return f'<c r="{place}" s="{int(random.random() < 0.1)}"><v>{value}</v></c>'
        return f'<c r="{place}" t="inlineStr"><is><t>{value.strip(chr(34))}</t></is></c>'

    def row_markup(number, row):
        cells = (markup(f"{letter}{number}", value) for letter, value in zip("ABCD", row, strict=False))
        return f'<row r="{number}">{"".join(cells)}</row>'

    lines = [row_markup(*numbered) for numbered in enumerate(rows, 1)]
    parts, sheet, saved = dict(workbook_parts()), "xl/worksheets/sheet1.xml", io.BytesIO()
    parts[sheet] = re.sub("(?<=<sheetData>).*(?=</sheetData>)", lambda _: "".join(lines), parts[sheet])
    name, harm = random.choice([*parts, sheet, sheet, sheet, "xl/workbook.xml"]), random.randrange(6)
    if harm == 0:
        del parts[name]
    elif harm < 4:
        pieces = re.split(r'((?<==")[^"]*(?=")|(?<=>)[^<]+)', parts[name])
        if harm > 1 and len(pieces) > 1:
            pieces[random.randrange(1, len(pieces), 2)] = random.choice([*ODD_CELLS, "XFD1048576", "s", "b", "e", "d"])
        parts[name] = "".join(pieces if harm > 1 else shuffled(random, pieces, ODD_CELLS))
    with zipfile.ZipFile(saved, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    content = mutated_bytes(random, saved.getvalue()) if harm == 4 else saved.getvalue()
    return data_case(declarations, sheet_reading(random, "xlsx", "in.xlsx", items), "in.xlsx", content)


KINDS = {
    "tokens": (from_corpus(mutated_tokens), 12),
    "lines": (from_corpus(mutated_lines), 5),
    "splices": (from_corpus(spliced), 3),
    "bytes": (from_corpus(lambda random, text, _: mutated_bytes(random, text.encode())), 5),
    "grammar": (sentence_case, 25),
    "calls": (call_case, 22),
    "text data": (text_data_case, 17),
    "csv": (csv_case, 5),
    "diskdata": (diskdata_case, 4),
    "xlsx": (xlsx_case, 2),
}


def case_of(seed):
    random = Random(seed)
    [kind] = random.choices(list(KINDS), [weight for _, weight in KINDS.values()])
    return kind, KINDS[kind][0](random)


# The judge


class OutOfTime(KeyboardInterrupt):
    """Stops a model, and its solver, as Ctrl-C would."""


@contextmanager
def cpu_limit(seconds):
    def stop(_, frame):
        # The timer may go off as the judge takes over, and a module cut off while it loads would spoil later cases.
        running = " ".join({outer.f_code.co_filename for outer, _ in traceback.walk_stack(frame)})
        if "interpreter.py" in running and "importlib" not in running:
            raise OutOfTime

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def is_harmless(tokens):
    """Whether a model stays clear of other programs, of databases and of paths that could leave its folder."""
    words = [token.value for token in tokens if token.kind in ("NAME", "STRING", "FILE_TEXT")]
    return not any(word in NEVER_RUN or re.search(r"\.\.|[/\\]|odbc|workdir", word, re.IGNORECASE) for word in words)


def attempt(case, folder, fast_paths, reached):
    """Take a case as far as it goes, adding each stage that it passes to `reached`."""
    for name, content in {"fuzz.mos": case.model, **case.files}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    options = Options(restricted=True, time_limit=0.2, fast_paths=fast_paths)
    interpreter = Interpreter(options, Listener(), io.StringIO(), io.StringIO(), io.StringIO("1 a\n2.5\n"))

    def parse_and_note(source):
        parsed = parse(source)
        reached.extend([] if parsed.errors else ["parsed"])
        return parsed

    with cpu_limit(PATIENCE), patch("mosel_lite.interpreter.parse", parse_and_note):
        program = interpreter.compile(interpreter.read_model(str(folder / "fuzz.mos")), {})
    reached.append("compiled")
    if is_harmless(program.parsed.tokens):
        reached.append("started")
        with suppress(*[OutOfTime] * case.may_loop), cpu_limit(LOOP_PATIENCE if case.may_loop else PATIENCE):
            interpreter.run(program)
            reached.append("finished")


def judge(seed, scratch):
    kind, case = case_of(seed)
    reached, folder = ["made"], Path(scratch)
    least_tuples, plans.LEAST_TUPLES = plans.LEAST_TUPLES, 0  # so that small loops take the vectorised path too
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("error", SyntaxWarning)
            try:
                attempt(case, folder, seed % 4 > 0, reached)
            except MoselError as error:
                assert str(error), "a diagnostic has to print"
    except (Exception, OutOfTime) as error:
        ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "mosel_lite" in frame.filename]
        place = f"{Path(ours[-1].filename).name}:{ours[-1].name}" if ours else "the judge"
        details = "".join(traceback.format_exception(error, limit=-6))
        return Verdict(kind, reached[-1], f"{type(error).__name__} in {place}", details)
    finally:
        plans.LEAST_TUPLES = least_tuples
        for path in folder.iterdir():
            (shutil.rmtree if path.is_dir() else os.unlink)(path)
    return Verdict(kind, reached[-1])


def work(seeds, scratch, connection):
    os.chdir(scratch)
    prepare_process()
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    for seed in seeds:
        connection.send(judge(seed, scratch))


def verdicts(seeds):
    """Each seed of a range with its verdict. Cases run in a process of their own, so a crash is a verdict too."""
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as scratch:
        while seeds:
            ours, theirs = context.Pipe(duplex=False)
            worker = context.Process(target=work, args=(seeds, scratch, theirs), daemon=True)
            worker.start()
            theirs.close()
            with suppress(EOFError):
                while seeds and ours.poll(SILENCE):
                    yield seeds[0], ours.recv()
                    seeds = seeds[1:]
            worker.kill()
            worker.join()
            if seeds:
                yield seeds[0], Verdict(case_of(seeds[0])[0], "made", f"the process hung or died ({worker.exitcode})")
                seeds = seeds[1:]


def main(count, first=0):
    passed, failures = defaultdict(Counter), Counter()
    for seed, verdict in verdicts(range(first, first + count)):
        for kind in (verdict.kind, "all"):
            passed[kind].update(STAGES[: STAGES.index(verdict.stage) + 1])
        if verdict.failure:
            failures[verdict.failure] += 1
            if failures[verdict.failure] <= 3:
                print(f"seed {seed} ({verdict.kind}): {verdict.failure}", flush=True)
        if count == 1:
            case = case_of(seed)[1]
            print(case.model.decode(errors="replace"), case.files, verdict.details, sep="\n")
    print(f"{'kind':10}", *(f"{stage:>9}" for stage in STAGES))
    for kind in filter(passed.__contains__, [*KINDS, "all"]):
        made = passed[kind]["made"]
        print(f"{kind:10} {made:9,}", *(f"{passed[kind][stage] / made:9.0%}" for stage in STAGES[1:]))
    print(f"{failures.total():,} failures", *(f"{number:6,} {name}" for name, number in failures.items()), sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
