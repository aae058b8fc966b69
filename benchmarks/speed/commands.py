"""What a person at a terminal waits for."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.report import Check, Section, table
from benchmarks.speed.contenders import detector
from benchmarks.speed.isolation import isolated
from benchmarks.speed.scaling import read_games
from benchmarks.speed.stages import seconds_by_stage

_TURNS = 3


def waiting_times(file: Path) -> Section:
    """Whole commands, from start to exit, with a kernel cache of their own."""
    games = read_games(file)
    detector(games[:4_000])
    with tempfile.TemporaryDirectory() as folder:
        single = Path(folder, "one.jsonl")
        single.write_text('{"item_a": "a", "item_b": "b", "outcome": 1}')
        first = _time(["replay", single], folder)
        commands = {
            "`--help`": ["--help"],
            "`replay` of one match": ["replay", single],
            "`replay` of the long feed": ["replay", file],
            "The same with `--criterion sports`": ["replay", file, "--criterion", "sports"],
        }
        turns = [
            [
                *(_time(arguments, folder) for arguments in commands.values()),
                detector(games).seconds,
            ]
            for _ in range(_TURNS)
        ]
    *seconds, alone = map(min, zip(*turns, strict=True))
    _, start_up, whole, sports = seconds
    rows = [*zip(commands, seconds, strict=True), ("The first `replay`, which compiles", first)]
    ratio, (stages, _) = whole / alone, isolated(seconds_by_stage, file)
    shares = [
        [name, f"{value:.2f}", f"{value / stages['`Detector`']:.2f}"]
        for name, value in stages.items()
    ]
    return Section(
        "Commands",
        [
            table(["", "Seconds"], ([name, f"{value:.1f}"] for name, value in rows)),
            f"Each but the last is the least of {_TURNS} runs. The long feed's `replay` takes "
            f"{ratio:.1f} times what `Detector` alone does, or {(whole - start_up) / alone:.1f} "
            "times without its time on one match, which goes on importing and on loading the "
            "compiled search. The rest divides like this, in CPU seconds of one process.",
            table(["Stage", "Seconds", "Against `Detector`"], shares),
        ],
        [
            Check("`replay` of the long feed within 30 s", f"{whole:.1f} s", whole <= 30),
            Check("The same in at most 1.6 times `Detector`'s", f"{ratio:.2f}", ratio <= 1.6),
            Check(
                "The same under `sports` in at most 1.5 times `mixture`'s",
                f"{sports / whole:.2f}",
                sports <= 1.5 * whole,
            ),
        ],
    )


def _time(arguments: list[str | Path], cache: str) -> float:
    command, start = [sys.executable, "-m", "pscare_stream", *arguments], time.perf_counter()
    environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start
