"""Error cells in Excel's two binary formats read as they do in an .xlsx."""

import io
import struct
import zipfile
from pathlib import Path

import pytest

from tables import values

HEADINGS = ("date", "typed", "calculated", "unavailable")
REF, DIV0, NA = b"\x17", b"\x07", b"\x2a"


def record(kind, content=b""):
    code = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return code + bytes([len(content)]) + content


def text(value):
    return struct.pack("<I", len(value)) + value.encode("utf-16-le")


def xlsb():
    """Return the table of faults/error_cells.xls, in the records of [MS-XLSB]."""
    formula = struct.pack("<HI2sI", 0, 2, b"\x1c" + DIV0, 0)
    errors = [(3, REF), (11, DIV0 + formula), (3, NA)]
    rows = [[(6, text(heading)) for heading in HEADINGS]]
    for day, count in enumerate([5, 8, None, 9, 4], 1):
        counts = errors if count is None else [(5, struct.pack("<d", count))] * 3
        rows.append([(6, text(f"2021-03-0{day}")), *counts])
    sheet = record(129) + record(148, struct.pack("<4I", 0, 5, 0, 3)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", number))
        for column, (kind, value) in enumerate(row):
            sheet += record(kind, struct.pack("<II", column, 0) + value)
    listing = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Deaths"))
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": relationship("officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": relationship("worksheet", "worksheets/sheet1.bin"),
        "xl/workbook.bin": record(131) + listing + record(144) + record(132),
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def relationship(kind, target):
    kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
    one = f'<Relationship Id="rId1" Type="{kind}" Target="{target}"/>'
    return f"<Relationships>{one}</Relationships>"


@pytest.fixture(params=["xls", "xlsb"])
def book(request):
    xls = Path(__file__).with_name("faults") / "error_cells.xls"
    return xls.read_bytes() if request.param == "xls" else xlsb()


@pytest.mark.parametrize("column", ["typed", "calculated"])
def test_an_error_is_refused_and_never_counted_as_zero(refusal, book, column):
    said = refusal(book, count_column=column, gaps="zero")
    assert "row 4: the count for 2021-03-03, '#ERROR', is not a number" in said


def test_not_available_is_a_blank_and_errors_elsewhere_are_no_matter(reads, book):
    assert values(reads(book, count_column="unavailable")) == [5, 8, None, 9, 4]
    assert values(reads(book, count_column="typed", to_date="2021-03-02")) == [5, 8]
