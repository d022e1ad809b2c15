"""An annual inventory's own audit bundle: writing it, and checking it."""

import zipfile
from functools import partial
from pathlib import Path

from ventwatch.compliance.breaches.record import BreachRecord
from ventwatch.history.books import RecordedBooks
from ventwatch.plant.site import Site
from ventwatch.reports.bundle.archive import NewBundle, OpenedBundle, history_for_bundle
from ventwatch.reports.bundle.comparing import differing_fields
from ventwatch.reports.bundle.credit import FOLDER, add_credit_minutes, replayed_ledger
from ventwatch.reports.bundle.verdict import BundleVerdict
from ventwatch.reports.emissions.book_files import book_files
from ventwatch.reports.inventory.assembly import facility_months, with_figures
from ventwatch.reports.inventory.forms import render_inventory
from ventwatch.reports.inventory.model import AnnualInventory

INVENTORY = "inventory"
_README = """Audit bundle of an annual emission inventory

inventory.pdf, .xlsx, .json  the inventory, as the record stood when the bundle was made
materials.csv, usage.csv     the data sheets and the rows of usage that are in force, each with its entry
credit-minutes/              the one-minute readings that each device's control credit rests on
history.json                 the whole history, as stored
manifest.json                the SHA-256 of each file, and the record's seal

To recalculate the inventory's figures, and to see what was and was not checked:

    ventwatch check BUNDLE.zip
"""


def write_inventory_bundle(record: BreachRecord, inventory: AnnualInventory, target: Path) -> None:
    history = history_for_bundle(record.tx)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as file:
        bundle = NewBundle(file)
        bundle.add("README.txt", [_README])
        for form in ("pdf", "xlsx", "json"):
            bundle.add(f"{INVENTORY}.{form}", [render_inventory(inventory, form)])
        bundle.add_history(history)
        for name, pieces in book_files(history).items():
            bundle.add(name, pieces)
        keys = facility_months(record.ledger.terms, inventory.year)
        credit = add_credit_minutes(record.tx, bundle, record.emissions, keys)
        bundle.add_manifest(inventory.seal, of=INVENTORY, credit=credit)


def check_inventory_bundle(bundle: OpenedBundle) -> BundleVerdict:
    stated = AnnualInventory.model_validate_json(bundle.read(f"{INVENTORY}.json"))
    history = bundle.read_history()
    site = Site(id=stated.site, name=stated.site_name, timezone=stated.timezone)
    verdict = BundleVerdict(site, problems=bundle.problems, names=stated.names)
    verdict.note_hashes(stated.seal)
    if stated.seal != bundle.manifest["seal"]:
        bundle.problems.append("the seal in inventory.json is not the manifest's")

    recorded = RecordedBooks(history)
    keys = facility_months(recorded.terms, stated.year)
    worked_out = with_figures(stated, replayed_ledger(bundle, history, recorded, keys, stated.made))
    verdict.result = worked_out.headline
    verdict.findings.warnings += worked_out.gaps
    for name in differing_fields(stated, worked_out, bundle.is_of_this_release):
        bundle.problems.append(
            f"the history and the minutes do not give the {name.replace('_', ' ')} in inventory.json"
        )
    verdict.checked.append(f"every figure in inventory.json, by recalculating it from the history and {FOLDER}/")
    if not bundle.is_of_this_release:
        verdict.not_checked.append("the words beside the figures: another release of ventwatch chose them")

    for name, pieces in book_files(history).items():
        bundle.compare(name, pieces, "the history gives")
        verdict.checked.append(f"{name}, by generating it again from the history")
    bundle.check_drawn_forms(INVENTORY, partial(render_inventory, stated), verdict)
    verdict.not_checked.append("that the usage and the data sheets are true to the plant's own records")
    verdict.not_checked.append(f"beyond its hash, a change to a reading in {FOLDER}/ that changes no minute's credit")
    bundle.refuse_strays()
    return verdict
