"""A record is a JSON object, or a row keyed by its columns."""

from typing import Any

Record = dict[str, Any]


def find(record: Any, path: str) -> Any:
    """Return the value at a key, or at a dotted path through objects and lists; else None."""
    if path in record:
        return record[path]
    if "." not in path:
        return None
    for step in path.split("."):
        if isinstance(record, dict):
            record = record.get(step)
        elif isinstance(record, list) and step.isdecimal() and int(step) < len(record):
            record = record[int(step)]
        else:
            return None
    return record
