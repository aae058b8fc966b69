"""Run a monitor over a feed, and compare what it says with the truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pscare_stream.events import Match
from pscare_stream.messages import Alert, ChangeMessage, ChangeStatus, ItemShiftMessage
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.monitor import Monitor
from pscare_stream.settings.model import AlertSettings, ModelSettings


@dataclass(frozen=True)
class Watched:
    """A monitor at the end of a feed, and all that it announced on the way."""

    monitor: Monitor
    alerts: list[Alert]

    def changes(self, status: ChangeStatus) -> list[ChangeMessage]:
        """The `change` messages with one status."""
        return [a for a in self.alerts if isinstance(a, ChangeMessage) and a.status == status]

    def shifts(self) -> list[ItemShiftMessage]:
        """The `item_shift` messages."""
        return [alert for alert in self.alerts if isinstance(alert, ItemShiftMessage)]

    def optimum(self) -> list[int]:
        """The change points in hindsight."""
        return self.monitor.summary().change_points


def blueprint(criterion: str, roster: Sequence[str] | None = None, **alerts: int) -> Blueprint:
    """The default settings under one criterion."""
    model = ModelSettings.model_validate({"criterion": criterion, "items": roster})
    return Blueprint(model, AlertSettings.model_validate(alerts))


def watch(matches: Iterable[Match], blueprint: Blueprint | None = None) -> Watched:
    """Apply every match to a new monitor, which has the default settings unless told otherwise."""
    monitor = Monitor("study", blueprint or Blueprint())
    return Watched(monitor, [alert for match in matches for alert in monitor.apply(match).alerts])


def hausdorff(found: Sequence[int], truth: Sequence[int], events: int) -> int:
    """The furthest that a point of either set is from the other; `events` if none was found."""
    if not found:
        return events
    gaps = np.abs(np.subtract.outer(found, truth))
    return int(max(gaps.min(axis=0).max(), gaps.min(axis=1).max()))


def by_true_change(
    messages: Iterable[ChangeMessage], truth: Sequence[int]
) -> list[list[ChangeMessage]]:
    """For each true change, the messages that are nearer to it than to any other."""
    groups: list[list[ChangeMessage]] = [[] for _ in truth]
    for message in messages:
        groups[int(np.abs(np.subtract(truth, message.index)).argmin())].append(message)
    return groups


def with_error(values: Sequence[float], digits: int = 1) -> str:
    """The mean, and its standard error if there is more than one value."""
    mean = f"{np.mean(values):.{digits}f}"
    if len(values) < 2:
        return mean
    return f"{mean} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.{digits}f}"


def median(values: Sequence[float]) -> float:
    """The median, which is infinite for no values: what never happened was not early."""
    return float(np.median(values)) if values else np.inf
