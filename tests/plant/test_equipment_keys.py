import pytest

from tests.support.adsorbers import BARE, BEDS, PLANT
from ventwatch.errors import InputError
from ventwatch.inputs.toml import parse_toml
from ventwatch.plant.doubts import plant_doubts
from ventwatch.plant.site import Plant

OWN_CHECK = """
[devices.carbon-1.checks.own]
requirement = "neshap"
averaging = "cycle"
during = "steaming_a"
channel = "steam"
take = "total"
per = "hour"
unit = "lb"
low = 500
"""
STEAM = 'steam = { unit = "lb/h", column = "steam" }'
DESIGN_ROUTE = 'f = { operation = "sidewall", standard = "reduction", design_route = true, devices = ["carbon-1"] }'


def plant_with(old="", new=""):
    text = PLANT + OWN_CHECK
    assert old in text
    return parse_toml(Plant, text.replace(old, new, 1), "plant.toml")


def with_channels(*lines):
    return STEAM, "\n".join([STEAM, *lines])


MISTAKES = [
    ("or line_b", "or line_c", "'line_c' is not a channel of this device at character 11"),
    ('line_b" }', 'line_b", column = "RUN" }', "operating.column: a channel with a formula has no instrument"),
    (*with_channels('x = { unit = "%", formula = "2 * operating" }'), "the run signal cannot be used at character 5"),
    (*with_channels('x = { unit = "%", formula = "y" }', 'y = { unit = "%", formula = "x" }'), "'y' leads back"),
    (*with_channels('x = { formula = "steam" }'), "x.unit: missing"),
    (
        *with_channels('te-1 = { unit = "degC", column = "T" }', 'x = { unit = "degC", formula = "te-1 + 2" }'),
        "a formula cannot name 'te-1', so rename that channel, as to te_1",
    ),
    (
        *with_channels(
            'x = { unit = "lb/h", formula = "steam" }', 'y = { unit = "lb/h", of = ["x", "steam"], take = "mean" }'
        ),
        "'x' is a formula; list only sensors",
    ),
    ('during = "steaming_a"\n', "", "own.during: missing"),
    ('during = "steaming_a"', 'during = "bed_a"', "own.during: 'bed_a' is not a state"),
    ('during = "steaming_a"', 'during = "operating"', "own.during: 'operating' is not a state"),
    ('take = "total"\n', "", "own.take: missing"),
    ('per = "hour"\n', "", "own.per: missing"),
    ('unit = "lb"\n', "", "own.unit: missing"),
    ('"total"', '"last"', 'this key is for take = "total"'),
    ('averaging = "cycle"\n', "", 'this key is for averaging = "cycle"'),
    ("low = 500", "low = 500\nminutes = 60", "own.minutes: a cycle lasts as long as its state is on"),
    ("low = 500", 'low = 500\nwhen = "line_a"', "own.when: a check on cycles applies"),
    ("low = 500", "low = 500\nrestart_after_idle_minutes = 5", "only rolling averaging restarts"),
    ("low = 500", "low = 500\njoin_minutes = -1", "own.join_minutes"),
    ("passed = true", "passed = true\neffective = 2025-12-02T05:59:00", "effective: it is before the test ended"),
    ('"lb/h"', '"lb"', "beds.a.per: missing; the unit of 'steam' does not say"),
    ('flow = "steam"', 'meter = "steam"', "'steam' is a rate, in lb/h; give it as the flow"),
    ('temperature = "bed_a"', 'temperature = "steam"', "'steam' is not a temperature"),
    ('cooling = "cooling_b"', 'cooling = "cooling_a"', "'cooling_a' is already a state of bed 'a'"),
    ('"adsorber"', '"other"', "only a carbon adsorber has beds"),
    ("[requirements", f"[facilities]\n{DESIGN_ROUTE}\n[requirements", "'carbon-1' has no organics channel"),
    (*with_channels('organic = { unit = "ppmv", column = "AT" }'), "did you mean 'organics'?"),
]


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES, ids=[row[2][:40] for row in MISTAKES])
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(InputError) as refusal:
        plant_with(old, new)
    assert message in str(refusal.value)


def test_the_preset_gives_each_bed_three_checks():
    plant = plant_with()
    checks = plant.devices["carbon-1"].checks
    assert [(one.name, one.cycle.during, one.quantity.channel, one.cycle.take, one.violates) for one in checks[:3]] == [
        ("flow_a", "steaming_a", "steam", "total", "below"),
        ("regenerated_a", "steaming_a", "bed_a", "last", "below"),
        ("cooled_a", "cooling_a", "bed_a", "last", "above"),
    ]
    assert [check.name for check in checks[3:]] == ["flow_b", "regenerated_b", "cooled_b", "own"]
    assert (checks[0].cycle.per, checks[0].cycle.unit, list(plant_doubts(plant))) == ("hour", "lb", [])


def test_a_beds_check_can_be_given_the_permits_own_figures():
    override = (
        '[devices.carbon-1.checks.flow_a]\ntake = "highest"\nlow = { times = 0.9 }\n[devices.carbon-1.checks.own]'
    )
    check = plant_with("[devices.carbon-1.checks.own]", override).devices["carbon-1"].checks[0]
    assert (check.cycle.take, check.cycle.unit, str(check.limit.times)) == ("highest", None, "0.9")


@pytest.mark.parametrize("kind", ["adsorber", "other"])
def test_the_preset_takes_a_device_only_with_checks_to_judge(kind):
    text = BARE.replace("adsorber", kind) + BEDS[BEDS.index("[requirements") :]
    with pytest.raises(InputError, match="preset 63-XXXX cannot be given to carbon-1"):
        parse_toml(Plant, text, "plant.toml")
    own = '[devices.carbon-1.checks.plan]\nrequirement = "neshap"\nchannel = "steam"\nlow = 5'
    [check] = parse_toml(Plant, text + own, "plant.toml").devices["carbon-1"].checks
    assert check.missing_is_breach


NOT_CLOSED = 'open = { unit = "state", formula = "not line_a" }'
CHECK_ON_IT = 'channel = "open"\ntake = "highest"\nhigh = 0'


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ([('per = "hour"', 'per = "minute"')], "adds up a rate per minute, but steam is in lb/h"),
        ([('unit = "lb"\n', 'unit = "kg"\n')], "calls its total kg, but steam is in lb/h"),
        ([("flow_a = 600", "flow_a = 0")], "which any cycle will meet"),
        ([("flow_a = 600, ", "")], "lacks a cycle's value for check Bed A regeneration flow (flow_a)"),
        ([("or line_b", "and bed_a < 60")], "the run signal depends on bed_a, which a check reads"),
        ([with_channels('x = { unit = "degF", formula = "bed_a" }')], "mixes °C and °F"),
        ([with_channels('x = { unit = "degF", formula = "bed_a * 1.8 + 32" }')], None),
        (
            [
                with_channels('x = { unit = "lb/h", formula = "max(steam, bed_a)" }'),
                ('channel = "steam"', 'channel = "x"'),
            ],
            "takes the highest of its channels under the low limit",
        ),
        ([("flow_a = 600", "flow_a = 600, owm = 1")], "did you mean 'own'?"),
        ([("or line_b", "or line_b > 5")], "a comparison in the formula of operating is never true"),
        ([("line_a or line_b", "(line_a or line_b) <= 5")], "is always true"),
        ([("or line_b", "or line_b < 1")], None),
        ([("line_a or line_b", "0")], "the formula of operating names no channel"),
        ([with_channels('outlet_voc = { unit = "ppmv", column = "AT" }')], "it has no channel called organics"),
        ([with_channels(NOT_CLOSED)], None),
        (
            [with_channels(NOT_CLOSED), (OWN_CHECK[OWN_CHECK.index("channel") :], CHECK_ON_IT)],
            "write `line_a < 1`",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(changes, doubt):
    text = PLANT + OWN_CHECK
    for old, new in changes:
        text = text.replace(old, new, 1)
    doubts = list(plant_doubts(parse_toml(Plant, text, "plant.toml")))
    assert [doubt in found for found in doubts] == ([True] if doubt else [])
