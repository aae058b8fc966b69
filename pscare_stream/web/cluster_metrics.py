"""Metrics of what a worker finds on Kafka: topics at risk, and partitions that are held up."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector


class Risk(StrEnum):
    """How a topic's settings could lose something. docs/operations.md explains each."""

    COMPACTED = "compacted"
    INPUT_EXPIRES = "input_expires"
    FEW_REPLICAS = "few_replicas"
    UNCLEAN_ELECTION = "unclean_election"
    SMALL_MESSAGES = "small_messages"
    SHORT_TOMBSTONES = "short_tombstones"
    UNREADABLE = "unreadable"


class ClusterMetrics(Collector):
    """Gauges that the poll loop keeps up to date. Every series is there from the start."""

    def __init__(self) -> None:
        self.long_work_remaining = 0
        self.paused_partitions = 0
        self._risks: Counter[Risk] = Counter()

    def set_risks(self, risks: Iterable[Risk]) -> None:
        """Replace the risks, each given once for every topic that has it."""
        self._risks = Counter(risks)

    def collect(self) -> Iterator[Metric]:
        risks = GaugeMetricFamily(
            "pscare_topic_risks", "Topics whose settings put data at risk.", labels=["risk"]
        )
        for risk in Risk:
            risks.add_metric([risk.value], self._risks[risk])
        yield risks
        yield GaugeMetricFamily(
            "pscare_long_work_remaining",
            "Matches still to replay, offsets of state to read and streams to open.",
            self.long_work_remaining,
        )
        yield GaugeMetricFamily(
            "pscare_paused_partitions",
            "Partitions that wait for a schema registry.",
            self.paused_partitions,
        )
