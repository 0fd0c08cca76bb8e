"""The client's exceptions, and how a refusal is put in terms of the caller's input."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import grpc

# A name in quotes, which is the user's own text, or else a place such as `sources[7]`.
_QUOTED_OR_PLACE = re.compile(r'"(?:[^"\\]|\\.)*"|\b(sources|destinations|stations|tubes)\[(\d+)\]')


class MultihopError(Exception):
    """The server refused a call, or could not be reached.

    Attributes:
        code: The gRPC status code.
        message: What was wrong, and what to do.
        field: The list that holds the refused value: "sources", "destinations", "stations" or
            "tubes". None if no one value is at fault.
        position: The index of that value in the caller's input, or None.
    """

    def __init__(
        self,
        code: grpc.StatusCode,
        message: str,
        *,
        field: str | None = None,
        position: int | None = None,
    ) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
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
        self, code: grpc.StatusCode, message: str, position: int, *, field: str | None = None
    ) -> None:
        super().__init__(code, message, field=field, position=position)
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

    def check(self, version: int) -> None:
        self._first = self._first or version
        if version != self._first and not self._follow_updates:
            raise VersionChangedError(self._first, version)


def parse_refusal(code: grpc.StatusCode, message: str) -> MultihopError:
    """Parses a leading `sources[7]`, since a status or a multihop.v1 error has no field for it."""
    place = _QUOTED_OR_PLACE.match(message)
    if place and place[1]:
        return MultihopError(code, message, field=place[1], position=int(place[2]))
    return MultihopError(code, message)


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
    return MultihopError(error.code, message, field=error.field, position=position)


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
