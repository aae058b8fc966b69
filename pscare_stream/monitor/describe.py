"""What a stream's timeline shows: its ranking, its regimes, its figures, and one item's past."""

from typing import Any

from pscare_stream.messages import ItemShiftMessage, RankingMessage, Segment
from pscare_stream.monitor.archive import Archive
from pscare_stream.monitor.compose import fit_fields, rounded
from pscare_stream.monitor.entry import from_seconds
from pscare_stream.monitor.published import Published
from pscare_stream.monitor.reports import FormPoint, ItemHistory, RegimeScore, Status
from pscare_stream.monitor.timeline import Timeline


def ranking(timeline: Timeline, header: dict[str, Any], top: int | None) -> RankingMessage:
    """The current regime's best `top` items, or all of them."""
    fit, form = timeline.detector.ranking(), timeline.ratings.form
    fields = fit_fields(fit, form, top)
    return RankingMessage(
        **header,
        **fields,
        omitted=len(fit) - len(fields["items"]),
        time=from_seconds(form.latest_time),
        regime_start=fit.start,
        regime_start_time=timeline.labels.time(fit.start),
        form_home_advantage=rounded(form.home_advantage),
    )


def segments(timeline: Timeline) -> list[Segment]:
    """Every regime of the optimum, oldest first."""
    return [
        Segment(**fit_fields(fit), **_span(timeline, fit.start, fit.end))
        for fit in timeline.detector.segments()
    ]


def status(timeline: Timeline, published: Published) -> Status:
    """The stream in numbers."""
    detector, ratings = timeline.detector, timeline.ratings
    newest = max(published.changes.values(), key=lambda change: change.index, default=None)
    return Status(
        events=detector.events,
        items=detector.item_count,
        candidates=detector.candidates,
        fits=detector.fits,
        code_length=detector.code_length,
        regime_length=detector.events - max(detector.change_points, default=0),
        exact=detector.exact,
        changes=dict(published.statuses),
        item_shifts=dict(published.directions),
        last_event_time=from_seconds(ratings.form.latest_time),
        last_change_time=newest.time if newest else None,
        forecasts=ratings.forecasts,
        forecast_loss=ratings.forecast_loss,
    )


def item_history(timeline: Timeline, archive: Archive, item: str) -> ItemHistory:
    """All that is kept about one item. Raises `KeyError` if it has not played."""
    form, events = timeline.ratings.form, timeline.detector.events
    now, column = form.rating(item), form.items.index(item)
    points = [
        (frame.events, frame.seconds, frame.ratings[:, column].tolist())
        for frame in timeline.ratings.history.frames()
        if column < frame.ratings.shape[1] and frame.events < events
    ]
    shifts = [one.alert for one in archive.search(kind="item_shift", item=item)]
    return ItemHistory(
        item,
        form=[
            FormPoint(played, from_seconds(seconds), rounded(mean, 3), rounded(error, 3))
            for played, seconds, (mean, error) in [*points, (events, form.latest_time, now)]
        ],
        regimes=[
            RegimeScore(
                **_span(timeline, *span),
                rank=line.rank,
                score=rounded(line.score),
                std_error=rounded(line.std_error),
                games=line.games,
            )
            for span, lines in timeline.regimes.lines().items()
            if (line := lines.get(item))
        ],
        shifts=[shift for shift in reversed(shifts) if isinstance(shift, ItemShiftMessage)],
    )


def _span(timeline: Timeline, start: int, end: int) -> dict[str, Any]:
    time = timeline.labels.time
    return {"start": start, "end": end, "start_time": time(start), "end_time": time(end - 1)}
