"""From a file's text and what the user has said, to a table and a complete mapping."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import ValidationError

from pscare_stream.decoding import Record
from pscare_stream.errors import UserError
from pscare_stream.files import advice
from pscare_stream.files.layout import result, sides
from pscare_stream.files.layout.headings import Headings
from pscare_stream.files.layout.search import Search
from pscare_stream.files.numbers import decimal_mark
from pscare_stream.formats.json_records import is_json, read_json
from pscare_stream.formats.table import Table, read_table
from pscare_stream.formats.text import Text
from pscare_stream.mapping.reshape import DOCUMENTED_FIELDS
from pscare_stream.names import squash
from pscare_stream.settings.mapping import GROUP_FIELDS, PATH_FIELDS, FieldMapping
from pscare_stream.wording import some

_SIDES = {"item_a", "item_b", "home_item", "away_item", "loser"}


@dataclass(frozen=True)
class Columns:
    """What is known of a file's columns before it is opened."""

    mapping: FieldMapping = field(default_factory=FieldMapping)
    """From the settings. It may be meant for a feed, so paths that the file lacks are let go."""
    required: Mapping[str, str] = field(default_factory=dict)
    """From `--map`: a column for a field."""
    features: Mapping[str, bool] = field(default_factory=dict)
    """The names to look for, and whether the file must have each."""
    item_covariates: Mapping[str, bool] = field(default_factory=dict)


def recognise(text: Text, columns: Columns) -> tuple[Table, FieldMapping]:
    """Return the file's records and the mapping that reads them, or say which flags are needed."""
    table = _read(text, columns)
    if table.is_json and all(_is_amendment(record) for _, record in table.records):
        return table, FieldMapping(aliases=columns.mapping.aliases)
    search = Search(table, _given(table, columns, text.name))
    if not sides.find_sides(search):
        raise UserError(f"{text.name} {advice.no_sides(search)}")
    sides.find_ground(search)
    _find_numbers(search, columns, text.name)
    if not result.find_result(search):
        raise UserError(f"{text.name} {advice.no_result(search)}")
    sides.find_time(search)
    sides.find_labels(search)
    search.paths = dict.fromkeys(DOCUMENTED_FIELDS, "") | search.paths
    mapping = search.mapping
    numeric = [path for key, path in search.paths.items() if "score" in key or "." in key]
    numbers = (value for path in numeric if path for value in table.values(path))
    return table, mapping.model_copy(
        update={
            "outcomes": mapping.outcomes or result.whole_column_codes(search),
            "decimal": mapping.decimal or decimal_mark(numbers, table, table.notes),
        }
    )


def _is_amendment(record: Record) -> bool:
    """A void or a covariate update has no sides to look for."""
    return record.get("void") is True or {"item", "covariates"} <= record.keys()


def _find_numbers(search: Search, columns: Columns, name: str) -> None:
    sides.find_numbers(search, columns.features, columns.item_covariates)
    for feature, is_required in columns.features.items():
        if not search.has(f"features.{feature}"):
            if is_required:
                raise UserError(f"{name} {advice.no_such_column(search.table, feature)}")
            search.table.notes.append(f"no column has the feature {feature}")
    for covariate, is_required in columns.item_covariates.items():
        if not search.has(f"covariates_a.{covariate}", f"covariates_b.{covariate}"):
            if is_required:
                raise UserError(f"{name} {advice.no_covariate(search.table, covariate)}")
            search.table.notes.append(f"no column has the item covariate {covariate}")


def _read(text: Text, columns: Columns) -> Table:
    mapped = {*columns.mapping.paths().values(), *columns.required.values()}
    wanted = set(map(squash, mapped)) - {""}

    def is_header(cells: list[str], following: list[str]) -> bool:
        if sum(map(bool, cells)) < 2 or sum(map(bool, following)) > 2 * sum(map(bool, cells)):
            return False
        return len(wanted & set(map(squash, cells))) > 1 or any(Headings(cells).sides())

    table = read_json(text) if is_json(text) else read_table(text, is_header)
    if not table.records and table.problems:
        line, problem = table.problems[0]
        raise UserError(f"{text.name}, {table.unit} {line}: {problem}")
    if not table.records:
        raise UserError(f"{text.name} has no rows of results")
    return table


def _given(table: Table, columns: Columns, name: str) -> FieldMapping:
    """Spell the user's paths as the file does. Flags that name the sides replace the settings'."""
    paths, absent = {}, []
    for key, path in columns.mapping.paths().items():
        if (column := _column(table, path)) is None:
            absent.append(path)
        elif key not in _SIDES or _SIDES.isdisjoint(columns.required):
            paths[key] = column
    if absent:
        table.notes.append(f"the file lacks {some(absent)}, which the settings map")
    for key, path in columns.required.items():
        group, _, number = key.partition(".")
        if key not in PATH_FIELDS and not (group in GROUP_FIELDS and number and path):
            raise UserError(advice.no_such_field(key))
        if (column := _column(table, path)) is None:
            raise UserError(f"{name} {advice.no_such_column(table, path)}")
        paths[key] = column
    try:
        return columns.mapping.with_paths(paths)
    except ValidationError as error:
        raise UserError(
            f"--map: {error.errors()[0]['msg'].removeprefix('Value error, ')}"
        ) from None


def _column(table: Table, path: str) -> str | None:
    if not path or path in table.columns or (table.is_json and table.values(path, 1)):
        return path
    return next(Headings(table.columns).named([path]), None)
