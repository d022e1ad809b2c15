"""Downloads as they were made before workers made them."""

from collections.abc import Iterable

from fastapi.responses import StreamingResponse

from ventwatch.views.csv import for_excel
from ventwatch.web.files import attachment


def csv_download(name: str, pieces: Iterable[str]) -> StreamingResponse:
    return StreamingResponse(for_excel(pieces), media_type="text/csv", headers=attachment(name))
