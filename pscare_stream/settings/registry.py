"""The settings of a Schema Registry, which Avro and Protobuf messages need."""

import re
from pathlib import Path
from typing import Self

from pydantic import SecretStr, model_validator

from pscare_stream.settings.model import Section


class RegistrySettings(Section):
    """Where the registry is, and how to log in to it."""

    url: str | None = None
    username: str | None = None
    password: SecretStr | None = None
    password_file: Path | None = None
    ca_file: Path | None = None

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        """Refuse settings that would be ignored: whoever gave them believes they are in use."""
        if not self.url and any(value for _, value in self):
            raise ValueError("url is missing")
        if self.url and not re.fullmatch(r"https?://[!-~]+", self.url):
            raise ValueError("url must be one address that starts with http:// or https://")
        if self.url and "@" in self.url:
            raise ValueError("url must not hold a login: use username and password")
        if self.password and self.password_file:
            raise ValueError("give password or password_file, not both")
        if bool(self.username) != bool(self.password or self.password_file):
            raise ValueError("username goes with password or password_file")
        if self.ca_file and not (self.url or "").startswith("https:"):
            raise ValueError("ca_file needs a url with https")
        return self
