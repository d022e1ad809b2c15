"""`/metrics`, for Prometheus. It is made from memory, so it still answers while a database is down."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector as MetricSource
from starlette.concurrency import run_in_threadpool

from ventwatch.alarms.forecast import worse_sign
from ventwatch.alarms.machine import Alarm
from ventwatch.collector.service import Collector
from ventwatch.engine.exact import as_number
from ventwatch_drivers.quality import Quality

router = APIRouter(tags=["service"])


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def metrics(request: Request) -> Response:
    """Polling, storage, alarms and margins. Give Prometheus a viewer's token."""
    collector: Collector = request.app.state.monitor
    registry = CollectorRegistry(auto_describe=False)
    ProcessCollector(registry=registry)
    registry.register(_CollectorMetrics(collector, list(collector.board.alarms.values())))
    return Response(await run_in_threadpool(generate_latest, registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _CollectorMetrics(MetricSource):
    def __init__(self, collector: Collector, alarms: list[Alarm]) -> None:
        self._collector = collector
        self._alarms = alarms
        self._healthy = not collector.troubles()

    def collect(self) -> Iterator[Metric]:
        yield from (*self._service(), *self._polling(), *self._checks())

    def _service(self) -> Iterator[Metric]:
        collector = self._collector
        sink = self._collector.sink
        for name, text, value in (
            ("healthy", "1 while /healthz passes", self._healthy),
            ("database_up", "0 while readings wait for the database server", not sink.server_trouble),
            ("buffer_batches", "Batches on local disk that the server does not have yet", sink.backlog),
            ("unstored_polls", "Polls in memory that could not be written yet", collector.poll_writer.waiting_polls),
            ("disk_free_bytes", "On the disk that polls are written to", collector.health_watch.free_bytes),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"ventwatch_{name}", text, value)
        yield CounterMetricFamily("ventwatch_dropped_polls", "Raw polls given up", collector.poll_writer.dropped_polls)
        alarms = GaugeMetricFamily("ventwatch_alarms", "Alarms that are not normal", labels=["priority", "state"])
        for labels, count in Counter((alarm.priority, alarm.state) for alarm in self._alarms).items():
            alarms.add_metric(labels, count)
        yield alarms

    def _polling(self) -> Iterator[Metric]:
        lag = GaugeMetricFamily("ventwatch_poll_lag_seconds", "From a poll's due time to its answer", labels=["source"])
        missed = CounterMetricFamily("ventwatch_missed_polls", "Polls skipped behind a slow one", labels=["source"])
        channels = GaugeMetricFamily("ventwatch_channels", "By their latest quality", labels=["source", "quality"])
        now = self._collector.clock.now()
        for feed, poller in zip(self._collector.feeds, self._collector.pollers, strict=True):
            source = feed.group.label
            lag.add_metric([source], poller.lag_seconds)
            missed.add_metric([source], poller.missed)
            counts = {Quality.GOOD.label: 0}
            if feed.latest is None or feed.is_stale(now):
                counts["stale" if feed.latest else Quality.NO_DATA.label] = len(feed.names)
            else:
                codes, numbers = np.unique(feed.latest[0].quality, return_counts=True)
                counts |= {Quality(code).label: int(number) for code, number in zip(codes, numbers, strict=True)}
            for quality, count in counts.items():
                channels.add_metric([source, quality], count)
        yield from (lag, missed, channels)

    def _checks(self) -> Iterator[Metric]:
        labels = ["device", "check", "unit"]
        margin = GaugeMetricFamily("ventwatch_margin", "How far the latest average is inside its limit", labels=labels)
        excursion = GaugeMetricFamily("ventwatch_excursion", "1 while one is open", labels=labels[:2])
        about = ["requirement", "averaging"]
        state = GaugeMetricFamily("ventwatch_check", "1 for its present state", labels=[*labels[:2], *about, "state"])
        for device, checks in self._collector.running.batch_writer.checks.items():
            for name, engine in checks.items():
                excursion.add_metric([device, name], engine.open is not None)
                status = engine.status()
                average = status.average
                baseline = engine.baselines.at(engine.end + 1)
                now = status.state if baseline or engine.open else "no_baseline"
                state.add_metric([device, name, engine.check.requirement, engine.window.averaging, now], 1)
                if baseline and average is not None:
                    inside = worse_sign(engine) * (baseline.limit - average)
                    margin.add_metric([device, name, engine.unit], as_number(inside))
        yield from (margin, excursion, state)
