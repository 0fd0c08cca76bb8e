"""`QueryBatch`, and the `Query` stream, which reconnects and resends if its connection breaks."""

from collections import deque
from collections.abc import Generator, Iterable
from contextlib import closing, suppress
from queue import SimpleQueue
from time import monotonic, sleep
from typing import Any

from grpc import StatusCode

from . import _ids, _wire
from ._call import RETRYABLE, Call
from ._errors import (
    MultihopError,
    QueryError,
    UnreachableError,
    VersionCheck,
    is_named_network,
    refusal_from,
    renumber,
    server_too_old,
)
from ._results import Answer
from ._stations import StationList
from .named.v1 import multihop_pb2 as named

Batch = tuple[StationList, StationList]

# Names go in smaller batches, which stay in the processor's cache while they are joined.
NUMBERS_BATCH = 50_000
NAMES_BATCH = 10_000
PAIRS_IN_FLIGHT = 200_000


def fill(
    whole: Answer,
    call: Call,
    sources: StationList,
    destinations: StationList,
    version: VersionCheck,
) -> None:
    by_number = sources.are_numbers and destinations.are_numbers and not call.needs_names
    # For one batch of names, the round trips to look them up would cost more than they save.
    is_long = len(sources) > NAMES_BATCH
    ids = _ids.look_up(call, sources, destinations) if is_long and not by_number else None
    size = NUMBERS_BATCH if by_number or ids else NAMES_BATCH
    batches = zip(sources.parts(size), destinations.parts(size), strict=True)
    filled = 0
    with closing(exchange(call, batches, PAIRS_IN_FLIGHT // size, ids)) as answers:
        for answer in answers:
            version.check(answer.version)
            part = slice(filled, filled + len(answer.costs))
            whole.costs[part] = answer.costs
            if whole.tube_counts is not None and whole.lengths is not None:
                whole.tube_counts[part] = answer.tube_counts
                whole.lengths[part] = answer.lengths
            filled = part.stop


def one_batch(call: Call, sources: StationList, destinations: StationList) -> Answer:
    def attempt(by_name: bool) -> bytes:
        header = named.QueryBatchRequest(
            name=call.name, allow_missing=call.allow_missing, with_paths=call.with_paths
        )
        request = _wire.encode(header, by_name, sources=sources, destinations=destinations)
        return call.unary("QueryBatch", request, by_name)

    data = call.by_number_or_name(sources.are_numbers and destinations.are_numbers, attempt)
    _, answer = _decode(call, named.QueryBatchResponse, data)
    return answer


def _decode(call: Call, kind: Any, data: bytes) -> tuple[Any, Answer]:
    """The response without its lists, and the answer in them."""
    if not call.with_paths:
        response, lists = _wire.decode(kind, data, costs="<u8")
        return response, Answer(lists["costs"], response.version)
    response, lists = _wire.decode(kind, data, costs="<u8", tube_counts="<u4", lengths="<u8")
    if len(lists["lengths"]) != len(lists["costs"]):
        raise server_too_old("with_paths")
    return response, Answer(version=response.version, **lists)


def exchange(
    call: Call, batches: Iterable[Batch], in_flight: int, ids: _ids.Ids | None = None
) -> Generator[Answer, None, None]:
    """One answer for each batch, in order."""
    with closing(_Stream(call, ids)) as stream:
        for batch in batches:
            stream.send(batch)
            if len(stream.unanswered) >= in_flight:
                yield from stream.receive()
        yield from stream.finish()


def _refusal(error: named.QueryError) -> MultihopError:
    code = next(code for code in StatusCode if code.value[0] == error.code)
    details = {"reason": error.reason, "field": error.field, "position": error.position}
    return refusal_from(code, error.message, details)


class _Stream:
    """Keeps each batch until it is answered, and sends it again if the RPC has to be replaced."""

    def __init__(self, call: Call, ids: _ids.Ids | None) -> None:
        self.unanswered = deque[Batch]()
        self._call = call
        self._ids = ids
        self._have_ids_served = False
        self._by_name = call.needs_names or ids is not None
        self._has_connected = False
        self._is_finishing = False
        self._open()

    def send(self, batch: Batch) -> None:
        self.unanswered.append(batch)
        if self._by_name or (batch[0].are_numbers and batch[1].are_numbers):
            self._requests.put(self._encode(*batch))
        else:
            self._reopen(by_name=True)

    def receive(self) -> Generator[Answer, None, None]:
        """The oldest batch's answer. If a pair is refused, gives the costs before it and raises."""
        response, answer = _decode(self._call, named.QueryResponse, self._read())
        # An older replica behind the same proxy ignores ids, and answers no pairs.
        were_ids_ignored = self._ids and len(answer.costs) != len(self.unanswered[0][0])
        if not (response.HasField("error") or were_ids_ignored):
            self.unanswered.popleft()
            self._have_ids_served = True
            yield answer
            return
        refusal = _refusal(response.error)
        if self._ids or (is_named_network(refusal) and not self._by_name):
            # Names are never stale, and get a refusal in the caller's own terms. So ids are looked
            # up again only while they last long enough to make progress.
            is_stale = refusal.reason == "STALE_NUMBERING" and self._have_ids_served
            self._ids = _ids.look_up(self._call, *self.unanswered[0]) if is_stale else None
            self._have_ids_served = False
            self._reopen(by_name=True)
            yield from self.receive()
            return
        self._call.check_refusal(refusal)
        sources, destinations = self.unanswered[0]
        if good := refusal.position or 0:
            before = sources.part(0, good), destinations.part(0, good)
            yield from exchange(self._call, [before], in_flight=1)
        refusal = renumber(refusal, sources=sources.first, destinations=sources.first)
        raise QueryError(
            refusal.code,
            refusal.message,
            sources.first + good,
            field=refusal.field,
            reason=refusal.reason,
        )

    def finish(self) -> Generator[Answer, None, None]:
        self._is_finishing = True
        self._requests.put(None)
        while self.unanswered:
            yield from self.receive()
        # Everything is answered, so how the RPC ends matters only to the server's metrics.
        with suppress(MultihopError):
            next(self._responses, None)

    def close(self) -> None:
        self._responses.close()
        self._requests.put(None)

    def _encode(self, sources: StationList, destinations: StationList) -> bytes:
        call = self._call
        header = named.QueryRequest(
            name=call.name, allow_missing=call.allow_missing, with_paths=call.with_paths
        )
        if not (ids := self._ids):
            return _wire.encode(header, self._by_name, sources=sources, destinations=destinations)
        header.numbering = ids.numbering
        lists = {"source_ids": ids.of(sources), "destination_ids": ids.of(destinations)}
        return _wire.encode(header, by_name=False, **lists)

    def _open(self) -> None:
        self._requests = SimpleQueue[bytes | None]()
        self._responses = self._call.stream("Query", iter(self._requests.get, None), self._by_name)

    def _reopen(self, by_name: bool) -> None:
        self.close()
        self._by_name = by_name
        self._open()
        for batch in self.unanswered:
            self._requests.put(self._encode(*batch))
        if self._is_finishing:
            self._requests.put(None)

    def _read(self) -> bytes:
        broken_since = None
        while True:
            try:
                if (data := next(self._responses, None)) is None:
                    raise MultihopError(StatusCode.UNAVAILABLE, "the stream ended early; ask again")
                self._has_connected = True
                return data
            except MultihopError as error:
                self._has_connected |= not isinstance(error, UnreachableError)
                broken_since = broken_since or monotonic()
                broken_for = monotonic() - broken_since
                is_retryable = self._has_connected and error.code in RETRYABLE
                if not is_retryable or broken_for >= self._call.retry_for:
                    raise
            sleep(min(max(broken_for / 2, 0.02), 0.5))
            self._call.check()
            self._reopen(self._by_name)
