"""`PinNetwork`, and the thread that keeps a pin from lapsing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from ._call import Call
from ._errors import MultihopError
from .named.v1 import multihop_pb2 as named

# The server drops a pin that has been unused for ten minutes.
RENEW_SECONDS = 60.0


def pin(call: Call) -> str:
    request = named.PinNetworkRequest(name=call.name)
    return call.unary_message("PinNetwork", request, named.PinNetworkResponse).info.name


@contextmanager
def renewing(renew: Callable[[], object]) -> Iterator[None]:
    """Calls `renew` now and then while the block runs."""
    has_ended = Event()

    def keep_renewing() -> None:
        while not has_ended.wait(RENEW_SECONDS):
            # An outage may pass, and a lost pin is reported by the next read.
            with suppress(MultihopError):
                renew()

    Thread(target=keep_renewing, name="multihop-pin", daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
