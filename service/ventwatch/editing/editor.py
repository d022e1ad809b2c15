"""The console's changes to the plant file: worked out, checked, shown, and then written and applied as one."""

import asyncio
import codecs
from collections import Counter
from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from pydantic import Field, TypeAdapter

from ventwatch.collector.threads import in_background
from ventwatch.editing.cautions import dropped_notifications, range_cautions
from ventwatch.editing.console_limits import check_console_change, check_retention, secrets_to_type
from ventwatch.editing.destinations import changed_recipients
from ventwatch.editing.doubtful_tests import doubts_of_tests, refuse_impossible_averages
from ventwatch.editing.edits import Edit, edited
from ventwatch.editing.effects import Effects, difference, effects_of
from ventwatch.editing.kept_secrets import (
    NewSecrets,
    SecretName,
    TypedSecret,
    remove_unused_secrets,
    without_pasted_secrets,
)
from ventwatch.editing.reloading import Reloader
from ventwatch.editing.starting import check_startable
from ventwatch.editing.tests_in_force import LeavingTest, TestChanges, changes_to_tests, voided_tests
from ventwatch.editing.versions import Version, fingerprint
from ventwatch.editing.whole_files import write_whole
from ventwatch.engine.exact import as_number
from ventwatch.errors import ConflictError, InputError, VentwatchError
from ventwatch.history.devices import load_history
from ventwatch.inputs.toml import read_text
from ventwatch.plant.site import Plant
from ventwatch.record.changes.amending import amend
from ventwatch.record.minutes import unadjusted
from ventwatch.record.replay import BLOCK_MINUTES
from ventwatch.store.database import Database, StoreError
from ventwatch.store.entries import Author

_EDITS = TypeAdapter(list[Edit])


class Outcome(Effects):
    """Only a preview has the effects."""

    applied: bool
    difference: list[str] = Field(description="From what is running, as the lines of a unified diff")
    leaving_tests: list[LeavingTest] = Field(default=[], description="In a preview: those that `void_tests` can name")


@dataclass(frozen=True)
class Request:
    based_on: str
    """The fingerprint of the file that the person saw."""
    author: Author
    is_preview: bool
    secrets: Sequence[TypedSecret] = ()
    void_tests: Collection[int] = ()
    """The entries of tests that leave the file, and are to be voided with that."""


@dataclass(frozen=True)
class _Proposal:
    text: str
    plant: Plant
    secrets: NewSecrets
    warnings: Sequence[str] = ()


class Editor:
    def __init__(self, reloader: Reloader) -> None:
        self._reloader = reloader
        self._collector = reloader.collector
        self._path = reloader.path
        # A large file is slow to edit, and applying a change asks for just what its preview did.
        self._edited = lru_cache(maxsize=1)(self._edit_and_parse)

    async def edit(self, edits: Sequence[Edit], request: Request) -> Outcome:
        async def work() -> Outcome:
            if self._reloader.file_differs:
                raise ConflictError("the plant file differs from what is running; first apply it, or put it back")
            text = self._reloader.running_text
            return await self._finish(await in_background(partial(self._propose, text, edits, request)), request)

        return await self._in_turn(work, request)

    async def restore(self, number: int | None, request: Request) -> Outcome:
        """With no number, the file is put back to what is running."""

        async def work() -> Outcome:
            return await self._finish(await in_background(partial(self._propose_version, number, request)), request)

        return await self._in_turn(work, request)

    async def reload(self, request: Request) -> Outcome:
        """Apply the file as someone at the server has written it."""

        async def work() -> Outcome:
            proposal = await in_background(self._propose_file)
            if request.is_preview:
                return await in_background(partial(self._preview, proposal, request))
            changed_lines = difference(self._reloader.running_text, proposal.text)
            tests = await in_background(partial(self._test_changes, proposal, request))
            retry_as = None if tests.drafts else request.author  # a retry would void no test
            async with self._reloader.alarm_if_refused(proposal.text, retry_as):
                warnings = await self._reloader.apply(proposal.text, proposal.plant, request.author)
            warnings += await in_background(partial(self._enter, tests))
            return Outcome(applied=True, difference=changed_lines, warnings=warnings)

        return await self._in_turn(work, request)

    def secrets_to_restore(self, version: Version) -> list[SecretName]:
        try:
            return secrets_to_type(self._collector.plant, self._reloader.parse(version.text))
        except InputError:
            return []  # restoring it says why not

    async def _in_turn(self, work: Callable[[], Awaitable[Outcome]], request: Request) -> Outcome:
        async def checked_work() -> Outcome:
            async with self._reloader.turn:
                await self._reloader.look()
                _refuse_if_changed(self._reloader.stored_text, request.based_on)
                return await work()

        return await asyncio.shield(checked_work())  # a closed browser must not leave half a change

    def _edit_and_parse(self, text: str, edits_as_json: bytes) -> tuple[str, Plant]:
        new_text = edited(text, _EDITS.validate_json(edits_as_json))
        return new_text, self._reloader.parse(new_text)

    def _propose(self, text: str, edits: Sequence[Edit], request: Request, warnings: Sequence[str] = ()) -> _Proposal:
        secrets = NewSecrets(request.secrets, self._reloader.running_fingerprint)
        new_text, plant = self._edited(text, _as_json([*edits, *secrets.edits()]))
        check_console_change(self._collector.plant, plant, request.secrets)
        refuse_impossible_averages(self._collector.plant, plant)
        if new_text == self._reloader.stored_text == self._reloader.running_text:
            raise InputError("; ".join(["this changes nothing", *self._voided_tests(edits)]))
        return _Proposal(new_text, plant, secrets, warnings)

    def _voided_tests(self, edits: Sequence[Edit]) -> list[str]:
        """Someone may be trying to enter one of them again."""
        plant = self._collector.plant
        named = {edit.path[1] for edit in edits if edit.path[0] == "devices" and len(edit.path) > 1}
        with self._record.reading(plant.site.id) as tx:
            return [remark for name in sorted(named & plant.devices.keys()) for remark in voided_tests(tx, plant, name)]

    def _propose_version(self, number: int | None, request: Request) -> _Proposal:
        text = self._reloader.running_text if number is None else self._reloader.versions.get(number).text
        edits = []
        warnings = []
        days = self._collector.plant.site.keep_samples_days
        if self._reloader.parse(text).site.keep_samples_days < days:
            edits.append(Edit(path=("site", "keep_samples_days"), value=days))
            warnings.append(f"Raw readings will still be kept for {days} days, which the console cannot shorten")
        if self._reloader.file_differs:
            warnings.append("What the file holds now was never applied. It will be written over, and kept as a version")
        return self._propose(text, edits, request, warnings)

    def _propose_file(self) -> _Proposal:
        text = self._reloader.stored_text or read_text(self._path)
        plant = self._reloader.parse(text)
        check_retention(self._collector.plant, plant)
        self._check_startable(plant)
        return _Proposal(text, plant, NewSecrets([], ""))

    async def _finish(self, proposal: _Proposal, request: Request) -> Outcome:
        if request.is_preview:
            return await in_background(partial(self._preview, proposal, request))
        tests = await in_background(partial(self._test_changes, proposal, request))
        earlier = self._collector.plant
        changed_lines = difference(self._reloader.running_text, proposal.text)
        try:
            warnings = await self._write_and_apply(proposal, request)
        except VentwatchError:
            remove_unused_secrets(proposal.plant, earlier)
            self._reloader.versions.withdraw()
            raise
        remove_unused_secrets(earlier, proposal.plant)
        warnings += await in_background(partial(self._enter, tests))
        return Outcome(applied=True, difference=changed_lines, warnings=warnings)

    @property
    def _record(self) -> Database:
        """Or the buffer's copy of it, while the database server is down."""
        sink = self._collector.sink
        return sink.local if sink.server_trouble else sink.record

    def _test_changes(self, proposal: _Proposal, request: Request) -> TestChanges:
        with self._record.reading(proposal.plant.site.id) as tx:
            tests = changes_to_tests(tx, self._collector.plant, proposal.plant, request.void_tests, request.author)
        if tests.drafts and self._collector.sink.server_trouble:
            raise StoreError(
                "the database server is down, so no test can be voided or put back in force until it is up"
            )
        return tests

    def _enter(self, tests: TestChanges) -> list[str]:
        """Gives a warning if that fails, since the plant has been applied by now."""
        if not tests.drafts:
            return []
        try:
            amend(self._collector.sink.record, self._collector.plant.site.id, tests.checked_drafts)
        except VentwatchError as error:
            return [f"No test was voided or put back in force: {error}. Do that on the device's page"]
        self._collector.look_at_record()
        return []

    def _preview(self, proposal: _Proposal, request: Request) -> Outcome:
        sink = self._collector.sink
        assert sink.adopted
        author = request.author
        tests = self._test_changes(proposal, request)
        effects = effects_of(self._record, sink.adopted, proposal.plant, author, tests.drafts)
        effects.warnings += dropped_notifications(self._collector.plant, proposal.plant, self._waiting())
        effects.warnings += changed_recipients(
            self._collector.plant, self._collector.notifier, proposal.plant, proposal.secrets.typed
        )
        effects.warnings += tests.remarks
        effects.warnings += range_cautions(
            self._collector.plant, proposal.plant, self._reading_of, self._last_reading_of
        )
        effects.warnings += doubts_of_tests(self._collector.plant, proposal.plant, self._reading_of, author.micros)
        effects.warnings += proposal.warnings
        if sink.server_trouble:
            effects.warnings.append("The database server is down, so earlier excursions may change unseen")
        changed_lines = difference(self._reloader.running_text, proposal.text)
        return Outcome(applied=False, difference=changed_lines, leaving_tests=tests.leaving, **dict(effects))

    def _check_startable(self, plant: Plant) -> None:
        notifier = self._collector.notifier
        check_startable(plant, excused_routes=notifier.refusals if notifier else ())

    def _waiting(self) -> Counter[str]:
        notifier = self._collector.notifier
        notices = list(notifier.outbox.waiting.values()) if notifier else []  # a copy, as sending goes on meanwhile
        return Counter(notice.route for notice in notices)

    def _reading_of(self, device: str, role: str) -> float | None:
        value = self._collector.reading(device, role).value
        return None if value is None else as_number(value)

    def _last_reading_of(self, device: str, role: str) -> float | None:
        """The last good minute on record. A channel that is fed by files has no other reading."""
        with self._record.reading(self._collector.plant.site.id) as tx:
            history = load_history(tx, device)
            start = max(history.start, history.end - BLOCK_MINUTES)
            minutes = unadjusted(tx, history, role, history.terms.units[role], start, history.end)
        good = minutes.mean[minutes.valid]
        return as_number(int(good[-1])) if len(good) else None

    async def _write_and_apply(self, proposal: _Proposal, request: Request) -> list[str]:
        """The file comes first. After a kill between the two steps, the next start finishes the change."""
        old_content = await in_background(partial(self._write, proposal, request))
        try:
            return await self._reloader.apply(proposal.text, proposal.plant, request.author)
        except VentwatchError:
            if old_content is not None:
                await in_background(partial(self._replace, old_content, fingerprint(proposal.text)))
            raise

    def _write(self, proposal: _Proposal, request: Request) -> bytes | None:
        """Gives what the file held, if it could be read."""
        reloader = self._reloader
        reloader.versions.propose(proposal.text, request.author)
        proposal.secrets.write(proposal.plant)
        self._check_startable(proposal.plant)
        old_content = self._content()
        if reloader.file_differs and old_content is not None:
            text = reloader.stored_text or old_content.decode(errors="replace")
            finder = Author(request.author.who, "found in the file, never applied, and replaced", request.author.micros)
            reloader.versions.add(Version.of(without_pasted_secrets(text), finder, has_run=False))
        has_mark = old_content is not None and old_content.startswith(codecs.BOM_UTF8)
        self._replace(proposal.text.encode("utf-8-sig" if has_mark else "utf-8"), request.based_on)
        return old_content

    def _content(self) -> bytes | None:
        try:
            return self._path.read_bytes()
        except OSError:
            return None

    def _replace(self, content: bytes, based_on: str) -> None:
        write_whole(self._path.resolve(), content, check=lambda: _refuse_if_changed(self._reloader.read(), based_on))


def _refuse_if_changed(text: str | None, based_on: str) -> None:
    if fingerprint(text) != based_on:
        raise ConflictError(
            "the plant file has changed since you began, so nothing was done; look at it, and start again"
        )


def _as_json(edits: list[Edit]) -> bytes:
    try:
        return _EDITS.dump_json(edits)
    except ValueError:
        raise InputError("some text holds a character that cannot be stored; type it again") from None
