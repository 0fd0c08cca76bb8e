"""Warnings, among them the server's notices about a write."""

import sys
import warnings
from collections.abc import Callable, Iterable

from grpc import StatusCode

from ._errors import MultihopError
from .named.v1 import multihop_pb2 as named


class NoticeWarning(UserWarning):
    """A write was made, and did something that may not have been meant.

    Attributes:
        message: What happened at the first row that it concerns, and what to do.
        reason: "INEXACT_NAME", "SIMILAR_NAME", "REVERSE_COST_REPLACED" or "ONE_WAY_CLOSED". More
            may be added.
        row_count: How many rows it concerns.
        field, position: Where the first of them is, as in a `MultihopError`.
    """

    def __init__(
        self, message: str, reason: str, row_count: int, field: str | None, position: int | None
    ) -> None:
        super().__init__(message, reason, row_count, field, position)
        self.message = message
        self.reason = reason
        self.row_count = row_count
        self.field = field
        self.position = position

    def __str__(self) -> str:
        more = f" (the first of {self.row_count} rows)" if self.row_count > 1 else ""
        return f"{self.reason}: {self.message}{more}"


def warn_of_notices(
    notices: Iterable[named.Notice], translate: Callable[[MultihopError], MultihopError]
) -> tuple[NoticeWarning, ...]:
    """A notice names places as a refusal does, so `translate` puts both in the caller's terms."""
    given = []
    for notice in notices:
        as_refusal = MultihopError(
            StatusCode.OK, notice.message, field=notice.field, position=notice.position
        )
        placed = translate(as_refusal)
        warning = NoticeWarning(
            placed.message, notice.reason, notice.row_count, placed.field, placed.position
        )
        warn(warning)
        given.append(warning)
    return tuple(given)


def warn(warning: str | Warning) -> None:
    """Points the warning at the line that called this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)
