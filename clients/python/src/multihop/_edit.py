"""`EditNetwork`."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from ._call import Call
from ._errors import translated
from ._results import NetworkInfo, info_from
from ._stations import station_list, station_name, tube_ends
from ._table import NewStationTable, Table, TubeTable, with_row_locations
from ._warnings import warn_of_notices
from .named.v1 import multihop_pb2 as named


def edit(
    call: Call,
    expected_version: int | None,
    strict: bool,
    remove_tubes: Iterable[Any],
    remove_stations: Any,
    add_stations: Any,
    add_tubes: Any,
    rename_stations: Mapping[Any, Any] | None,
) -> NetworkInfo:
    request = named.EditNetworkRequest(
        name=call.name,
        expected_version=expected_version,
        strict=strict,
        remove_stations=station_list(call, "remove_stations", remove_stations).names(False),
        rename_stations=_renames(rename_stations),
    )
    for source, destination in tube_ends("remove_tubes", remove_tubes):
        request.remove_tubes.add(source=source, destination=destination)
    tables = dict[str, Table]()
    if add_stations is not None:
        tables["add_stations"] = NewStationTable(add_stations, "add_stations")
    if add_tubes is not None:
        tables["add_tubes"] = TubeTable(add_tubes, "add_tubes")
    parts = [request.SerializeToString()]
    for field, table in tables.items():
        parts += table.encode(named.EditNetworkRequest, field)

    if strict:
        call.require("notices", "strict")
    if request.rename_stations:
        call.require("rename", "rename_stations")
    in_the_callers_terms = partial(with_row_locations, tables)
    with translated(in_the_callers_terms):
        data = call.unary("EditNetwork", b"".join(parts), by_name=True)
    response = named.EditNetworkResponse.FromString(data)
    notices = warn_of_notices(response.notices, in_the_callers_terms)
    trees_before = response.previous_tree_count
    return info_from(response.info, previous_tree_count=trees_before, notices=notices)


def _renames(new_names: Mapping[Any, Any] | None) -> list[named.Rename]:
    if new_names is None:
        return []
    if not hasattr(new_names, "items"):
        kind = type(new_names).__name__
        raise TypeError(f'rename_stations is a {kind}; give a mapping, as in {{"Old": "New"}}')
    return [
        named.Rename(
            old_name=station_name("a station in rename_stations", old),
            new_name=station_name(f"rename_stations[{old!r}]", new),
        )
        for old, new in new_names.items()
    ]
