"""What only a whole file allows: finding its layout, pairing and sorting its rows, and advice."""

from pscare_stream.moved import keep_importable

keep_importable(
    __name__,
    {name: f"formats.{name}" for name in ("aliases", "encodings", "json_records", "text")}
    | {"table": "formats.delimited"},
)
