"""Data that loads, but perhaps not as it was meant, gets a warning; sound data gets none."""

import sqlite3
import zipfile
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.workbook.defined_name import DefinedName

import mosel_lite
from mosel_lite.data import text_bulk

DECLARATIONS = """uses "mmetc", "mmodbc", "mmxml"
declarations
  Plants, Markets: set of string
  Ids: set of integer
  Demand, Price: array(Plants) of real
  Cost: dynamic array(Plants, Markets) of real
  Amount: dynamic array(Ids) of real
  Grid: array(1..2, 1..3) of real
  Wide: array(Plants, 1..2) of real
  Series: array(range) of real
  ByYear: dynamic array(Plants, range) of real
  doc: xmldoc
  n: integer
  x: real
end-declarations
"""
BOTH = "[Demand, Price] as 'skiph;[]'"
LONG = 1234567890123456789


def block(file, items, then="", direction="from"):
    return f'initializations {direction} "{file}"\n{items}\nend-initializations\n{then}\n'


def warns(told, expected):
    messages = [diagnostic.message for diagnostic in told]
    return len(messages) == bool(expected) and all(expected in message for message in messages)


@pytest.fixture(params=["csv", "xlsx", "xls", "diskdata", "sqlite"])
def table(request):
    """Saves rows, and gives the driver and the label that read them."""

    def save(header, *rows):
        if request.param == "sqlite":
            with closing(sqlite3.connect("t.db")) as database, database:
                database.execute(f"create table t({', '.join(map(repr, header))})")
                database.executemany(f"insert into t values ({', '.join('?' * len(header))})", rows)
            return "mmodbc.odbc:t.db", "t"
        if request.param in ("xlsx", "xls"):
            return workbook(request.param, [header, *rows]), "skiph;[]"
        Path("t.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in (header, *rows)), "utf-8")
        return ("mmsheet.csv:t.csv", "skiph;[]") if request.param == "csv" else ("mmetc.diskdata:sparse,skiph", "t.csv")

    return save


def workbook(kind, rows, merged=False):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if merged:
            book.active.merge_cells("C2:C3")
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet")
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
        if merged:
            sheet.merge(1, 2, 2, 2)
    book.save(f"t.{kind}")
    return f"mmsheet.{kind}:t.{kind}"


@pytest.mark.parametrize(
    ("header", "last", "warning", "demand"),
    [
        (("plant", "demand", "price"), ("Total fat", 9, 9), "", "[10,40,9]"),
        (("plant", "demand", "price"), ("a", 5, 3), 'Demand("a") is given more than once', "[5,40]"),
        (("plant", "demand", "price"), ("TOTAL:", 49, 1), "`TOTAL:` seems to be a total", "[10,40,49]"),
        (("plant", "demand", "price"), ("All plants", 50, 1), "`All plants` seems", "[10,40,50]"),
        (("plant", "Price (EUR)", "demands"), ("c", 5, 3), "`Demand` is read from the column `Price", "[10,40,5]"),
    ],
)
def test_tables(run, table, header, last, warning, demand):
    file, label = table(header, ("a", 10, 1), ("b", 40, 2), last)
    outcome = run(DECLARATIONS + block(file, f"[Demand, Price] as '{label}'", "write(Demand)"))
    assert outcome.output == demand
    assert warns(outcome.told, warning)


@pytest.mark.parametrize(
    ("first", "second", "warning"),
    [
        ("caf\u00e9", "cafe\u0301", r'"caf\xe9" and "cafe\u0301" look alike, but are two members of `Plants`'),
        ("New York", "New\u00a0York", r'"New York" and "New\xa0York" look alike'),
        ("Ayr", "Ayr\u200b", "look alike"),
        ("Ayr", "AYR", '"Ayr" and "AYR" look alike'),
        ("Mills Ltd", "Mills Ltd.", "look alike"),
        ("Ayr", "\uff21\uff59\uff52", "look alike"),
        ("Co", "CO", ""),
        ("caf\u00e9", "cafe", ""),
    ],
)
def test_indices_that_look_alike(run, table, first, second, warning):
    file, label = table(("plant", "demand"), (first, 1), (second, 2))
    Path("d.dat").write_text(f'Plants: ["{first}" "{second}"]', "utf-8")
    for reading in (block(file, f"Demand as '{label}'"), block("d.dat", "Plants")):
        outcome = run(DECLARATIONS + reading + "write(Plants.size)")
        assert outcome.output == "2"
        assert warns(outcome.told, warning)


def test_long_integers_are_exact_in_tables(run, table):
    file, label = table(("id", "amount"), (str(LONG), 1), (f"{LONG + 1}.0", 2))
    outcome = run(DECLARATIONS + block(file, f"Amount as '{label}'", "write(Ids)"))
    assert (outcome.output, outcome.told) == (f"{{{LONG},{LONG + 1}}}", [])


@pytest.mark.parametrize(
    ("text", "item", "warning"),
    [
        ("id,amount\n1.23457E+18,1", "Amount as 'skiph;[]'", "last digits may be lost"),
        ("market,plant,cost\nm,p,1", "Cost as 'skiph;[]'", "`Plants` is read from the column `market`"),
        ("plant,2,1\na,5,6", "Wide as 'skiph;partndx;[]'", "the column `2` is read into `Wide` for the index `1`"),
        ("plant,1,2\na,5,6", "Wide as 'skiph;partndx;[]'", ""),
        ("a,5,6\na,7,8", "Wide as 'partndx;[]'", "more than once"),
        ("1,2\n3,4", "Grid as 'noindex;[]'", "6 cells (2 by 3), but is given 4 values"),
        ("a,m,5\na,n,5", "Demand as '[](1,3)'", ""),
        ("a\nb\nTotal", "Plants as '[]'", "`Total` seems"),
        ("a;1.250\nb;40", "Demand as '[]'", "may mark thousands"),
        ("a,10,1\nb,20,2\n,30,1.5", "[Demand, Price] as 'emptyndx;[]'", "the last row adds up"),
        ("a;1,25\nb;2,5\n;3,75", "Demand as 'emptyndx;[]'", "the last row adds up"),
        ("a,10\nb,20\n,31", "Demand as 'emptyndx;[]'", ""),
        ("a,120\nb,85\nc,97\n\u03a3,302", "Demand as '[]'", "the last row adds up"),
        ("a,40\nb,25\nc,35\nTotal,100", "Amount as 'autondx;[](2)'", "the last row adds up"),
        ("10\n20\n30\n60", "Amount as 'autondx;[]'", ""),
        ("a,10\nb,20\nc,30", "Demand as '[]'", ""),
        ("12,30,42\n7,11,18", "Grid as 'noindex;[]'", "the last column adds up"),
        ("1,2,3\n4,5,6", "Grid as 'noindex;[]'", ""),
        ("a,10\nb,20", "Demand as 'skiph;[]'", "the row `a, 10` is left out as a header"),
        ("plant,2026\nb,20", "Demand as 'skiph;[]'", ""),
        ("Plant\na\nb", "Plants as '[]'", "`Plant` seems to be a heading"),
        ("120\n\n97", "Series as 'noindex;[]'", "row 2 is empty and is passed over"),
        ("1,5\n2\n3,25", "Series as 'noindex;[]'", "`1,5` is read as two values"),
        ("1,5\n2,7", "Series as '[]'", ""),
        ("1,5,3\n2,7,4", "Series as 'noindex;[]'", ""),
        ("a,NaN", "Demand as '[]'", "is read as NaN"),
    ],
)
def test_layouts(run, text, item, warning):
    Path("t.csv").write_text(text, encoding="utf-8")
    assert warns(run(DECLARATIONS + block("mmsheet.csv:t.csv", item)).told, warning)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_merged_cells(run, kind):
    file = workbook(kind, [["plant", "demand", "price"], ["a", 1, 7], ["b", 2]], merged=True)
    assert warns(run(DECLARATIONS + block(file, BOTH)).told, "Sheet!C2:C3 are merged")
    assert not run(DECLARATIONS + block(file, "Demand as '[A2:B3]' n as '[C2:C3]'")).told


@pytest.mark.parametrize("path", ["tokens", "columns", "codes"])
@pytest.mark.parametrize(
    ("text", "warning", "output"),
    [
        ("Grid: [(1 1) 1 (2 3) 2 (1 1) 3]", "Grid(1,1) is given more than once", "[3,0,0,0,0,2]"),
        ("Grid: [(1 1) 1 (1 2) 2 (1 3) 3 (2 1) 4 (2 2) 5 (2 2) 6]", "Grid(2,2) is given", "[1,2,3,4,6,0]"),
        ("Grid: [(1 1) 1 2 (1 2) 3]", "Grid(1,2) is given more than once", "[1,3,0,0,0,0]"),
        ("Grid: [(1 1) 1 2 (2 1) 3]", "", "[1,2,0,3,0,0]"),
        ("Grid: [1 2 4 5 6]", "is given 5 values", "[1,2,4,5,6,0]"),
        ("Grid: [1 2 * 4 5 6]", "", "[1,2,0,4,5,6]"),
        ("Amount: [(1) 1 (01) 2]", "Amount(1) is given more than once", "[(1,2)]"),
        (f"Amount: [({LONG}) 1 ({LONG + 1}) 2]", "", f"[({LONG},1),({LONG + 1},2)]"),
        ("Demand: [(a) 1 (b) 2 (Sum) 3]", "`Sum` seems", "[1,2,3]"),
        ("Plants: [\u201cNew York\u201d \u2018O\u2019Hare\u2019 '\u201cx\u201d']", "", None),
    ],
)
def test_text_data(run, monkeypatch, path, text, warning, output):
    monkeypatch.setattr(text_bulk, "LEAST_CODED", 0 if path == "codes" else 1000)
    Path("d.dat").write_text(text, "utf-8")
    name = text.partition(":")[0]
    outcome = run(DECLARATIONS + block("d.dat", name, f"write({name})"), fast_paths=path != "tokens")
    assert outcome.output == (output or "{`New York',`O\u2019Hare',`\u201cx\u201d'}")
    assert warns(outcome.told, warning)


@pytest.mark.parametrize(
    ("content", "statements", "warning"),
    [
        ("Plants: [Łódź]".encode("cp1250"), block("f", "Plants"), "may garble its text: `£ódŸ`"),
        ("Plants: [Łódź]".encode("cp1250"), block("enc:cp1250,f", "Plants"), ""),
        ("!@encoding cp1252\nPlants: [é]".encode("cp1252"), block("f", "Plants"), ""),
        ("n: 1 ! für".encode("cp1252"), block("f", "n"), ""),
        ("Plzeň".encode("cp1250"), 'fopen("f", F_INPUT)', "may garble"),
        ('["Plzeň"]'.encode("cp1250"), 'jsonload(doc, "f")', "may garble"),
        ("<a>Plzeň</a>".encode("cp1250"), 'load(doc, "f")', "may garble"),
        (b'{"a": 1, "b": {"a": 2, "c": 3, "c": 4}}', 'jsonload(doc, "f")', "`c` more than once"),
        (b"3,5\n", 'fopen("f", F_INPUT); readln(x)', "`3,5` is read as 3"),
        (b"3,5\n", 'fopen("f", F_INPUT); readln(x, ",", n)', ""),
        (b"a;1,5\nb;2,5\n", 'diskdata(ETC_SPARSE, "f", Demand)', "only commas separate"),
        (b'b,2\n"a\nb",1\n', 'diskdata(ETC_SPARSE, "f", Demand)', "a quote on line 2"),
    ],
)
def test_other_readers(run, content, statements, warning):
    Path("f").write_bytes(content)
    assert warns(run(DECLARATIONS + statements).told, warning)


def test_read_takes_a_long_integer(run):
    Path("f").write_text(str(LONG))
    assert run(DECLARATIONS + 'fopen("f", F_INPUT); read(n); write(n)').output == str(LONG)


def test_a_model_in_a_legacy_encoding(run):
    Path("m.mos").write_bytes('model m\nwrite("Plzeň")\nend-model'.encode("cp1250"))
    assert warns(run(Path("m.mos")).told, "`Plzeò`")


ROUTES = pd.DataFrame({"plant": ["p", "p", "q"], "market": ["m", "n", "m"], "cost": [1, 2, 3]})
COSTS = {("p", "m"): 1, ("p", "n"): 2, ("q", "m"): 3}
WIDE = ROUTES.pivot(index="plant", columns="market", values="cost")


@pytest.mark.parametrize(
    ("given", "expected", "warning"),
    [
        (ROUTES, COSTS, ""),
        (ROUTES.set_axis(["from", "to", "EUR"], axis=1).iloc[::-1], COSTS, ""),
        (ROUTES.rename(columns={"cost": "Cost"}), COSTS, ""),
        (ROUTES.assign(note="x")[["cost", "note", "market", "plant"]], COSTS, ""),
        (ROUTES.set_index("plant"), COSTS, ""),
        (ROUTES.set_index(["plant", "market"]), COSTS, ""),
        (ROUTES.set_axis(["from", "to", "Cost"], axis=1).assign(note="x"), COSTS, "taken from `from`, `to`"),
        (WIDE, COSTS, ""),
        (pd.concat([ROUTES, ROUTES[:1].assign(cost=9)]), COSTS | {("p", "m"): 9}, "more than once"),
        (pd.concat([ROUTES, pd.DataFrame([["", "", 6]], columns=ROUTES.columns)]), COSTS | {("", ""): 6}, "adds up"),
        (WIDE.T, {key[::-1]: cost for key, cost in COSTS.items()}, "transposed"),
        (WIDE.rename_axis(index=None, columns=None).T, {key[::-1]: cost for key, cost in COSTS.items()}, "transposed"),
    ],
)
def test_frames(given, expected, warning):
    model = DECLARATIONS + 'Plants += {"p", "q"}; Markets += {"m", "n"}\n' + block("d", "Cost")
    result = mosel_lite.run_string(model, data={"d": {"Cost": given}})
    assert result["Cost"] == expected
    assert warns(result.warnings, warning)


@pytest.mark.parametrize(
    ("text", "warning"),
    [("1,5 2,25", "`1,5` is read as two"), ("1,500, 2,500", "`1,500`"), ("1,5,2\n5,1,2", "")],
)
def test_commas_inside_numbers(run, text, warning):
    Path("t.dat").write_text(f"Series: [{text}]")
    assert warns(run(DECLARATIONS + block("t.dat", "Series")).told, warning)


def test_frames_as_they_come_from_a_file():
    def read(name, given, before=""):
        result = mosel_lite.run_string(DECLARATIONS + before + block("d", name), data={"d": {name: given}})
        return result[name], result.warnings

    years = pd.DataFrame({"plant": ["p"], "2024": [1], "2025": [3]})
    assert read("ByYear", years) == ({("p", 2024): 1, ("p", 2025): 3}, [])
    assert read("Cost", WIDE.reset_index(), 'Markets := {"m", "n"}\n') == (COSTS, [])
    assert warns(read("Cost", WIDE.reset_index().dropna())[1], "the numbers in the column `m` are read as indices")
    assert warns(read("Demand", {"a": Decimal("1.5"), "a ": 2})[1], '"a" and "a " look alike')
    with pytest.raises(mosel_lite.RunError, match="an index is missing"):
        read("Demand", pd.Series([1, 2], index=["a", None]))


def test_long_frames_of_one_index():
    prices = pd.DataFrame({"town": ["a", "b"], "Price": [1, 2], "Demand": [3, 4]})
    amounts = pd.DataFrame({"id": [LONG, LONG + 1], "Amount": [0.5, 1.5]})
    model = DECLARATIONS + block("d", "[Demand, Price] as 'T' Amount")
    result = mosel_lite.run_string(model, data={"d": {"T": prices, "Amount": amounts}})
    assert (result["Demand"], result["Amount"]) == ({"a": 3, "b": 4}, {LONG: 0.5, LONG + 1: 1.5})


def test_writing_outdates_just_the_formulas_that_use_the_cells(run):
    book = openpyxl.Workbook()
    book.active.append([1, "=C1+1", "=SUM(A:A)", "=E1*2", 4, "=Input"])
    book.create_sheet("Other sheet").append(["=Sheet!$B$1", "=C1"])
    book.defined_names["Input"] = DefinedName("Input", attr_text="Sheet!$A$1")
    book.save("blank.xlsx")
    with zipfile.ZipFile("blank.xlsx") as blank, zipfile.ZipFile("t.xlsx", "w") as worked_out:
        for name in blank.namelist():
            worked_out.writestr(
                name,
                blank.read(name)
                .replace(b"<v />", b"<v/>")
                .replace(b"<v/>", b"<v></v>")
                .replace(b"<v></v>", b"<v>8</v>"),
            )
    file = "mmsheet.xlsx:t.xlsx"
    run(DECLARATIONS + "n := 5\n" + block(file, "n as '[A1]'", direction="to") * 2)
    stored = [list(sheet.values) for sheet in openpyxl.load_workbook("t.xlsx", data_only=True)]
    assert stored == [[(5, None, None, 8, 4, None)], [(None, 8)]]
    for cell, warning in (("B1", "Sheet!B1 gives its result from before"), ("D1", "")):
        outcome = run(DECLARATIONS + block(file, f"n as '[{cell}]'", "write(n)"))
        assert outcome.output == "8"
        assert warns(outcome.told, warning)


def test_grow_extends_a_named_range(run):
    book = openpyxl.Workbook()
    book.active.title = "The plan"
    book.defined_names["Out"] = DefinedName("Out", attr_text="'The plan'!$B$2:$C$2")
    book.save("t.xlsx")
    file, filling = (
        "mmsheet.xlsx:t.xlsx",
        "Amount(1) := 5; Amount(2) := 6; Amount((1234567 * 1000000 + 890123) * 1000000 + 456789) := 7\n",
    )
    run(DECLARATIONS + filling + block(file, "Amount as 'grow;out'", direction="to"))
    assert openpyxl.load_workbook("t.xlsx").defined_names["Out"].attr_text == "'The plan'!$B$2:$C$4"
    assert run(DECLARATIONS + block(file, "Amount as 'Out'", "write(Amount)")).output == f"[(1,5),(2,6),({LONG},7)]"
