"""Users and tokens of this service's own site."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from ventwatch.access import accounts
from ventwatch.access.roles import Role
from ventwatch.inputs.tables import Table, Text
from ventwatch.store import credentials
from ventwatch.times import time_of_micros
from ventwatch.web.context import ADMIN, Ctx, Page

router = APIRouter(tags=["access"], dependencies=[ADMIN])


class NewToken(Table):
    name: Text
    role: Role


class NewUser(NewToken):
    password: Annotated[str, Field(description="At least 12 characters", json_schema_extra={"format": "password"})]
    replace: bool = Field(default=True, description="If false, a name that is taken gets 409")


class Removal(Table):
    kind: Literal["user", "token"]
    name: Text


class AccountRow(BaseModel):
    kind: str
    name: str
    role: str
    created: datetime


class Token(BaseModel):
    token: str = Field(description="It cannot be shown again")


@router.get("/accounts")
def list_accounts(context: Ctx) -> Page[AccountRow]:
    with context.db.reading(context.collector.plant.site.id) as tx:
        found = credentials.read(tx)
    rows = [
        AccountRow(kind=one.kind, name=one.name, role=one.role, created=time_of_micros(one.created_micros))
        for one in found
    ]
    return Page(items=rows, next=None)


@router.post("/accounts/users", status_code=204)
def set_user(context: Ctx, user: NewUser) -> None:
    """Add a user, or replace their role and password, which ends their sessions. The only admin stays an admin."""
    site_id = context.collector.plant.site.id
    author = context.author("user set")
    accounts.set_user(context.db, site_id, user.name, user.role, user.password, author, user.replace)


@router.post("/accounts/tokens", status_code=201)
def create_token(context: Ctx, token: NewToken) -> Token:
    site_id = context.collector.plant.site.id
    author = context.author("token created")
    return Token(token=accounts.create_token(context.db, site_id, token.name, token.role, author))


@router.post("/accounts/remove", status_code=204)
def remove_account(context: Ctx, removal: Removal) -> None:
    accounts.remove(
        context.db, context.collector.plant.site.id, removal.kind, removal.name, context.author("access removed")
    )
