"""The monitor that the service, `replay` and the demo all drive."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, Literal, Self

from pscare_core import Announcement, ChangedSettingsError, Confirmer, Detector
from pscare_core.form import Shift, ShiftDetector
from pscare_core.pages import Pages, decode_page, encode_page, seal, verify
from pscare_stream.errors import Cause, RejectedError
from pscare_stream.events import CovariateUpdate, Event, Match, Void
from pscare_stream.messages import (
    Alert,
    ChangeMessage,
    ItemShiftMessage,
    RankingMessage,
    Segment,
    SummaryMessage,
)
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.compose import change_fields, fit_fields, rounded
from pscare_stream.monitor.entry import Entry, Intake, as_datetime
from pscare_stream.monitor.published import Published
from pscare_stream.monitor.reports import Applied, NextChange, Pulse, Status, no_pulse
from pscare_stream.monitor.timeline import Timeline
from pscare_stream.settings.model import ModelSettings

_DETECTOR = "detector/"
_QUIET = Applied("match")


class Monitor:
    """One stream. The same events give the same messages, however often it is restored."""

    def __init__(self, stream: str, blueprint: Blueprint) -> None:
        self.stream, self.blueprint = stream, blueprint
        self._intake = Intake(blueprint.model)
        self._attach(blueprint.detector())
        self._confirmer = Confirmer(self._detector, blueprint.alerts.min_evidence)
        self._shifts = ShiftDetector(blueprint.alerts.games_per_false_shift)
        self._published = Published()
        self._items: set[str] = set()  # All that were ever named, even in matches since voided.
        self._forecasts, self._forecast_loss = 0, 0.0

    def apply(self, event: Event, pulse: Pulse = no_pulse) -> Applied:
        """Take in one event. If it raises `RejectedError`, nothing has changed."""
        if isinstance(event, Match) and not event.finished:
            return Applied("unfinished")
        if isinstance(event, Void):
            return Applied(self._timeline.void(event.id), self._review())
        if isinstance(event, CovariateUpdate):
            values = self._intake.covariates(event)
            self._admit(event.item)
            self._timeline.set_covariates(event.item, values)
            return Applied("covariates")
        entry = self._intake.entry(event)
        effect = self._timeline.classify(entry)
        if effect == "duplicate":
            return Applied(effect)
        if entry.item_a not in self._items or entry.item_b not in self._items:
            self._admit(entry.item_a, entry.item_b)
        if effect == "match":
            return self._apply_match(entry)
        self._timeline.correct(entry)
        return Applied(effect, self._review())

    def depth(self, event: Event) -> int:
        """How many matches the event would have to be played again."""
        return 0

    def ranking(self, top: int | None = None) -> RankingMessage:
        """The current regime's ranking, with each item's form."""
        ranking, timeline = self._detector.ranking(), self._timeline
        return RankingMessage(
            **self._header(),
            **fit_fields(ranking, timeline.form),
            time=as_datetime(timeline.latest_time),
            regime_start=ranking.start,
            regime_start_time=timeline.labels.time(ranking.start),
            form_home_advantage=rounded(timeline.form.home_advantage),
        ).top(top or len(ranking))

    def summary(self, rejected: int = 0) -> SummaryMessage:
        """The whole optimum as it stands."""
        detector, time = self._detector, self._timeline.labels.time
        segments = [
            Segment(
                **fit_fields(ranking),
                start=ranking.start,
                end=ranking.end,
                start_time=time(ranking.start),
                end_time=time(ranking.end - 1),
            )
            for ranking in detector.segments()
        ]
        loss = rounded(self._forecast_loss / self._forecasts) if self._forecasts else None
        return SummaryMessage(
            **self._header(),
            criterion=self.blueprint.model.criterion,
            code_length=rounded(detector.code_length),
            change_points=detector.change_points,
            item_count=len(detector.items),
            rejected=rejected,
            forecast_log_loss=loss,
            segments=segments,
        )

    def status(self) -> Status:
        """The stream in numbers."""
        detector, published = self._detector, self._published
        newest = max(published.changes.values(), key=lambda change: change.index, default=None)
        return Status(
            events=detector.events,
            items=len(detector.items),
            candidates=detector.candidates,
            fits=detector.fits,
            code_length=detector.code_length,
            regime_length=detector.events - max(detector.change_points, default=0),
            exact=detector.exact,
            changes=dict(published.statuses),
            item_shifts=dict(published.directions),
            last_event_time=as_datetime(self._timeline.latest_time),
            last_change_time=newest.time if newest else None,
            forecasts=self._forecasts,
            forecast_loss=self._forecast_loss,
        )

    def changes(self) -> list[ChangeMessage]:
        """The latest message of each change that stands, oldest first."""
        return sorted(self._published.changes.values(), key=lambda change: change.index)

    def recent_alerts(self) -> list[Alert]:
        """The latest alerts, oldest first."""
        return list(self._published.recent)

    def next_change(self) -> NextChange | None:
        """The best case for a change not yet announced; None while the regime is too short."""
        prospect = self._confirmer.prospect()
        if prospect is None:
            return None
        (index, evidence), needed = prospect, self.blueprint.alerts.min_evidence
        return NextChange(index, self._timeline.labels.time(index), rounded(evidence, 3), needed)

    def probability(
        self, a: str, b: str, home: Literal["a", "b"] | None = None, time: datetime | None = None
    ) -> float:
        """The chance that `a` beats `b` on current form. Raises `KeyError` for an unknown item."""
        form = self._timeline.form
        for item in (a, b):
            if item not in form:
                raise KeyError(item)
        seconds = time.replace(tzinfo=time.tzinfo or UTC).timestamp() if time else None
        return form.probability(a, b, home, seconds)

    def to_pages(self) -> Pages:
        """Save everything as named pages, of which only a few differ from one call to the next."""
        head = {
            "home_advantage": self.blueprint.model.home_advantage,
            "items": sorted(self._items),
            "forecasts": [self._forecasts, self._forecast_loss],
            "confirmer": self._confirmer.state(),
            "shifts": self._shifts.state(),
        }
        pages = {_DETECTOR + name: page for name, page in self._detector.to_pages().items()}
        pages |= self._timeline.to_pages() | self._published.to_pages()
        return seal({**pages, "monitor": encode_page(head)})

    @classmethod
    def from_pages(cls, stream: str, blueprint: Blueprint, pages: Mapping[str, bytes]) -> Self:
        """Undo `to_pages`, or raise a `StateError`. Alert settings and limits may have changed."""
        verify(pages)
        monitor, head, alerts = (
            cls(stream, blueprint),
            decode_page(pages["monitor"]),
            blueprint.alerts,
        )
        if head["home_advantage"] != blueprint.model.home_advantage:
            raise ChangedSettingsError(
                f"the state was computed with home_advantage = {head['home_advantage']}"
            )
        own = {n.removeprefix(_DETECTOR): p for n, p in pages.items() if n.startswith(_DETECTOR)}
        detector = Detector.from_pages(own, like=monitor._detector)
        monitor._attach(detector)
        monitor._timeline.restore(pages)
        monitor._published.restore(pages)
        monitor._confirmer = Confirmer.from_state(head["confirmer"], detector, alerts.min_evidence)
        monitor._shifts = ShiftDetector.from_state(head["shifts"], alerts.games_per_false_shift)
        monitor._items = set(head["items"])
        monitor._forecasts, monitor._forecast_loss = head["forecasts"]
        return monitor

    def _attach(self, detector: Detector) -> None:
        model, limits = self.blueprint.model, self.blueprint.limits
        self._detector = detector
        self._timeline = Timeline(detector, model.correction_window, limits.duplicate_window)

    def _admit(self, *items: str) -> None:
        model, limit = self.blueprint.model, self.blueprint.limits.max_items_per_stream
        new = [item for item in items if item not in self._items]
        for item in new if model.criterion == "two-part" else ():
            if item not in (model.items or ()):
                raise RejectedError(Cause.UNKNOWN_ITEM, f"{item!r} is not in model.items")
        if new and len(self._items) + len(new) > limit:
            raise RejectedError(
                Cause.TOO_MANY_ITEMS,
                f"{new[-1]!r} would take the stream over limits.max_items_per_stream ({limit})",
            )
        self._items.update(new)

    def _apply_match(self, entry: Entry) -> Applied:
        _, time, a, b, outcome, home, *_ = entry
        position, latest = self._detector.events, self._timeline.latest_time
        late = time is not None and latest is not None and time < latest
        chance = self._timeline.append(entry)
        self._forecasts += 1
        self._forecast_loss -= outcome * math.log(chance) + (1 - outcome) * math.log1p(-chance)
        alerts = self._review()
        shifts = self._shifts.update(a, b, outcome, home, entry.seconds, position=position)
        if shifts and self.blueprint.alerts.item_shifts:
            alerts += tuple(self._shift_message(shift, entry) for shift in shifts)
        return Applied("match", alerts, late) if alerts or late else _QUIET

    def _review(self) -> tuple[Alert, ...]:
        news = self._confirmer.review()
        return tuple(map(self._change_message, news)) if news else ()

    def _change_message(self, news: Announcement) -> ChangeMessage:
        earlier = self._published.changes.get(news.number)
        fields = dict(earlier) if earlier else {"change_id": self._change_id(news)}
        if news.status != "retracted":
            fields |= change_fields(news, self._timeline.labels, self.blueprint.alerts.movers)
        fields |= {**self._header(), "status": news.status, "evidence": rounded(news.evidence, 3)}
        message = ChangeMessage(**fields)
        self._published.add_change(news.number, message)
        return message

    def _change_id(self, news: Announcement) -> str:
        """The first index keeps ids apart when a stream is reset and counts from 1 again."""
        return f"{self.stream}-{news.number}-{news.index}"

    def _shift_message(self, shift: Shift, entry: Entry) -> ItemShiftMessage:
        onset_time = None if shift.onset_time is None else round(shift.onset_time * 1e6)
        message = ItemShiftMessage(
            **self._header(),
            item=shift.item,
            direction=shift.direction,
            event_id=entry.id,
            time=as_datetime(entry.time),
            onset=min(shift.onset, self._detector.events - 1),
            onset_time=as_datetime(onset_time),
            games=shift.games,
            size=rounded(shift.size),
        )
        self._published.add_shift(message)
        return message

    def _header(self) -> dict[str, Any]:
        detector = self._detector
        return {"stream": self.stream, "events": detector.events, "exact": detector.exact}


def compile_kernels() -> None:
    """Load or compile everything now, so that no live event waits for it."""
    monitor = Monitor("warm-up", Blueprint(ModelSettings(correction_window=0)))
    for outcome in [1.0] * 60 + [0.0] * 100:  # Enough to confirm a change and to prune.
        monitor.apply(Match(item_a="a", item_b="b", outcome=outcome))
    monitor.ranking()
    monitor.probability("a", "b")
