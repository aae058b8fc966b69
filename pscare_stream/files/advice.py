"""When a file cannot be read, say what to type."""

import difflib
import re
import shlex
from collections import Counter
from operator import eq

from pscare_stream.errors import Cause, RejectedError
from pscare_stream.files.layout.search import SAMPLE, Search
from pscare_stream.formats.table import Table
from pscare_stream.mapping.reshape import FieldError, vocabulary_of
from pscare_stream.mapping.results import is_unplayed
from pscare_stream.mapping.values import read_flag
from pscare_stream.settings.mapping import GROUP_FIELDS, PATH_FIELDS, FieldMapping
from pscare_stream.wording import some

_COLUMNS_LISTED = 60


def map_flag(field: str, column: str) -> str:
    """Return a `--map` flag as it would be typed in a shell."""
    return f"--map {shlex.quote(f'{field}={column}')}"


def columns_of(table: Table) -> str:
    """List a table's columns."""
    columns = [f"{column:.60}" for column in table.columns if not column.startswith("#")]
    return f"Its columns are: {some(columns, _COLUMNS_LISTED)}"


def no_such_column(table: Table, column: str) -> str:
    """Explain a `--map` whose column is not there."""
    similar = difflib.get_close_matches(column, table.columns, n=1)
    guess = f" Did you mean {similar[0]}?" if similar else ""
    return f"has no column {column!r}.{guess}\n{columns_of(table)}"


def no_such_field(field: str) -> str:
    """Explain a `--map` whose field does not exist."""
    fields = [*PATH_FIELDS, *(f"{group}.NAME" for group in GROUP_FIELDS)]
    return f"--map FIELD=COLUMN: {field!r} is not a field. The fields are {', '.join(fields)}"


def no_covariate(table: Table, name: str) -> str:
    """Explain an `--item-covariate` that has no columns."""
    flags = " ".join(map_flag(f"covariates_{side}.{name}", "COLUMN") for side in "ab")
    return f"has no pair of columns such as {name}_a and {name}_b. Add {flags}\n{columns_of(table)}"


def no_sides(search: Search) -> str:
    """Suggest the two columns that have the most names in common."""
    table = search.table
    names = {
        column: set(map(str, table.values(column, SAMPLE)))
        for column in table.columns[:_COLUMNS_LISTED]
        if not search.is_numeric(column)
    }
    pairs = [(one, other) for k, one in enumerate(names) for other in list(names)[k + 1 :]]
    shared = {pair: len(names[pair[0]] & names[pair[1]]) for pair in pairs}
    first, second = max(shared, key=shared.__getitem__) if any(shared.values()) else ["COLUMN"] * 2
    ways = [("item_a", "item_b"), ("home_item", "away_item"), ("winner", "loser")]
    flags = [f"  {map_flag(one, first)} {map_flag(other, second)}" for one, other in ways]
    return "\n".join(
        [
            "has no columns that are known to name the two sides. Add one of:",
            *flags,
            columns_of(table),
        ]
    )


def no_result(search: Search) -> str:
    """Suggest a column that holds nothing but results."""
    first_side = search.paths[search.mapping.sides()[0]]
    columns = [column for column in search.headings.free() if _holds_results(search, column)]
    outcome, *_ = *columns, "COLUMN"
    scores = ["COLUMN", "COLUMN"]
    if len(columns) > 1:
        one, other = (search.table.values(column) for column in columns[:2])
        if any(map(eq, one, other)):  # A flag for each side, and rows where neither won.
            outcome, scores = "COLUMN", columns[:2]
    return "\n".join(
        [
            "has no column that is known to give the result. Add one of:",
            f"  {map_flag('outcome', outcome)}"
            f"   (1, 0 or 0.5, W or L, or a score such as 2-1, from the side of {first_side})",
            f"  {map_flag('score_a', scores[0])} {map_flag('score_b', scores[1])}",
            "  --map winner=COLUMN",
            columns_of(search.table),
        ]
    )


def _holds_results(search: Search, column: str) -> bool:
    """Any flag holds ones and zeros, so those count only under a heading that hints at a result."""
    values = [value for value in search.table.values(column, SAMPLE) if not is_unplayed(value)]
    outcomes = set(map(vocabulary_of(search.mapping).outcome, values))
    is_flag = search.share(column, read_flag) == 1
    is_hinted = re.search("win|won|outcome|result|victor", column, re.IGNORECASE)
    return {0, 1} <= outcomes and None not in outcomes and bool(is_hinted or not is_flag)


def remedies(error: RejectedError, table: Table, mapping: FieldMapping) -> list[str]:
    """Return the ways, other than editing the file, to have a refused row read."""
    paths = mapping.paths()
    if error.cause == Cause.CONTRADICTORY_RESULT:
        fields = [
            field for field in ("outcome", "winner") if paths.get(field) and not mapping.loser
        ]
        return [f"To ignore {paths[field]}, add --map {field}=" for field in fields]
    if not isinstance(error, FieldError):
        return []
    if error.cause == Cause.UNKNOWN_OUTCOME:
        values = Counter(map(str, table.values(paths.get(error.field, error.field))))
        return [
            f"The column holds: {some([f'{value:.30}' for value, _ in values.most_common()], 8)}",
            "To say what each word means for the first side (1 won, 0 lost, 0.5 drew), add flags "
            f"such as --outcome {shlex.quote(f'{error.value!s:.80}=1')}",
        ]
    if error.field in ("time", "time_of_day", "home", "neutral", "venue", "void"):
        return [f"To ignore the column, add --map {error.field}="]
    return []
