"""Users and tokens of this service's own site."""

from datetime import datetime
from typing import Annotated, Literal, get_args

from fastapi import APIRouter
from pydantic import BaseModel, Field

from ventwatch.access import accounts
from ventwatch.access.roles import Role
from ventwatch.inputs.labels import Shown
from ventwatch.inputs.tables import Table, Text
from ventwatch.store import credentials
from ventwatch.times import time_of_micros
from ventwatch.web.context import ADMIN, Ctx, Page

router = APIRouter(tags=["access"], dependencies=[ADMIN])


class NewToken(Table):
    name: Annotated[Text, Field(title="Name")]
    role: Annotated[Role, Field(title="Role"), Shown(choices={role: role.capitalize() for role in get_args(Role)})]


class NewUser(NewToken):
    password: Annotated[str, Field(title="Password", description="At least 12 characters"), Shown(format="password")]
    replace: Annotated[
        bool, Field(title="Replace a user of that name", description="If false, a name that is taken gets 409")
    ] = True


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
