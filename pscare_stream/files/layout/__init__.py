"""Complete a mapping from a file's headings and values. What the user has mapped stands."""

from pscare_stream.moved import keep_importable

keep_importable(__name__, {"headings": "mapping.headings"})
