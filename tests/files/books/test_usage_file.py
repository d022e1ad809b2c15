import io
import zipfile
from datetime import date

import pytest

from tests.files.books.sheets import HEADER, summary, usage, workbook
from ventwatch.errors import InputError

HEADERS = ["date", "facility", "material", "amount", "unit"]
STOCK = "Month,Facility,Material,Beginning inventory,Purchased,Ending inventory,Unit\n"


def test_ordinary_spellings():
    found = usage(
        "Solvent log\n\nDate,Facility,Material,Qty,UOM,Kind,Notes,Lot\n"
        '1/31/2025,UNDERTREAD CEMENTER,cement,"1,400.10",Pounds,,first,17\n'
        "2/3/2025,wiping,Cement,0.1,liters,Waste,,\n"
        "2/3/2025,wiping,Cement,0.1,liters,Waste,,\n"
        "Feb 2025,undertread,tires,52000,ea,count,,\n"
        "2025-02,cleanup,VOC,9,lbs,emitted,,\n"
    )
    assert summary(found) == [
        "2025-01-31 undertread used Cement 1400.1 lb",
        "2025-02-03 cleanup waste Cement 0.1 L",
        "2025-02-03 cleanup waste Cement 0.1 L",
        "2025-02 undertread count 52000",
        "2025-02 cleanup emitted voc 9 lb",
    ]
    assert (found.rows[0].line, found.rows[0].note) == (4, "first; Lot: 17")
    assert found.warnings == []


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("3/2026", "2026-03"),
        ("Jan-25", "2025-01"),
        ("March 2026", "2026-03"),
        ("02-Mar-26", "2026-03-02"),
        ("31.03.2026", "2026-03-31"),
        ("3/31/26 11:59 PM", "2026-03-31"),
        ("2026-03-02T06:00:00", "2026-03-02"),
    ],
)
def test_dates(written, read):
    assert usage(f"{HEADER}{written},cleanup,Cleaner,5,kg,\n").rows[0].date_text == read


def test_the_order_of_a_date_is_not_guessed():
    text = f"{HEADER}3/4/2026,cleanup,Cleaner,5,kg,\n"
    with pytest.raises(InputError, match=r"row 2, column 'date'.*--date-order dmy or --date-order mdy"):
        usage(text)
    assert usage(text, date_order="dmy").rows[0].date_text == "2026-04-03"


@pytest.mark.parametrize("from_1904", [False, True])
def test_a_cell_that_shows_a_month_is_a_month(from_1904):
    dates = [(date(2026, 3, 1), 17), (date(2026, 4, 1), "[$-409]mmmm\\ yyyy;@"), date(2026, 3, 2)]
    rows = [[None, day, "cleanup", "Cleaner", 5, "kg"] for day in dates]
    found = usage(workbook({"U": [[], [None, *HEADERS], *rows]}, date_1904=from_1904))
    assert [(row.line, row.date_text) for row in found.rows] == [(3, "2026-03"), (4, "2026-04"), (5, "2026-03-02")]


def test_the_first_of_a_month():
    rows = ",facility,material,Amount (lb)\n2026-03-01,cleanup,Cleaner,5\n"
    assert summary(usage("month" + rows)) == ["2026-03 cleanup used Cleaner 5 lb"]
    assert "first of a month" in usage("date" + rows).warnings[0]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("25-Jan,cleanup,Cleaner,5,kg,", "row 2, column 'date'.*not a date"),
        ("46083,cleanup,Cleaner,5,kg,", "format the column as dates"),
        (",,,5,,", "row 2, column 'date'.*needs a date"),
        ("2026-03,,Cleaner,5,kg,", "row 2, column 'facility': missing"),
        ("2026-03,cleanup,,5,kg,", "row 2, column 'material': missing"),
        ("2026-03,cleanup,Cleaner,,kg,", "row 2, column 'amount': missing"),
        ("2026-03,cleanup,Cleaner,inf,kg,", "row 2, column 'amount'.*not a number"),
        ("2026-03,cleanup,Cleaner,(5),kg,", "row 2, column 'amount'.*negative"),
        ('2026-03,cleanup,Cleaner,"1,500",kg,', "--decimal"),
        ("2026-03,cleanup,Cleaner,5,gal,", "row 2, column 'unit'.*no density"),
        ("2026-03,cleanup,Cleaner,5,kg,wsate", "row 2, column 'kind'.*'waste'"),
        ("2026-03,cleanup,Cleaner,5,kg,,x", "row 2.*more cells"),
        ("2026-03,cleanup,Clea\0ner,5,kg,", "not text"),
        ("", "no usage"),
    ],
)
def test_refusals(row, said):
    with pytest.raises(InputError, match=said):
        usage(f"{HEADER}{row}\n")


def test_a_formula_with_no_value_is_not_an_empty_cell():
    rows = [STOCK.strip().split(","), ["2026-03", "cleanup", "Cleaner", 9, "=5*55", 4, "kg"]]
    original = zipfile.ZipFile(io.BytesIO(workbook({"U": rows})))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for part in original.namelist():
            copy.writestr(part, original.read(part).replace(b"</f><v>0</v>", b"</f><v/>"))
    with pytest.raises(InputError, match="row 2, column 'Purchased': '#UNCALCULATED'"):
        usage(content.getvalue())


def test_totals_and_remarks_are_left_out_aloud():
    found = usage(
        f"{HEADER}2026-03,cleanup,Total Solvent,5,kg,\n,cleanup Total,,5,,\n{HEADER}"
        "2026-03,Total,,5,kg,\nGrand total,,,5,,\nPrepared by Ann\n"
    )
    assert summary(found) == ["2026-03 cleanup used Total Solvent 5 kg"]
    assert found.warnings == [
        "u: rows 3, 5, 6 are left out, as a total.",
        "u: row 7 is left out, as a heading or remark with no amount.",
    ]


@pytest.mark.parametrize("header", ["type", "knid", "Transaction type"])
def test_kinds_under_another_header(header):
    assert usage(f"{','.join(HEADERS)},{header}\n2026-03,cleanup,Cleaner,5,kg,waste\n").rows[0].kind == "waste"


@pytest.mark.parametrize(
    ("header", "cell", "said"),
    [("type", "hazardous waste", "counts as use"), ("Waste (kg)", "2", "does not count"), ("notes", "Total", "Total")],
)
def test_a_note_that_may_have_been_meant_to_count(header, cell, said):
    [warning] = usage(f"{','.join(HEADERS)},{header}\n2026-03,cleanup,Cleaner,5,kg,{cell}\n").warnings
    assert said in warning


def test_a_long_note_is_cut():
    assert len(usage(f"{','.join(HEADERS)},notes\n2026-03,cleanup,Cleaner,5,kg,{'x' * 900}\n").rows[0].note) == 500


def test_a_sheet_for_each_month():
    sheets = {
        "Materials": [["material", "voc_percent"], ["Cleaner", 100]],
        "Jan": [HEADERS, ["1/2/2026", "cleanup", "Cleaner", 1, "kg"]],
        "Feb": [HEADERS, ["2/20/2026", "cleanup", "Cleaner", 2, "kg"]],
        "Mar": [HEADERS],
        "Summary": [HEADERS, ["2026-01", "cleanup", "Cleaner", 1, "kg"]],
    }
    found = usage(workbook(sheets))
    assert [(row.date_text, row.note) for row in found.rows] == [
        ("2026-01-02", "Sheet: Jan"),
        ("2026-02-20", "Sheet: Feb"),
    ]
    assert "'Summary' is left out" in found.warnings[0]
    sheets["Feb"][0] = ["date", "facility", "material", "amuont", "unit"]
    assert "sheet 'Feb', row 1: no column is headed amount" in usage(workbook(sheets)).refusal


def test_stocks():
    assert summary(usage(f"{STOCK}2026-03-31,cleanup,Cement,110.5,,95,gal\n")) == [
        "2026-03 cleanup opening Cement 110.5 gal",
        "2026-03 cleanup used Cement 0 gal",
        "2026-03 cleanup closing Cement 95 gal",
    ]
    assert summary(usage(f"{HEADER}2026-03-31,cleanup,Cement,9,gal,closing\n")) == [
        "2026-03 cleanup closing Cement 9 gal"
    ]


def test_the_use_that_a_stock_sheet_works_out_is_checked_and_not_counted():
    text = "month,facility,material,opening,purchases,closing,unit,used\n2026-03,cleanup,Cement,10,55,5,gal,"
    assert sum(row.sign * row.amount for row in usage(text + "60").rows) == 60
    with pytest.raises(InputError, match=r"column 'used': it is 50, but .* is 60"):
        usage(text + "50")


@pytest.mark.parametrize(("stocks", "said"), [("10,5,20", "is -5"), ("10,5,", "closing stock is missing")])
def test_wrong_stocks(stocks, said):
    with pytest.raises(InputError, match=f"row 2, column 'Ending inventory'.*{said}"):
        usage(f"{STOCK}2026-03,cleanup,Cement,{stocks},gal\n")
