import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import grpc


class MultihopError(Exception):
    """The server refused a call, or could not be reached."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"


class UnreachableError(MultihopError):
    """No connection could be made."""


class QueryError(MultihopError):
    """A pair was refused. `position` is its index in the caller's input."""

    def __init__(self, code: grpc.StatusCode, message: str, position: int) -> None:
        super().__init__(code, message)
        self.args = (code, message, position)
        self.position = position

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
    """Holds a call to the version that answered first, unless it follows updates."""

    def __init__(self, follow_updates: bool = False) -> None:
        self._follow_updates = follow_updates
        self._first = 0

    def check(self, version: int) -> None:
        self._first = self._first or version
        if version != self._first and not self._follow_updates:
            raise VersionChangedError(self._first, version)


def is_named_network(error: MultihopError) -> bool:
    """Whether multihop.v1 refused a named network. One from a newer release has the same code."""
    return error.code == grpc.StatusCode.FAILED_PRECONDITION and "named.v1" in error.message


def relocate(message: str, first_source: int, first_destination: int) -> tuple[str, int]:
    """The server counts from the start of a request, and the caller from that of its input.

    Gives the message in the caller's terms, and the position that it is about.
    """
    place = re.match(r"(sources|destinations)\[(\d+)\]", message)
    if not place:
        return message, first_source
    position = int(place[2]) + (first_source if place[1] == "sources" else first_destination)
    return f"{place[1]}[{position}]{message[place.end() :]}", position


@contextmanager
def reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """Puts the server's refusal of bad input in the caller's terms."""
    try:
        yield
    except MultihopError as error:
        if error.code != grpc.StatusCode.INVALID_ARGUMENT:
            raise
        raise MultihopError(error.code, reword(error.message)) from None
