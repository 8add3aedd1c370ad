"""CSV, spreadsheets, diskdata and SQLite."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
import xlwt
from openpyxl.chart import BarChart, Reference
from openpyxl.workbook.defined_name import DefinedName

DECLARATIONS = """uses "mmetc", "mmodbc"
declarations
  S: set of string
  cost, size: dynamic array(S) of real
  grid: array(1..2, 1..3) of real
  wide: dynamic array(S, 1..2) of real
  series: array(R: range) of real
  items: dynamic array(S) of record cost, size: real end-record
  n: integer
end-declarations
"""
ROWS = [["name", "cost", "size"], ["nut", 1.5, 2], ["bolt", 3, None], [], [1, 2, 3], [4, 5, 6]]
CLEAN = "[(`nut',1.5),(`bolt',3)][(`nut',2)]"


def block(direction, file, items, then=""):
    return f'initializations {direction} "{file}"\n{items}\nend-initializations\n{then}\n'


def workbook(rows=ROWS):
    book = openpyxl.Workbook()
    book.active.title = "Parts list"
    for row in rows:
        book.active.append(row)
    book.defined_names["Parts"] = DefinedName("Parts", attr_text="'Parts list'!$A$1:$C$3")
    return book


@pytest.fixture(params=["xlsx", "xls"])
def sheet_file(request):
    if request.param == "xlsx":
        workbook().save("t.xlsx")
    else:
        book = xlwt.Workbook()
        sheet = book.add_sheet("Parts list")
        for row, cells in enumerate(ROWS):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        book.save("t.xls")
    return f"mmsheet.{request.param}:t.{request.param}"


@pytest.mark.parametrize(
    ("item", "shown", "output"),
    [
        ("[cost, size] as '[Parts list$A2:C3]'", "cost, size", CLEAN),
        ("[size, cost] as 'skiph;[1$R1C1:R3C3](name, size, #2)'", "cost, size", CLEAN),
        ("grid as 'noindex;[A5:C6]'", "grid", "[1,2,3,4,5,6]"),
        ("grid as 'noindex;[B5:C6]'", "grid", "[2,3,0,5,6,0]"),
        ("wide as 'partndx;[A2:C3]'", "wide", "[(`nut',1,1.5),(`nut',2,2),(`bolt',1,3)]"),
        ("series as 'autondx=0;[B5:B6]'", "R, series", "0..1[2,5]"),
        ("series as 'noindex;[A6:C6]'", "R, series", "1..3[4,5,6]"),
        ("S as '[A2:A4]' n as 'skiph;[C1]'", "S, n", "{`nut',`bolt'}2"),
        ("items as '[A2:C3]'", "items('nut').size, items('bolt').cost", "23"),
    ],
)
def test_ranges(run, sheet_file, item, shown, output):
    assert run(DECLARATIONS + block("from", sheet_file, item, f"write({shown})")).output == output


@pytest.mark.parametrize(
    ("item", "complaint"),
    [
        ("[cost, size] as 'Parts'", "t.xlsx, cell Parts list!B1, reading `Parts`: expected a number, found `cost`"),
        ("cost as 'Prats'", "did you mean `Parts`"),
        ("cost as '[Part$A1:B2]'", "no sheet `Part`"),
        ("series as '[A5:A6]'", "noindex"),
        ("grid as 'noindex;[A5:D7]'", "cell Parts list!A7, reading `noindex;[A5:D7]`: there are more values"),
        ("cost as '[C2:D3]'", "cell Parts list!C3, reading `[C2:D3]`: an index is empty"),
        ("n as '[A7]'", "formula has no stored value"),
        ("n as '[B7]'", "holds the error #DIV/0!"),
        ("n as 'noindx;[A5]'", "did you mean `noindex`"),
    ],
)
def test_bad_cells_are_named(attempt, item, complaint):
    book = workbook([*ROWS, ["=A5+1", "#DIV/0!"]])
    book.active["D3"] = 1
    book.save("t.xlsx")
    assert complaint in str(attempt(DECLARATIONS + block("from", "mmsheet.xlsx:t.xlsx", item)).error)


def test_writing_a_workbook_changes_only_its_cells(run):
    book = workbook()
    chart = BarChart()
    chart.add_data(Reference(book.active, 2, 1, 2, 3))
    book.active.add_chart(chart, "F2")
    book.save("t.xlsx")
    before = {name: zipfile.ZipFile("t.xlsx").read(name) for name in zipfile.ZipFile("t.xlsx").namelist()}
    values = 'cost("=1+1") := 0.1; cost("<b>") := 2; cost("third") := 3; grid :: [1, 2, 3, 4, 5, 6]\n'
    items = "cost as 'skiph;grow;Parts' grid as 'noindex;[New$B2:D2]' S as '[A8:C8]'"
    outcome = run(DECLARATIONS + values + block("to", "mmsheet.xlsx:t.xlsx", items))
    assert "too small for 2 rows" in outcome.told[0].message
    after = openpyxl.load_workbook("t.xlsx")
    rows = list(after.active.values)
    assert rows[:5] == [("name", "cost", "size"), ("=1+1", 0.1, 2), ("<b>", 2, None), ("third", 3, None), (1, 2, 3)]
    assert (rows[7], after.active["A2"].data_type) == (("=1+1", "<b>", "third"), "s")
    assert list(after["New"].values)[1:] == [(None, 1, 2, 3)]
    assert zipfile.ZipFile("t.xlsx").read("xl/charts/chart1.xml") == before["xl/charts/chart1.xml"]


@pytest.mark.parametrize("file", ["mmsheet.xlsx:new.xlsx", "mmsheet.csv:new.csv"])
def test_a_new_file_reads_back(run, file):
    values = 'cost("-x") := 1/3; cost("a,\\"b") := -2; size("-x") := 7\n'
    shown = 'setparam("realfmt", "%.17g"); write(cost, size)'
    written = run(DECLARATIONS + values + block("to", file, "[cost, size] as 'grow;[B2:D2]'", shown))
    assert run(DECLARATIONS + block("from", file, "[cost, size] as '[]'", shown)).output == written.output


def test_xls_is_not_written(attempt):
    assert "can only be read" in str(attempt(DECLARATIONS + block("to", "mmsheet.xls:new.xls", "n as '[A1]'")).error)


@pytest.mark.parametrize(
    "text",
    [
        "name,cost,size\nnut,1.5,2\nbolt,3,\n",
        "name;cost;size\r\nnut;1,5;2\r\nbolt;3;\r\n",
        "sep=|\nname|cost|size\nnut|1.5|2\nbolt|3",
        "name\tcost\tsize\nnut\t1,5\t2\nbolt\t3\t\n",
        'name , cost , size\n  nut ,  "1.5" , 2 \nbolt,3, \n',
        "\nname,cost,size\n\nnut,1.5,2\n,,\nbolt,3,\n\n",
        "Parts of 2024\nname,cost,size\nnut,1.5,2\nbolt,3,\n",
        'name,cost,size\nnut,"1,5",2\nbolt,3,\n',
    ],
)
def test_csv_as_people_save_it(run, text):
    Path("t.csv").write_text(text, newline="")
    assert (
        run(DECLARATIONS + block("from", "mmsheet.csv:t.csv", "[cost, size] as 'skiph;[]'", "write(cost, size)")).output
        == CLEAN
    )


@pytest.mark.parametrize(
    ("text", "label", "complaint"),
    [
        ('nut,"1,500"\n', "[]", "t.csv:1, cell B1, reading `[]`: in `1,500`, the mark could be"),
        ("nut;1.500\nbolt;2,5\n", "[]", "in `1.500`, the mark could be"),
        ("nut,1\n\nbolt,2\nwasher,3\n", "[A1:B3]", "row 2 is empty"),
        ("Title\nname,cost\nnut,1\n", "[A2:B3]", "header or a title"),
        ("Title\nnut,1\nbolt,2\n", "[A1:B2]", "is it a title?"),
        ('nut,1\n"bolt,2\n', "[]", "t.csv:2: a quote is never closed"),
        ("nut,1,5\nbolt,2\n", "[]", "decimal comma taken for a separator"),
        ("nut;1 500,5\n", "[]", "save plain numbers"),
        ("nut,$1.50\n", "[]", "save plain numbers"),
        ("nut,15%\n", "[]", "save plain numbers"),
        (",in euro\nnut,1\n", "[]", "if this row is a title"),
        ("nut,1\n", "cost", "no named ranges"),
    ],
)
def test_doubtful_csv_gets_a_message(attempt, text, label, complaint):
    Path("t.csv").write_text(text)
    outcome = attempt(DECLARATIONS + block("from", "mmsheet.csv:t.csv", f"cost as '{label}'"))
    assert complaint in str(outcome.error or outcome.told[0])


def test_writing_keeps_the_dialect_of_a_csv_file(run):
    Path("t.csv").write_text("name;cost\nnut;1,5\n")
    run(DECLARATIONS + 'cost("=evil") := 2.25\n' + block("to", "mmsheet.csv:t.csv", "cost as '[A3:B3]'"))
    assert Path("t.csv").read_text() == "name;cost\nnut;1,5\n'=evil;2,25\n"


def test_diskdata(run):
    Path("sparse.dat").write_text('! parts\n"nut", 1.5, &\n 2 ! first\nbolt, 3\n')
    Path("dense.dat").write_text("1, 2, 3\n4, 5, 6,\n")
    model = 'diskdata(ETC_SPARSE, "sparse.dat", [cost, size]); write(cost, size)\n' + block(
        "from", "mmetc.diskdata:", "grid as 'dense.dat'"
    )
    model += 'diskdata(ETC_OUT + ETC_TRANS, "out.dat", grid); diskdata(ETC_APPEND + ETC_SPARSE, "out.dat", cost)'
    assert run(DECLARATIONS + model).output == CLEAN
    assert Path("out.dat").read_text() == '1,4\n2,5\n3,6\n"nut",1.5\n"bolt",3\n'


def test_diskdata_counts_rows_and_picks_columns(run):
    Path("t.csv").write_text("cost,name,size\n1.5,it's!,2\n3,b&,\n")
    items = "series as 'csv(3),autondx=-3;t.csv'  cost as 'csv(name,cost),t.csv'"
    model = block("from", "mmetc.diskdata:sparse,skiph", items, "write(R, series, cost)\n")
    Path("u.csv").write_text("7\n8\n")
    model += "declarations; counts: dynamic array(range) of integer; end-declarations\n"
    model += 'diskdata(ETC_CSV + ETC_AUTONDX, "u.csv", counts); write(counts)'
    assert run(DECLARATIONS + model).output == "-3..-3[2][(`it's!',1.5),(`b&',3)][(1,7),(2,8)]"


def test_skiph_plus_writes_the_header_of_a_workbook_that_is_kept_open(run):
    file = "mmsheet.csv:t.csv"
    writing = block("to", file, "cost as 'grow;skiph+;[B2:C2](part,price)'", "fclose(F_OUTPUT)")
    run(f'{DECLARATIONS}cost("nut") := 2; fopen("{file}", F_OUTPUT)\n{writing}')
    assert Path("t.csv").read_text().splitlines()[1:] == [",part,price", ",nut,2"]


@pytest.fixture
def database():
    with closing(sqlite3.connect("t.sqlite", isolation_level=None)) as connection:
        connection.execute("CREATE TABLE parts (name TEXT PRIMARY KEY, cost REAL, size REAL)")
        connection.executemany("INSERT INTO parts VALUES (?, ?, ?)", ROWS[1:3])
        yield connection


def test_database_driver(run, attempt, database):
    file = "mmodbc.odbc:t.sqlite"
    assert (
        run(DECLARATIONS + block("from", file, "[size, cost] as 'parts(name, size, cost)'", "write(cost, size)")).output
        == CLEAN
    )
    assert "no such column" in str(attempt(DECLARATIONS + block("from", file, "S as 'parts(nme)'")).error)
    hostile = "x'); DROP TABLE parts; --"
    run(f'{DECLARATIONS}cost("{hostile}") := 9\n' + block("to", file, "cost as 'parts(name, cost)'"))
    repeated = attempt(
        f'{DECLARATIONS}cost("new") := 1; cost("nut") := 2\n' + block("to", file, "cost as 'parts(name, cost)'")
    )
    assert "UNIQUE" in str(repeated.error)
    assert database.execute("SELECT name FROM parts ORDER BY rowid").fetchall() == [("nut",), ("bolt",), (hostile,)]


def test_sql_statements(run, database):
    outcome = run(f"""{DECLARATIONS}
        SQLconnect("DB=t.sqlite")
        SQLexecute("select * from parts", [cost, size])
        write(cost, size, getparam("SQLrowcnt"))
        SQLexecute("create table copy (name, cost)")
        SQLexecute("insert into copy (name, cost)", cost)
        SQLexecute("update copy set cost = cost + ?2 where name = ?1", size)
        write(" ", SQLreadreal("select sum(cost) from copy"), SQLreadstring("select max(name) from copy"))
        SQLexecute("select * from absent")
        write(" ", getparam("SQLsuccess"))
        SQLdisconnect""")
    assert outcome.output == CLEAN + "2 6.5nut false"
    assert "no such table" in outcome.told[0].message


def test_sql_update_changes_the_selected_rows_that_have_cells(run, attempt, database):
    database.execute("INSERT INTO parts VALUES ('pin', 7, 7)")
    start = f"""{DECLARATIONS}SQLconnect("t.sqlite"); cost("nut") := 9; cost("pin") := 8; size("bolt") := 4\n"""
    outcome = run(start + 'SQLupdate("select * from parts where cost < 5", [cost, size]); write(getparam("SQLrowcnt"))')
    assert outcome.output == "2"
    assert database.execute("SELECT * FROM parts").fetchall() == [("nut", 9, 2), ("bolt", 3, 4), ("pin", 7, 7)]
    assert "plain columns" in str(attempt(start + 'SQLupdate("select name, 2*cost from parts", cost)').error)
    assert "has 3 columns" in str(attempt(start + 'SQLupdate("select * from parts", cost)').error)


def test_sql_transactions_and_connections(run, database):
    outcome = run(f"""{DECLARATIONS}setparam("SQLautocommit", false)
        SQLconnect("t.sqlite"); n := getparam("SQLconnection")
        SQLconnect("other.sqlite"); setparam("SQLconnection", n)
        SQLexecute("delete from parts"); SQLrollback
        SQLexecute("delete from parts where name = 'nut'"); SQLcommit
        SQLexecute("delete from parts"); SQLdisconnect
        write(n, getparam("SQLconnection"))""")
    assert outcome.output == "12"
    assert database.execute("SELECT name FROM parts").fetchall() == [("bolt",)]


def test_sql_schema(run, database):
    database.execute("CREATE TABLE legs (km double, day int, town varchar(9), open bit, PRIMARY KEY (town, day))")
    outcome = run("""uses "mmodbc"
        declarations
          names: list of string; numbers: list of integer
          columns, kinds: dynamic array(range) of string; codes: dynamic array(range) of integer
          indices: dynamic array(range) of list of string
        end-declarations
        SQLconnect("t.sqlite"); SQLtables(names); writeln(names)
        SQLprimarykeys("legs", names); SQLprimarykeys("legs", numbers); SQLindices("legs", indices)
        writeln(names, numbers, indices(1))
        writeln(SQLcolumns("legs", columns, codes), codes, SQLcolumns("legs", columns, kinds), columns(3), kinds(3))
        writeln(SQLcolumns("absent", columns), getparam("SQLsuccess"))""")
    assert outcome.output.splitlines() == [
        "[`parts',`legs']",
        "[`town',`day'][3,2][`town',`day']",
        "4[(1,2),(2,1),(3,3),(4,4)]4townvarchar(9)",
        "0false",
    ]


def test_sql_controls_choose_the_indices(run, database):
    outcome = run(f"""{DECLARATIONS}SQLconnect("t.sqlite")
        setparam("SQLndxcol", false)
        SQLexecute("values (1, 2, 3), (4, 5, 6)", grid); SQLexecute("values (2, 7, 8, 9)", grid)
        setparam("SQLndxcol", true); setparam("SQLemptyndx", true)
        SQLexecute("values (null, 5)", cost)
        setparam("SQLautondx", true); setparam("SQLfirstndx", 0)
        SQLexecute("select cost from parts", series)
        write(grid, cost, R, series)""")
    assert outcome.output == "[1,2,3,7,8,9][(`',5)]0..1[1.5,3]"


@pytest.mark.parametrize(
    ("file", "item", "shown", "output"),
    [
        ("mmsheet.xlsx:t.xlsx", "size as '[A2:C3](1,3)'", "size", "[(`nut',2)]"),
        # A header's own name comes before a position.
        ("mmsheet.xlsx:t.xlsx", "n as 'skiph;[B5:C6](2)'", "n", "5"),
        ("mmsheet.xlsx:t.xlsx", "shape as 'rangesize;[]'", "shape", "[6,3]"),
        ("mmsheet.xlsx:t.xlsx", "shape as 'rangesize;skiph;Parts'", "shape", "[2,3]"),
        ("mmsheet.csv:fsep=|:t.csv", "cost as '[]'", "cost", "[(`a,b',7)]"),
        # Through ODBC, a range with no room for indices, or with the array's shape, holds values only.
        ("mmodbc.odbc:t.xlsx", "series as '[B1:B3]'", "series", "[1.5,3]"),
        ("mmodbc.odbc:t.xlsx", "grid as '[A4:C6]'", "grid", "[1,2,3,4,5,6]"),
        ("mmodbc.odbc:t.xlsx", "grid as '[A4:C5]'", "grid", "[0,3,0,0,0,0]"),
        ("mmodbc.odbc:autondx=0;t.xlsx", "series as '[B1:B3]'", "R", "0..1"),
    ],
)
def test_range_options(run, file, item, shown, output):
    workbook().save("t.xlsx")
    Path("t.csv").write_text("a,b|7\n")
    shape = "declarations shape: list of integer end-declarations\n"
    assert run(DECLARATIONS + shape + block("from", file, item, f"write({shown})")).output == output


def test_statement_parameters(run, attempt):
    model = """uses "mmodbc"
        SQLconnect("p.sqlite")
        SQLexecute("create table t (n integer, r real, s text)")
        SQLexecute("insert into t values (?, ?, ?)", [SQLparam(2), SQLparam(0.5), SQLparam("it's")])
        write(SQLreadstring("select n || s || r from t"), " ", SQLgetiparam(1), SQLgetsparam(3), SQLgetrparam(2))
    """
    assert run(model).output == "2it's0.5 2it's0.5"
    assert "no SQL parameter 1" in str(attempt('uses "mmodbc"\nwrite(SQLgetiparam(1))').error)
