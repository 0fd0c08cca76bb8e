"""Reads the google.rpc.ErrorInfo of a refused call, without the packages that define it."""

from collections.abc import Iterable
from typing import Any

from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet


def error_info(trailers: Iterable[Any]) -> dict[str, str]:
    """The ErrorInfo's metadata, with its `reason`. Empty if the server sent none."""
    status = dict(trailers).get("grpc-status-details-bin", b"")
    for detail in _values(status, 3):
        if _value(detail, 1).endswith(b"/google.rpc.ErrorInfo"):
            info = _value(detail, 2)
            if _value(info, 2) == b"multihop":
                metadata = {
                    _value(it, 1).decode(): _value(it, 2).decode() for it in _values(info, 3)
                }
                return metadata | {"reason": _value(info, 1).decode()}
    return {}


def _values(message: bytes, number: int) -> list[bytes]:
    """The values of a field of strings or messages. To `Empty`, every field is an unknown one."""
    fields: Any = UnknownFieldSet(Empty.FromString(message))
    return [field.data for field in fields if field.field_number == number]


def _value(message: bytes, number: int) -> bytes:
    return b"".join(_values(message, number)[-1:])
