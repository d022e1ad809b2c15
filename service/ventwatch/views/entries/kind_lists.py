"""Which kinds of entry each page asks for. Each list is a value for the `kind` parameter of /entries."""

from collections.abc import Callable

from pydantic import BaseModel, Field

from ventwatch.history.kinds import KINDS, Details
from ventwatch.history.kinds.traits import Filter, Marking


class KindFilter(BaseModel):
    name: str = Field(description="By which a page asks for it")
    label: str
    kinds: str


class KindLists(BaseModel):
    filters: list[KindFilter] = Field(description="The History page's choices. Each kind is under exactly one")
    in_shift: str
    marked_when_entered: str
    marked_when_it_happened: str


def kind_lists() -> KindLists:
    return KindLists(
        filters=[_filter(choice) for choice in Filter],
        in_shift=_kinds_where(lambda kind: kind.IN_SHIFT),
        marked_when_entered=_kinds_where(lambda kind: kind.MARKING is Marking.WHEN_ENTERED),
        marked_when_it_happened=_kinds_where(lambda kind: kind.MARKING is Marking.WHEN_IT_HAPPENED),
    )


def _filter(choice: Filter) -> KindFilter:
    kinds = _kinds_where(lambda kind: kind.FILTER is choice)
    return KindFilter(name=choice.name.lower(), label=choice.value, kinds=kinds)


def _kinds_where(is_wanted: Callable[[type[Details]], bool]) -> str:
    return ",".join(name for name, kind in KINDS.items() if is_wanted(kind))
