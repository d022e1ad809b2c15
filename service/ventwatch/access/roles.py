"""Roles. Each may do all that those before it may."""

from dataclasses import dataclass, field
from typing import Literal, get_args

Role = Literal["viewer", "operator", "engineer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


@dataclass(frozen=True, slots=True)
class Person:
    name: str
    role: str
    calendar_key: str | None = field(default=None, repr=False, compare=False)

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)
