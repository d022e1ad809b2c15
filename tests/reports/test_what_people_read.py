"""Open points, the filed copy, and the names and figures in reports and commands."""

import io
import json
import re
import zipfile

import pytest

from tests.support.pdfs import text_of
from tests.support.permits import NORMAL, at, varied, write_readings
from ventwatch.history.names import Names
from ventwatch.reports.model import Report
from ventwatch.reports.rendering.formats import render_with_charts

DAYS = "--from", "2026-03-02", "--to", "2026-03-04"
NAMED = (
    ("[devices.rto-1]\n", '[devices.rto-1]\nname = "North oxidizer"\nconfirm_idle_after_days = 0.25\n'),
    ("[devices.rto-1.checks.minimum]\n", '[devices.rto-1.checks.minimum]\nname = "Chamber minimum"\n'),
    ("low = 1400", "low = 1400.123"),
)
# Too cold, then seven hours of downtime, then a stop that nobody has confirmed.
TROUBLED = (
    (300, at(1385.392069)),
    (1140, NORMAL),
    (420, at(te_a=None, te_b=None)),
    (600, at(operating=0)),
    (600, NORMAL),
)
TO_DO = re.compile("confirm the shutdown|explain the downtime|before signing")


@pytest.fixture
def files(tmp_path):
    plant = tmp_path / "plant.toml"
    plant.write_text(varied(*NAMED))
    return plant, write_readings(tmp_path / "data.csv", *TROUBLED)


@pytest.fixture
def report(ventwatch, files, db_target, tmp_path):
    """Gives the file's content, and the command's outcome."""
    assert ventwatch("import", *files, "--db", db_target).status == 0

    def write(requirement, form, *flags):
        out = tmp_path / f"report.{form}"
        chosen = "--requirement", requirement, "--out", out, "--db", db_target
        outcome = ventwatch("report", files[0], *DAYS, *chosen, *flags)
        assert outcome.status == 0, outcome.err
        return out.read_bytes(), outcome

    return write


def workbook_text(content):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        return " ".join(book.read(name).decode() for name in book.namelist() if "worksheets" in name)


def test_each_open_point_has_its_kind_and_device(report):
    made = json.loads(report("permit", "json")[0])
    points = made["open_points"]
    assert [point["text"].replace("North oxidizer", "rto-1") for point in points] == made["unexplained"]
    assert {(point["kind"], point["device"]) for point in points} == {
        ("settings", None),
        *((kind, "rto-1") for kind in ("unjudged", "idle", "excursions", "notices", "downtime", "calibrations")),
        ("settings", "rto-1"),
    }
    assert "North oxidizer: 1 deviation has no cause or corrective action." in [point["text"] for point in points]
    assert "missing_data" in {point["kind"] for point in json.loads(report("neshap", "json")[0])["open_points"]}


@pytest.mark.parametrize("requirement", ["bbb", "neshap"])
@pytest.mark.parametrize(("form", "read"), [("pdf", text_of), ("xlsx", workbook_text)])
@pytest.mark.slow
def test_the_filed_copy_keeps_each_fact_and_drops_the_to_do_list(report, requirement, form, read):
    count = len(json.loads(report(requirement, "json")[0])["unexplained"])
    assert TO_DO.search(read(report(requirement, form)[0]))

    content, outcome = report(requirement, form, "--issue", "--reason", "The agency wants it today")
    filed = read(content)
    assert not TO_DO.search(filed)
    for fact in (
        "nobody has confirmed a shutdown",
        "has no cause or repair",
        "is outside its record",
        "no calibration is on",
    ):
        assert fact in filed
    assert "The agency wants it today" in filed
    assert "Reason given by" in filed
    assert (f"issued with {count} points open" if form == "pdf" else "Points open when issued") in filed
    assert f"The report was issued with {count} points open" in outcome.out
    assert 'Your reason was recorded: "The agency wants it today"' in outcome.out


def test_issuing_needs_no_flag_for_its_reason_and_says_which_was_recorded(report):
    content, outcome = report("bbb", "json", "--issue")
    assert json.loads(content)["issue_reason"]["why"] == "periodic report"
    assert 'No --reason was given, so the reason on record is "periodic report"' in outcome.out


@pytest.mark.slow
def test_a_report_from_an_earlier_release_still_prints_its_points_and_names(report):
    made = json.loads(report("permit", "json", "--issue")[0])
    for key in ("open_points", "qualifications", "issue_reason", "names"):
        del made[key]
    text = text_of(render_with_charts(Report.model_validate(made), "pdf", {}))
    assert "rto-1: 1 deviation has no cause" in text
    assert "Deviation: North oxidizer, Chamber minimum" in text


@pytest.mark.slow
def test_a_pdf_shows_a_limit_one_way_and_keeps_every_digit_for_its_appendix(report):
    text, appendix = text_of(report("permit", "pdf")[0]).split("Appendix")
    assert "not below 1,400.2 °F, a fixed limit" in text
    assert "1,385.4 °F; the limit is 1,400.2 °F" in text
    assert "1,400.123" not in text
    assert "limit 1,400.123 °F" in appendix
    assert "1385.392069" in appendix


def test_commands_show_names_and_their_data_keeps_ids(ventwatch, files):
    shown = ventwatch("check", *files)
    assert re.search(r"North oxidizer +Chamber minimum \(Title V permit 123\) .* 1,400.2 °F +1,385.4 °F", shown.out)
    assert "warning: North oxidizer, Chamber minimum: " in shown.err
    assert "rto-1" not in shown.out
    data = ventwatch("check", *files, "--format", "json").out
    assert "North oxidizer" not in data
    assert "1385.392069" in data


def test_an_id_is_added_where_a_name_is_shared_or_a_command_needs_it():
    names = Names(devices={"a": "Oxidizer", "b": "Oxidizer", "c": "Adsorber", "d": "d"})
    assert [names.device(key) for key in "abcde"] == ["Oxidizer (a)", "Oxidizer (b)", "Adsorber", "d", "e"]
    assert names.in_message("c: run `ventwatch backdate`") == "Adsorber (c): run `ventwatch backdate`"
    assert names.in_message("d rise: not judged") == "d rise: not judged"
