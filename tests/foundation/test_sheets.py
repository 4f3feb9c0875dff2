import csv
import io
from datetime import time
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook, load_workbook

from foundation.sheets import cells
from foundation.sheets.csv_files import write_csv
from foundation.sheets.headers import Column
from foundation.sheets.reading import read_file, read_sheet
from foundation.sheets.refusals import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES, SheetError
from foundation.sheets.xlsx_files import write_xlsx

COLUMNS = [Column("name", ["nom"], True), Column("rank", ["priorité"], True), Column("environment")]
CLEAN = "name,rank\nCôte d\u2019Ivoire,1\nSénégal,2\n"
ROWS = [{"name": "Côte d\u2019Ivoire", "rank": "1"}, {"name": "Sénégal", "rank": "2"}]
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "'=1", "''=1", "a;=1", "a\n=1", 'a;"=1', "a\t'@b"]


def workbook(*rows, change=lambda sheet: None):
    book, output = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(output)
    return output.getvalue()


def archive(content):
    output = io.BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as packed:
        packed.writestr("xl/sharedStrings.xml", content)
    return output.getvalue()


def two_tables(sheet):
    sheet.parent.copy_worksheet(sheet)


def far_right(sheet):
    for row in range(3, 30):
        sheet.cell(row, 16_000, "x")


def read(content):
    return read_sheet(read_file(io.BytesIO(content)), COLUMNS).rows


SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "semicolons": CLEAN.replace(",", ";").encode(),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old Mac lines": CLEAN.replace("\n", "\r").encode(),
    "French header": CLEAN.replace("name,rank", "NOM,Priorite ").encode(),
    "spaces": CLEAN.replace(",", "\xa0 , ").encode(),
    "empty rows": ("\n" + CLEAN.replace("\n", ",\n,,\n \n")).encode(),
    "title": ("Routes, mai, 2030\n\n" + CLEAN.replace(",", ";")).encode(),
    "decomposed accents": CLEAN.replace("é", "e\u0301").encode(),
    "xlsx": workbook(
        ["Title"], [], [None, "Nom", "Rank"], *([None, r["name"], float(r["rank"])] for r in ROWS)
    ),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(name):
    assert [(row.cells, row.problems) for row in read(SAVED[name])] == [(row, []) for row in ROWS]


def test_rows_are_numbered_as_the_spreadsheet_shows_them():
    text = b'sep=;\nTitle\n\nname;rank\n"two\nlines";1\n\nlast;2\n'
    book = workbook(["Title"], [], ["name", "rank"], ["two\nlines", 1], [], ["last", 2])

    assert [row.number for row in read(text)] == [row.number for row in read(book)] == [4, 6]


REFUSED = {
    "The file is empty": b" \n",
    "no rows below": b"name,rank\n",
    "No header.*name, rank": b"a,b\n1,2\n",
    "Row 2: The column rank is missing": b"Title\nname\nx\n",
    "rank is there twice": b"name,rank,priorite\nx,1,2\n",
    "Did you mean environment": b"name,rank,enviroment\nx,1,sandbox\n",
    "Row 2: A quote": b'name,rank\n"x,1\ny,2\n"z",3\n',
    "Line 3 has unreadable": "name,rank\né,1\n".encode() + "é,2\n".encode("cp1252"),
    "old .xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "damaged": SAVED["xlsx"][:900],
    "is not XLSX": archive("not a workbook"),
    "Several sheets": workbook(["name", "rank"], ["x", 1], change=two_tables),
    "larger than 2 MB": b"x" * (MAX_BYTES + 1),
    "more than 5000 rows": b"name,rank\n" + b"x,1\n" * (MAX_ROWS + 1),
    "rows. Split it": b"\n" * MAX_BYTES,
    "unpacks to more than 10 MB": archive(" " * (MAX_UNPACKED_BYTES + 1)),
    "more than 300000 cells": workbook(["name", "rank"], change=far_right),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(cause):
    with pytest.raises(SheetError, match=cause):
        read(REFUSED[cause])


def test_a_cell_that_would_be_misread_is_a_problem_of_its_row():
    formulas = read(workbook(["name", "rank"], ["=B9", 1], ["x", "#N/A"]))
    [spilt] = read(b"name,rank\nOrange, the new one,1\n")

    assert [row.problems for row in formulas] == [
        ["Row 2, name: The formula has no result (=B9). Type the value."],
        ["Row 3, rank: The formula has no result (#N/A). Type the value."],
    ]
    assert "Row 2: “1” is under no column" in spilt.problems[0]


def test_a_merged_cell_counts_for_each_of_its_rows():
    rows = [["name", "rank", "environment"], ["a", 1, "sandbox"], ["b", 2], ["c", 3]]
    book = workbook(*rows, change=lambda sheet: sheet.merge_cells("C2:C3"))

    assert [row.cells["environment"] for row in read(book)] == ["sandbox", "sandbox", ""]


def test_cells_are_read_as_people_type_them():
    numbers = {"1.0": 1, "1,00": 1, "1\u202f500": 1500, "1,500.00": 1500, "1.500.000": 1_500_000}
    numbers |= {"1E+00": 1, "1,50E+02": 150, "\uff11": 1}
    times = {"8:30": time(8, 30), "22h": time(22), "12:05:00 AM": time(0, 5), "": None}

    assert {text: cells.whole_number(text) for text in numbers} == numbers
    assert {text: cells.time_of_day(text) for text in times} == times
    assert all(map(cells.yes_or_no, ["Oui", "VRAI", "yes", "TRUE", "1", "1.0"]))
    assert not any(map(cells.yes_or_no, ["Non", "FAUX", "no", "False", "0", "0,0"]))


@pytest.mark.parametrize(
    "text", ["1.000", "1,000", "1.5", "1.23457E+11", "1.5E+00", "-1", "1 2", "²"]
)
def test_a_doubtful_number_is_not_guessed(text):
    with pytest.raises(ValueError, match="Write digits only"):
        cells.whole_number(text)


def test_exported_text_is_never_a_formula_and_reads_back_unchanged():
    texts = [*FORMULAS, "#N/A", "'plain", "007", "_x000D_", "a\x01b"]
    rows = [[text, 1] for text in texts]
    text = b"".join(write_csv(["name", "rank"], rows))
    book = write_xlsx("rows", ["name", "rank"], rows)

    for delimiter in ",;\t":
        opened = csv.reader(io.StringIO(text.decode("utf-8-sig")), delimiter=delimiter)
        assert not [
            cell for row in opened for cell in row if cell.lstrip().startswith(tuple("=+-@"))
        ]
    assert {cell.data_type for cell in load_workbook(io.BytesIO(book)).active["A"]} == {"s"}
    for content in (text, book):
        assert [row.cells["name"] for row in read(content)] == texts
