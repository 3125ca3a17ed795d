"""Sequences that may be too long for memory. A short one is a plain list, and a long one stays on disk."""

import pickle
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias, TypeVar, overload

from immit.data.errors import ImmitError

T = TypeVar("T")
U = TypeVar("U")

# Up to so many spectra stay in memory, where each takes about 50 kB with its fit.
LONG = 2000
# Items are stored in pages, in which what they share is stored once. So many pages stay at hand.
_PAGE, _AT_HAND = 48, 8


class Lazy(Sequence[T]):
    """A sequence that makes each item when it is asked for."""

    def __init__(self, count: int, item: Callable[[int], T]) -> None:
        self._count, self._item = count, item

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, at: int) -> T: ...
    @overload
    def __getitem__(self, at: slice) -> list[T]: ...
    def __getitem__(self, at: int | slice) -> T | list[T]:
        places = range(self._count)[at]
        return self._item(places) if isinstance(places, int) else list(map(self._item, places))

    def __iter__(self) -> Iterator[T]:
        return map(self._item, range(self._count))


class Shelf(Lazy[T]):
    """A list in a temporary file. The file has no name, so only this process reads it, and it goes with the process."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        pages = self._pages = _Pages()
        super().__init__(0, lambda at: pages[at // _PAGE][at % _PAGE])
        for item in items:
            self.append(item)

    def append(self, item: T) -> None:
        self._pages.add(item)
        self._count += 1


class _Pages:
    def __init__(self) -> None:
        self._file: Any = None
        self._starts: list[int] = []
        self._last: list[Any] = []
        self._at_hand: dict[int, list[Any]] = {}

    def add(self, item: object) -> None:
        if len(self._last) == _PAGE:
            self._store()
        self._last.append(item)

    def _store(self) -> None:
        import tempfile

        try:
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the shelf)
                weakref.finalize(self, self._file.raw.close)
            start = self._file.seek(0, 2)
            self._file.write(pickle.dumps(self._last, pickle.HIGHEST_PROTOCOL))
            self._file.flush()
        except OSError as error:
            raise ImmitError(
                f"a long series is kept in the temporary folder, which cannot take it: {error.strerror or error}",
                "Set TMPDIR to a folder with 15 kB free for each spectrum of 60 points.",
            ) from error
        self._starts.append(start)
        self._last = []

    def __getitem__(self, number: int) -> list[Any]:
        if number == len(self._starts):
            return self._last
        if number not in self._at_hand:
            if len(self._at_hand) == _AT_HAND:
                del self._at_hand[next(iter(self._at_hand))]
            self._file.seek(self._starts[number])
            self._at_hand[number] = pickle.load(self._file)
        return self._at_hand[number]


Stored: TypeAlias = list[T] | Shelf[T]


def collected(items: Iterable[T]) -> Sequence[T]:
    """A list, or a shelf if there are many."""
    rest = iter(items)
    first = list(islice(rest, LONG + 1))
    return first if len(first) <= LONG else Shelf(chain(first, rest))


def stored_like(source: Sequence[Any], items: Iterable[T] = ()) -> Stored[T]:
    """The items, in memory if the source is."""
    return Shelf(items) if isinstance(source, Lazy) else list(items)


def mapped(function: Callable[[T], U], source: Sequence[T]) -> Sequence[U]:
    """For a quick function: a list if the source is in memory, and otherwise worked out at each use."""
    if isinstance(source, Lazy):
        return Lazy(len(source), lambda at: function(source[at]))
    return list(map(function, source))


def picked(source: Sequence[T], places: Sequence[int]) -> Sequence[T]:
    """The items at these places."""
    if isinstance(source, Lazy):
        return Lazy(len(places), lambda at: source[places[at]])
    return [source[place] for place in places]


def in_order(numbered: Iterable[tuple[int, T]]) -> Iterator[T]:
    """Items that come with their places, from 0, each as soon as all before it have come."""
    waiting: dict[int, T] = {}
    given = 0
    for place, item in numbered:
        waiting[place] = item
        while given in waiting:
            yield waiting.pop(given)
            given += 1
