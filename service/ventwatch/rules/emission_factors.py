"""Uncontrolled emission factors, in pounds per pound of rubber, from the tables for EPA's AP-42 section 4.12.

The list is partial: an analyte is here only if the tables give a sound figure for every source of its group.
"""

from typing import NamedTuple


class Factors(NamedTuple):
    voc: float
    hap: float
    particulate: float | None
    analytes: dict[str, float]
    grinding: bool = False
    per_pound_removed: bool = False


_GRINDING_SOURCES = ("belt-grinding", "carcass-grinding", "retread-buffing", "sidewall-grinding")
# The tables' grinding particulate is left out: it is called uncontrolled, but is about what the collectors left.
_GRINDING: dict[str, tuple[float | None, ...]] = {
    "voc": (1.78e-3, 5.21e-4, 2.43e-4, 1.59e-2),
    "hap": (2.17e-3, 1.27e-4, 1.33e-5, 1.16e-3),
    "1,3-Butadiene": (2.41e-5, 2.65e-5, 4.39e-8, 2.40e-5),
    "2-Butanone": (6.22e-6, 5.13e-7, 1.51e-8, 2.97e-5),
    "Acetophenone": (1.77e-5, 7.13e-7, 1.89e-8, 3.37e-6),
    "bis(2-Ethylhexyl)phthalate": (5.30e-5, 7.94e-6, 1.99e-8, 2.76e-5),
    "Carbon disulfide": (3.03e-4, 2.58e-6, 6.77e-7, 1.90e-5),
    "Chromium compounds": (2.58e-6, 1.44e-6, 3.79e-8, 1.34e-5),
    "Di-n-butylphthalate": (3.31e-6, 2.24e-6, 3.87e-8, 2.54e-6),
    "m- and p-Xylene": (8.51e-6, 2.23e-6, 5.36e-8, 3.18e-5),
    "Methylene chloride": (4.98e-5, 2.50e-7, 1.67e-7, 2.76e-5),
    "Naphthalene": (4.02e-6, 5.81e-7, 2.11e-8, 3.81e-6),
    "Nickel compounds": (9.13e-6, 2.03e-6, 1.78e-8, 7.51e-6),
    "Phenol": (8.88e-6, 1.66e-6, 3.04e-7, 1.57e-5),
    "Toluene": (6.30e-6, None, 3.82e-7, 1.86e-4),  # the carcass figure repeats the belt's, against the table's note
}

_EXTRUDING_SOURCES = tuple(f"extruding-compound-{number}" for number in (4, 6, 9, 22))
_EXTRUDING: dict[str, tuple[float | None, ...]] = {
    "voc": (5.67e-6, 1.23e-5, 1.24e-5, 8.30e-6),
    "hap": (1.03e-5, 3.52e-5, 1.89e-5, 9.30e-6),
    "particulate": (3.11e-8, 7.77e-9, 1.51e-8, 2.34e-8),
}

_CURING_SOURCES = (
    "curing-oem-205-70",
    "curing-high-performance-205-70",
    "curing-oem-195-75",
    "curing-replacement-195-75",
)
_CURING: dict[str, tuple[float | None, ...]] = {
    "voc": (1.80e-4, 2.11e-4, 3.10e-4, 1.94e-4),
    "hap": (8.59e-5, 1.06e-4, 8.53e-5, 5.43e-5),
    "1,1,1-Trichloroethane": (1.19e-7, 2.41e-7, 3.96e-8, 9.27e-8),
    "1,4-Dichlorobenzene": (6.79e-7, 1.89e-9, 2.49e-9, 6.80e-9),
    "2-Butanone": (1.55e-6, 1.10e-6, 6.35e-7, 5.37e-7),
    "4-Methyl-2-pentanone": (9.60e-6, 1.29e-5, 1.32e-5, 1.26e-5),
    "Acetophenone": (1.08e-7, 1.07e-7, 1.04e-7, 1.20e-7),
    "Aniline": (4.36e-6, 5.29e-7, 3.73e-6, 3.57e-6),
    "Benzene": (3.51e-7, 4.78e-7, 2.01e-7, 2.41e-7),
    "Carbon disulfide": (4.92e-7, 6.86e-6, 1.32e-5, 4.60e-6),
    "Chloromethane": (4.92e-8, 6.49e-8, 9.25e-8, 4.70e-8),
    "Di-n-butylphthalate": (9.49e-7, 2.88e-7, 1.97e-7, 4.52e-7),
    "Dimethylphthalate": (4.06e-9, 9.60e-8, 7.36e-9, 2.09e-8),
    "Ethylbenzene": (1.03e-5, 1.35e-5, 8.55e-6, 3.70e-6),
    "Hexane": (3.04e-6, 5.97e-6, 6.62e-7, 1.58e-6),
    "Isophorone": (4.37e-9, 2.06e-8, 4.54e-9, 7.62e-9),
    "m- and p-Xylene": (2.34e-5, 3.36e-5, 2.27e-5, 1.26e-5),
    "Methylene chloride": (5.62e-6, 2.87e-6, 4.21e-6, 2.18e-6),
    "o-Toluidine": (7.21e-9, 5.45e-8, 9.12e-8, 1.01e-7),
    "o-Xylene": (7.73e-6, 8.74e-6, 6.09e-6, 3.06e-6),
    "Phenol": (1.30e-7, 4.64e-7, 3.89e-8, 3.87e-7),
    "Styrene": (3.98e-6, 6.83e-7, 3.39e-7, 4.71e-7),
    "Toluene": (1.22e-5, 1.65e-5, 9.47e-6, 6.88e-6),
}


def _column(table: dict[str, tuple[float | None, ...]], index: int, source: str) -> Factors:
    column = {name: factor for name, row in table.items() if (factor := row[index]) is not None}
    totals = column.pop("voc"), column.pop("hap"), column.pop("particulate", None)
    return Factors(*totals, column, table is _GRINDING, source.endswith("-grinding"))


AP_42 = {
    source: _column(table, index, source)
    for sources, table in ((_GRINDING_SOURCES, _GRINDING), (_EXTRUDING_SOURCES, _EXTRUDING), (_CURING_SOURCES, _CURING))
    for index, source in enumerate(sources)
}
