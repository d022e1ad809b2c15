"""The simulated plant's cements and solvents. No figure here is of a real product."""

from datetime import date
from typing import Any

from ventwatch.emissions.materials import BASIS_NAMES, DataSheet

TOLUENE = "108-88-3"
HEXANE = "110-54-3"
UNDERTREAD_CEMENT = "Simulated undertread cement"
SIDEWALL_CEMENT = "Simulated sidewall cement"
GENERAL_CEMENT = "Simulated tread end and bead cement"
CLEANING_SOLVENT = "Simulated cleaning solvent"
RECOVERED_SOLVENT = "Simulated recovered solvent"
_HAP_NAMES = {TOLUENE: "Toluene", HEXANE: "Hexane"}


def data_sheets(reformulated: date) -> list[DataSheet]:
    """The undertread cement has less toluene from that day on."""
    undertread = {"material": UNDERTREAD_CEMENT, "pounds_per_gallon": 6.3, "voc_percent": "90"}
    sidewall = {"material": SIDEWALL_CEMENT, "pounds_per_gallon": 6.4, "voc_percent": "88"}
    general = {"material": GENERAL_CEMENT, "grams_per_litre": 750, "voc_percent": "90"}
    cleaning = {"material": CLEANING_SOLVENT, "pounds_per_gallon": 6.5, "voc_percent": "95-100"}
    recovered = {"material": RECOVERED_SOLVENT, "grams_per_litre": 700, "voc_percent": "100"}
    tested = {"voc_basis": "method_24", "density_basis": "method_24"}
    stated = {"voc_basis": "data_sheet", "density_basis": "data_sheet"}
    sheets = [
        undertread | tested | {"haps": [_hap(TOLUENE, "1-2.5", "data_sheet")]},
        undertread | tested | {"haps": [_hap(TOLUENE, "0.9", "method_311")], "applies_from": reformulated},
        sidewall | tested | {"haps": [_hap(HEXANE, "0.8", "formulation"), _hap(TOLUENE, "<0.1", "data_sheet")]},
        general | tested | {"haps": [_hap(HEXANE, "0.5-1.5", "data_sheet")]},
        cleaning | stated | {"haps": [_hap(TOLUENE, "5-10", "data_sheet")]},
        recovered | tested,
    ]
    return [DataSheet.model_validate(sheet) for sheet in sheets]


def _hap(cas: str, percent: str, basis: str) -> dict[str, Any]:
    return {"name": _HAP_NAMES[cas], "cas": cas, "percent": percent, "basis": basis}


def suppliers_copy(sheet: DataSheet) -> bytes:
    """The file that is attached to its entry."""
    lines = [
        "SIMULATED DATA SHEET. This product does not exist.",
        "",
        f"Product: {sheet.title}",
        f"Density: {sheet.density_as_entered}",
        f"VOC by mass: {sheet.voc_percent} % ({BASIS_NAMES[sheet.voc_basis or 'data_sheet']})",
        *(f"{hap.name}, CAS {hap.cas}: {hap.percent} % by mass" for hap in sheet.haps),
    ]
    return "".join(f"{line}\n" for line in lines).encode()
