"""The causes by which 40 CFR 60.7(d) has excursions and monitor downtime summed."""

from typing import Literal

ExcursionCause = Literal["startup_shutdown", "control_equipment", "process", "other_known", "unknown"]
DowntimeCause = Literal["monitor_malfunction", "non_monitor_malfunction", "calibration", "other_known", "unknown"]
Circumstance = Literal["normal_operation", "startup", "shutdown", "malfunction"]
"""What the source was doing during a breach, which 40 CFR 63 Subpart XXXX asks."""

EXCURSION_CAUSES: dict[str, str] = {
    "startup_shutdown": "Startup/shutdown",
    "control_equipment": "Control equipment problems",
    "process": "Process problems",
    "other_known": "Other known causes",
    "unknown": "Unknown causes",
}
DOWNTIME_CAUSES: dict[str, str] = {
    "monitor_malfunction": "Monitor equipment malfunctions",
    "non_monitor_malfunction": "Non-monitor equipment malfunctions",
    "calibration": "Quality assurance calibration",
    "other_known": "Other known causes",
    "unknown": "Unknown causes",
}
CIRCUMSTANCES: dict[str, str] = {
    "normal_operation": "Normal operation",
    "startup": "Startup",
    "shutdown": "Shutdown",
    "malfunction": "Malfunction",
}
