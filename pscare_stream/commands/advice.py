"""Make the commands that an error advises work as they are printed."""

import os
import re
import shlex
from pathlib import Path

_ADVICE = re.compile(r"`pscare-stream state (?:rebuild|reset|resume|repartition)\b")
_BEARS_ON_STATE = re.compile(r"PSCARE_(?!HTTP|LOG|NOTIFY)[A-Z]+__|PSCARE_STREAMS$", re.IGNORECASE)


def with_settings(message: str, config: Path | None) -> str:
    """Give each advised command the settings file in use, and name the variables in use.

    A repair under other settings would store state that the workers refuse again.
    """
    if not _ADVICE.search(message):
        return message
    if config:
        flag = f" --config {shlex.quote(str(config.absolute()))}"
        message = _ADVICE.sub(lambda command: command[0] + flag, message)
    if variables := sorted(filter(_BEARS_ON_STATE.match, os.environ)):
        message += f". Run it with the same values of {', '.join(variables)}"
    return message
