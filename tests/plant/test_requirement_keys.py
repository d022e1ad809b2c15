import pytest

from tests.support.permits import MANUAL, NORMAL, at, varied, write_readings
from ventwatch.errors import InputError
from ventwatch.inputs.toml import parse_toml
from ventwatch.plant.doubts import plant_doubts
from ventwatch.plant.site import Plant

PAIR = 'of = ["te_a", "te_b"], take = "mean"'
AVERAGES = "averages = { combustion = 1525, flow = 12000 }"
TWIN = '\n[[devices.rto-1.tests]]\nid = "twin"\nended = 2026-02-04T15:00:00-06:00\npassed = true\n'

MISTAKES = [
    (PAIR, 'of = ["te_a"], take = "mean"', "combustion.of: list at least two different sensors"),
    (PAIR, 'of = ["te_a", "te_a"], take = "mean"', "combustion.of: list at least two different sensors"),
    (PAIR, 'of = ["te_a", "te_b"]', "combustion.take: missing"),
    (PAIR, 'of = ["te_a", "te_c"], take = "mean"', "'te_c' is not a channel of this device; did you mean"),
    (PAIR, 'of = ["te_a", "combustion"], take = "mean"', "'combustion' has `of` itself"),
    (PAIR, 'of = ["te_a", "flow"], take = "mean"', "'flow' must be in the same unit as combustion"),
    (PAIR, f'{PAIR}, column = "TE-101"', "combustion.column: a channel with `of` has no instrument"),
    (PAIR, 'column = "TE-101"', "combustion.disagree_above: this key is for a channel that stands for"),
    ('"mean"', '"average"', "take: 'average' is not allowed here"),
    (
        'te_a = { unit = "degF"',
        'te_a = { unit = "degf"',
        "te_a.unit: 'degf' is not how this unit is written; did you mean 'degF'?",
    ),
    ('"scfm"', '"ppm"', "did you mean 'ppmv'?"),
    ('"scfm"', '"inH20"', "did you mean 'inH2O'?"),
    ('"state"', '"State"', "did you mean 'state'?"),
    ('unit = "scfm", ', "", "flow.unit: missing"),
    ('"FT-120"', '"FT-120", hold_minutes = 60', "flow.hold_minutes: must be at most 15"),
    ("operating = {", "operatng = {", "did you mean 'operating'?"),
    ('channel = "bypass"', 'channel = "operating"', "bypass.channel: the run signal says when checks apply"),
    (
        'channel = "flow"',
        'channel = "flw"',
        "capture.channel: 'flw' is not a channel of this device; did you mean 'flow'?",
    ),
    ('channel = "flow"', 'channel = "flow"\nless = "te_a"', "capture.less: must be a channel in the same unit"),
    ("checks.minimum", "checks.combustion", "Subpart BBB's check on this device is called 'combustion'"),
    ("checks.minimum", "checks.daily", "checks.daily: the preset of requirement 'neshap' has a check of this name"),
    ("[devices.rto-1.checks.bypass]", "[[devices.rto-1.checks.bypass]]", "checks.bypass: must be a table"),
    ('requirement = "permit"', 'requirement = "permt"', "there is no requirement 'permt'; did you mean 'permit'?"),
    ('requirement = "permit"', 'requirement = "bbb"', "requirement: Subpart BBB's checks follow from"),
    ("requirements.neshap", "requirements.bbb", "requirements.bbb: this is Subpart BBB's id"),
    ("low = 1400", "", "minimum.low: missing; give low or high"),
    ("low = 1400", "low = 1400\nhigh = 1800", "minimum.high: a check has one limit"),
    ("low = 1400", 'low = "1400"', "minimum.low: must be a number, without quotes"),
    ("times = 0.9", "times = 0", "capture.low.times: must be more than 0"),
    ("times = 0.9", "time = 0.9", "capture.low.time: unknown key; did you mean 'times'?"),
    ("flow = 12000", "flow = -0.02", "a percentage of a negative baseline points the wrong way"),
    ("minutes = 15", "minutes = 50", "minimum.minutes: blocks must divide a day"),
    ("minutes = 180", "minutes = 90", "capture.minutes: hourly averaging takes whole hours"),
    ("minutes = 180", "minutes = 1500", "capture.minutes: must be at most 1440"),
    ('"hourly"', '"daily"', "capture.minutes: a daily period is always 24 hours; remove it"),
    ("minutes = 15", "minutes = 15\nday_starts = 7", "minimum.day_starts: this key is for"),
    ("minutes = 15", "minutes = 15\nrestart_after_idle_minutes = 9", "only rolling averaging restarts"),
    ("minutes = 1\n", "", "bypass.minutes: missing; a check on a state must give it"),
    ("notify_hours = 24", "report_months = 4", "permit.report_months: must be 3, 6 or 12"),
    ("notify_hours = 24", 'devices = ["rto-1"]', "permit.devices: this key is for a preset"),
    ('"63-XXXX"', '"63-XXX"', "did you mean '63-XXXX'?"),
    ('devices = ["rto-1"]', "", "neshap.devices: missing"),
    ('devices = ["rto-1"]', 'devices = ["rto1"]', "there is no device 'rto1'; did you mean 'rto-1'?"),
    ('"thermal"', '"other"', "preset 63-XXXX cannot be given to rto-1: an enclosure or another"),
    (
        AVERAGES,
        "averages = { te_a = 1525, te_b = 1525, flow = 1 }",
        "averages.combustion: missing; give the average under",
    ),
    (AVERAGES, f'{AVERAGES}\nrequirements = ["nesap"]', "tests[1].requirements: there is no requirement 'nesap'"),
    (AVERAGES, f'{AVERAGES}{TWIN}{AVERAGES}\nrequirements = ["bbb"]', "ended together"),
]

DOUBTS = [
    ('"mean"', '"highest"', "take = \"highest\" under the low limit of check 'combustion'"),
    (", flow = 12000", "", "test '2026-03' lacks an average for check capture"),
    ("low = { times = 0.9 }", "high = { times = 120 }", "for 120 %, write 1.2"),
    ("minutes = 15", "minutes = 15\nvalid_percent = 0.75", "for 75 %, write 75"),
    ("high = 0", "high = 1", "check 'bypass' can never be breached"),
    ("[requirements.neshap]", "[requirements.cam]\n[requirements.neshap]", "requirement 'cam' has no check"),
]


def parsed(*changes):
    return parse_toml(Plant, varied(*changes), "plant.toml")


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(InputError) as refusal:
        parsed((old, new))
    assert message in str(refusal.value)


@pytest.mark.parametrize(("old", "new", "warning"), DOUBTS)
def test_a_likely_slip_is_allowed_and_warned_of(old, new, warning):
    assert warning in "\n".join(plant_doubts(parsed((old, new))))


@pytest.mark.parametrize("label", ["dscfm", "%", "% open", "Hz", "psi", "mmH2O", "ftH2O", "ppmC", "stage"])
def test_other_units_are_labels(label):
    assert parsed(('"scfm"', f'"{label}"')).devices["rto-1"].units["flow"] == label


def test_the_manuals_plant_has_its_checks_in_order_and_no_doubt():
    plant = parse_toml(Plant, MANUAL, "the manual")
    assert [check.name for check in plant.devices["rto-1"].checks] == [
        "combustion",
        "daily",
        "minimum",
        "capture",
        "bypass",
    ]
    assert list(plant_doubts(plant)) == []
    assert Plant.model_validate(plant.model_dump(mode="json", exclude_unset=True)) == plant


def test_stated_keys_win_over_a_preset_even_at_their_defaults():
    plant = parsed(
        ('preset = "63-XXXX"', 'preset = "63-XXXX"\nterm = "excursion"\nmissing_is_breach = false\nday_starts = 7')
    )
    neshap, daily = plant.resolved_requirements["neshap"], plant.devices["rto-1"].checks[1]
    assert (neshap.term, neshap.due_days, neshap.retest_months) == ("excursion", 31, 60)
    assert (daily.missing_is_breach, daily.window.day_starts) == (False, 7)


def test_tests_that_share_no_requirement_may_end_together():
    both = f'{AVERAGES}\nrequirements = ["bbb"]{TWIN}averages = {{ flow = 9000 }}\nrequirements = ["permit"]'
    assert len(parsed((AVERAGES, both)).devices["rto-1"].tests) == 2


@pytest.mark.parametrize(
    ("header", "status", "words"),
    [("FT-120 (SCFM)", 0, "no excursions"), ("FT-120 (m3/h)", 2, "cannot convert 'm3/h' to the channel's scfm")],
)
def test_a_label_is_not_given_a_column_in_another_unit(ventwatch, tmp_path, header, status, words):
    (tmp_path / "plant.toml").write_text(varied())
    data = write_readings(tmp_path / "data.csv", (1440, NORMAL))
    data.write_text(data.read_text().replace("FT-120", header))
    outcome = ventwatch("check", tmp_path / "plant.toml", data)
    assert (outcome.status, words in outcome.out + outcome.err) == (status, True)


def test_a_state_may_be_words_and_a_concentration_tops_out_under_any_name(ventwatch, tmp_path):
    lel = ('unit = "scfm"', 'unit = "pctLEL", range = [0, 100]'), ("low = { times = 0.9 }", "high = 25")
    (tmp_path / "plant.toml").write_text(varied(*lel))
    data = write_readings(tmp_path / "data.csv", (170, at(bypass="off", flow=400)), (10, at(bypass="ON", flow=400)))
    found = ventwatch("check", tmp_path / "plant.toml", data, "--format", "json").json()["excursions"]
    assert [(row["check"], row["worst"], row["minutes"]) for row in found] == [("capture", 100, 180), ("bypass", 1, 10)]
