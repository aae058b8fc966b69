"""Which alerts a route gets."""

from datetime import datetime, timedelta

from pscare_stream.messages import Alert
from pscare_stream.settings.notify import RouteSettings


def is_chosen(route: RouteSettings, alert: Alert) -> bool:
    """Say whether an alert passes all of a route's filters."""
    items = [alert.item] if alert.type == "item_shift" else [one.item for one in alert.movers]
    return (
        is_followed(route, alert)
        and (not route.items or any(item in route.items for item in items))
        and (alert.size is None or abs(alert.size) >= route.min_size)
    )


def is_followed(route: RouteSettings, alert: Alert) -> bool:
    """Say whether a route takes alerts of this kind from this stream at all."""
    return alert.stream in (route.streams or [alert.stream]) and alert.type in (
        route.kinds or [alert.type]
    )


def is_backfill(route: RouteSettings, alert: Alert, published: datetime) -> bool:
    """Say whether the match that raised an alert was already old when the alert was published.

    The present time plays no part, so an alert that has had to wait is never taken for one.
    """
    played = alert.time if alert.type == "item_shift" else alert.latest_time
    return played is not None and published - played > timedelta(days=route.backfill_days)
