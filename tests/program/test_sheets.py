"""Sheets as people save them give what a clean one gives, or a message that names the cell."""

import csv
import datetime
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import cof
from cof.sheets import csv_text, grids, is_sheet, read_sheet, write_sheet

SPACE = cof.ExternalProblem(
    {"T": (0, 200), "t": (0, 5000), "solvent": cof.Categorical(["water", "éther", "=A1"])}
).space
OUTPUTS = ["yield", "dry_mass"]
CLEAN = "T,t,solvent,yield,dry_mass\n70,1200.5,water,61.25,-1.5\n85.5,25,éther,0.125,2\n"
POINTS = [[70, 1200.5, 0], [85.5, 25, 1]]
OUTCOMES = [{"yield": 61.25, "dry_mass": -1.5}, {"yield": 0.125, "dry_mass": 2}]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEAD, ONE, TWO = CLEAN.splitlines()


@pytest.fixture
def read(tmp_path):
    def read(text, space=SPACE, outputs=OUTPUTS):
        path = tmp_path / "sheet.csv"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_sheet(path, space, outputs)

    return read


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


VARIANTS = {
    "clean": CLEAN,
    "decimal commas": GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "results typed with commas": CLEAN.replace(",", ";").replace("61.25", "61,25"),
    "thousands points": GERMAN.replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "tabs in UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "a mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Windows": ("sep=;\n" + GERMAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "a title": 'Yield of "T", week 3\n\nOperator,K\n' + CLEAN,
    "empty rows": f"{HEAD}\n\n{ONE}\n,,,,\n  \n{TWO}\n,,,,",
    "letter case": CLEAN.replace("solvent,yield,dry_mass", "SOLVENT, Yield ,Dry Mass").replace(
        "water", " Water "
    ),
    "units": CLEAN.replace("T,t,", "T (°C),t [min],")
    .replace("yield", "yield (%)")
    .replace("61.25", "61.25 %"),
    "a row of units": f"{HEAD}\n°C,1/s,,%,g\n{ONE} g\n{TWO}",
    "notes and order": "".join(
        ",".join(['"a, b\nc"', *line.split(",")[::-1], "\n"]) for line in (HEAD, ONE, TWO)
    ),
    "a total": f"run,{HEAD}\nmax,{ONE}\n2,{TWO}\nTotal,155.5,1225.5,,61.4,0.5\nmean,1,1,,1,1",
    "remarks": f"{HEAD}\n{ONE}\n2 more on Monday\n{HEAD}\n{TWO}\nsigned: K",
    "an accountant": CLEAN.replace("-1.5", "(1.5)").replace("water", "water."),
    "typography": CLEAN.replace("-1.5", "\u22121.5").replace("70", "\uff17\uff10"),
}


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_a_variant_reads_as_the_clean_sheet(read, text):
    sheet = read(text)
    assert (sheet.points.tolist(), sheet.outcomes, sheet.waiting) == (POINTS, OUTCOMES, [])


@pytest.mark.parametrize("page", ["cp1251", "cp932", "cp866"])
def test_the_code_page_is_the_one_that_spells_the_labels(read, page):
    space = cof.ExternalProblem({"metal": cof.Categorical(["сталь", "медь"])}).space
    assert read(("metal;y\n" + "медь" + ";1").encode(page), space, ["y"]).points.tolist() == [[1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("61.25", "ca. 61"), r"cell D2 \(yield\): it must be a number, got 'ca. 61'"),
        (CLEAN.replace("61.25", "61%"), "cell D2.*could be 61 or 0.61"),
        (CLEAN.replace("61.25", "#DIV/0!"), "cell D2"),
        (CLEAN.replace("-1.5", "1.5 kg"), "cell E2.*A unit belongs in the heading"),
        (CLEAN.replace("water", "watr"), "cell C2.*Did you mean 'water'"),
        (CLEAN.replace("70", ""), r"cell A2 \(T\).*got an empty cell"),
        (CLEAN.replace("61.25", "61,25"), "row 2 has 6 cells and the header 5"),
        (CLEAN.replace("water", '"water'), "line 2: a quotation mark"),
        (CLEAN.replace("yield", "yeild"), "no column 'yield'.*Is it 'yeild'"),
        (CLEAN.replace("mass", "mass,yield"), "columns D and F could each be 'yield'"),
        (CLEAN.replace("T,t", "T,T"), "no column 't'"),
        (f'{HEAD}\n70.5,"1,200",water,1,1', "cell B2.*write 1,2000 or 1200"),
        ("T;t;solvent;yield;dry_mass\n70;1.200;water;1;1", "cell B2.*write 1.2000 or 1200"),
        (CLEAN + "t,T,solvent,yield,dry_mass\n" + ONE, "row 4 begins a table with other columns"),
        ("\n", "is empty"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "save it as xlsx or CSV"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_the_other_numbers_settle_a_doubtful_one(read):
    assert read(GERMAN.replace(";25;", ";1.025;")).points[1, 1] == 1025
    assert read(GERMAN.replace(";25;", ";1,025;")).points[1, 1] == 1.025
    assert read(CLEAN.replace(",25,", ",1.025,")).points[1, 1] == 1.025


def test_blank_rows_wait_and_failed_ones_keep_their_reason(read):
    results = [
        ",,,",
        "1,n/a,,",
        "Failed: boiled over,,,",
        "NaN,1,,",
        ",,TRUE,no power",
        "1,yes,no,",
    ]
    sheet = read(f"{HEAD},failed,reason\n" + "".join(f"1,2,water,{one}\n" for one in results))
    assert (sheet.waiting, sheet.incomplete) == ([2, 3], [3])
    told = {"yield": 1, "dry_mass": True}
    assert sheet.outcomes == ["Failed: boiled over", "NaN", "no power", told]
    assert sheet.cell(0, "t").endswith("sheet.csv, cell B4 (t)")


def test_an_array_has_a_column_per_item(read):
    space = cof.ExternalProblem({"x": cof.Real(0, 9, shape=2)}).space
    sheet = read("y[10] (mm),x[1],y[2] (mm),x[0]\n1,2,3,4", space, ["y"])
    assert (sheet.points.tolist(), sheet.outcomes[0]["y"].tolist()) == ([[4, 2]], [3, 1])


def test_labels_that_a_spreadsheet_has_changed_are_found(read):
    space = cof.ExternalProblem({"a": cof.Categorical(["007", True, 2.5, "Co", "CO"])}).space
    sheet = read("a;y\n7;1\nTRUE;1\n2,50;1\nCO;1\nCo;1", space, ["y"])
    assert sheet.points[:, 0].tolist() == [0, 1, 2, 4, 3]


def test_a_workbook_is_searched_for_its_table(tmp_path):
    path, header = tmp_path / "a.xlsx", [None, *HEAD.split(",")]
    rows = [[None, 70, 1200.5, "water", 61.25, "-1,5"], [], [None, 85.5, 25, "éther", 0.125, 2]]
    book = workbook(path, [["notes"]], [["Week 3"], [], header, *rows])
    sheet = read_sheet(path, SPACE, OUTPUTS)
    assert (sheet.points.tolist(), sheet.outcomes) == (POINTS, OUTCOMES)

    book.worksheets[-1]["E6"].number_format = "0.0%"
    book.save(path)
    with pytest.raises(ValueError, match=r"cell E6.*could be 12\.5 or 0\.125"):
        read_sheet(path, SPACE, OUTPUTS)
    workbook(path, [header, [None, datetime.date(2020, 5, 1), *rows[0][2:]]])
    with pytest.raises(ValueError, match=r"cell B2.*got the datetime"):
        read_sheet(path, SPACE, OUTPUTS)
    workbook(path, [header], [header])
    with pytest.raises(ValueError, match="both have the columns"):
        read_sheet(path, SPACE, OUTPUTS)


def test_a_dataframe_is_read_by_label():
    frame = pd.read_csv(io.StringIO(CLEAN + "1,2,water,,\n")).set_index("solvent")
    sheet = read_sheet(frame, SPACE, OUTPUTS)
    assert (sheet.points.tolist(), sheet.outcomes, len(sheet.waiting)) == (POINTS, OUTCOMES, 1)
    assert [is_sheet(one) for one in (frame, "a.CSV", "a.db", [1])] == [True, True, False, False]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_what_is_written_reads_back(tmp_path, suffix):
    rows = [[np.float64(0.1), 2, "=A1", -1e-30, True], [1, 2, "éther", None, None]]
    write_sheet(path := tmp_path / f"a.{suffix}", HEAD.split(","), rows)
    sheet = read_sheet(path, SPACE, OUTPUTS)
    assert (sheet.points.tolist(), sheet.waiting) == ([[0.1, 2, 2]], [3])
    assert sheet.outcomes == [{"yield": -1e-30, "dry_mass": True}]


def test_no_cell_becomes_a_formula(tmp_path):
    texts = ["=1+1", "+a", "-a", "@a", " =a", "\t=a", "a;=b", "a\n=b", "\x07=a"]
    text = csv_text(["=h"], [[one] for one in texts])
    for separator in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    write_sheet(tmp_path / "a.xlsx", ["=h"], [[one] for one in texts])
    column = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A"]
    assert {cell.data_type for cell in column} == {"s"}
    assert column[1].value == "=1+1"


def test_files_beyond_the_limits_are_refused(tmp_path, read, monkeypatch):
    with pytest.raises(ValueError, match="more than the 200,000 rows"):
        read(CLEAN + "1\n" * grids.MAX_ROWS)
    with pytest.raises(ValueError, match="larger than the 20 MB"):
        read(bytes(grids.MAX_BYTES + 1))
    workbook(tmp_path / "a.xlsx", [[1]] * 12)
    monkeypatch.setattr(grids, "MAX_ROWS", 10)
    with pytest.raises(ValueError, match="more than the 10 rows"):
        read_sheet(tmp_path / "a.xlsx", SPACE, OUTPUTS)
    monkeypatch.setattr(grids, "MAX_UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(10**6 + 1))
    with pytest.raises(ValueError, match="unpacks to more than"):
        read_sheet(tmp_path / "a.xlsx", SPACE, OUTPUTS)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["y", "a"], [1, 0.5], [2], [3], [4, 0.25], [None, 0.75]):
        book.active.append(row)
    book.active.merge_cells("B2:B4")
    book.save(tmp_path / "s.xlsx")
    sheet = read_sheet(tmp_path / "s.xlsx", cof.Space([cof.Real(0, 1, name="a")]), ["y"])
    assert sheet.points.ravel().tolist() == [0.5, 0.5, 0.5, 0.25] and sheet.waiting == [6]
