"""Turn untrusted bytes into an event, or name the reason why they are not one."""

import codecs
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from pscare_stream.errors import Cause, RejectedError
from pscare_stream.events import CovariateUpdate, Event, Match, Void
from pscare_stream.formats.records import Record as Record
from pscare_stream.settings.model import Limits


def decode_event(
    value: bytes | None, limits: Limits, reshape: Callable[[Record], Record] | None = None
) -> Event:
    """Decode one message. `reshape` maps a feed's own JSON shape to the documented one."""
    if value is None:
        raise RejectedError(Cause.NULL_VALUE, "the message has no value")
    if len(value) > limits.max_message_bytes:
        raise RejectedError(
            Cause.TOO_LARGE,
            f"{len(value)} bytes is over limits.max_message_bytes ({limits.max_message_bytes})",
        )
    record = _parse(value, limits.max_nesting)
    return validate_event(reshape(record) if reshape else record, limits)


def validate_event(record: Record, limits: Limits) -> Event:
    """Check a record in the documented input shape."""
    try:
        event = _kind_of(record).model_validate(record)
    except ValidationError as error:
        raise _explain(error) from None
    for field in ("stream", "id", "item", "item_a", "item_b"):
        name = event.__dict__.get(field)
        if name and len(name) > limits.max_name_length:
            raise RejectedError(
                Cause.NAME_TOO_LONG,
                f"{field} has {len(name)} characters, over limits.max_name_length "
                f"({limits.max_name_length})",
            )
    return event


def _kind_of(record: Record) -> type[Event]:
    if record.get("void") is True:
        return Void
    if "covariates" in record and "item_a" not in record:
        return CovariateUpdate
    return Match


def _parse(value: bytes, max_nesting: int) -> Record:
    if value.startswith(codecs.BOM_UTF8):
        raise RejectedError(Cause.BAD_ENCODING, "the message starts with a byte-order mark")
    too_deep = f"the JSON is nested deeper than limits.max_nesting ({max_nesting})"
    try:
        record = from_json(value.decode(), allow_inf_nan=True)
    except UnicodeDecodeError as error:
        raise RejectedError(Cause.BAD_ENCODING, f"byte {error.start} is not UTF-8") from None
    except ValueError as error:
        if "recursion limit" in str(error):
            raise RejectedError(Cause.TOO_DEEP, too_deep) from None
        raise RejectedError(Cause.BAD_JSON, f"not JSON: {error}") from None
    if value.count(b"{") + value.count(b"[") > max_nesting and _depth(record) > max_nesting:
        raise RejectedError(Cause.TOO_DEEP, too_deep)
    if not isinstance(record, dict):
        raise RejectedError(Cause.BAD_JSON, "the message is not a JSON object")
    return record


def _depth(value: Any) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _explain(error: ValidationError) -> RejectedError:
    problem = error.errors(include_url=False)[0]
    field = ".".join(map(str, problem["loc"]))[:80]
    if problem["type"] == "missing":
        return RejectedError(Cause.MISSING_FIELD, f"{field} is missing")
    reason = problem["msg"].removeprefix("Value error, ")
    cause = Cause.UNKNOWN_OUTCOME if field == "outcome" else Cause.BAD_FIELD
    return RejectedError(cause, f"{field} is {problem['input']!r:.80}: {reason}")
