"""A simulated plant of many devices, in four areas. Every other one has a second check."""

AREAS = ("Tread line", "Bead room", "Curing", "Finishing")
SITE = """
site = { id = "riverside", name = "Riverside tire plant", timezone = "America/Chicago" }
alarms = { flat_line_minutes = 0 }
requirements.permit = { name = "Permit 123", citation = "Permit 123", term = "deviation" }
"""
DEVICE = """
[devices.ox-{n}]
kind = "thermal"
name = "Oxidizer {n}"
area = "{area}"
channels.combustion = {{ unit = "degF" }}
tests = [{{ id = "t", ended = 2026-01-04T15:00:00-06:00, passed = true, averages = {{ combustion = 1500 }} }}]
"""
CHECK = """
[devices.ox-{n}.checks.minimum]
requirement = "permit"
channel = "combustion"
averaging = "block"
minutes = 15
low = 1400
guidance = "Check the burner"
"""


def large_plant_text(count):
    devices = ((DEVICE + CHECK * (n % 2)).format(n=n, area=AREAS[n % 4]) for n in range(1, count + 1))
    return SITE + "".join(devices)
