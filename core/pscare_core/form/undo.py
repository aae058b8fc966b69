"""Take back a model's latest matches, to the bit, and save it so that they still can be."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

_MEMENTOS = 32
_COPIES = 4
_LEAST_SPACING = 64


class Model(Protocol):
    """`Form` or `ShiftDetector`."""

    @property
    def observe(self) -> Callable[..., Any]:
        """Learns from a match, whose two items come first, or raises and changes nothing."""

    def memento(self, a: str, b: str) -> Any:
        """Return all that a match between these two could alter."""

    def undo(self, memento: Any) -> None:
        """Take back the last match, given the `memento` from just before it."""

    def copy(self) -> Self:
        """Return a model that goes on independently."""

    def state(self) -> dict[str, Any]:
        """Return everything, as data that `pages.encode_page` takes."""


M = TypeVar("M", bound=Model)


class Undoable(Generic[M]):
    """A model whose last `window` matches can be taken back.

    The latest few have a memento each, so undoing them costs the same however many items there
    are. Older ones would take too much memory that way, and are played again from one of a few
    copies of the model. That replaces `model`, so keep no reference to it.
    """

    __slots__ = ("_copies", "_matches", "_mementos", "_spacing", "_window", "model")

    def __init__(self, model: M, window: int) -> None:
        self.model, self._window = model, window
        self._spacing = max(window // _COPIES, _LEAST_SPACING)
        self._matches: list[tuple[Any, ...]] = []
        self._copies = [model.copy()]  # The k-th is from before match k · spacing.
        self._mementos: deque[Any] = deque(maxlen=_MEMENTOS)

    def observe(self, *match: Any) -> Any:
        """Pass a match to the model's `observe`, and return what that does."""
        memento = self.model.memento(match[0], match[1])
        result = self._play(match)
        self._mementos.append(memento)
        return result

    def undo(self, count: int) -> None:
        """Take back the last `count` matches."""
        kept = len(self._matches) - count
        if count < 0 or kept < 0:
            raise ValueError(f"can undo up to {len(self._matches)} matches, not {count}")
        copy = kept // self._spacing
        del self._matches[kept:], self._copies[copy + 1 :]
        if count <= len(self._mementos):
            for _ in range(count):
                self.model.undo(self._mementos.pop())
            return
        again = self._matches[copy * self._spacing :]
        del self._matches[copy * self._spacing :]
        self.model = self._copies[copy].copy()
        self._mementos.clear()
        self._play_again(again)

    def state(self) -> dict[str, Any]:
        """Return the oldest copy and the matches since, by field, which compresses better."""
        fields = [
            [value.item() if isinstance(value, np.generic) else value for value in field]
            for field in zip(*self._matches, strict=True)
        ]
        return {"model": self._copies[0].state(), "matches": fields}

    @classmethod
    def from_state(cls, state: Mapping[str, Any], restore: Callable[[Any], M], window: int) -> Self:
        """Undo `state`, to the bit. `restore` undoes the model's own `state`."""
        undoable = cls(restore(state["model"]), window)
        undoable._play_again(list(zip(*state["matches"], strict=True)))
        return undoable

    def _play(self, match: tuple[Any, ...]) -> Any:
        result, matches = self.model.observe(*match), self._matches
        matches.append(match)
        if len(matches) % self._spacing == 0:
            self._copies.append(self.model.copy())
            if len(matches) >= self._window + self._spacing:
                del matches[: self._spacing], self._copies[0]
        return result

    def _play_again(self, matches: list[tuple[Any, ...]]) -> None:
        """Only the last few mementos would be kept."""
        for match in matches[:-_MEMENTOS]:
            self._play(match)
        for match in matches[-_MEMENTOS:]:
            self.observe(*match)
