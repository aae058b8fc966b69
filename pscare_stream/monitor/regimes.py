"""The fits of the optimum's regimes, kept for those who look at one item after another."""

from itertools import pairwise

from pscare_core import Detector, RankedItem

Lines = dict[str, RankedItem]


class Regimes:
    """What it keeps between calls only saves work."""

    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._known: dict[tuple[int, int], Lines] = {}

    def lines(self) -> dict[tuple[int, int], Lines]:
        """Each regime's ranking by item, under its start and end, oldest first."""
        detector = self._detector
        spans = list(pairwise([0, *detector.change_points, detector.events]))
        if missing := [span for span in spans if span not in self._known]:
            for fit in [detector.ranking()] if missing == spans[-1:] else detector.segments():
                self._known[fit.start, fit.end] = {line.item: line for line in fit}
        self._known = {span: self._known[span] for span in spans}
        return self._known

    def rewind(self, position: int) -> None:
        """Forget the fits that saw more than the first `position` matches."""
        self._known = {span: lines for span, lines in self._known.items() if span[1] <= position}
