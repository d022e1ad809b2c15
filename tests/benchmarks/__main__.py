"""`make bench`, or `make bench ONLY="check modbus"`. Linux only. Exits 1 if a target is missed."""

import os
import platform
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import (
    changing,
    correcting,
    duties,
    emissions,
    files,
    latency,
    live_minutes,
    memory,
    overview,
    polling,
    restarting,
    wear,
    years,
)

BENCHMARKS = {
    "check": files.run,
    "modbus": polling.run_modbus,
    "restart": restarting.run,
    "opcua": polling.run_opcua,
    "change": changing.run,
    "latency": latency.run,
    "minute": live_minutes.run,
    "overview": overview.run,
    "years": years.run,
    "correct": correcting.run,
    "emissions": emissions.run,
    "duties": duties.run,
    "wear": wear.run,
    "month": memory.run_month,
    "soak": memory.run_soak,
}

if unknown := set(sys.argv[1:]) - BENCHMARKS.keys():
    sys.exit(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
print(f"{os.cpu_count()} cores, Python {platform.python_version()}; all data is simulated", flush=True)
missed = False
for name in sys.argv[1:] or BENCHMARKS:
    with TemporaryDirectory(prefix="ventwatch-bench-") as folder:
        for figure in BENCHMARKS[name](Path(folder)):
            print(figure, flush=True)
            missed |= figure.is_missed
sys.exit(int(missed))
