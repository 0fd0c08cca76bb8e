"""Reads pairs that come one by one, perhaps slowly or without end, and groups them."""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Set
from queue import Empty, SimpleQueue
from threading import Semaphore, Thread
from time import monotonic
from typing import Any

from . import _columns
from ._sqlite import belongs_to_this_thread

Pair = tuple[Any, Any]
# An empty group means that the input has nothing yet. It lets the consumer check its deadline.
Groups = Generator[list[Pair], None, None]

GROUP_PAIRS = 10_000
GROUPS_AHEAD = 3
POLL_SECONDS = 0.1


def groups(pairs: Iterable[Any], batch_size: int | None) -> Groups:
    """Reads on another thread, in case the input waits, unless it has to stay on this one."""
    source = rows(pairs)
    unpacked = (unpack(*item) for item in enumerate(source))
    if batch_size or hasattr(pairs, "fetchmany") or belongs_to_this_thread(source):
        yield from _read_here(unpacked, batch_size or GROUP_PAIRS)
    else:
        yield from _read_on_a_thread(unpacked)


def rows(pairs: Iterable[Any]) -> Iterator[Any]:
    """Iterates over the pairs, or over the rows of a frame of sources and destinations."""
    table: Any = pairs
    columns = _columns.column_names(table)
    if columns and "source" in columns and "destination" in columns:
        sources = _columns.to_list(_columns.column(table, "source"))
        destinations = _columns.to_list(_columns.column(table, "destination"))
        return zip(sources, destinations, strict=True)
    if columns is not None and not isinstance(table, Mapping):
        raise ValueError(
            f"the table's columns are {columns}; name two of them source and destination, "
            "or pass zip(sources, destinations)"
        )
    return iter(pairs)


def unpack(position: int, pair: Any) -> Pair:
    try:
        if type(pair) is tuple or not isinstance(pair, str | bytes | Mapping | Set):
            source, destination = pair
            return source, destination
    except (TypeError, ValueError):
        pass
    raise ValueError(f"pair {position} is {pair!r}; give (source, destination)")


def _read_here(pairs: Iterator[Pair], size: int) -> Groups:
    group, due = [], monotonic() + POLL_SECONDS
    try:
        for pair in pairs:
            group.append(pair)
            if len(group) == size or monotonic() > due:
                yield group
                group, due = [], monotonic() + POLL_SECONDS
    except Exception:
        yield group
        raise
    yield group


def _read_on_a_thread(pairs: Iterator[Pair]) -> Groups:
    capacity, is_wanted = Semaphore(GROUPS_AHEAD), True
    queue = PairQueue(capacity.release)

    def read(_stdin: object) -> None:
        try:
            for position, pair in enumerate(pairs):
                if position % GROUP_PAIRS == 0:
                    capacity.acquire()
                if not is_wanted:
                    return
                queue.put(pair)
            queue.put(None)
        except BaseException as failure:
            queue.put(failure)

    # Python aborts if it closes stdin at exit during a read. This reference keeps it open.
    Thread(target=read, args=[sys.stdin], daemon=True).start()
    try:
        yield from queue.groups()
    finally:
        is_wanted = False
        capacity.release()


class PairQueue:
    """Passes pairs from the thread or task that reads them to the call, in groups.

    The reader puts each pair, and at the end None or the exception that it met. A group is all the
    pairs that have arrived since the last one.
    """

    def __init__(self, release: Callable[[], object]) -> None:
        """`release` is called each time that GROUP_PAIRS more pairs have been answered."""
        self._queue = SimpleQueue[Pair | BaseException | None]()
        self._release = release
        self.put = self._queue.put

    def groups(self) -> Groups:
        done = 0
        while True:
            try:
                group: list[Any] = [self._queue.get(timeout=POLL_SECONDS)]
            except Empty:
                yield []
                continue
            group += [self._queue.get() for _ in range(self._queue.qsize())]
            if not isinstance(group[-1], tuple):
                break
            yield group
            whole_groups, done = divmod(done + len(group), GROUP_PAIRS)
            for _ in range(whole_groups):
                self._release()
        yield group[:-1]
        if group[-1] is not None:
            raise group[-1]
