"""Converts between columns and a message's list of rows, without making an object of each row."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from google.protobuf.message import Message
from numpy.typing import NDArray

from ._wire import DELIMITED, VARINT, varint_sizes, write_varints


@dataclass(frozen=True, eq=False)
class Texts:
    """Strings in UTF-8, one after another."""

    data: bytes
    lengths: NDArray[Any]

    def __len__(self) -> int:
        return len(self.lengths)

    def take(self, rows: NDArray[Any]) -> list[str]:
        ends = np.cumsum(self.lengths)[rows]
        starts = ends - self.lengths[rows]
        spans = zip(starts.tolist(), ends.tolist(), strict=True)
        return [self.data[start:end].decode() for start, end in spans]


def encode(kind: type[Message], field: str, columns: Mapping[str, Texts | NDArray[Any]]) -> bytes:
    """The bytes of a message that has only the list `field`, with a row for each of the columns'.

    Each field of a row is a key of one byte, a varint and, for a string, the text. As protobuf
    does, this leaves out 0 and the empty string.
    """
    descriptor: Any = kind.DESCRIPTOR.fields_by_name[field]
    varints = {}
    heads = {}
    row_sizes: Any = 0
    for name, column in columns.items():
        varints[name] = column.lengths if isinstance(column, Texts) else column
        heads[name] = (1 + varint_sizes(varints[name])) * (varints[name] > 0)
        row_sizes = row_sizes + heads[name] + (column.lengths if isinstance(column, Texts) else 0)

    row_heads = 1 + varint_sizes(row_sizes)
    row_ends = np.cumsum(row_heads + row_sizes)
    out = np.empty(row_ends[-1], np.uint8)
    # Where each row's next field goes.
    at = row_ends - row_sizes
    _write_heads(out, at - row_heads, descriptor.number << 3 | DELIMITED, row_sizes)
    for name, column in columns.items():
        number = descriptor.message_type.fields_by_name[name].number
        key = number << 3 | (DELIMITED if isinstance(column, Texts) else VARINT)
        is_set = varints[name] > 0
        _write_heads(out, at[is_set], key, varints[name][is_set])
        at += heads[name]
        if isinstance(column, Texts):
            _write_texts(out, at, column)
            at += column.lengths
    return out.tobytes()


def _write_heads(out: NDArray[np.uint8], at: NDArray[Any], key: int, values: NDArray[Any]) -> None:
    out[at] = key
    write_varints(out, at + 1, values)


def _write_texts(out: NDArray[np.uint8], at: NDArray[Any], texts: Texts) -> None:
    starts = np.cumsum(texts.lengths) - texts.lengths
    places = np.repeat(at - starts, texts.lengths)
    places += np.arange(len(places))
    out[places] = np.frombuffer(texts.data, np.uint8)


def decode(response: Message, data: bytes, field: str) -> dict[str, list[Any]]:
    """The list `field` of `response`, whose bytes are `data`, as columns. "" becomes None."""
    rows = getattr(response, field)
    merged = getattr(
        _merging_type(response.DESCRIPTOR.fields_by_name[field]).FromString(data), field
    )
    row_objects = None
    columns = {}
    for column in merged.DESCRIPTOR.fields:
        values = getattr(merged, column.name)
        is_text = column.type == column.TYPE_STRING
        if len(values) == len(rows):
            columns[column.name] = values[:]
        elif not values:
            columns[column.name] = [None if is_text else 0] * len(rows)
        else:
            # Some rows left the field out, and only the rows themselves can say which.
            row_objects = row_objects or rows[:]
            values = list(map(attrgetter(column.name), row_objects))
            columns[column.name] = [value or None for value in values] if is_text else values
    return columns


@cache
def _merging_type(rows: Any) -> type[Message]:
    """A type that reads the field `rows` as a single row whose fields are lists.

    Protobuf merges all the occurrences of a field that is not repeated, and merging joins lists.
    """
    Field = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="merged.proto", syntax="proto3")
    row = file.message_type.add(name="Row")
    for cell in rows.message_type.fields:
        cell_type = Field.TYPE_INT32 if cell.enum_type else cell.type
        row.field.add(
            name=cell.name, number=cell.number, type=cell_type, label=Field.LABEL_REPEATED
        )
    whole = file.message_type.add(name="Whole")
    whole.field.add(name=rows.name, number=rows.number, type=Field.TYPE_MESSAGE, type_name="Row")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Whole"))
