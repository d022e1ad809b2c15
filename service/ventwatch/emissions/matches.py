"""How a plant's own spreadsheet, such as a purchasing export, is read as usage. Each match is made once."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, StrictBool, model_validator

from ventwatch.emissions.units import AmountUnit
from ventwatch.inputs.labels import Shown, as_they_are
from ventwatch.inputs.tables import Mistake, Table, Text
from ventwatch.rules.working import Positive

Column = Literal["date", "facility", "material", "amount", "unit", "kind", "opening", "closing"]
COLUMN_NAMES: dict[str, str] = {
    "date": "Date",
    "facility": "Facility",
    "material": "Material or part number",
    "amount": "Amount used or bought",
    "unit": "Unit",
    "kind": "Kind of row",
    "opening": "Opening stock",
    "closing": "Closing stock",
}
NamedUnit = Annotated[AmountUnit, Shown(choices=as_they_are(AmountUnit))]
_MOST_MATCHES = 2000


class ColumnMatch(Table):
    """It is used for any file that has all of the headers that it names."""

    columns: Annotated[dict[Column, Text], Field(title="Columns", description="The file's header for each")]
    facility: Annotated[Text | None, Field(title="Facility", description="Of every row, if no column gives it")] = None
    unit: Annotated[NamedUnit | None, Field(title="Unit", description="Of every row, if no column gives it")] = None
    purchases: Annotated[
        StrictBool,
        Field(title="Its rows are purchases", description="Each then counts for its whole month, and not for its day"),
    ] = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        for column in ("date", "material"):
            if column not in self.columns:
                raise Mistake(f"missing; say which column has the {column}", "columns", column)
        if self.columns.keys().isdisjoint(["amount", "opening", "closing"]):
            raise Mistake("missing; say which column has the amount", "columns", "amount")
        for column in ("facility", "unit"):
            if (column in self.columns) == (getattr(self, column) is not None):
                raise Mistake(f"give either the column that has the {column}, or one for every row", column)
        if len(set(self.columns.values())) < len(self.columns):
            raise Mistake("one of the file's columns is chosen twice", "columns")
        return self


class NameMatch(Table):
    """What a part number, a cost centre or another name in a file stands for."""

    of: Annotated[
        Literal["material", "facility"],
        Field(title="What it names"),
        Shown(choices={"material": "A material", "facility": "A facility"}),
    ]
    written: Annotated[Text, Field(title="As the file has it")]
    means: Annotated[
        Text | None,
        Field(title="It stands for", description="A material's name, or a facility's id. Null leaves its rows out"),
    ]


class PackMatch(Table):
    """How much is in one of a file's own units, such as a drum."""

    material: Annotated[Text, Field(title="Material or part number", description="As the file has it")]
    written: Annotated[Text, Field(title="Unit, as the file has it")]
    amount: Annotated[Positive, Field(title="Amount in one")]
    unit: Annotated[NamedUnit, Field(title="Unit of that amount")]


class Matches(Table):
    """A later match takes the place of an earlier one of the same thing."""

    columns: Annotated[
        tuple[ColumnMatch, ...], Field(title="Columns", max_length=_MOST_MATCHES), Shown(item="Layout")
    ] = ()
    names: Annotated[tuple[NameMatch, ...], Field(title="Names", max_length=_MOST_MATCHES), Shown(item="Name")] = ()
    packs: Annotated[tuple[PackMatch, ...], Field(title="Units", max_length=_MOST_MATCHES), Shown(item="Unit")] = ()


class UnknownColumns(BaseModel):
    headers: list[str]
    examples: list[str] = Field(description="The first filled cell under each header")
    guesses: dict[Column, str] = Field(description="The header that is likeliest for each")


class UnknownName(BaseModel):
    of: Literal["material", "facility"]
    written: str
    rows: int
    first_row: int
    note: str = Field(description="The other cells of its first row, which may describe it")
    guess: str | None = Field(description="The likeliest material's name, or facility's id")


class UnknownPack(BaseModel):
    material: str = Field(description="As the file has it")
    written: str
    rows: int
    first_row: int


class Questions(BaseModel):
    """What must be matched before a file can be read. Its names and units are asked once its columns are known."""

    columns: UnknownColumns | None = None
    names: list[UnknownName] = []
    packs: list[UnknownPack] = []
    refusal: str = Field(description="The same in words, with the first row and column of each")
