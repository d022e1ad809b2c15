"""`ventwatch calc` as a function."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Literal, overload

from ventwatch.errors import InputError
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import suggest
from ventwatch.inputs.toml import run_on_file
from ventwatch.rules.calculations import CALCULATIONS
from ventwatch.rules.inventory import InventoryResult
from ventwatch.rules.month import MonthResult
from ventwatch.rules.opacity import OpacityResult
from ventwatch.rules.performance import ControlTestResult
from ventwatch.rules.sizing import SizingResult
from ventwatch.rules.stack import StackResult
from ventwatch.rules.working import Result

Figures = str | PathLike[str] | Mapping[str, Any]


@overload
def calculate(kind: Literal["test"], figures: Figures) -> ControlTestResult: ...
@overload
def calculate(kind: Literal["stack"], figures: Figures) -> StackResult: ...
@overload
def calculate(kind: Literal["opacity"], figures: Figures) -> OpacityResult: ...
@overload
def calculate(kind: Literal["sizing"], figures: Figures) -> SizingResult: ...
@overload
def calculate(kind: Literal["month"], figures: Figures) -> MonthResult: ...
@overload
def calculate(kind: Literal["inventory"], figures: Figures) -> InventoryResult: ...
def calculate(kind: str, figures: Figures) -> Result:
    """Work out one of the calculations of `ventwatch calc`, from a TOML file or a dict."""
    if kind not in CALCULATIONS:
        raise InputError(f"there is no calculation called {kind!r}; {suggest(str(kind), CALCULATIONS)}")
    calculation = CALCULATIONS[kind]
    if isinstance(figures, Mapping):
        return calculation.run(validated(calculation.takes, dict(figures)))
    return run_on_file(Path(figures), calculation.takes, calculation.run)
