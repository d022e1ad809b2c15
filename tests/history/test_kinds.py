"""Every kind of entry declares all about itself, and is listed, voided and corrected in words."""

import lzma
import re
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pytest
from pydantic.json_schema import GenerateJsonSchema

from tests.history.entry_samples import SAMPLES, SETTINGS, SITE, SIX
from tests.support import surface
from tests.web.test_field_labels import model_named, omissions
from ventwatch.errors import InputError
from ventwatch.history import kinds
from ventwatch.history.corrections import correcting, void_entry
from ventwatch.history.entries import new_entry
from ventwatch.history.kinds import KINDS, Details, base
from ventwatch.history.kinds.traits import Form, Marking, Reporting
from ventwatch.reports.changes import applies_from, changes_since_last_report
from ventwatch.store import catalog, entries
from ventwatch.store.database import Database
from ventwatch.store.entries import Author, Entry
from ventwatch.views.entries.kind_lists import kind_lists
from ventwatch.views.entries.listing import listed_entries

AUTHOR = Author("An engineer", "a test", SIX)
FORMATS = Path(__file__).parents[1] / "store" / "formats"
every_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.details.KIND)


@pytest.fixture(scope="module")
def api():
    """The API's description, without the labels that pydantic would make up from field names."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(GenerateJsonSchema, "field_title_should_be_set", lambda self, schema: False)
        return surface.openapi()


def gaps_in(kind: type[Details], api) -> Iterator[str]:
    for name in Details.__class_vars__:
        if not hasattr(kind, name):
            yield f"it does not declare {name}"
    for name in kind.__abstractmethods__:
        yield f"it has no method {name}"
    if kind.JUDGES and kind.first_minute is Details.first_minute and kind is not kinds.VoidBody:
        yield "it judges, but has no first_minute"
    if kind.PREVIEWS_TIME and kind.minutes_affected is Details.minutes_affected:
        yield "it previews time, but has no minutes_affected"
    if bool(kind.MARKING) != (kind.trend_mark is not Details.trend_mark):
        yield "it needs both MARKING and trend_mark, or neither"
    samples = [sample for sample in SAMPLES if type(sample.details) is kind]
    if not samples:
        yield "it has no sample in entry_samples.py"
    is_correctable = getattr(kind, "CORRECTABLE", False)
    if is_correctable and not all(sample.edit for sample in samples):
        yield "its sample has no edit"
    forms = getattr(kind, "FORMS", ())
    if is_correctable and not forms:
        yield "it can be corrected, but has no form"
    for form in forms:
        yield from gaps_in_form(form, is_correctable, api)


def gaps_in_form(form: Form, is_correctable: bool, api) -> Iterator[str]:
    route = api["paths"].get(f"/api/v1{form.route}", {}).get("post")
    if route is None:
        yield f"there is no route {form.route}"
        return
    if form.model is None:
        return
    model = model_named(route["requestBody"]["content"]["application/json"]["schema"])
    if model != form.model:
        yield f"{form.route} takes {model}, not {form.model}"
    if is_correctable != any(parameter["name"] == "corrects" for parameter in route.get("parameters", ())):
        yield f"CORRECTABLE does not agree with whether {form.route} takes `corrects`"
    models = api["components"]["schemas"]
    yield from omissions(models[model], models, model)


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_is_complete(name, api):
    assert sorted(gaps_in(KINDS[name], api)) == []


def test_every_module_of_kinds_is_imported():
    """A kind in a module that nothing imports would be unknown."""
    modules = [path.stem for path in Path(kinds.__file__).parent.glob("[a-z]*.py")]
    assert [name for name in modules if f"{kinds.__name__}.{name}" not in sys.modules] == []


def test_an_incomplete_kind_is_told_all_that_it_lacks(monkeypatch, api):
    monkeypatch.setattr(base, "KINDS", {})  # so that it does not join the real kinds

    class Inspection(Details):
        KIND = "inspection"
        JUDGES = True
        PREVIEWS_TIME = True
        MARKING = Marking.WHEN_ENTERED
        CORRECTABLE = True
        FORMS = (Form("NewInspection", "/inspections"), Form("NewInspection", "/reports"))

    gaps = sorted(gaps_in(Inspection, api))

    assert "Issuance.first_day: it has no label" in gaps
    assert [gap for gap in gaps if not gap.startswith("Issuance.")] == [
        "/reports takes Issuance, not NewInspection",
        "CORRECTABLE does not agree with whether /reports takes `corrects`",
        "it does not declare ATTACHING",
        "it does not declare FILTER",
        "it does not declare IN_SHIFT",
        "it does not declare LABEL",
        "it does not declare REPORTING",
        "it does not declare VOIDABLE",
        "it has no method applies_from",
        "it has no method noun_phrase",
        "it has no method sentence",
        "it has no sample in entry_samples.py",
        "it judges, but has no first_minute",
        "it needs both MARKING and trend_mark, or neither",
        "it previews time, but has no minutes_affected",
        "there is no route /inspections",
    ]


def test_each_kind_is_under_one_filter_and_planned_tests_are_in_the_shift():
    lists = kind_lists()
    by_label = {choice.label: choice.kinds.split(",") for choice in lists.filters}
    assert sorted(name for names in by_label.values() for name in names) == sorted(KINDS)
    assert by_label["Planned tests, retests and results sent"] == ["test_plan", "retest", "test_results"]
    assert set(KINDS) - set(lists.in_shift.split(",")) == {
        *("access", "attachment", "log", "report"),
        *("material", "usage", "matches", "closing", "term_answer"),
    }


@pytest.fixture
def tx(db):
    """Of a record with a site and one device."""
    db.add_site("riverside")
    with db.writing("riverside") as tx:
        catalog.add_channels(tx, [catalog.ChannelName("rto-1", "combustion", "degC")])
        entries.append(tx, [new_entry(SITE, None, AUTHOR), new_entry(SETTINGS, "rto-1", AUTHOR)])
        yield tx


def enter(tx, details):
    [entry] = entries.append(tx, [new_entry(details, None if details is SITE else "rto-1", AUTHOR)])
    return entry


def listed(tx, entry):
    [row] = listed_entries(tx, [entries.get(tx, entry.number)])
    return row


def in_report(tx):
    return {row.entry: row.what for row in changes_since_last_report(tx, None, 0)}


@every_sample
def test_an_entry_is_listed_in_words(tx, sample):
    details = sample.details
    entry = enter(tx, details)

    row = listed(tx, entry)

    assert row.sentence == sample.sentence
    assert row.label.lower() == details.LABEL.lower()
    assert (row.correction is not None, row.mark is not None) == (details.CORRECTABLE, details.MARKING is not None)
    if row.correction:
        assert row.correction.model in [form.model for form in details.FORMS]
        assert set(row.correction.about) == set(re.findall(r"{(\w+)}", row.correction.route))
    if details is not SITE:  # which has not changed
        assert (entry.number in in_report(tx)) == (details.REPORTING is Reporting.LISTED)


@every_sample
def test_a_void_names_what_it_withdraws_or_is_refused(tx, sample):
    entry = enter(tx, sample.details)
    if not sample.details.VOIDABLE:
        with pytest.raises(InputError, match="only these can be voided"):
            void_entry(tx, entry.number, AUTHOR)
        return

    [void] = entries.append(tx, [void_entry(tx, entry.number, AUTHOR)])

    for words in (listed(tx, void).sentence, in_report(tx)[void.number]):
        assert f"ntry {entry.number} was voided (" in words
        assert sample.called in words
    assert (listed(tx, entry).replaced_by, listed(tx, entry).correction) == (void.number, None)
    assert listed(tx, entry).corrected_by is None
    history = {one.number: one for one in entries.read(tx)}
    assert applies_from(tx, void, history, SITE.zone) == applies_from(tx, entry, history, SITE.zone)


@pytest.mark.parametrize("sample", [one for one in SAMPLES if one.edit], ids=lambda sample: sample.details.KIND)
def test_a_correction_gives_the_old_and_new_values_and_cannot_be_made_twice(tx, sample):
    old = enter(tx, sample.details)
    edited = sample.details.model_copy(update=sample.edit)
    draft = correcting(old.number, lambda tx: [new_entry(edited, old.device, AUTHOR, old)])

    [new] = entries.append(tx, draft(tx))

    assert listed(tx, old).corrected_by == new.number
    for words in (listed(tx, new).remarks[-1], in_report(tx)[new.number]):
        assert sample.called.lower() in words.lower()
        assert words.removesuffix(".").endswith(f": {sample.difference}")
    with pytest.raises(InputError, match="already been corrected or voided"):
        draft(tx)


def test_a_void_that_begins_a_correction_says_what_took_the_entrys_place(tx):
    [failed] = [one.details for one in SAMPLES if getattr(one.details, "calibration", None)]
    points = [{"reference": 800.0, "reading": 801.0}]
    passed = failed.model_copy(update={"calibration": kinds.CalibrationResult(passed=True, points=points)})
    old = enter(tx, failed)

    void, new = entries.append(tx, correcting(old.number, lambda tx: [new_entry(passed, old.device, AUTHOR)])(tx))

    assert listed(tx, old).corrected_by == new.number
    for words in (listed(tx, void).sentence, in_report(tx)[void.number]):
        assert f"was corrected by entry {new.number}: " in words
        assert "which failed by Subpart BBB's tolerance: 820.5 where the reference read 800)" in words
        assert "Subpart BBB from failed to passed; sensor reading at 800 from 820.5 to 801" in words


def test_a_corrected_calibration_names_its_new_tolerance_and_instrument(tx):
    def calibration(tolerance, instrument):
        criterion = {"limit": tolerance, "unit": "ppmv", "citation": "As stated"}
        points = [{"reference": 50.0, "reading": 58.0}]
        result = {
            "passed": tolerance >= 8,
            "points": points,
            "criteria": [criterion],
            "reference_instrument": instrument,
        }
        return kinds.ExclusionBody(kind="calibration", channels=["organics"], calibration=result, start=1, end=2)

    old = enter(tx, calibration(2.5, "Cylinder 7"))
    assert listed(tx, old).correction.values["tolerance"] == 2.5
    draft = correcting(old.number, lambda tx: [new_entry(calibration(10, "Cylinder 9"), old.device, AUTHOR)])

    void, _ = entries.append(tx, draft(tx))

    assert listed(tx, void).sentence.endswith(
        "result from failed to passed; tolerance from 2.5 ppmv to 10 ppmv; "
        "reference instrument from “Cylinder 7” to “Cylinder 9”."
    )


def test_two_entries_that_are_voided_together_do_not_correct_each_other(tx):
    first, second = (enter(tx, kinds.ShutdownBody(start=start, end=start + 5)) for start in (30_000_000, 30_000_100))

    entries.append(tx, [void_entry(tx, entry.number, AUTHOR) for entry in (first, second)])

    assert [listed(tx, entry).corrected_by for entry in (first, second)] == [None, None]


def test_a_damaged_entry_is_said_to_be_so_and_hides_no_other(tx):
    [month] = [sample.details for sample in SAMPLES if isinstance(sample.details, kinds.MonthBody)]
    damaged = enter(tx, month.model_copy(update={"month": month.month | {"count": 0}}))
    sound = enter(tx, month)
    rows = listed_entries(tx, [damaged, sound])
    assert [row.sentence for row in rows] == [
        "This month cannot be read.",
        "The month of Bead line from 2026-01-01 was entered.",
    ]
    assert "Verify the record" in rows[0].warnings[0]


def test_an_entry_of_a_kind_from_a_later_release_is_listed_and_its_void_reported(tx):
    body = {"start": "dawn", "seen_micros": None}
    [entry] = entries.append(tx, [Entry("bag_inspection", "rto-1", AUTHOR, body)])
    [void] = entries.append(tx, [new_entry(kinds.VoidBody(), "rto-1", AUTHOR, entry)])

    row = listed(tx, entry)

    assert row.sentence == "This entry is of the kind “bag_inspection”, which this release of ventwatch does not know."
    assert (row.details, row.voidable, row.attachable, row.correction) == (body, False, False, None)
    assert in_report(tx)[void.number] == "rto-1: entry 3 was voided (an entry of the kind “bag_inspection”)"


@pytest.mark.parametrize("path", sorted(FORMATS.glob("*.db.xz")), ids=lambda path: path.name)
def test_every_entry_that_an_earlier_release_stored_is_worded(path, tmp_path):
    (tmp_path / "old.db").write_bytes(lzma.decompress(path.read_bytes()))
    with closing(Database(str(tmp_path / "old.db"))) as db:
        db.migrate()
        with db.reading("riverside") as tx:
            rows = listed_entries(tx, entries.read(tx))
    assert rows
    for row in rows:
        words = " ".join([row.sentence, *row.remarks])
        assert row.label != "Unknown entry"
        assert " " in words
        assert not any(debris in words for debris in (" None ", "{", "[", "_micros"))
