"""A workbook gives what the spreadsheet shows. The expected texts are those of LibreOffice."""

import io
import re
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from followship.common.errors import InputError
from followship.inputs.cells.workbook import read_sheet
from followship.inputs.spec import Dialect

pytestmark = pytest.mark.filterwarnings("ignore::followship.common.input_warnings.InputWarning")

NOON = datetime(2021, 3, 1, 17, 6, 9)
PLACEHOLDER = (rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")


def workbook(rows, *swaps, merged=(), hidden=(), **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    for cell, format in formats.items():
        book.active[cell].number_format = format
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for pattern, replacement in swaps:
                part = re.sub(pattern, replacement, part)
            new.writestr(name, part)
    return edited.getvalue()


def arcs(reading):
    network, names = reading.network, reading.network.names
    pairs = zip(network.sources, network.targets, strict=True)
    return " ".join(sorted(f"{names[u]}>{names[v]}" for u, v in pairs))


def test_cells_are_read_as_they_are_shown():
    cases = [
        (7, "000", "007"),
        (1234, "000", "1234"),
        (7, r"\P\-00", "P-07"),
        (7, '"ID "General', "ID 7"),
        (123456789, "000-00-0000", "123-45-6789"),
        (1.1, "0.00", "1.10"),
        (1.1, "0.0#", "1.1"),
        (1 / 3, "General", "0.333333333333333"),
        (0.256, "0.0%", "25.6%"),
        (True, "General", "TRUE"),
        (NOON, "yyyy-mm-dd", "2021-03-01"),
        (NOON, "dd/mm/yyyy hh:mm", "01/03/2021 17:06"),
        (NOON, "m/d/yy h:mm AM/PM", "3/1/21 5:06 PM"),
        (NOON, r"[$-409]mmmm\ d\,\ yyyy;@", "March 1, 2021"),
        (time(0, 6, 3), "mm:ss", "06:03"),
        (timedelta(hours=30), "[h]:mm:ss", "30:00:00"),
        ("Bob_x000D_", "General", "Bob"),
        ("#REF!", "General", "#REF!"),
    ]
    formats = {f"A{line}": format for line, (_, format, _) in enumerate(cases, 1)}
    content = workbook([case[:1] for case in cases], **formats)
    table = read_sheet(content, Dialect(records=True))
    assert [row.cells[0] for row in table.sample] == [shown for _, _, shown in cases]


@pytest.mark.parametrize("format", ["#,##0.00", "$#,##0.00", "0.0%", '0.0" kg"', "0.00E+00"])
def test_an_amount_keeps_its_value(read, format):
    matrix = [[None, "a", "b"], ["a", 0, 1234.5], ["b", 0, 0]]
    reading = read(workbook(matrix, C2=format))
    assert (reading.network.weights.tolist(), reading.warnings) == ([1234.5], ())


def test_a_cell_that_shows_less_than_it_holds_is_named_only_if_it_is_used(read):
    rows = [["from", "to", "weight", "pay"], ["a", "b", 0.4, 9.5], ["b", NOON, 1, 1]]
    reading = read(workbook(rows, C2="0"))
    assert "C2 shows a rounded number, but holds 0.4" in reading.warnings[0]
    assert "B3 shows 1-Mar" in read(workbook(rows, B3="d-mmm")).warnings[0]
    assert read(workbook(rows, D2="0")).warnings == ()


def test_a_merged_cell_belongs_to_each_row_beside_it(read):
    rows = [["Our teams"], [], ["manager", "employee"], ["Ada", "Bo"], [None, "Cy"], ["Bo", "Di"]]
    assert arcs(read(workbook(rows, merged=["A1:B2", "A4:A5"]))) == "Ada>Bo Ada>Cy Bo>Di"


def test_hidden_rows_are_read_with_a_warning(read):
    content = workbook([["from", "to"], ["a", "b"], ["b", "c"]], hidden=[3])
    assert "give --skip 3" in read(content).warnings[0]
    assert arcs(read(content, skip=3)) == "a>b"


def test_a_strict_workbook(read):
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    content = workbook([["from", "to"], ["a", "b"]], (usual, rb"http://purl.oclc.org/ooxml/\1/"))
    assert arcs(read(content)) == "a>b"


@pytest.mark.parametrize("swaps", [[], [PLACEHOLDER]], ids=["empty", "zero"])
def test_a_formula_with_no_result(read, swaps):
    with pytest.raises(InputError, match="line 3: A formula has no result"):
        read(workbook([["from", "to"], ["a", "b"], ["=B2", "c"]], *swaps))
    marks = workbook([["from", "to", "tie"], ["a", "b", "=1"], ["b", "c", "=0"]], *swaps)
    assert "Formulas in 'tie' have no result" in read(marks).warnings[0]


def test_a_formula_whose_result_is_zero(read):
    calculated = PLACEHOLDER, (rb'fullCalcOnLoad="1"', b"")
    assert arcs(read(workbook([["from", "to"], ["=1-1", 1]], *calculated))) == "0>1"


def test_a_heading_that_is_merged_across_the_columns_gets_a_warning(read):
    rows = [["Advice"], ["source", "target"], ["a", "b"], ["Team B"], ["b", "c"]]
    (warning,) = read(workbook(rows, merged=["A1:B1", "A4:B4"])).warnings
    assert "'Team B' was read as data" in warning
    matrix = [["Advice"], [None, "a", "b"], ["a", 0, 1], ["b", 0, 0]]
    assert read(workbook(matrix, merged=["A1:C1"])).warnings == ()
