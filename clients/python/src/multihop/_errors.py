"""The client's exceptions, and how a refusal is put in terms of the caller's input."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from threading import Lock
from typing import Any

import grpc

# A name in quotes, which is the user's own text, or else a place such as `sources[7]`.
_QUOTED_OR_PLACE = re.compile(
    r'"(?:[^"\\]|\\.)*"'
    r"|\b(sources|destinations|(?:add_|remove_|rename_)?(?:stations|tubes))\[(\d+)\]"
)


class MultihopError(Exception):
    """The server refused a call, or could not be reached.

    Attributes:
        code: The gRPC status code.
        message: What was wrong, and what to do.
        reason: Why, for a program to test, such as "NO_ROUTE" or "UNKNOWN_STATION". Or None.
        field: The list that holds the refused value, such as "sources" or "tubes". None if no one
            value is at fault.
        position: The index of that value in the caller's input, or None.
    """

    def __init__(
        self,
        code: grpc.StatusCode,
        message: str,
        *,
        field: str | None = None,
        position: int | None = None,
        reason: str | None = None,
    ) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.reason = reason
        self.field = field
        self.position = position

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"


class UnreachableError(MultihopError):
    """No connection could be made."""


class QueryError(MultihopError):
    """A pair was refused. `position` is its index in the caller's input.

    If no one pair is at fault, as when the network is unknown, `field` is None and `position` is
    that of the first pair without an answer.
    """

    position: int

    def __init__(
        self,
        code: grpc.StatusCode,
        message: str,
        position: int,
        *,
        field: str | None = None,
        reason: str | None = None,
    ) -> None:
        super().__init__(code, message, field=field, position=position, reason=reason)
        self.args = (code, message, position)

    def __str__(self) -> str:
        return f"{self.code.name}: pair {self.position}: {self.message}"


class VersionChangedError(MultihopError):
    """The network changed partway through a call, whose answers must share one version."""

    def __init__(self, old: int, new: int) -> None:
        message = f"the network changed from version {old} to {new} during the call; ask again"
        super().__init__(grpc.StatusCode.ABORTED, message)
        self.args = (old, new)
        self.old = old
        self.new = new


class VersionCheck:
    """Raises if an answer's version differs from the first one's, unless told to follow updates."""

    def __init__(self, follow_updates: bool = False) -> None:
        self._follow_updates = follow_updates
        self._first = 0
        self._lock = Lock()

    def check(self, version: int) -> None:
        with self._lock:
            self._first = self._first or version
        if version != self._first and not self._follow_updates:
            raise VersionChangedError(self._first, version)


def refusal_from(code: grpc.StatusCode, message: str, details: Mapping[str, Any]) -> MultihopError:
    """`details` may have `reason`, `field` and `position`.

    An older server and the stream of multihop.v1 give none, so the words have to serve.
    """
    if not details.get("reason"):
        details = _details_in_words(code, message)
    is_in_a_list = details.get("field") and "position" in details
    field, position = (details["field"], int(details["position"])) if is_in_a_list else (None, None)
    return MultihopError(code, message, field=field, position=position, reason=details["reason"])


def _details_in_words(code: grpc.StatusCode, message: str) -> dict[str, Any]:
    place, words = _QUOTED_OR_PLACE.match(message), _QUOTED_OR_PLACE.sub("", message)
    reason = None
    if code == grpc.StatusCode.NOT_FOUND:
        reason = "PIN_LOST" if re.search(r"\bpin", words) else "UNKNOWN_NETWORK"
    elif code == grpc.StatusCode.ABORTED and "expected" in words:
        reason = "STALE_VERSION"
    elif place and place[1] in ("sources", "destinations"):
        reason = "NO_ROUTE" if "no route" in words else "UNKNOWN_STATION"
    return {"reason": reason, "field": place and place[1], "position": place and place[2]}


def is_named_network(error: MultihopError) -> bool:
    """Whether multihop.v1 refused the call because the network's stations have names.

    The code alone does not tell, since a network stored by a newer release gives the same one.
    """
    return error.code == grpc.StatusCode.FAILED_PRECONDITION and "named.v1" in error.message


def server_too_old(feature: str) -> MultihopError:
    message = f"the server is too old for {feature}; upgrade it"
    return MultihopError(grpc.StatusCode.UNIMPLEMENTED, message)


def renumber(error: MultihopError, **offsets: int) -> MultihopError:
    """Converts the error's positions in one request to positions in the caller's whole lists.

    `offsets` gives, for each list, how many of its values came before the request.
    """
    if error.field not in offsets or error.position is None:
        return error
    message = reword(error, lambda field, index: f"{field}[{index + offsets.get(field, 0)}]")
    position = error.position + offsets[error.field]
    return restated(error, message, error.field, position)


def restated(
    error: MultihopError, message: str, field: str | None, position: int | None
) -> MultihopError:
    """The same refusal, about another place."""
    return MultihopError(error.code, message, field=field, position=position, reason=error.reason)


def reword(error: MultihopError, describe: Callable[[str, int], str]) -> str:
    """The error's message, with `describe("stations", 7)` for each place like `stations[7]`."""
    return _QUOTED_OR_PLACE.sub(
        lambda found: describe(found[1], int(found[2])) if found[1] else found[0], error.message
    )


@contextmanager
def translated(translate: Callable[[MultihopError], MultihopError]) -> Iterator[None]:
    """Passes any refusal of bad input through `translate`."""
    try:
        yield
    except MultihopError as error:
        if error.code != grpc.StatusCode.INVALID_ARGUMENT:
            raise
        raise translate(error) from None
