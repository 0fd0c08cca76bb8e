"""The `Query` stream, for whole lists and for endless input."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from queue import SimpleQueue
from threading import Semaphore, Thread

import grpc
import numpy as np

from . import _packed
from ._connection import Connection
from ._errors import MultihopError, OneVersion, QueryError, relocate
from ._numbers import LIMIT, Words, word
from ._results import Answer, Costs
from .v1 import multihop_pb2 as pb

Batch = tuple[Words, Words]

LIST_BATCH = 50_000
LAZY_BATCH = 10_000
LAZY_BATCHES_AHEAD = 3


def exchange(
    connection: Connection, name: str, batches: Iterable[Batch], first_pair: int = 0
) -> Generator[Answer, None, None]:
    """One answer for each batch. Those before a refused pair come ahead of its error."""
    header = pb.QueryRequest(name=name)
    unanswered = deque[Batch]()

    def requests() -> Iterator[bytes]:
        for batch in batches:
            unanswered.append(batch)
            yield _packed.encode(header, *batch)

    with closing(connection.stream("Query", requests())) as responses:
        for data in responses:
            response, costs = _packed.decode(pb.QueryResponse, data)
            sources, destinations = unanswered.popleft()
            if response.HasField("error"):
                error = _refusal(response.error, first_pair)
                if good := error.position - first_pair:
                    before = (sources[:good], destinations[:good])
                    yield from exchange(connection, name, [before], first_pair)
                raise error
            yield Answer(costs, response.version)
            first_pair += len(sources)
    if unanswered:
        raise MultihopError(grpc.StatusCode.UNAVAILABLE, "the stream ended early; ask again")


def _refusal(error: pb.QueryError, first_pair: int) -> QueryError:
    code = next(code for code in grpc.StatusCode if code.value[0] == error.code)
    return QueryError(code, *relocate(error.message, first_pair, first_pair))


def whole_lists(connection: Connection, name: str, sources: Words, destinations: Words) -> Costs:
    # Even no pairs make one message, so that a wrong name is reported.
    batches = (
        (sources[start : start + LIST_BATCH], destinations[start : start + LIST_BATCH])
        for start in range(0, len(sources) or 1, LIST_BATCH)
    )
    costs, filled, version = np.empty(len(sources), dtype=np.uint64), 0, OneVersion()
    with closing(exchange(connection, name, batches)) as answers:
        for answer in answers:
            version.check(answer.version)
            costs[filled : filled + len(answer.costs)] = answer.costs
            filled += len(answer.costs)
    return costs


def lazily(
    connection: Connection, name: str, pairs: Iterable[Iterable[object]], follow_updates: bool
) -> Generator[int, None, None]:
    feed, version = _Feed(pairs), OneVersion()
    with closing(feed), closing(exchange(connection, name, feed.batches())) as answers:
        for answer in answers:
            if not follow_updates:
                version.check(answer.version)
            yield from answer.costs.tolist()
            feed.make_room(len(answer.costs))
    if feed.failure:
        raise feed.failure


class _Feed:
    """Reads pairs on a thread, so that a batch is whatever has come and never waits for more."""

    def __init__(self, pairs: Iterable[Iterable[object]]) -> None:
        self.failure: BaseException | None = None
        self._queue = SimpleQueue[tuple[int, int] | None]()
        self._room = Semaphore(LAZY_BATCHES_AHEAD)
        self._answered = 0
        self._is_closed = False
        Thread(target=self._read, args=[pairs], daemon=True).start()

    def _read(self, pairs: Iterable[Iterable[object]]) -> None:
        try:
            for position, pair in enumerate(pairs):
                if position % LAZY_BATCH == 0:
                    self._room.acquire()
                if self._is_closed:
                    return
                self._queue.put(_checked(position, pair))
        except BaseException as failure:  # Raised again on the caller's thread.
            self.failure = failure
        finally:
            self._queue.put(None)

    def batches(self) -> Iterator[Batch]:
        while pair := self._queue.get():
            batch = [pair]
            for _ in range(min(self._queue.qsize(), LAZY_BATCH - 1)):
                if not (pair := self._queue.get()):
                    self._queue.put(None)
                    break
                batch.append(pair)
            sources, destinations = np.array(batch, dtype="<u4").T.copy()
            yield sources, destinations

    def make_room(self, answered: int) -> None:
        whole_batches, self._answered = divmod(self._answered + answered, LAZY_BATCH)
        if whole_batches:
            self._room.release(whole_batches)

    def close(self) -> None:
        self._is_closed = True
        self._room.release()
        self._queue.put(None)


def _checked(position: int, pair: Iterable[object]) -> tuple[int, int]:
    try:
        source, destination = pair
    except (TypeError, ValueError):
        raise ValueError(f"pair {position} is {pair!r}; give (source, destination)") from None
    if type(source) is int and type(destination) is int and 0 <= source | destination < LIMIT:
        return source, destination
    return (
        word(f"the source of pair {position}", source),
        word(f"the destination of pair {position}", destination),
    )
