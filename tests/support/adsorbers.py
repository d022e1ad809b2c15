"""A simulated adsorber with two beds and no analyzer, under the tire NESHAP."""

from tests.support.live import polled_plant

BEDS = """
[devices.carbon-1.beds]
a = { regenerating = "steaming_a", cooling = "cooling_a", temperature = "bed_a", flow = "steam" }
b = { regenerating = "steaming_b", cooling = "cooling_b", temperature = "bed_b", flow = "steam" }

[requirements.neshap]
preset = "63-XXXX"
devices = ["carbon-1"]
"""
BARE = """
[site]
id = "riverside"
name = "Riverside tire plant"
timezone = "America/Chicago"

[alarms]
flat_line_minutes = 0

[devices.carbon-1]
kind = "adsorber"

[devices.carbon-1.channels]
operating = { formula = "line_a or line_b" }
line_a = { unit = "state", column = "line_a" }
line_b = { unit = "state", column = "line_b" }
steam = { unit = "lb/h", column = "steam" }
"""
PLANT = f"""{BARE}bed_a = {{ unit = "degC", column = "bed_a" }}
bed_b = {{ unit = "degC", column = "bed_b" }}
steaming_a = {{ unit = "state", column = "steaming_a" }}
steaming_b = {{ unit = "state", column = "steaming_b" }}
cooling_a = {{ unit = "state", column = "cooling_a" }}
cooling_b = {{ unit = "state", column = "cooling_b" }}
{BEDS}
[[devices.carbon-1.tests]]
id = "first"
ended = 2025-12-02T12:00:00Z
passed = true
cycles = {{ flow_a = 600, regenerated_a = 100, cooled_a = 45, flow_b = 600, regenerated_b = 100, cooled_b = 45 }}
"""
AT_REST = {"line_a": 1, "line_b": 0, "steam": 0, "bed_a": 30, "bed_b": 30}
AT_REST |= dict.fromkeys(("steaming_a", "steaming_b", "cooling_a", "cooling_b"), 0)


def two_beds(text=PLANT):
    return polled_plant(text)


def resting(**others):
    return AT_REST | others


def steaming(steam=1200, **others):
    return resting(steaming_a=1, steam=steam, bed_a=105) | others


def cooling(bed_a=40, **others):
    return resting(cooling_a=1, bed_a=bed_a) | others
