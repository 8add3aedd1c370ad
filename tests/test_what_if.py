"""Pins, and the warning about old numbers, wherever data comes from. The REPL runs in this process."""

import io
import os
import re
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import mosel_lite
from mosel_lite.cli.repl.commands import run_command
from mosel_lite.cli.repl.loop import Repl
from mosel_lite.cli.terminal import Terminal
from mosel_lite.options import Options


@pytest.fixture
def enter(monkeypatch):
    """Gives all that the entries show."""
    monkeypatch.setattr(sys, "stdin", io.StringIO())
    screen = io.StringIO()
    with redirect_stdout(screen):
        repl = Repl(Options(), Terminal(screen), run_command)

    def run_entries(*entries):
        start = screen.tell()
        for entry in entries:
            with redirect_stdout(screen), repl.surviving():
                repl.enter(entry)
        shown = screen.getvalue()[start:]
        assert "bug in mosel-lite" not in shown
        return shown

    return run_entries


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def model(body, name="m.mos"):
    write({name: f'model M\nuses "mmxprs"\n{body}\nend-model'})


def pinned(enter, *pins, name="m.mos"):
    """`result` with the pins, which a saved model must give too."""
    shown = enter(f":load {name}", *(f":set {pin}" for pin in pins), ":save what if")
    assert not re.search("error|warning", shown), shown
    result = enter("result").strip()
    assert result == f"[{', '.join(f'{value:g}' for value in mosel_lite.run('what if.mos')['result'])}]"
    return result


LIBRARY = {
    "lib/base.mos": "package base\npublic declarations Unit: real; end-declarations\nUnit := 100\nend-package",
    "lib/tariffs.mos": """package tariffs
        options explterm
        uses "base";
        requirements Stock: integer; end-requirements
        public declarations VAT = 0.2; Fee: array({"day", "night"}) of real; Gross: real; end-declarations
        public procedure cumulate(a: array(R: range) of real)
          forall(i in R | i > R.first) a(i) := a(i-1) + a(i);
          Stock := 1; Gross += Stock;
        end-procedure
        include "fees.inc";
        Gross := Fee("day")*(1 + VAT) + Unit;
        end-package""",
    "lib/fees.inc": 'Fee("day") := 10; Fee("night") := 4; ! no line end',
    "lib/data.inc": """declarations N = 3; D: array(1..4) of real; end-declarations
        forall(i in 1..4) D(i) := i
        include "cap.inc" """,
    "lib/cap.inc": "Cap := 7",
}


def test_pins_in_included_files_and_packages(enter):
    write(LIBRARY)
    model(
        'uses "tariffs", "base"\ndeclarations Stock: integer; end-declarations\n'
        'include "data.inc"; cumulate(D); Unit += 1\nresult := [Cap, N, D(4), Gross, Unit]',
        "lib/m.mos",
    )
    assert pinned(enter, "Cap = 1", "N = 5", name="lib/m.mos") == "[1, 5, 10, 113, 101]"
    pins = "D(2) = 100", "VAT = 0.5", "Fee(day) = 20", "Unit = 1000", "Stock = 3"
    assert pinned(enter, *pins, name="lib/m.mos") == f"[7, 3, {100 + 3 + 4}, {20 * 1.5 + 1000 + 3:g}, 1000]"
    assert all(Path(name).read_text() == text for name, text in LIBRARY.items())


def test_pins_behind_other_names(enter):
    model("""
        procedure cumulate(a: array(range) of real)
          forall(i in 2..3) a(i) += a(i-1)
        end-procedure
        function through(u: any): integer
          u := 1
          returned := u.integer
        end-function
        declarations early: array(1..3) of real; end-declarations
        early(1) := 1; cumulate(early)
        declarations
          late, hidden, listed, pointed: array(1..3) of real
          n, k: integer
          u, v: any
          Place = record size: real; end-record
          Site: array({"a", "b"}) of Place
          Home: Place
        end-declarations
        function shadow(hidden: array(range) of real, n: integer): real
          forall(i in 1..n) do hidden(2) := i mod 2; returned += hidden(2); end-do
        end-function
        function grow(p: Place): real
          p.size := 1; returned := p.size
        end-function
        cumulate(late)
        forall(one in [early, listed]) do one(2) := 1; seen := listed(2); end-do
        u := ->n; u := 1; v := ->pointed(1); v := 1.0
        with p = Site("a") do p.size := 1; size_seen := Site("a").size; end-do
        result := [early(3), late(3), shadow(hidden, 3), seen, n, pointed(1), size_seen, grow(Home)]
    """)
    pins = "late(2) = 5", "hidden(2) = 2", "listed(2) = 6", "n = 7", "pointed(1) = 8", "Site(a).size = 9"
    assert pinned(enter, *pins, "Home.size = 10") == "[1, 5, 6, 6, 7, 8, 9, 10]"
    assert "did you mean `size`" in enter(":set Home.sise = 1")
    assert 'unpinned Site("a").size' in enter(":unset Site(a)")


def test_a_pin_on_an_array_that_a_loop_declares_and_lends(enter):
    model("""
        function last(a: array(set of integer) of real): real
          a(1) := 0; returned := a(1)
        end-function
        total := 0.0
        forall(i in 1..2) do lent(i) := 1.0; total += last(lent); end-do
        result := [total]
    """)
    assert pinned(enter, "lent(1) = 4") == "[8]"


FARM = """
    declarations
      C = {"wheat", "corn"}
      Price, Gain, Copy: array(C) of real
      Land, Water, Cap, Late, Early, Other, Unused, Chosen: real
      a: array(C) of mpvar
      Site: array(C) of record most: real; end-record
      Closed: set of string
    end-declarations
    procedure fill(into, given: array(set of string) of real)
      forall(c in C) into(c) := 2*given(c)
    end-procedure
    function twice(value: real): real
      returned := 2*value
    end-function
    procedure drought
      Water := Water/2
    end-procedure
    procedure report
      initializations to "null:" Price end-initializations
    end-procedure
    fill(Gain, Price)
    Area := a("wheat") - Land
    Area += a("corn")
    settype(Area, CT_LEQ)
    Wet := a("wheat") <= twice(Water)
    Dry := a("corn") <= twice(Other)
    forall(c in C) with s = Site(c) do Most(c) := a(c) <= s.most; end-do
    forall(t in 1..2) do Carried(t) := a("corn") <= Late; Late := Early; end-do
    setrange(a("corn"), 0, Cap)
    Replaced := a("corn") <= Unused
    Replaced := a("corn") <= 1
    Kept := a("corn") <= Chosen
    if Land > 0 then Kept := a("corn") <= 1; end-if
    forall(c in Closed) Shut(c) := a(c) = 0
    include "more.inc"
    maximize(sum(c in C) Gain(c)*a(c))"""
STALE = {
    'Price("corn") := 3': "`Gain` was built from `Price`",
    "fill(Price, Copy)": "`Gain` was built from `Price`",
    "Land := Land + 5": "`Area`.*built from `Land`.*:set Land = VALUE",
    "drought": ": `Wet` was built from `Water`",
    'include "dry.inc"': ": `Wet` was built from `Water`",
    'Site("corn").most := 1': r': `Most` was built from `Site`.*:set Site\("corn"\).most = 1',
    'with s = Site("corn") do s.most := 1; end-do': ": `Most` was built from `Site`",
    "Early := 1": ": `Carried` was built",
    "Cap := 1": ": the constraint on line 32 was built",
    "Chosen := 1": ": `Kept` was built",
    "Other := 1": ": `Dry`, the constraint at more.inc:1 were built",
    'Closed += {"corn"}': "`Shut` was built.*:edit",
    "Unused := 1": r"\A\Z",
    "Copy := Price; report": r"\A\Z",
    'Gain("corn") := 1': r"\A\Z",
    "Water := 1; Wet := a('wheat') <= Water": r"\A\Z",
}


def test_old_numbers_are_traced(enter):
    write({"more.inc": 'a("wheat") <= Other', "dry.inc": "Water := 1"})
    model(FARM)
    assert "optimal" in enter(":load m")
    for entry, expected in STALE.items():
        assert re.search(expected, enter(entry), re.DOTALL), entry


def test_data_of_one_file_is_traced_apart(enter):
    write({"d.dat": "Both: [(1) [1 2]] List: [(1) 3] p: 4 q: 5"})
    model("""declarations A, B, C: array(1..1) of real; p, q: real; x: mpvar; end-declarations
        file := "d.dat"; label := "List"
        initializations from file [A, B] as "Both" C as label p q end-initializations
        OfA := x <= A(1); OfB := x <= B(1); OfC := x <= C(1); Ofp := x <= p; Ofq := x <= q""")
    enter(":load m")
    for entry, named in [("A(1) := 0", "OfA"), ("B(1) := 0", "OfB"), ("p := 0", "Ofp"), ('label := ""', "OfC")]:
        assert f"warning: `{named}` was built" in enter(entry)
    assert "`OfA`, `OfB`, `OfC`, `Ofp`, `Ofq` were built from `file`" in enter('file := ""')


def test_what_a_result_is_compared_with(enter):
    model("declarations x: mpvar; end-declarations\nmost := 5\nCap := x <= most\nx <= 50\nmaximize(x)")
    assert "8 (was 5, +3)" in enter(":load m", ":set most = -1", ":set most = 8")
    assert "7 (was 5, +2)" in enter(":undo", ":set most = 7")
    assert ":solve takes them in" in enter(":drop Cap", ":set most = 6")
    assert ":solve takes" not in enter(":solve", ":set most = 9")
    assert "was" not in enter(":reset", "y: mpvar", "n := -1", "y <= n", "maximize(y)", ":set n = 1").split("pinned")[1]


def test_inputs_stay_known_after_a_pin(enter):
    write({"stock.dat": "stock: 5"})
    model("""declarations stock, n: integer; x: mpvar; end-declarations
        initializations from "stock.dat" stock end-initializations
        x <= stock + n; maximize(x)""")
    assert "warning" not in enter(":load m", ":set n = 1")
    assert enter(":export m.mos", ":export stock.dat").count("is an input of this run") == 2
    write({"stock.dat": "stock: 50"})
    assert "stock.dat has changed since the run before" in enter(":set n = 2")
    assert "warning" not in enter(":set n = 3")
    assert "kept as m.mos.bak" in enter('fopen("m.mos", F_OUTPUT); fclose(F_OUTPUT)')
    assert sorted(os.listdir()) == ["m.mos", "m.mos.bak", "stock.dat"]
