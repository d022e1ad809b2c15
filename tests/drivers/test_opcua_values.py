"""Status codes, text, and parts of values."""

import struct

import pytest
from asyncua import ua
from asyncua.common.structures104 import new_enum, new_struct, new_struct_field

from tests.support.clock import ManualClock
from tests.support.opcua_server import Scada, channels
from tests.support.polling import Bench
from ventwatch_drivers.quality import Quality

pytestmark = pytest.mark.usefixtures("no_leaks")
Kind = ua.VariantType

STATUSES = [  # the status, and then what a temperature, organics and a run signal give for a 1
    (0, 1, 1, 1),
    (ua.StatusCodes.GoodLocalOverride, "forced", "forced", "forced"),
    (ua.StatusCodes.GoodLocalOverride | 0x600, "forced", "forced", "forced"),
    (ua.StatusCodes.GoodEdited, "forced", "forced", "forced"),
    (ua.StatusCodes.GoodNoData, "source_bad", "source_bad", "source_bad"),
    (ua.StatusCodes.GoodClamped, "out_of_range", "out_of_range", 1),
    (0x400, 1, 1, 1),
    (0x500, "out_of_range", 1, 1),
    (0x600, "out_of_range", "over_range", 1),
    (0x700, "out_of_range", "out_of_range", 1),
    (0x200, 1, 1, 1),  # limit bits, but InfoType is not DataValue
    (0xA00, 1, 1, 1),
    (0xE00, 1, 1, 1),
    (ua.StatusCodes.UncertainEngineeringUnitsExceeded | 0x600, *["source_uncertain"] * 3),
    (ua.StatusCodes.BadSensorFailure | 0x500, *["source_bad"] * 3),
]


async def test_forced_values_and_limits_are_judged_by_role():
    roles = {role: {"node": "nsu=urn:plant;s=x", "role": role} for role in ("combustion", "organics", "operating")}
    async with Scada({"x": 1.0}) as scada, Bench(scada.connection(), roles) as bench:
        for status, *expected in STATUSES:
            scada.statuses["x"] = status
            assert list((await bench.read()).values()) == expected, hex(status)
            assert bench.feeds[0].latest[1].codes.tolist() == [status] * 3
        scada.statuses["x"], scada.values["x"] = 0x600, ua.Variant(99.9, Kind.Float)
        scan = await bench.sources[0].read()
        assert (scan.quality[1], scan.values[1]) == (Quality.OVER_RANGE, 99.9)


async def test_text_is_read_only_if_it_is_plainly_a_number():
    numbers = {"800": 800, " -12.5\r\n": -12.5, "+1.4E3": 1400, ".5": 0.5, "7\0\0": 7}
    others = ["", "1,400", "1 400", "1_400", "800 degC", "nan", "inf", "1e999", "0x10", "٨٠٠", "true", "1.2.3"]
    async with Scada({"x": ""}) as scada, Bench(scada.connection(), channels("x")) as bench:
        for text, expected in (numbers | dict.fromkeys(others, "not_a_number")).items():
            scada.values["x"] = text
            assert await bench.read() == {"x": expected}, text


async def test_a_switch_may_be_a_word():
    async with Scada({"x": ""}) as scada, Bench(scada.connection(), channels("x", role="operating")) as bench:
        for text, expected in {"On": 1, "FALSE": 0, "ajar": "not_a_number"}.items():
            scada.values["x"] = text
            assert await bench.read() == {"x": expected}, text


async def check_parts(scada, cases):
    """Each case is a node, its keys, and a number or else some words of the reason that it is bad."""
    plant = {f"c{number}": channels(node, **keys)[node] for number, (node, keys, _) in enumerate(cases)}
    async with Bench(scada.connection(), plant) as bench:
        results = await bench.read()
    for name, (node, keys, expected) in zip(plant, cases, strict=True):
        if isinstance(expected, str):
            assert expected in (bench.reasons[name] or ""), (node, keys, results[name])
        else:
            assert results[name] == expected, (node, keys, bench.reasons[name])


async def test_elements_and_bits():
    values = {
        "zones": ua.Variant([700.1, 787.3], Kind.Float),
        "failed": [1.0],
        "grid": [[1.0, 2.0], [3.0, 4.0]],
        "texts": ["12.5", None],
        "word": ua.Variant(-32768, Kind.Int16),
        "words": ua.Variant([0, 2**63 + 1], Kind.UInt64),
        "bytes": b"\x00\x05",
        "number": 3.0,
    }
    switch = {"role": "operating"}
    async with Scada(values) as scada:
        scada.statuses["failed"] = ua.StatusCodes.BadSensorFailure
        cases = [
            ("zones", {"index": 0}, 700.1),
            ("zones", {"index": 1}, 787.3),
            ("zones", {"index": 2}, "has 2 element"),
            ("zones", {}, "with `index`"),
            ("failed", {"index": 0}, "BadSensorFailure"),
            ("grid", {"index": 0}, "more than one dimension"),
            ("texts", {"index": 0}, 12.5),
            ("texts", {"index": 1}, "holds nothing"),
            ("word", {"bit": 15} | switch, 1),
            ("word", {"bit": 0} | switch, 0),
            ("word", {"bit": 16} | switch, "bits 0 to 15"),
            ("words", {"index": 1, "bit": 0} | switch, 1),
            ("bytes", {"index": 1, "bit": 2} | switch, 1),
            ("number", {"bit": 0} | switch, "not an integer"),
            ("number", {"index": 0}, "not an array"),
            ("number", {"field": "PV"}, "not a structure"),
        ]
        await check_parts(scada, cases)
        assert scada.requests[-1].count("zones") == 1


async def define(scada, name, fields, **options):
    """Publishes a type, and loads it nowhere. Returns it, and a function that makes a value from bytes."""
    data_type, [encoding] = await new_struct(scada.server, scada.namespace, name, fields, **options)
    return data_type, lambda body: ua.ExtensionObject(encoding.nodeid, body)


async def test_fields_of_structures_that_the_client_has_not_loaded():
    async with Scada({}) as scada:
        mode = await new_enum(scada.server, scada.namespace, "Mode", ["Off", "On"])
        fields = [("Tag", Kind.String), ("Mode", mode), ("PV", Kind.Float), ("Age", ua.NodeId(ua.ObjectIds.Duration))]
        loop, as_loop = await define(scada, "Loop", [new_struct_field(*field) for field in fields])
        optional = [new_struct_field(name, Kind.Double, optional=True) for name in ("Spare", "Stack")]
        inner = [new_struct_field("Chamber", loop), new_struct_field("Zones", Kind.Int16, array=True)]
        span = new_struct_field("Span", ua.NodeId(ua.ObjectIds.Range))
        _, as_burner = await define(scada, "Burner", [*optional, *inner, span])
        choices = [new_struct_field("Code", Kind.Int32), new_struct_field("Value", Kind.Double)]
        _, as_union = await define(scada, "Either", choices, is_union=True)

        def loop_bytes(value):
            return struct.pack("<i2sifd", 2, b"TE", 1, value, 9)

        burner = struct.pack("<Id", 0b10, 150) + loop_bytes(787.3) + struct.pack("<ihhdd", 2, 5, 6, 0, 1200)
        scada.values = {
            "burner": as_burner(burner),
            "loops": [as_loop(loop_bytes(1.5)), as_loop(loop_bytes(2.5))],
            "union": as_union(struct.pack("<Id", 2, 4.5)),
            "long": as_loop(loop_bytes(1.5) + b"\0"),
            "short": as_loop(loop_bytes(1.5)[:-1]),
            "secret": ua.ExtensionObject(ua.NodeId("hidden", scada.namespace), b"\0" * 8),
            "standard": ua.Range(0.0, 900.0),
        }
        cases = [
            ("burner", {"field": "Stack"}, 150),
            ("burner", {"field": "Spare"}, "no field 'Spare'"),
            ("burner", {"field": "Chamber.PV"}, 787.3),
            ("burner", {"field": "Chamber.Mode"}, 1),
            ("burner", {"field": "Chamber.Age"}, 9),
            ("burner", {"field": "Span.High"}, 1200),
            ("burner", {"field": "Zones", "index": 1}, 6),
            ("burner", {"field": "Zones", "index": 1, "bit": 1, "role": "operating"}, 1),
            ("burner", {"field": "Chamber"}, "with `field`"),
            ("burner", {}, "with `field`"),
            ("loops", {"index": 1, "field": "PV"}, 2.5),
            ("loops", {"field": "PV"}, "with `index`"),
            ("union", {"field": "Value"}, 4.5),
            ("union", {"field": "Code"}, "no field 'Code'"),
            ("long", {"field": "PV"}, "does not fit"),
            ("short", {"field": "PV"}, "does not fit"),
            ("secret", {"field": "PV"}, "does not publish"),
            ("standard", {"field": "High"}, 900),
        ]
        await check_parts(scada, cases)


async def test_a_structure_whose_encoding_has_no_node():
    async with Scada({}) as scada:
        data_type, _ = await define(scada, "Loop", [new_struct_field("PV", Kind.Double)])
        definition = await data_type.read_data_type_definition()
        definition.DefaultEncodingId = ua.NodeId("unlisted", scada.namespace)
        await data_type.write_data_type_definition(definition)
        for name, encoding in (("loop", "unlisted"), ("subtype", "other")):
            value = ua.ExtensionObject(ua.NodeId(encoding, scada.namespace), struct.pack("<d", 2.5))
            node = ua.NodeId(name, scada.namespace)
            await scada.server.nodes.objects.add_variable(node, name, value, datatype=data_type.nodeid)
        await check_parts(scada, [("loop", {"field": "PV"}, 2.5), ("subtype", {"field": "PV"}, "does not publish")])


async def test_a_type_id_means_only_what_this_session_says_of_it():
    async def publish(scada, *names):
        fields = [new_struct_field(name, Kind.Double) for name in names]
        data_type, make = await define(scada, "Loop", fields)
        scada.values["loop"] = make(struct.pack("<dd", 1, 2))
        return data_type

    clock, plant = ManualClock(0), channels("loop", field="PV")
    async with Scada({}) as one, Scada({}) as other, Bench(one.connection(), plant, clock) as bench:
        await publish(one, "PV", "SP")
        await publish(other, "SP", "PV")
        assert one.values == other.values
        assert await bench.read() == {"loop": 1}
        async with Bench(other.connection(), plant) as other_bench:
            assert await other_bench.read() == {"loop": 2}

        await one.stop()
        await one.start()
        data_type = await publish(one, "SP", "PV")
        assert await bench.read() == {"loop": 2}

        definition = await data_type.read_data_type_definition()
        definition.Fields.reverse()
        await data_type.write_data_type_definition(definition)
        await clock.advance(10)
        assert await bench.read() == {"loop": 1}


async def test_organics_at_the_high_limit_count_as_the_top_of_their_range_unless_something_else_is_wrong():
    node = {"node": "nsu=urn:plant;s=x", "role": "organics"}
    keys = {
        "ranged": node | {"range": [0, 500]},
        "unranged": node | {"scale": 2},
        "zero": node | {"offset": -99},
        "sentinel": node | {"bad_values": [99]},
        "flagged": node | {"status": {"node": "nsu=urn:plant;s=fault"}},
    }
    async with Scada({"x": 99.0, "fault": 1.0}) as scada, Bench(scada.connection(), keys) as bench:
        scada.statuses["x"] = 0x600
        assert list((await bench.read()).values()) == [
            "over_range",
            "over_range",
            "out_of_range",
            "sentinel",
            "source_bad",
        ]
        assert bench.feeds[0].latest[0].values.tolist() == [500_000_000, 198_000_000, 0, 0, 0]
