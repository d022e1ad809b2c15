"""The plant file: what it says, its versions, and changes to it."""

import tomllib
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request
from pydantic import BaseModel, Field, SecretStr
from starlette.concurrency import run_in_threadpool

from ventwatch.collector.connection_states import ConnectionState, connection_states
from ventwatch.collector.threads import in_background
from ventwatch.collector.writing.sinks import ViewingSink
from ventwatch.editing import editor
from ventwatch.editing.choices import Choices, choices
from ventwatch.editing.destinations import Destination, destination_of
from ventwatch.editing.edits import Edit, as_json
from ventwatch.editing.effects import difference
from ventwatch.editing.kept_secrets import SecretName, TypedSecret, without_pasted_secrets
from ventwatch.editing.mail_routes import TypedMail, mail_url
from ventwatch.editing.reloading import Reloader
from ventwatch.editing.versions import Version, fingerprint
from ventwatch.errors import NotFoundError
from ventwatch.inputs.mistakes import validated
from ventwatch.inputs.tables import Identifier, Table, Text
from ventwatch.plant.site import Plant
from ventwatch.times import time_of_micros
from ventwatch.web.api.history import LAST_NUMBER, Preview
from ventwatch.web.context import ADMIN, Context, Ctx, Page
from ventwatch.web.tls import renew

router = APIRouter(prefix="/plant", tags=["plant"], dependencies=[ADMIN])


def _reloader(request: Request) -> Reloader:
    reloader: Reloader | None = request.app.state.reloader
    if reloader is None:
        raise NotFoundError("this service was not started from a plant file")
    return reloader


PlantFile = Annotated[Reloader, Depends(_reloader)]


def _check_editable(reloader: PlantFile) -> None:
    if not reloader.is_editable:
        raise HTTPException(409, "editing is off; start the service with `ventwatch setup`, or give `run` --edit")


EDITABLE = Depends(_check_editable)
VersionNumber = Annotated[int, Field(ge=1, le=10**9)]
EntryNumber = Annotated[int, Field(ge=1, le=LAST_NUMBER)]


class PlantView(BaseModel):
    name: str = Field(description="Of the file")
    editable: bool
    fingerprint: str = Field(description="Of the file as it is now. A change gives it as `based_on`")
    running_fingerprint: str
    running: dict[str, Any] = Field(description="The tables of the version that is running, as they are written")
    difference: list[str] = Field(description="From what is running to the file, as the lines of a unified diff")
    refusal: str | None = Field(description="Why the file was last not applied")
    choices: Choices
    destinations: dict[str, Destination] = Field(description="Of each notification route that is running")


class Reload(Table):
    based_on: Text
    why: Text | None = Field(default=None, description="Needed unless it is a preview")
    void_tests: tuple[EntryNumber, ...] = Field(default=(), description="Entries from the preview's `leaving_tests`")


class Restoration(Reload):
    version: VersionNumber | None = Field(default=None, description="Null for the one that is running")
    secrets: tuple[TypedSecret, ...] = ()


class PlantChange(Reload):
    edits: Annotated[tuple[Edit, ...], Field(max_length=1000)] = ()
    secrets: tuple[TypedSecret, ...] = ()
    mail: dict[Identifier, TypedMail] = Field(default={}, max_length=20, description="By route, in place of its URL")


class VersionRow(BaseModel):
    number: int
    time: datetime
    who: str
    why: str
    has_run: bool
    is_running: bool


class VersionView(VersionRow):
    text: str
    difference: list[str] = Field(description="From what is running to it")
    secrets_to_type: list[SecretName] = Field(description="To restore it")


@router.get("")
async def get_plant(reloader: PlantFile) -> PlantView:
    async with reloader.turn:
        await reloader.look()
        return await run_in_threadpool(_plant_view, reloader)


def _plant_view(reloader: Reloader) -> PlantView:
    plant = reloader.collector.plant
    notifier = reloader.collector.notifier
    return PlantView(
        name=reloader.path.name,
        editable=reloader.is_editable,
        fingerprint=fingerprint(reloader.stored_text),
        running_fingerprint=reloader.running_fingerprint,
        running=as_json(tomllib.loads(reloader.running_text)),
        difference=difference(reloader.running_text, _shown_text(reloader)),
        refusal=reloader.refusal,
        choices=choices(),
        destinations={route: destination_of(plant, notifier, route) for route in plant.notifications},
    )


def _shown_text(reloader: Reloader) -> str:
    return without_pasted_secrets(reloader.stored_text or "") if reloader.file_differs else reloader.running_text


@router.get("/connections")
async def list_connections(context: Ctx) -> Page[ConnectionState]:
    """As of their latest polls."""
    return Page(items=connection_states(context.collector.running, context.collector.clock.now()), next=None)


@router.get("/versions")
def list_versions(
    context: Ctx,
    reloader: PlantFile,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    before: Annotated[int, Query(ge=1, description="Set by `next`")] = 10**9,
) -> Page[VersionRow]:
    """The newest first."""
    numbers = [number for number in reloader.versions.numbers() if number < before]
    rows = []
    for number in numbers[:limit]:
        try:
            rows.append(_version_row(number, reloader.versions.get(number), reloader))
        except NotFoundError:
            continue  # one damaged file must not hide the others
    return Page(items=rows, next=context.url_with(before=numbers[limit - 1]) if len(numbers) > limit else None)


@router.get("/versions/{number}")
def get_version(request: Request, reloader: PlantFile, number: Annotated[int, Path(ge=1, le=10**9)]) -> VersionView:
    version = reloader.versions.get(number)
    return VersionView(
        **dict(_version_row(number, version, reloader)),
        text=version.text,
        difference=difference(reloader.running_text, version.text),
        secrets_to_type=request.app.state.editor.secrets_to_restore(version),
    )


def _version_row(number: int, version: Version, reloader: Reloader) -> VersionRow:
    return VersionRow(
        number=number,
        time=time_of_micros(version.micros),
        who=version.who,
        why=version.why,
        has_run=version.has_run,
        is_running=version.text == reloader.running_text,
    )


@router.post("/changes", dependencies=[EDITABLE])
async def change_plant(context: Ctx, change: PlantChange, preview: Preview = False) -> editor.Outcome:
    """Edit the file in place and apply it, or do neither."""
    urls = await run_in_threadpool(_mail_urls, context.collector.plant, change.mail) if change.mail else ()
    return await _editor(context).edit(change.edits, _request(context, change, preview, change.secrets + urls))


def _mail_urls(plant: Plant, mail: dict[str, TypedMail]) -> tuple[TypedSecret, ...]:
    secrets = []
    for route, typed in mail.items():
        url = SecretStr(mail_url(plant, route, typed))
        secrets.append(validated(TypedSecret, {"section": "notifications", "id": route, "part": "url", "value": url}))
    return tuple(secrets)


@router.post("/restore", dependencies=[EDITABLE])
async def restore_version(context: Ctx, restoration: Restoration, preview: Preview = False) -> editor.Outcome:
    """Write an earlier version back and apply it, or do neither."""
    request = _request(context, restoration, preview, restoration.secrets)
    return await _editor(context).restore(restoration.version, request)


@router.post("/reload", dependencies=[Depends(_reloader)])
async def reload_plant(context: Ctx, reload: Reload, preview: Preview = False) -> editor.Outcome:
    """Apply the file as it is, as SIGHUP does, but in a person's name. It works while editing is off."""
    if isinstance(context.collector.sink, ViewingSink):
        raise HTTPException(409, "this service only shows what others collect; reload it on its server")
    request = _request(context, reload, preview)
    warnings = [] if preview else await in_background(lambda: renew(context.request.app.state.tls))
    outcome = await _editor(context).reload(request)
    outcome.warnings += warnings
    return outcome


def _editor(context: Context) -> editor.Editor:
    found: editor.Editor = context.request.app.state.editor
    return found


def _request(context: Context, body: Reload, preview: bool, secrets: tuple[TypedSecret, ...] = ()) -> editor.Request:
    if body.why is None and not preview:
        raise HTTPException(422, "why: missing; say why the plant is being changed")
    return editor.Request(body.based_on, context.author(body.why or "a preview"), preview, secrets, body.void_tests)
