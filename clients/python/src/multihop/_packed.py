"""Moves fixed-width lists as buffers, where protobuf would make an object of each number."""

from typing import TypeVar

import numpy as np

from ._numbers import Words
from ._results import Costs
from .v1 import multihop_pb2 as pb

Request = pb.QueryRequest | pb.QueryBatchRequest | pb.MatrixRequest
Response = TypeVar("Response", pb.QueryResponse, pb.QueryBatchResponse, pb.MatrixResponse)

_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5


def encode(request: Request, sources: Words, destinations: Words) -> bytes:
    """`request` holds the other fields."""
    parts: list[bytes | memoryview] = [request.SerializeToString()]
    for field, values in [
        (request.SOURCES_FIELD_NUMBER, sources),
        (request.DESTINATIONS_FIELD_NUMBER, destinations),
    ]:
        parts += [_varint(field << 3 | _DELIMITED), _varint(values.nbytes), values.data]
    return b"".join(parts)


def decode(kind: type[Response], data: bytes) -> tuple[Response, Costs]:
    """The other fields, and the costs as a read-only view of `data`."""
    end = 0
    while end < len(data):
        field_start = end
        key, start = _read_varint(data, field_start)
        if key & 7 == _VARINT:
            _, end = _read_varint(data, start)
        elif key & 7 == _DELIMITED:
            length, start = _read_varint(data, start)
            end = start + length
        else:
            end = start + {_FIXED64: 8, _FIXED32: 4}[key & 7]
        if key == kind.COSTS_FIELD_NUMBER << 3 | _DELIMITED:
            rest = kind.FromString(data[:field_start] + data[end:])
            costs = np.frombuffer(memoryview(data)[start:end], dtype="<u8")
            # A list may legally come in several runs.
            return rest, np.append(costs, np.array(rest.costs, "<u8")) if rest.costs else costs
    whole = kind.FromString(data)
    return whole, np.array(whole.costs, dtype=np.uint64)


def _varint(value: int) -> bytes:
    encoded = bytearray()
    while value > 0x7F:
        encoded.append(value & 0x7F | 0x80)
        value >>= 7
    return bytes([*encoded, value])


def _read_varint(data: bytes, position: int) -> tuple[int, int]:
    value = shift = 0
    while True:
        byte = data[position]
        value |= (byte & 0x7F) << shift
        position, shift = position + 1, shift + 7
        if byte < 0x80:
            return value, position
