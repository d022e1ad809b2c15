"""Where channels are polled."""

from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from ventwatch.plant.base import Mistake, Number, Table, Text

_DEFAULT_PORTS = {"modbus": 502, "opc.tcp": 4840}
_URL_FORMS = "write modbus://HOST:PORT or opc.tcp://HOST:PORT"


class Connection(Table):
    url: Text
    poll_seconds: Annotated[Number, Field(ge=0.01, le=30)] = 1
    timeout_seconds: Annotated[Number, Field(gt=0, le=60)] = 2
    security: Literal["none"] | None = None

    @property
    def scheme(self) -> str:
        return urlsplit(self.url).scheme

    @property
    def is_opcua(self) -> bool:
        return self.scheme == "opc.tcp"

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        port = urlsplit(self.url).port
        return _DEFAULT_PORTS[self.scheme] if port is None else port

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_url()
        if not self.is_opcua:
            self.refuse(["security"], "this key is for OPC UA connections")
        elif self.security is None:
            raise Mistake('missing; an OPC UA connection must state it, as security = "none"', "security")
        return self

    def _check_url(self) -> None:
        # The URL is never repeated in a message, since it could hold a password.
        if "@" in self.url:
            raise Mistake("a URL must not hold a user name or password; secrets stay out of the plant file", "url")
        try:
            understood = self.scheme in _DEFAULT_PORTS and self.host and self.port
        except ValueError:
            understood = False
        if not understood:
            raise Mistake(f"not a URL that can be polled; {_URL_FORMS}", "url")
