"""The calculations that the command line, the API and the console share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ventwatch.inputs.tables import Table
from ventwatch.rules.inventory import Inventory, InventoryResult, calculate_inventory
from ventwatch.rules.month import Month, MonthResult, calculate_month
from ventwatch.rules.opacity import Opacity, OpacityResult, calculate_opacity
from ventwatch.rules.performance import ControlTest, ControlTestResult, calculate_test
from ventwatch.rules.sizing import Sizing, SizingResult, calculate_sizing
from ventwatch.rules.stack import Stack, StackResult, calculate_stack
from ventwatch.rules.working import Result


class Calculation(NamedTuple):
    title: str
    takes: type[Table]
    gives: type[Result]
    run: Callable[[Any], Result]


CALCULATIONS = {
    "test": Calculation("Performance test", ControlTest, ControlTestResult, calculate_test),
    "stack": Calculation("Stack test", Stack, StackResult, calculate_stack),
    "opacity": Calculation("Opacity, Method 9", Opacity, OpacityResult, calculate_opacity),
    "sizing": Calculation("Particle sizing", Sizing, SizingResult, calculate_sizing),
    "month": Calculation("Monthly compliance", Month, MonthResult, calculate_month),
    "inventory": Calculation("Emission inventory", Inventory, InventoryResult, calculate_inventory),
}
