"""`HoldNetwork`, and the thread that keeps a pin for as long as its block runs."""

import os
import sys
from collections.abc import Callable
from concurrent import futures
from contextlib import closing
from functools import partial
from threading import RLock, Thread
from time import sleep

from grpc import StatusCode

from ._call import RETRYABLE, Call
from ._cancel import CancelScope
from ._errors import MultihopError
from .named.v1 import multihop_pb2 as named

# A server that cannot hold a pin drops one that has been unused for ten minutes.
RENEW_SECONDS = 60.0

FIRST_RETRY_SECONDS = 0.05
# While nothing holds the pin others can displace it, so a lost server is tried often.
LONGEST_RECONNECT_SECONDS = 1.0
POLL_SECONDS = 0.1
# gRPC's own thread ends a moment after its last call is cancelled, and cannot be joined.
SETTLE_SECONDS = 0.02


class Hold:
    """Holds the current version of a network, from `start` until `close`."""

    def __init__(self, new_call: Callable[[str], Call]) -> None:
        self._new_call = new_call
        self._scope = CancelScope()
        self._pinned = futures.Future[str]()
        self._retry_seconds = FIRST_RETRY_SECONDS
        self._thread: Thread | None = None

    def start(self, call: Call) -> str:
        """Gives NAME@VERSION. The time-out of `call` covers only this wait."""
        self._run(partial(self._hold_first, call.name))
        while not futures.wait([self._pinned], POLL_SECONDS).done:
            call.check()
        pinned = self._pinned.result()
        with _HOLDS_LOCK:
            if not self._scope.closed.is_set():
                _HOLDS.add(self)
        return pinned

    def close(self) -> None:
        with _HOLDS_LOCK:
            _HOLDS.discard(self)
            self.pause()

    def pause(self) -> None:
        """Ends the call, which leaves an ordinary pin."""
        self._scope.close()
        if self._thread and not sys.is_finalizing():
            self._thread.join()

    def resume(self) -> None:
        self._scope = CancelScope()
        self._run(self._keep_holding)

    def _run(self, work: Callable[[], None]) -> None:
        thread = Thread(target=self._scope.run, args=[work], name="multihop-pin", daemon=True)
        thread.start()
        self._thread = thread

    def _hold_first(self, name: str) -> None:
        try:
            self._hold(self._new_call(name).without_deadline())
        except Exception as error:
            if not self._pinned.done():
                self._pinned.set_exception(error)
                return
        self._keep_holding()

    def _keep_holding(self) -> None:
        while not self._scope.closed.wait(self._retry_seconds):
            try:
                call = self._new_call(self._pinned.result()).without_deadline()
            except MultihopError:
                # The client is closed.
                return
            try:
                self._hold(call)
            except MultihopError as error:
                # An outage may pass, and a lost pin is reported by the next read.
                longest = LONGEST_RECONNECT_SECONDS if error.code in RETRYABLE else RENEW_SECONDS
                self._retry_seconds = min(2 * self._retry_seconds, longest)

    def _hold(self, call: Call) -> None:
        """Returns when the pin has to be asked for again."""
        request = named.HoldNetworkRequest(name=call.name).SerializeToString()
        try:
            with closing(call.stream("HoldNetwork", [request], by_name=True)) as responses:
                for data in responses:
                    self._note(named.HoldNetworkResponse.FromString(data).info, FIRST_RETRY_SECONDS)
        except MultihopError as error:
            if error.code != StatusCode.UNIMPLEMENTED:
                raise
            renewal = named.PinNetworkRequest(name=call.name)
            response = call.unary_message("PinNetwork", renewal, named.PinNetworkResponse)
            self._note(response.info, RENEW_SECONDS)
        if not self._pinned.done():
            raise MultihopError(StatusCode.UNAVAILABLE, "the stream ended early; ask again")

    def _note(self, info: named.NetworkInfo, retry_seconds: float) -> None:
        self._retry_seconds = retry_seconds
        if not self._pinned.done():
            self._pinned.set_result(info.name)


# A fork while a call is open can crash grpcio, and callers fork inside a pin's block. So every hold
# lets go for the moment of a fork.
_HOLDS = set[Hold]()
_HOLDS_LOCK = RLock()


def _before_a_fork() -> None:
    _HOLDS_LOCK.acquire()
    for hold in _HOLDS.copy():
        hold.pause()
    if _HOLDS:
        sleep(SETTLE_SECONDS)


def _in_the_parent() -> None:
    try:
        for hold in _HOLDS.copy():
            hold.resume()
    finally:
        _HOLDS_LOCK.release()


def _in_the_child() -> None:
    _HOLDS.clear()
    _HOLDS_LOCK.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_a_fork, after_in_parent=_in_the_parent, after_in_child=_in_the_child
    )
