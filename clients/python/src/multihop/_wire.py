"""Encodes stations and decodes costs as whole buffers, where protobuf would make an object of each.

The messages of multihop.named.v1 serve for multihop.v1 too, which numbers its fields alike. Only
the lists of stations differ on the wire.
"""

from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from . import _names
from ._stations import StationList

Response = TypeVar("Response", bound=Message)

VARINT = 0
FIXED64 = 1
DELIMITED = 2
FIXED32 = 5


def encode(request: Message, by_name: bool, **lists: StationList) -> bytes:
    """The bytes of `request`, with each list added as the field that its keyword names."""
    parts: list[bytes | memoryview] = [request.SerializeToString()]
    for field, stations in lists.items():
        key = request.DESCRIPTOR.fields_by_name[field].number << 3 | DELIMITED
        if not by_name:
            parts += [_varint(key), _varint(stations.values.nbytes), stations.values.data]
        elif (names := _short_names(key, stations)) is not None:
            parts.append(names)
        else:
            checked = stations.names(getattr(request, "allow_missing", False))
            parts.append(type(request)(**{field: checked}).SerializeToString())
    return b"".join(parts)


def _short_names(key: int, stations: StationList) -> memoryview | None:
    """The names as a repeated field, or None if they have to be encoded one by one.

    On the wire each name follows the field's key and its own length. So this joins the names with
    the key and a blank byte, finds the keys again, and fills in the lengths. The key is a control
    character, which no valid name holds, and a length fits one byte up to 127.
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


def packed(request: Message, field: str, values: NDArray[Any]) -> bytes:
    """A list of varints as that field of `request`, to be appended to its bytes."""
    sizes = varint_sizes(values)
    ends = np.cumsum(sizes)
    out = np.empty(ends[-1], np.uint8)
    write_varints(out, ends - sizes, values)
    key = request.DESCRIPTOR.fields_by_name[field].number << 3 | DELIMITED
    return _varint(key) + _varint(len(out)) + out.tobytes()


def varint_sizes(values: NDArray[Any]) -> NDArray[Any]:
    sizes = np.ones(len(values), np.int64)
    for bits in range(7, int(values.max()).bit_length(), 7):
        sizes += values >= 1 << bits
    return sizes


def write_varints(out: NDArray[np.uint8], at: NDArray[Any], values: NDArray[Any]) -> None:
    """Writes each value at its place in `out`, a byte of all of them at a time."""
    while len(values):
        has_more = values > 0x7F
        out[at] = values.astype(np.uint8) | has_more.view(np.uint8) << 7
        at = at[has_more] + 1
        values = values[has_more] >> 7


def decode(
    kind: type[Response], data: bytes, **dtypes: str
) -> tuple[Response, dict[str, NDArray[Any]]]:
    """The message without the lists that the keywords name, and those as read-only arrays."""
    fields = kind.DESCRIPTOR.fields_by_name
    name_of_key = {fields[name].number << 3 | DELIMITED: name for name in dtypes}
    view = memoryview(data)
    first_runs = dict[str, memoryview]()
    others = []
    end = 0
    while end < len(data):
        field_start = end
        key, start = _read_varint(data, field_start)
        if key & 7 == VARINT:
            _, end = _read_varint(data, start)
        elif key & 7 == DELIMITED:
            length, start = _read_varint(data, start)
            end = start + length
        else:
            end = start + {FIXED64: 8, FIXED32: 4}[key & 7]
        if key in name_of_key:
            first_runs[name_of_key.pop(key)] = view[start:end]
        else:
            others.append(view[field_start:end])
    rest = kind.FromString(b"".join(others))
    lists = {}
    for name, dtype in dtypes.items():
        values = np.frombuffer(first_runs.get(name, b""), dtype)
        # Protobuf allows a packed list to be split into several runs.
        more = getattr(rest, name)
        lists[name] = np.append(values, np.array(more, dtype)) if more else values
    return rest, lists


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
