"""Lists of mail addresses, read as they were typed. Apprise cuts some addresses short, and drops others unsaid."""

import re
from collections.abc import Iterable
from typing import NamedTuple

NOT_AN_ADDRESS = "This is not a mail address; write each like pat@example.com, with commas between them"

_ITEM = re.compile(r'(?:"[^"]*"|[^,;\n])+')
_BRACKETED = re.compile(r'("[^"]*"|[^<>@]*?)\s*<([^<>]*)>')
# Without brackets, only what looks like a name is one: "pat smith@example.com" must not go to smith@.
_NAME = r"[^\s@.:a-z][^\s@.:]*"
_AFTER_A_NAME = re.compile(
    rf'("[^"]*"|{_NAME}(?: [^\s@.:]+)*(?=\s*:)|{_NAME}(?: [^\s@.:]+)+)(?:\s*:\s*| )([^\s:]+@[^\s:]+)'
)
_WORD = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9_-]*[A-Za-z0-9])?"
_ADDRESS = re.compile(rf"{_WORD}(?:\.{_WORD})*@{_LABEL}(?:\.{_LABEL})*")


class Address(NamedTuple):
    name: str
    address: str

    @property
    def is_valid(self) -> bool:
        return bool(_ADDRESS.fullmatch(self.address))


def read_addresses(lists: Iterable[str]) -> list[Address]:
    """Every item is kept, valid or not. One may have a name, as in `Pat <pat@example.com>` or `Pat:pat@example.com`."""
    found = []
    for item in (item.strip() for text in lists for item in _ITEM.findall(text)):
        named = _BRACKETED.fullmatch(item) or _AFTER_A_NAME.fullmatch(item)
        if named:
            found.append(_address(named[1].strip('"'), named[2] or item))
        elif all("@" in word for word in item.split()):
            found += [_address("", word) for word in item.split()]
        else:
            found.append(Address("", item))
    return found


def _address(name: str, address: str) -> Address:
    mailbox, at, domain = address.strip().rpartition("@")
    try:
        return Address(name, mailbox + at + domain.encode("idna").decode())
    except UnicodeError:
        return Address(name, address)
