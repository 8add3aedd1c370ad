"""Makes data files, often damaged, and models that read them."""

import io
import re
import zipfile
from functools import cache

from fuzzing.mutations import ODD_PIECES, mutated_bytes, mutated_lines, mutated_tokens, shuffled
from fuzzing.values import Case, choices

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
