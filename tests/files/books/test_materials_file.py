import io
from datetime import date

import pytest
import xlwt

from tests.files.books.sheets import workbook
from ventwatch.errors import InputError
from ventwatch.files.books.materials_file import read_materials
from ventwatch.files.options import FileOptions


def materials(content):
    return read_materials("m", content.encode() if isinstance(content, str) else content, FileOptions())


def test_revisions_ranges_and_empty_columns():
    found = materials(
        "Our materials\n\nMaterial,From,Density (lb/gal),VOC %,Toluene (CAS 108\u201388\u20133) %,71-43-2,Supplier\n"
        "Cement,,6.25,90 %,<0.1,,Acme; Ohio\n,,,,,,\nCement,4/15/2026,,85-95,1-5,,\n"
    )
    first, second = found.sheets
    assert found.hap_names == {"108-88-3": "Toluene", "71-43-2": ""}
    assert (first.pounds_per_gallon, first.voc_percent, first.notes) == (6.25, "90", "Supplier: Acme; Ohio")
    assert [(hap.cas, hap.percent) for hap in first.haps] == [("108-88-3", "<0.1")]
    assert (second.applies_from, second.voc_percent) == (date(2026, 4, 15), "85-95")
    assert found.warnings == []


def test_decimal_commas():
    [sheet] = materials("material;grams_per_litre;voc_percent;108-88-3\nCement;750,5;90,5;0,1-0,5\n").sheets
    assert (sheet.grams_per_litre, sheet.voc_percent, sheet.haps[0].percent) == (750.5, "90.5", "0.1-0.5")


def test_a_semicolon_in_a_note_is_no_delimiter():
    assert materials("material,voc_percent,notes\nCement,90,new; thicker\n").sheets[0].notes == "new; thicker"


def test_bases():
    header = "material,pounds_per_gallon,voc_percent,108-88-3,basis,hap_basis,density_basis\n"
    [sheet] = materials(header + "Cement,6,90,6,Method 24,M311,weighed\n").sheets
    assert (sheet.voc_basis, sheet.haps[0].basis, sheet.density_basis) == ("method_24", "method_311", None)
    assert sheet.notes == "density_basis: weighed"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("material,voc_percent\nCement,\n", "row 2, column 'voc_percent': missing"),
        ("material,voc_percent\n,90\n", "row 2, column 'material': missing"),
        ("material,voc_percent\nCement,101\n", "row 2, column 'voc_percent'.*at most 100"),
        ("material,voc_precent\nCement,90\n", "no column 'voc_percent' among material, voc_precent"),
        ("material,voc_percent\nCement,90\ncement,80\n", "row 3.*also in m, row 2"),
        ("material,voc_percent,g/L\nCement,90,0\n", "row 2, column 'g/L'.*more than 0"),
        ("material,voc_percent,108-88-4\nCement,90,1\n", "row 1, column '108-88-4'.*check digit"),
        ("material,voc_percent,108-88-3,A 108-88-3\nCement,90,1,1\n", "has 108-88-3 too"),
        ("material,voc_percent,9/2/1975\nCement,90,1\n", "turned into a date"),
        ("material,voc_percent,Toluene 108883\nCement,90,1\n", "mistyped"),
        ("material,voc_percent,108-88-3 (ppm)\nCement,90,1\n", "percent by mass"),
        ("material,voc_percent,108-88-3\nCement,90,5-Jan\n", "row 2, column '108-88-3'.*is a date"),
        ("material,voc_percent\n", "no material under the header"),
    ],
)
def test_refusals(text, said):
    with pytest.raises(InputError, match=said):
        materials(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("material,voc_percent,form\nCement,90,2026-04-01\n", "head it from"),
        ("material,voc_percent,density\nCement,90,6\n", "head it pounds_per_gallon or grams_per_litre"),
        ("material,voc_percent,Toluene\nCement,90,6\n", "CAS number"),
        ("material,voc_percent,Glycol ethers\nCement,90,1-5\n", "CAS number"),
        ("material,voc_percent\nCement,0.9\nCleaner,1\n", "0.9 stands for 90 %"),
        ("material,voc_percent\nCement,90\nCement.,80\n", "two materials"),
    ],
)
def test_warnings(text, said):
    [warning] = materials(text).warnings
    assert said in warning


def test_a_workbook_is_read_as_it_is_shown():
    rows = [["A", (0.9, 9)], ["B", (0.07, "0.0%")], ["C", 0.5], ["D", (12, '0"%"')], ["E", ("1-5", 9)]]
    found = materials(workbook({"M": [["material", "voc_percent"], *rows]}))
    assert [sheet.voc_percent for sheet in found.sheets] == ["90", "7", "0.5", "12", "1-5"]
    assert found.warnings == []


def test_an_old_workbook_is_read_as_it_is_shown():
    book = xlwt.Workbook()
    sheet = book.add_sheet("M")
    sheet.write(0, 0, "material")
    sheet.write(0, 1, "voc_percent")
    sheet.write(1, 0, "Cement")
    sheet.write(1, 1, 0.9, xlwt.easyxf(num_format_str="0%"))
    content = io.BytesIO()
    book.save(content)
    assert materials(content.getvalue()).sheets[0].voc_percent == "90"


def test_a_range_that_a_workbook_turned_into_a_date():
    with pytest.raises(InputError, match=r"row 2, column 'voc_percent'.*is a date"):
        materials(workbook({"M": [["material", "voc_percent"], ["Cement", (date(2026, 1, 5), 16)]]}))


def test_a_sheet_of_usage_that_copies_the_voc_is_not_read():
    log = [["date", "facility", "material", "amount", "unit", "VOC %"], ["2026-03", "cleanup", "Cement", 5, "kg", 80]]
    found = materials(workbook({"Log": log, "M": [["material", "voc_percent"], ["Cement", 90]]}))
    assert [sheet.voc_percent for sheet in found.sheets] == ["90"]
