"""The release that wrote format 1, taken from the repository's history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import platformdirs

from pscare_stream.messages import MESSAGE
from tests.tools import ROOT

COMMIT = "80beaf5"

_UNDISTURBED = """
import sys
from pscare_stream.decoding import decode_event
from pscare_stream.settings.model import Limits
from tests.stream.feeds import undisturbed

events = [decode_event(line, Limits()) for line in sys.stdin.buffer]
for messages in undisturbed(events, rejected=[]).values():
    print(*(message.model_dump_json() for message in messages), sep="\\n")
"""


def find():
    """Return its folder, or None without the history. It is kept, and so are its kernels."""
    folder = platformdirs.user_cache_path("pscare-stream", ensure_exists=True) / f"release-{COMMIT}"
    if not folder.is_dir():
        try:
            command = ["git", "archive", COMMIT]
            archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            return None
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extraction_filter = getattr(tarfile, "data_filter", None)
                files.extractall(Path(scratch, "release"))
            if not folder.is_dir():  # another process may have been quicker
                Path(scratch, "release").rename(folder)
    return folder


def variables(folder):
    """Return the environment in which Python imports that release, wherever it is started."""
    return {"PYTHONPATH": f"{folder}{os.pathsep}{folder / 'core'}", "PYTHONSAFEPATH": "1"}


def undisturbed(folder, values):
    """Return the alerts that it gives for these input records, and each stream's last ranking."""
    output = subprocess.run(
        [sys.executable, "-c", _UNDISTURBED],
        input=b"\n".join(values),
        env=os.environ | variables(folder),
        stdout=subprocess.PIPE,
        check=True,
    ).stdout
    return [MESSAGE.validate_json(line) for line in output.splitlines()]
