"""Turn what the timeline has found into alerts, each of them once."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pscare_core import Announcement, Confirmer
from pscare_stream.messages import Alert, ChangeMessage, ItemShiftMessage
from pscare_stream.monitor.compose import change_fields, movement_fields, rounded
from pscare_stream.monitor.entry import as_datetime, from_seconds
from pscare_stream.monitor.published import Published
from pscare_stream.monitor.ratings import Raised
from pscare_stream.monitor.timeline import Timeline
from pscare_stream.settings.model import AlertSettings


class Announcer:
    """Call `review` after each event that has changed the timeline."""

    def __init__(
        self, stream: str, settings: AlertSettings, timeline: Timeline, published: Published
    ) -> None:
        self.confirmer = Confirmer(timeline.detector, settings.min_evidence)
        self._stream, self._settings = stream, settings
        self._timeline, self._published = timeline, published

    def resume(self, confirmation: Mapping[str, Any]) -> None:
        """Go on from a saved `confirmer.state()`."""
        detector, needed = self._timeline.detector, self._settings.min_evidence
        self.confirmer = Confirmer.from_state(confirmation, detector, needed)

    def under(self, settings: AlertSettings) -> Self:
        """Return an announcer that writes to the same record, under other settings."""
        return type(self)(self._stream, settings, self._timeline, self._published)

    def review(self) -> tuple[Alert, ...]:
        """Return what there is to say, which is usually nothing."""
        news, ratings = self.confirmer.review(), self._timeline.ratings
        if not news and not ratings.raised:
            return ()
        raised, ratings.raised = ratings.raised, []
        return self.announce(news, raised)

    def announce(self, news: Iterable[Announcement], raised: Iterable[Raised]) -> tuple[Alert, ...]:
        """Compose and record the alerts for these findings."""
        alerts: list[Alert] = [*map(self._change_message, news)]
        for one in raised:
            is_new = self._published.claim_shift(one.shift, one.position, self._timeline.window)
            if is_new and self._settings.item_shifts:
                alerts.append(self._shift_message(one))
        return tuple(alerts)

    def as_of_now(self, number: int) -> ChangeMessage:
        """A change that stands, described by all the matches since. Nothing is recorded."""
        message = self._published.changes[number]
        news = self.confirmer.describe(number)
        if news is None:
            return message
        fields = movement_fields(news, self._settings.movers)
        return message.model_copy(update={**fields, **self._news_header(news)})

    def header(self) -> dict[str, Any]:
        """The fields of every message."""
        detector = self._timeline.detector
        return {"stream": self._stream, "events": detector.events, "exact": detector.exact}

    def _news_header(self, news: Announcement) -> dict[str, Any]:
        latest = from_seconds(self._timeline.ratings.form.latest_time)
        return {**self.header(), "evidence": rounded(news.evidence, 3), "latest_time": latest}

    def _change_message(self, news: Announcement) -> ChangeMessage:
        earlier = self._published.changes.get(news.number)
        # The first index keeps ids apart when a stream is reset and counts from 1 again.
        fields = dict(earlier or {"change_id": f"{self._stream}-{news.number}-{news.index}"})
        if news.status != "retracted":
            fields |= change_fields(news, self._timeline.labels, self._settings.movers)
        message = ChangeMessage(**fields | self._news_header(news) | {"status": news.status})
        self._published.add_change(news.number, message)
        return message

    def _shift_message(self, raised: Raised) -> ItemShiftMessage:
        shift = raised.shift
        message = ItemShiftMessage(
            **self.header(),
            item=shift.item,
            direction=shift.direction,
            event_id=raised.id,
            time=as_datetime(raised.time),
            onset=min(shift.onset, raised.position),
            onset_time=from_seconds(shift.onset_time),
            games=shift.games,
            size=rounded(shift.size),
        )
        self._published.add_shift(message)
        return message
