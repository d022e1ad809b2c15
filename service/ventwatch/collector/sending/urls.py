"""A route's URL as it was typed. Apprise decodes some parts twice, and leaves out what it does not know."""

import re
from dataclasses import dataclass
from urllib.parse import quote, unquote

_PARTS = re.compile(
    r"(?P<scheme>[A-Za-z0-9]+)://(?:(?P<login>[^/?]*)@)?(?P<host>[^/?]*)(?P<path>[^?]*)(?:\?(?P<query>.*))?", re.DOTALL
)
# Apprise also takes a semicolon between settings, but people put it between mail addresses.
BETWEEN_SETTINGS = re.compile(r"&|;(?=[-+:]?[\w-]+=)")


@dataclass(frozen=True, slots=True, repr=False)
class TypedUrl:
    """Its parts are not decoded."""

    scheme: str
    login: str | None
    host: str
    """With its port."""
    path: str
    query: str

    @classmethod
    def read(cls, url: str) -> "TypedUrl | None":
        parts = _PARTS.fullmatch(url.strip())
        if parts is None:
            return None
        return cls(parts["scheme"].lower(), parts["login"], parts["host"], parts["path"], parts["query"] or "")

    @property
    def origin(self) -> str:
        """Up to the path. A colon, @ or # in the password is encoded, or Apprise would end the password there."""
        if self.login is None:
            return f"{self.scheme}://{self.host}"
        login = ":".join(quote(part, safe="%") for part in self.login.split(":", 1))
        return f"{self.scheme}://{login}@{self.host}"

    @property
    def whole(self) -> str:
        return self.origin + self.path + (f"?{self.query}" if self.query else "")

    @property
    def has_possible_port(self) -> bool:
        port = re.search(r":(\d+)$", self.host)
        return port is None or (len(port[1]) <= 5 and 0 < int(port[1]) < 2**16)

    @property
    def settings(self) -> list[tuple[str, str]]:
        """Those after the question mark, decoded once."""
        pairs = (setting.partition("=") for setting in BETWEEN_SETTINGS.split(self.query))
        return [(unquote(key).strip().lower(), unquote(value)) for key, _, value in pairs]

    def values(self, *keys: str) -> list[str]:
        return [value for key, value in self.settings if key in keys and value]

    def secrets(self) -> set[str]:
        """Any part may be a token: many services have theirs in place of the host."""
        values = [setting.partition("=")[2] for setting in BETWEEN_SETTINGS.split(self.query)]
        parts = [*(self.login or "").split(":", 1), *self.host.split(":"), *self.path.split("/"), *values]
        decoded = [unquote(part) for part in parts]
        words = [word for part in decoded for word in part.split()]
        return {part for part in (*parts, *decoded, *words) if len(part) > 2}
