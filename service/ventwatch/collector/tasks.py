"""The service's endless tasks. One that fails is started again, and is a trouble until it has recovered."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from ventwatch_drivers.clock import Clock

Job = Callable[[], Awaitable[None]]
_RECOVERED_SECONDS = 30
log = logging.getLogger(__name__)


class Tasks:
    def __init__(self, clock: Clock) -> None:
        self.troubles: dict[str, str] = {}
        """By the task's name."""
        self._clock = clock
        self._running: set[asyncio.Task[None]] = set()

    def start(self, name: str, job: Job) -> asyncio.Task[None]:
        """It runs until it is cancelled."""
        task = asyncio.create_task(self._keep_running(name, job), name=name)
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        return task

    def cancel(self, task: asyncio.Task[None]) -> None:
        self.troubles.pop(task.get_name(), None)
        task.cancel()

    async def stop_all(self) -> None:
        for task in self._running:
            if not task.cancelling():  # a second time would cut its closing short
                task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)

    async def _keep_running(self, name: str, job: Job) -> None:
        while True:
            recovery = asyncio.get_running_loop().call_later(_RECOVERED_SECONDS, self.troubles.pop, name, None)
            try:
                await job()
            except Exception as error:
                if name not in self.troubles:
                    log.exception("%s failed, and is being restarted", name)
                self.troubles[name] = f"{name} failed with {type(error).__name__}"
            finally:
                recovery.cancel()
            await self._clock.sleep(1)
