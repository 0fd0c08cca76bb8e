"""Moves lists as buffers, where protobuf would make an object of each value."""

from typing import TypeVar

import numpy as np

from . import _names
from ._results import Costs
from ._stations import StationList
from .named.v1 import multihop_pb2 as named
from .v1 import multihop_pb2 as pb

Request = pb.QueryRequest | pb.QueryBatchRequest | pb.MatrixRequest | named.NearestRequest
Response = TypeVar("Response", pb.QueryResponse, pb.QueryBatchResponse, pb.MatrixResponse)

_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5


def encode(
    request: Request, sources: StationList, destinations: StationList, by_name: bool
) -> bytes:
    """`request` holds the other fields, which are the same in both services."""
    parts: list[bytes | memoryview] = [request.SerializeToString()]
    for field, stations in [("sources", sources), ("destinations", destinations)]:
        key = request.DESCRIPTOR.fields_by_name[field].number << 3 | _DELIMITED
        if not by_name:
            parts += [_varint(key), _varint(stations.values.nbytes), stations.values.data]
        elif (names := _short_names(key, stations)) is not None:
            parts.append(names)
        else:
            slowly = named.QueryRequest()
            getattr(slowly, field).extend(stations.names())
            parts.append(slowly.SerializeToString())
    return b"".join(parts)


def _short_names(key: int, stations: StationList) -> memoryview | None:
    """Joins the names with the key and a gap for the length, then fills in the lengths.

    The key is a control character, so no good name holds it. A length must fit one byte.
    """
    joined = _names.join(stations.values, chr(key) + "\0")
    if joined is None:
        return None
    data = np.concatenate([np.array([key, 0], np.uint8), np.frombuffer(joined, np.uint8)])
    keys = np.flatnonzero(data == key)
    lengths = np.diff(keys, append=len(data)) - 2
    if len(keys) != len(stations) or lengths.max() > 0x7F:
        return None
    data[1:][keys] = lengths
    return data.data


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
