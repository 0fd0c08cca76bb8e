"""`EditNetwork`."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from ._call import Call
from ._errors import translated
from ._results import NetworkInfo, info_from
from ._stations import station_list, tube_ends
from ._table import NewStationTable, Table, TubeTable, with_row_locations
from .named.v1 import multihop_pb2 as named


def edit(
    call: Call,
    expected_version: int | None,
    remove_tubes: Iterable[Any],
    remove_stations: Any,
    add_stations: Any,
    add_tubes: Any,
) -> NetworkInfo:
    tables = dict[str, Table]()
    if add_stations is not None:
        tables["add_stations"] = NewStationTable(add_stations, "add_stations")
    if add_tubes is not None:
        tables["add_tubes"] = TubeTable(add_tubes, "add_tubes")
    request = named.EditNetworkRequest(
        name=call.name,
        expected_version=expected_version,
        remove_stations=station_list(call, "remove_stations", remove_stations).names(False),
    )
    for source, destination in tube_ends("remove_tubes", remove_tubes):
        request.remove_tubes.add(source=source, destination=destination)
    for field, table in tables.items():
        getattr(request, field).extend(table.messages())
    with translated(partial(with_row_locations, tables)):
        response = call.unary_message("EditNetwork", request, named.EditNetworkResponse)
    return info_from(response.info, previous_tree_count=response.previous_tree_count)
