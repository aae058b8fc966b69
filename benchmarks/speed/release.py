"""The first release, timed in a process of its own on the same feeds."""

import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from pscare_core.simulation import Game

COMMIT = "80beaf5"

_ROOT = Path(__file__).resolve().parents[2]
_SCRIPT = """
import json, sys, time
from pathlib import Path
import numpy as np
import pscare_core
from benchmarks.speed import contenders

assert Path(pscare_core.__file__).is_relative_to(Path.cwd())
games, with_floor = json.load(sys.stdin)
contenders.detector(games[:4000])
detector, start = pscare_core.Detector(), time.process_time()
for game in games:
    detector.update(*game)
seconds, floor = time.process_time() - start, None
if with_floor:
    problem = contenders._history(games).problem
    contenders._follow_segments(problem, np.array([0, 1]))
    edges, start = np.array([0, *detector.change_points, len(games)]), time.process_time()
    contenders._follow_segments(problem, edges)
    floor = time.process_time() - start
print(json.dumps([seconds, floor, detector.code_length]))
"""


def unpack(folder: Path) -> Path | None:
    """Put the release's files in `folder`. Returns None if git cannot give them."""
    command = ["git", "archive", COMMIT, "core", "pscare_stream", "benchmarks"]
    try:
        archive = subprocess.run(command, cwd=_ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder.resolve()


def timed(folder: Path, games: Sequence[Game], with_floor: bool) -> tuple[float, float, float]:
    """The CPU seconds of its `Detector` and of its floor, or NaN, and F at the end."""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), str(folder / "core")])}
    output = subprocess.check_output(
        [sys.executable, "-c", _SCRIPT],
        input=json.dumps([games, with_floor]),
        cwd=folder,
        env=environment,
        text=True,
    )
    seconds, floor, code_length = json.loads(output)
    return seconds, floor or float("nan"), code_length
