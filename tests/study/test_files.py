"""From a file's bytes to its columns and row numbers."""

import datetime
import zipfile

import openpyxl
import pytest

from relistan.errors import InputError
from relistan.study import cells, files, workbook
from relistan.study.dialect import Dialect
from relistan.study.table import read_table

CLEAN = "unit,hours,failures\nA,1250.5,1\nB,980,3\nC,40,0\n"
SEMICOLONS = "unit;hours;failures\nA;1.250,5;1\nB;980;3\nC;40;0\n"


@pytest.fixture
def read(tmp_path):
    def read(content, expected=(), **keys):
        path = tmp_path / "pumps.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, Dialect(**keys), expected)

    return read


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        saved = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = saved.create_sheet(title)
            for row in rows:
                sheet.append(row)
        saved.save(tmp_path / "pumps.xlsx")
        return tmp_path / "pumps.xlsx"

    return book


@pytest.mark.parametrize("expected", [(), ("hours", "failures")])
@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (CLEAN, [2, 3, 4]),
        (CLEAN.replace("\n", "\r"), [2, 3, 4]),
        (CLEAN.replace("\n", "\r\r\n"), [2, 3, 4]),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), [2, 3, 4]),
        (CLEAN.replace(",", " | "), [2, 3, 4]),
        (CLEAN.replace(",", "   "), [2, 3, 4]),
        (CLEAN.replace(",", "\u00a0, ").upper(), [2, 3, 4]),
        (CLEAN.replace("\n", ",\n"), [2, 3, 4]),
        (CLEAN.replace("3\n", "3,,\n"), [2, 3, 4]),
        (CLEAN.replace(",", ",,"), [2, 3, 4]),
        (CLEAN.replace("1250.5", '"1,250.5"'), [2, 3, 4]),
        (CLEAN.replace("\nB", "\n\n,,\nB") + ",,\n\n", [2, 5, 6]),
        (CLEAN.replace("\nB", "\nUnit,Hours,Failures\nB"), [2, 4, 5]),
        ("Pumps\n\n" + CLEAN, [4, 5, 6]),
        ("Pump data,,\nExported:,2024-01-05,\nBy:,Ann,\n" + CLEAN, [5, 6, 7]),
        ("Pump data, plant A, north side\n" + CLEAN, [3, 4, 5]),
        (SEMICOLONS, [2, 3, 4]),
        ("sep=;\n" + SEMICOLONS, [3, 4, 5]),
        ("Pumps, plant A\nAnn, Bob\n" + SEMICOLONS, [4, 5, 6]),
        ('unit,hours,failures,note\nA,1250.5,1,"two\nlines"\nB,980,3,5" pipe\nC,40,0\n', [2, 3, 4]),
        ("unit,hours,failures,note\nA,1250.5,1,a;b\nB,980,3,c;d\nC,40,0,e;f\n", [2, 3, 4]),
        (",unit,hours,failures\n0,A,1250.5,1\n1,B,980,3\n2,C,40,0", [2, 3, 4]),
        ("unit,hours,failures,2023,2024\nA,1250.5,1,0,1\nB,980,3,2,1\nC,40,0,0,0", [2, 3, 4]),
    ],
)
def test_every_form_gives_the_clean_table(read, content, rows, expected):
    table = read(content, expected)
    assert table.labels("unit").tolist() == ["A", "B", "C"]
    assert table.numbers("hours").tolist() == [1250.5, 980, 40]
    assert table.counts("failures").tolist() == [1, 3, 0]
    assert table.rows.tolist() == rows


@pytest.mark.parametrize("content", ["hours\n1,5\n20\n", "Pumps, A\n\nhours\n1,5\n20", "run hours\n1,5\n20,0\n"])
def test_one_column_with_decimal_commas(read, content):
    table = read(content)
    assert table.numbers(table.columns[0]).tolist() == [1.5, 20]


def test_a_table_of_text_keeps_its_first_row(read):
    table = read("Autopsy\nsystem,component,status\nA,pump,failed\nA,valve,ok\n")
    assert (table.columns, len(table)) == (["system", "component", "status"], 2)


def test_a_label_that_is_also_a_column_name_is_not_the_header(read):
    assert read("time,status\n10,failed\n20,ok\n", ["hours", "failed"]).columns == ["time", "status"]


def test_skipped_rows_are_noted(read):
    notes = read("Pumps\n" + CLEAN + CLEAN).notes
    assert "title: row 1" in notes[0]
    assert "header: row 6" in notes[1]
    assert "Row 2" in read('unit,hours\n",1\n",2\nC,3\n').notes[0]


def test_keys_override_what_is_detected(read):
    assert read("a:b\nc:d\n1:2\n", delimiter=":", header_row=2).columns == ["c", "d"]


def test_a_duplicate_header_matters_only_if_used(read):
    table = read("note,hours,note,T,t\na,1,b,2,3\n")
    assert [table.numbers(column)[0] for column in ("hours", "T", "t")] == [1, 2, 3]
    with pytest.raises(InputError, match="2 columns named 'note'"):
        table.labels("note")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("unit,hours\n\n", "no rows"),
        ("1,2\n3,4\n", "row 1.*column names"),
        (CLEAN.replace("980", "1,980"), "row 3.*beyond the last column"),
        (CLEAN.replace("980", "1,980").replace("\n", ",\n"), "row 3.*beyond the last column"),
        (CLEAN.replace("B", '"B'), "row 3.*quotation"),
        (CLEAN.replace("B", '"B').replace("C", '"C"'), "row 3.*quotation"),
        (CLEAN + "\nGrand total:,2270.5,4\n", "row 6.*totals"),
        (CLEAN + "SUM,,9\nD,1,1\n", "row 5.*totals"),
        (CLEAN + "Plant A total,2270.5,4\nD,1,1\n", "row 5.*totals"),
        (CLEAN + ",2270.5,4\n", "row 5.*totals"),
        (SEMICOLONS + ";2.270,5;4\n", "row 5.*totals"),
        ("hours,unit\n1,A\n2,B\n3,Total\n", "row 4.*totals"),
        ("unit,hours\nA,1\nB,2\nTotal,3\nC,4\nD,5\nTotal,9\n", "row 4.*totals"),
        ("unit,hours\nA,1\nSubtotal,1\nC,4\nSubtotal,4\n", "row 3.*totals"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"\.xls"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        ("<html><table></table></html>", "HTML"),
    ],
)
def test_refusals_name_the_place(read, content, message):
    with pytest.raises(InputError, match=f"pumps.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "unit,damage,hours\nA,partial,5\nB,total,7\nC,total,9\n",
        "damage,hours\ntotal,5\npartial,7\ntotal,9\n",
        "mode,hours\nleak,5\nsump,7\nTotal loss,9\n",
        "unit,hours\nA,5\nB,7\n,9\n",
        "hours,failed,note\n5,1,\n7,1,\n12,0,\n",
        "hours,failed,upper\n5,1,6\n7,1,8\n12,0,\n",
    ],
)
def test_data_that_resemble_totals_are_kept(read, content):
    assert len(read(content)) == 3


def test_a_missing_file_suggests_its_neighbour(read, tmp_path):
    read(CLEAN)
    with pytest.raises(InputError, match=r"Did you mean 'pumps\.csv'"):
        read_table(tmp_path / "pump.csv")


@pytest.mark.parametrize(
    ("module", "limit"), [(cells, "MAX_ROWS"), (cells, "MAX_COLUMNS"), (cells, "MAX_CELLS"), (files, "MAX_FILE_BYTES")]
)
def test_limits(read, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="limit"):
        read(CLEAN)


def test_workbook_cells_keep_their_types(book):
    rows = [["Pumps"], [], [None, "unit", "hours", "failed", "start"]]
    rows += [[None, "007", 1.234, True, datetime.date(2024, 1, 2)], [None, 8, 0, False, datetime.date(2024, 3, 4)]]
    path = book(data=rows)
    saved = openpyxl.load_workbook(path)
    saved["data"]["B5"].number_format = "000"
    saved.save(path)
    table = read_table(path)
    assert table.rows.tolist() == [4, 5]
    assert table.labels("unit").tolist() == ["007", "008"]
    assert table.numbers("hours").tolist() == [1.234, 0]
    assert table.flags("failed").tolist() == [True, False]
    assert str(table.dates("start")[0]).startswith("2024-01-02")


def test_the_sheet_is_chosen_by_its_columns(book):
    data = [["hours"], [1], [2]]
    path = book(cover=[["Report"], ["by Ann"]], data=data)
    assert len(read_table(path)) == len(read_table(path, expected=["hours"])) == 2
    assert "cover" in read_table(path).notes[0]
    path = book(north=data, south=[*data, [3]])
    with pytest.raises(InputError, match=r"north, south.*`sheet`"):
        read_table(path, expected=["hours"])
    assert len(read_table(path, Dialect(sheet="South"))) == 3
    with pytest.raises(InputError, match="Did you mean 'south'"):
        read_table(path, Dialect(sheet="suth"))


def test_a_formula_gives_its_saved_result_and_is_never_blank(book, tmp_path):
    path = book(data=[["hours", "upper"], [1, "=A2*2"]])
    with pytest.raises(InputError, match=r"row 2.*no saved result"):
        read_table(path).numbers("upper", blank=0)
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as target:
        for member in source.namelist():
            xml = source.read(member)
            for empty in (b"<v />", b"<v/>", b"<v></v>"):
                xml = xml.replace(empty, b"<v>2</v>")
            target.writestr(member, xml)
    assert read_table(tmp_path / "saved.xlsx").numbers("upper").tolist() == [2]


def test_the_unpacked_size_of_a_workbook_is_limited(book, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_UNZIPPED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks"):
        read_table(book(data=[["hours"], [1]]))


@pytest.mark.parametrize("marker", ["n/a", "#N/A", "#DIV/0!", "#NAME?"])
def test_a_first_row_without_a_value_is_not_the_header(read, marker):
    table = read(f"Serial No,Hours,Status\nA1,{marker},ok\nA2,5,failed\nA3,7,ok\n")
    assert (table.columns, len(table)) == (["Serial No", "Hours", "Status"], 3)
