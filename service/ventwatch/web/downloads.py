"""Files that a worker makes while they are being downloaded."""

from pathlib import PurePath
from typing import Any

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from ventwatch.jobs.running import Jobs
from ventwatch.web.context import Context
from ventwatch.web.files import attachment

_MEDIA_TYPES = {".csv": "text/csv", ".pdf": "application/pdf"}


class Download(StreamingResponse):
    """Nothing is sent until the worker has accepted the job, so a refusal still gets its own status."""

    def __init__(self, context: Context, name: str, kind: str, **job: Any) -> None:
        super().__init__((), media_type=_MEDIA_TYPES[PurePath(name).suffix], headers=attachment(name))
        jobs: Jobs = context.request.app.state.short_jobs
        self._file = jobs.stream(context.db, kind, site_id=context.site_id, **job)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with self._file as self.body_iterator:
            await super().__call__(scope, receive, send)
