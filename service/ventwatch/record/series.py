"""The series that can be listed for a device: its channels, and the two differences between them."""

from dataclasses import dataclass

from ventwatch.engine.terms import Terms


@dataclass(frozen=True, slots=True)
class Series:
    role: str
    less_role: str | None
    unit: str

    @property
    def roles(self) -> tuple[str, ...]:
        return (self.role, self.less_role) if self.less_role else (self.role,)


def series_of(terms: Terms) -> dict[str, Series]:
    found = {role: Series(role, None, unit) for role, unit in terms.units.items()}
    for name, role, less_role in (("rise", "outlet", "inlet"), ("pressure_drop", "inlet_pressure", "outlet_pressure")):
        if role in terms.units:
            found[name] = Series(role, less_role, terms.units[role])
    return found
