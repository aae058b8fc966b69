"""Read results, covariates and aliases from files as people have them."""

from pscare_stream.moved import keep_importable

keep_importable(
    __name__,
    {name: f"formats.{name}" for name in ("aliases", "encodings", "json_records", "table", "text")},
)
