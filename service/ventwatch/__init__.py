"""Monitors a tire plant's VOC control devices against 40 CFR 60 Subpart BBB."""

from typing import TYPE_CHECKING

from ventwatch._released import finder as _finder
from ventwatch.errors import InputError, NotFoundError, VentwatchError

_finder.install()

# The Python interface, which docs/python.md describes.
__all__ = [
    "CheckedFiles",
    "InputError",
    "NotFoundError",
    "Plant",
    "VentwatchError",
    "calculate",
    "calculate_emissions",
    "check_files",
    "load_plant",
]

if TYPE_CHECKING:
    from ventwatch.notebook import CheckedFiles, Plant, calculate, calculate_emissions, check_files, load_plant
else:

    def __getattr__(name: str) -> object:
        """Loads the interface on first use, because every command imports this package and few need polars."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ventwatch import notebook

        return getattr(notebook, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
