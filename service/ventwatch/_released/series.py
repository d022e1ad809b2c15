"""`ventwatch.record.series`, from before `Terms.quantities`."""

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
    return {name: Series(found.channel, found.less, terms.unit_of(found)) for name, found in terms.quantities.items()}
