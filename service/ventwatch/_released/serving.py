"""The service as it was started before it followed its plant file."""

from pathlib import Path
from ssl import SSLContext

from ventwatch.cli.service_log import log_to_standard_error
from ventwatch.cli.serving import run_on
from ventwatch.plant.site import Plant
from ventwatch.web.server import listen


def run_service(
    plant: Plant, target: str, address: tuple[str, int], tls: SSLContext | None, reason: str | None, buffer: Path | None
) -> None:
    """With no `buffer`, nothing is polled."""
    log_to_standard_error()
    with listen(*address) as listener:
        run_on(listener, tls, plant, target, reason, buffer)
