"""What recorder files hold, in the form that `inspect` and the API share."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field


class TagRow(BaseModel):
    name: str = Field(description="What a channel's `column` would be")
    unit: str | None = Field(description="As the plant file spells it; null if the file states no such unit")
    good: int
    bad: int = Field(description="By the file's own marks; text and magnitudes of 10⁹ or more are bad")
    first: datetime
    last: datetime
    min: float | None
    max: float | None
    mean: float | None
    interval_seconds: float | None = Field(description="The median gap between its samples")
    bad_marks: dict[str, int] = Field(description="The commonest, and how many samples have each")
    stated_unit: str | None = Field(description="In the file's own words")
    channel_line: str | None = Field(description="For the plant file; null for a tag that no channel could be")


class FileRow(BaseModel):
    """A file, or one sheet of a workbook."""

    name: str
    layout: str
    rows: int
    stated_zone: str | None = Field(description="The zone that its heading gives for its times")
    zone_used: str = Field("", description="The zone in which its times were read, in words")
    tags: list[TagRow] = Field(description="Every one that has a number")
    switches: list[str] = Field(description="Tags that hold true and false, or on and off, and no number")
    only_text: list[str] = Field(description="Columns that hold other text and no number, such as a dead sensor's")


class FileContents(BaseModel):
    files: list[FileRow] = []
    warnings: list[str] = []


class Tag(BaseModel):
    name: str
    role: str | None = Field(description="A guess")
    channel: dict[str, Any] = Field(description="Its keys in the plant file. A unit that is not sure is left out")
    figures: TagRow | None = Field(description="Null for a switch that is written in words")


class Tags(BaseModel):
    tags: list[Tag]
    warnings: list[str]
