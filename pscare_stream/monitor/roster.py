"""Which items a stream will take."""

from collections.abc import Iterable

from pscare_core.form import Form
from pscare_stream.errors import Cause, RejectedError
from pscare_stream.monitor.blueprint import Blueprint


class Roster:
    """An item counts towards the limit while it has a match that is not void, or covariates."""

    def __init__(self, blueprint: Blueprint, described: Iterable[str] = ()) -> None:
        model = blueprint.model
        self.described = set(described)
        """Those whose covariates came without a match."""
        self._listed = set(model.items or ()) if model.criterion == "two-part" else None
        self._limit = blueprint.limits.max_items_per_stream

    def require_room(self, form: Form, *items: str) -> None:
        """Reject these items unless all may join those that `form` knows to have played."""
        new = [item for item in items if item not in form and item not in self.described]
        for item in new:
            if self._listed is not None and item not in self._listed:
                raise RejectedError(Cause.UNKNOWN_ITEM, f"{item!r} is not in model.items")
        room = self._limit - form.item_count - len(new)
        if new and room < len(self.described) and room < sum(i not in form for i in self.described):
            raise RejectedError(
                Cause.TOO_MANY_ITEMS,
                f"{new[-1]!r} would take the stream over limits.max_items_per_stream "
                f"({self._limit})",
            )
