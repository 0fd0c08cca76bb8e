import re

import grpc


class MultihopError(Exception):
    """The server refused a call, or could not be reached."""

    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"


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


class OneVersion:
    """Holds a call to the version that answered first."""

    def __init__(self) -> None:
        self._first = 0

    def check(self, version: int) -> None:
        self._first = self._first or version
        if version != self._first:
            raise VersionChangedError(self._first, version)


def relocate(message: str, first_source: int, first_destination: int) -> tuple[str, int]:
    """The server counts from the start of a request, and the caller from that of its input.

    Gives the message in the caller's terms, and the position that it is about.
    """
    place = re.match(r"(sources|destinations)\[(\d+)\]", message)
    if not place:
        return message, first_source
    position = int(place[2]) + (first_source if place[1] == "sources" else first_destination)
    return f"{place[1]}[{position}]{message[place.end() :]}", position
