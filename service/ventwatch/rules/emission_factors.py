"""Uncontrolled emission factors, in pounds per pound of rubber, from the tables for EPA's AP-42 section 4.12.

The text of the tables has lost its empty cells, so None is "unknown": no figure, or one whose place is not certain.
A figure from a row with a lost cell is here only if every placing that adds up to the printed totals agrees on it.
Compounds 9 and 22 are printed as bare lists. The totals fix their metals, and another figure is here only if it
follows on from a fixed row with no blank line between, or if figures and blank lines fill the rows between two.
"""

from typing import NamedTuple

TOTALS = {"voc": "VOC", "hap": "HAP", "particulate": "particulate"}


class Factors(NamedTuple):
    voc: float | None
    hap: float | None
    particulate: float | None
    analytes: dict[str, float]
    grinding: bool = False
    per_pound_removed: bool = False


_GRINDING_SOURCES = ("belt-grinding", "carcass-grinding", "retread-buffing", "sidewall-grinding")
# The tables' grinding particulate is left out: it is called uncontrolled, but is about what the collectors left.
_GRINDING: dict[str, tuple[float | None, ...]] = {
    "voc": (1.78e-3, 5.21e-4, 2.43e-4, 1.59e-2),
    "hap": (2.17e-3, 1.27e-4, 1.33e-5, 1.16e-3),
    "1,1,1-Trichloroethane": (None, None, None, None),
    "1,3-Butadiene": (2.41e-5, 2.65e-5, 4.39e-8, 2.40e-5),
    "1,4-Dichlorobenzene": (None, None, None, None),
    "2-Butanone": (6.22e-6, 5.13e-7, 1.51e-8, 2.97e-5),
    "2-Chloro-1,3-butadiene": (None, None, None, None),
    "2-Methylphenol": (None, None, None, None),
    "4-Methyl-2-pentanone": (None, None, None, None),
    "4-Nitrobiphenyl": (None, None, None, None),
    "Acetaldehyde": (None, None, None, None),
    "Acetophenone": (1.77e-5, 7.13e-7, 1.89e-8, 3.37e-6),
    "Acrolein": (None, None, None, None),
    "Aniline": (None, None, None, 4.05e-4),
    "Benzene": (None, None, None, 1.33e-5),
    "Biphenyl": (None, None, None, None),
    "bis(2-Ethylhexyl)phthalate": (5.30e-5, 7.94e-6, 1.99e-8, 2.76e-5),
    "Cadmium compounds": (1.40e-7, 8.58e-7, None, 7.38e-7),
    "Carbon disulfide": (3.03e-4, 2.58e-6, 6.77e-7, 1.90e-5),
    "Carbonyl sulfide": (None, None, None, None),
    "Chloromethane": (None, None, None, None),
    "Chromium compounds": (2.58e-6, 1.44e-6, 3.79e-8, 1.34e-5),
    "Cobalt compounds": (None, None, 8.74e-9, None),
    "Cumene": (None, None, None, None),
    "Di-n-butylphthalate": (3.31e-6, 2.24e-6, 3.87e-8, 2.54e-6),
    "Dibenzofuran": (None, None, None, None),
    "Ethylbenzene": (None, None, None, None),
    "Hexane": (4.18e-5, 1.60e-5, None, 1.24e-4),
    "Isooctane": (None, None, None, 1.15e-4),
    "Isophorone": (None, None, None, None),
    "Lead compounds": (1.59e-6, 2.02e-6, None, 1.56e-5),  # the last is printed as 1.565
    "m- and p-Xylene": (8.51e-6, 2.23e-6, 5.36e-8, 3.18e-5),
    "Methylene chloride": (4.98e-5, 2.50e-7, 1.67e-7, 2.76e-5),
    "Naphthalene": (4.02e-6, 5.81e-7, 2.11e-8, 3.81e-6),
    "Nickel compounds": (9.13e-6, 2.03e-6, 1.78e-8, 7.51e-6),
    "o-Toluidine": (None, None, None, None),
    "o-Xylene": (None, None, None, 1.86e-5),
    "Phenol": (8.88e-6, 1.66e-6, 3.04e-7, 1.57e-5),
    "Propylene oxide": (None, None, None, None),
    "Styrene": (None, None, None, None),
    "Tetrachloroethene": (None, None, None, None),
    "Toluene": (6.30e-6, None, 3.82e-7, 1.86e-4),  # the carcass figure repeats the belt's, against the table's note
    "Trichloroethene": (None, None, None, None),
}

_EXTRUDING_SOURCES = tuple(f"extruding-compound-{number}" for number in (4, 6, 9, 22))
_EXTRUDING: dict[str, tuple[float | None, ...]] = {
    "voc": (5.67e-6, 1.23e-5, 1.24e-5, 8.30e-6),
    "hap": (1.03e-5, 3.52e-5, 1.89e-5, 9.30e-6),
    "particulate": (3.11e-8, 7.77e-9, 1.51e-8, 2.34e-8),
    "1,1,1-Trichloroethane": (8.47e-8, 9.37e-8, 6.58e-8, 3.48e-8),
    "1,1-Dichloroethene": (None, None, 7.04e-8, None),
    "1,3-Butadiene": (8.92e-8, 5.06e-7, 6.01e-8, None),
    "1,4-Dichlorobenzene": (None, None, None, None),
    "1,4-Dioxane": (None, None, None, None),
    "2-Butanone": (1.34e-7, 1.17e-7, None, None),
    "2-Chloroacetophenone": (6.48e-9, 1.68e-9, None, None),
    "2-Methylphenol": (None, None, None, None),
    "4-Methyl-2-pentanone": (5.54e-6, 2.66e-6, None, None),
    "Acetonitrile": (1.09e-7, 2.19e-7, None, None),
    "Acetophenone": (3.65e-8, 3.32e-6, None, None),
    "Acrolein": (2.03e-7, 3.10e-7, None, None),
    "Aniline": (5.08e-7, 2.19e-7, None, None),
    "Benzene": (4.46e-8, 2.69e-7, None, None),
    "Benzidine": (None, None, None, None),
    "Biphenyl": (4.65e-9, 1.68e-8, None, None),
    "bis(2-Ethylhexyl)phthalate": (1.94e-7, 1.13e-7, None, None),
    "Carbon disulfide": (1.09e-7, 2.66e-7, None, None),
    "Chloroethane": (None, None, None, None),
    "Chloroform": (None, None, None, 3.81e-8),
    "Chloromethane": (7.06e-8, 6.64e-8, 5.16e-8, 1.88e-7),
    "Chromium compounds": (2.45e-7, 2.25e-8, 7.82e-8, 2.54e-7),
    "Cobalt compounds": (1.90e-8, 9.92e-9, 1.51e-8, 1.02e-8),
    "Cumene": (3.66e-8, 1.36e-7, 1.82e-6, 1.24e-7),
    "Di-n-butylphthalate": (1.87e-7, 1.98e-7, 3.65e-7, 5.01e-8),
    "Dibenzofuran": (3.52e-9, 3.24e-9, 2.51e-9, 2.67e-9),
    "Dimethylphthalate": (None, None, 3.32e-9, None),
    "Ethylbenzene": (3.30e-8, 8.10e-8, 3.03e-8, 3.57e-7),
    "Hexachlorobutadiene": (None, None, 1.72e-7, None),
    "Hexane": (1.02e-7, 3.94e-7, 8.38e-7, 2.49e-6),
    "Isooctane": (3.81e-8, 4.51e-8, 2.36e-8, 3.71e-9),
    "Isophorone": (3.50e-8, None, 4.65e-9, 6.45e-8),
    "m- and p-Xylene": (7.01e-8, 3.32e-7, 1.53e-7, 5.22e-7),
    "Methylene chloride": (1.60e-6, 1.32e-5, 2.69e-6, 8.18e-8),
    "N,N-Dimethylaniline": (None, None, None, None),
    "Naphthalene": (1.08e-7, 1.98e-7, 1.96e-6, 6.30e-8),
    "Nickel compounds": (1.99e-7, 7.24e-8, 1.02e-7, 4.91e-7),
    "o-Toluidine": (None, 1.50e-7, None, None),
    "o-Xylene": (3.49e-8, 2.58e-7, None, None),
    "Phenol": (3.11e-7, 1.84e-7, None, None),
    "Propylene oxide": (None, 1.75e-6, None, None),
    "Styrene": (9.61e-9, 7.25e-7, None, None),
    "Tetrachloroethene": (5.32e-8, 4.44e-8, None, None),
    "Toluene": (1.07e-7, 9.26e-6, None, None),
    "Trichloroethene": (None, None, None, None),
    "Vinyl chloride": (None, None, None, None),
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
    "1,1,2,2-Tetrachloroethane": (None, None, None, None),
    "1,1-Dichloroethane": (None, None, None, None),
    "1,1-Dichloroethene": (None, None, None, None),
    "1,2,4-Trichlorobenzene": (None, None, None, None),
    "1,2-Dibromo-3-chloropropane": (None, None, None, None),
    "1,4-Dichlorobenzene": (6.79e-7, 1.89e-9, 2.49e-9, 6.80e-9),
    "2-Butanone": (1.55e-6, 1.10e-6, 6.35e-7, 5.37e-7),
    "2-Chloroacetophenone": (None, None, None, None),
    "2-Methylphenol": (None, None, None, None),
    "4-Methyl-2-pentanone": (9.60e-6, 1.29e-5, 1.32e-5, 1.26e-5),
    "Acetophenone": (1.08e-7, 1.07e-7, 1.04e-7, 1.20e-7),
    "Acrolein": (None, None, None, None),
    "Aniline": (4.36e-6, 5.29e-7, 3.73e-6, 3.57e-6),
    "Benzene": (3.51e-7, 4.78e-7, 2.01e-7, 2.41e-7),
    "Benzyl chloride": (None, None, None, None),
    "Biphenyl": (None, None, None, None),
    "bis(2-Ethylhexyl)phthalate": (None, None, None, None),
    "Bromomethane": (None, None, None, None),
    "Carbon disulfide": (4.92e-7, 6.86e-6, 1.32e-5, 4.60e-6),
    "Carbonyl sulfide": (None, None, None, None),
    "Chloroform": (None, None, None, None),
    "Chloromethane": (4.92e-8, 6.49e-8, 9.25e-8, 4.70e-8),
    "Cumene": (None, None, None, None),
    "Di-n-butylphthalate": (9.49e-7, 2.88e-7, 1.97e-7, 4.52e-7),
    "Dibenzofuran": (None, None, None, None),
    "Dimethylphthalate": (4.06e-9, 9.60e-8, 7.36e-9, 2.09e-8),
    "Ethylbenzene": (1.03e-5, 1.35e-5, 8.55e-6, 3.70e-6),
    "Hexane": (3.04e-6, 5.97e-6, 6.62e-7, 1.58e-6),
    "Isophorone": (4.37e-9, 2.06e-8, 4.54e-9, 7.62e-9),
    "m- and p-Xylene": (2.34e-5, 3.36e-5, 2.27e-5, 1.26e-5),
    "Methylene chloride": (5.62e-6, 2.87e-6, 4.21e-6, 2.18e-6),
    "Naphthalene": (None, None, None, None),
    "o-Toluidine": (7.21e-9, 5.45e-8, 9.12e-8, 1.01e-7),
    "o-Xylene": (7.73e-6, 8.74e-6, 6.09e-6, 3.06e-6),
    "Phenol": (1.30e-7, 4.64e-7, 3.89e-8, 3.87e-7),
    "Styrene": (3.98e-6, 6.83e-7, 3.39e-7, 4.71e-7),
    "t-Butyl methyl ether": (None, None, None, None),
    "Tetrachloroethene": (None, None, None, None),
    "Toluene": (1.22e-5, 1.65e-5, 9.47e-6, 6.88e-6),
    "Trichloroethene": (None, None, None, None),
}


def _column(table: dict[str, tuple[float | None, ...]], index: int, source: str) -> Factors:
    column = {name: factor for name, row in table.items() if (factor := row[index]) is not None}
    totals = column.pop("voc"), column.pop("hap"), column.pop("particulate", None)
    return Factors(*totals, column, table is _GRINDING, source.endswith("-grinding"))


_GROUPS = ((_GRINDING_SOURCES, _GRINDING), (_EXTRUDING_SOURCES, _EXTRUDING), (_CURING_SOURCES, _CURING))
AP_42 = {source: _column(table, index, source) for sources, table in _GROUPS for index, source in enumerate(sources)}
LISTED_ANALYTES = {
    source: [name for name in table if name not in TOTALS] for sources, table in _GROUPS for source in sources
}
"""Every analyte in each source's table, with a figure for that source or not."""
SOURCE_NAMES = {
    **{source: source.replace("-", " ") for source in (*_GRINDING_SOURCES, *_EXTRUDING_SOURCES)},
    "curing-oem-205-70": "curing of original equipment tires, 205/70",
    "curing-high-performance-205-70": "curing of high performance tires, 205/70",
    "curing-oem-195-75": "curing of original equipment tires, 195/75",
    "curing-replacement-195-75": "curing of replacement tires, 195/75",
}
"""As they read within a sentence."""
DOUBTFUL = {"belt-grinding": "Toluene"}
"""It may be the carcass's, copied over the belt's: no placing of the belt's figures comes to half its total HAP."""
