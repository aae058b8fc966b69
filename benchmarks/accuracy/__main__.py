"""Measure accuracy and write docs/accuracy.md, with paper.md beside it."""

import argparse
import json
import sys
import time
from importlib import import_module
from pathlib import Path

import platformdirs
from threadpoolctl import threadpool_limits

from benchmarks.accuracy.page import render, render_paper
from benchmarks.accuracy.study import Study
from benchmarks.report import DOCS, Section, processor
from pscare_stream.errors import UserError

_OF_ACCURACY = (
    *("leagues", "nba_alerts", "splices", "confirmation", "still", "odd_scores", "stationary"),
    *("steadiness", "item_shifts", "forecasts", "three_way", "feature", "exactness"),
)
_OF_PAPER = ("dplr", "paper_tables", "paper_nba")
PARTS = {name: import_module(f"{__package__}.{name}") for name in _OF_ACCURACY + _OF_PAPER}


def main(arguments: list[str] | None = None) -> None:
    options = _parse(arguments)
    study = Study(options.seed, options.scale, options.data)
    cache = options.cache / f"seed-{study.seed}-scale-{study.scale:g}"
    cache.mkdir(parents=True, exist_ok=True)
    sections, skipped, seconds = {}, {}, 0.0
    for name, part in PARTS.items():
        saved, reason = cache / f"{name}.json", "it was not asked for, and has not been run before"
        if options.only is None or name in options.only:
            saved.unlink(missing_ok=True)
            if absent := _absent_files(study, name):
                reason = f"it needs {' and '.join(absent)} in the folder that `--data` names"
            else:
                saved.write_text(json.dumps(_measure(study, name)))
        if not saved.exists():
            skipped[name] = reason
            print(f"{name}: skipped, as {reason}", file=sys.stderr)
            continue
        result = json.loads(saved.read_text())
        sections[name] = part.report(result["data"])
        seconds += result["seconds"]
    cost = f"{seconds / 60:.0f} minutes of one {processor()} core"

    def share(names: tuple[str, ...]) -> tuple[list[Section], dict[str, str]]:
        own = [sections[name] for name in names if name in sections]
        return own, {name: skipped[name] for name in names if name in skipped}

    pages = {
        options.output: render(study, *share(_OF_ACCURACY), cost, options.verdicts),
        options.output.with_name("paper.md"): render_paper(
            study, *share(_OF_PAPER), options.verdicts
        ),
    }
    for path, text in pages.items():
        path.write_text(text, encoding="utf-8")
    for check in (check for section in sections.values() for check in section.checks):
        print(check)


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of public result files")
    parser.add_argument(
        "--only",
        nargs="*",
        choices=PARTS,
        metavar="PART",
        help=f"measure these and take the rest from the cache: {', '.join(PARTS)}",
    )
    parser.add_argument("--seed", type=int, default=2026, help="(default: %(default)s)")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the number of runs")
    page = DOCS / "accuracy.md"
    parser.add_argument("--output", type=Path, default=page, help="(default: docs/accuracy.md)")
    cache = platformdirs.user_cache_path("pscare-stream") / "accuracy"
    parser.add_argument("--cache", type=Path, default=cache, help="(default: %(default)s)")
    parser.add_argument(
        "--no-verdicts",
        dest="verdicts",
        action="store_false",
        help="print the targets met and missed, but leave them off the pages",
    )
    options = parser.parse_args(arguments)
    if options.seed < 0 or not 0 < options.scale <= 1_000:
        parser.error("--seed must be at least 0, and --scale above 0 and at most 1000")
    for folder in (options.data, options.output.parent):
        if folder and not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    return options


def _absent_files(study: Study, name: str) -> list[str]:
    needed = getattr(PARTS[name], "FILES", ())
    return [f"`{file}`" for file in needed if not (study.folder and study.path(file).is_file())]


def _measure(study: Study, name: str) -> dict[str, object]:
    print(f"{name}: measuring", file=sys.stderr)
    started = time.process_time()
    with threadpool_limits(1):
        data = PARTS[name].measure(study)
    return {"data": data, "seconds": time.process_time() - started}


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(f"error: {error}")
