"""The matches as they should have been reported, and everything that is computed from them."""

from collections.abc import Callable, Iterable, Mapping

from pscare_core import Detector
from pscare_core.pages import Pages, decode_page, encode_page
from pscare_stream.monitor.blueprint import Blueprint
from pscare_stream.monitor.entry import Covariates, Entry, combined
from pscare_stream.monitor.identities import Identities
from pscare_stream.monitor.labels import Labels
from pscare_stream.monitor.ratings import Ratings
from pscare_stream.monitor.regimes import Regimes

Progress = Callable[[int, int], None]
"""Hears how many matches have been played again, and of how many."""


class Timeline:
    """Keeps the last `correction_window` matches, to rewind and replay them around a correction.

    It refuses nothing: `ids` says beforehand what a report is.
    """

    def __init__(self, detector: Detector, blueprint: Blueprint) -> None:
        self.detector = detector
        self.ratings = Ratings(blueprint)
        self.regimes = Regimes(detector)
        self.labels = Labels()
        self.ids = Identities(blueprint)
        self.window = blueprint.model.correction_window
        self._entries: list[Entry] = []  # Back to the oldest snapshot of the ratings.
        self._settled = 0  # How many of them are past correcting.
        self._updates: Covariates | None = None  # Since the last match.

    def append(self, entry: Entry) -> None:
        """Take in a new match."""
        if self._updates:
            entry, self._updates = entry._replace(preceding=self._updates), None
        self._play(entry)
        entries = self._entries
        entries.append(entry)
        self.ids.add(entry)
        if len(entries) - self._settled > self.window:
            self.ids.retire(entries[self._settled])
            self._settled += 1
            if self.ratings.settle(self.detector.events - self.window):
                del entries[: self._settled]
                self._settled = 0

    def depth(self, id: str) -> int:
        """How many matches there are from the recent one with this id on."""
        return next(k for k, entry in enumerate(reversed(self._entries), 1) if entry.id == id)

    def correct(self, entry: Entry, progress: Progress) -> None:
        """Put a match in the place of the recent one with its id."""
        assert entry.id is not None
        depth = self.depth(entry.id)
        self._entries[-depth] = entry = entry.amending(self._entries[-depth])
        self.ids.add(entry)
        self._replay(len(self._entries) - depth, depth, progress)

    def void(self, id: str, progress: Progress) -> int:
        """Take out the recent match with this id, and return the position that it had."""
        depth, entries = self.depth(id), self._entries
        position, offset = self.detector.events - depth, len(entries) - depth
        known = entries.pop(offset)
        self.ids.free(id)
        if offset == len(entries):
            self._updates = combined(known.preceding, self._updates)
        else:
            heir = entries[offset]
            entries[offset] = heir._replace(preceding=combined(known.preceding, heir.preceding))
        self._replay(offset, depth, progress)
        return position

    def set_covariates(self, item: str, values: dict[str, float]) -> None:
        """Take in covariates that came without a match."""
        self.detector.set_covariates(item, values)
        self._updates = combined(self._updates, {item: values})

    def to_pages(self) -> Pages:
        """Everything but the detector."""
        return {
            "timeline": timeline_page(self._entries, self._settled, self._updates),
            **self.ratings.to_pages(),
            **self.labels.to_pages(),
            **self.ids.to_pages(),
        }

    def restore(self, pages: Mapping[str, bytes]) -> None:
        """Undo `to_pages`."""
        head = decode_page(pages["timeline"])
        self._entries = list(map(Entry._make, zip(*head["entries"], strict=True)))
        self._settled, self._updates = head["settled"], head["updates"]
        self.ratings.restore(pages)
        self.labels.restore(pages)
        self.ids.restore(pages, self._entries[self._settled :])

    def _play(self, entry: Entry) -> None:
        id, time, a, b, outcome, home, features, covariates, _, margin, season, _ = entry
        if covariates:
            self._set(covariates)
        self.detector.update(
            a, b, outcome, home, features=features, margin=margin, time=entry.seconds, season=season
        )
        self.labels.append((id, time), self.detector)
        self.ratings.play(entry)

    def _replay(self, offset: int, depth: int, progress: Progress) -> None:
        """Take back the last `depth` matches that were played, and play on from entry `offset`."""
        position, again = self.detector.events - depth, self._entries[offset:]
        self.detector.rewind(position)
        self.regimes.rewind(position)
        self.labels.rewind(position)
        self.ratings.rewind(position, self._entries[:offset])
        for done, entry in enumerate(again, 1):
            self._set(entry.preceding)
            self._play(entry)
            progress(done, len(again))
        self._set(self._updates)

    def _set(self, covariates: Covariates | None) -> None:
        for item, values in (covariates or {}).items():
            self.detector.set_covariates(item, values)


def timeline_page(entries: Iterable[Entry], settled: int, updates: Covariates | None) -> bytes:
    """The entries go by field, which compresses better."""
    fields = list(zip(*entries, strict=True))
    return encode_page({"entries": fields, "settled": settled, "updates": updates})
