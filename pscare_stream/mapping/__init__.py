"""The second step on the way in: from records to matches, alike in the service and in files."""

from pscare_stream.mapping.reshape import reshaper
from pscare_stream.moved import keep_importable
from pscare_stream.settings.mapping import FieldMapping

__all__ = ["FieldMapping", "reshaper"]

keep_importable(__name__, {"fields": "settings.mapping", "names": "names"})
