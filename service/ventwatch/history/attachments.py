"""Files that back an entry. Each has an entry of its own, which seals its hash."""

from hashlib import sha256

from ventwatch.errors import InputError, NotFoundError, VentwatchError
from ventwatch.history.corrections import refuse_replaced
from ventwatch.history.entries import Entered, new_entry, of_kind, read_in_force
from ventwatch.history.kinds import AttachmentBody, kind_named
from ventwatch.history.kinds.traits import Attaching
from ventwatch.store import entries, report_files
from ventwatch.store.entries import Author, Entry
from ventwatch.store.transaction import Tx

LARGEST_ATTACHMENT = 25 * 2**20
_FORM = "attachment"
_LONGEST_NAME = 200


def attach(tx: Tx, number: int, name: str, content: bytes, author: Author) -> Entry:
    backed = entries.get(tx, number)
    if kind_named(backed.kind).ATTACHING is Attaching.REFUSED:
        raise InputError(f"entry {number} is of kind '{backed.kind}'; attach the file to the fact that it backs")
    refuse_replaced(tx, number)
    if not content:
        raise InputError("the file is empty")
    digest = sha256(content).hexdigest()
    for other in read_in_force(tx, AttachmentBody, backed.device):
        if (other.details.entry, other.details.sha256) == (number, digest):
            raise InputError(f"that file is already attached to entry {number}, as {other.details.name}")
    details = AttachmentBody(entry=number, name=_plain_name(name), size=len(content), sha256=digest)
    [entry] = entries.append(tx, [new_entry(details, backed.device, author)])
    report_files.add(tx, entry.number, {_FORM: content})
    return entry


def read_attachment(tx: Tx, number: int) -> tuple[str, bytes]:
    """Its name and content. One that no longer has its sealed hash is refused."""
    found = of_kind(AttachmentBody, [entries.get(tx, number)])
    if not found:
        raise NotFoundError(f"entry {number} is not an attachment")
    content = intact_content(tx, found[0])
    if content is None:
        raise VentwatchError(f"the file attached as entry {number} was changed or removed")
    return found[0].details.name, content


def intact_content(tx: Tx, attachment: Entered[AttachmentBody]) -> bytes | None:
    """None unless it still has its sealed hash."""
    content = report_files.read(tx, attachment.number, _FORM) or b""
    return content if sha256(content).hexdigest() == attachment.details.sha256 else None


def _plain_name(name: str) -> str:
    """Without any folder, and without the unseen marks that can disguise its ending."""
    last_part = name.replace("\\", "/").rpartition("/")[2]
    return "".join(filter(str.isprintable, last_part))[-_LONGEST_NAME:].strip() or "attachment"
