"""A program written against every public item of every release.

It must go on working: add to it at a release, and change nothing that is here.
"""

import asyncio
import inspect
import pickle

import grpc
import pytest

from multihop import (
    NO_ROUTE,
    UNKNOWN_STATION,
    Answer,
    AsyncClient,
    Client,
    FoundStations,
    Match,
    MultihopError,
    NetworkInfo,
    NetworkTable,
    QueryError,
    Route,
    Shot,
    VersionChangedError,
)

# Each method's parameters: those that may go by position, and those that go by keyword.
METHODS = {
    "__init__": ("address", "token ca_certificate identity timeout retry_for"),
    "close": ("", ""),
    "load_network": (
        "high_power_step_cost low_power_costs high_power_base_costs tube_u tube_v name",
        "",
    ),
    "load_table": ("table name", "tubes"),
    "download_network": ("name", ""),
    "query": ("sources destinations name", "follow_updates allow_missing dtype"),
    "iter_costs": ("pairs name", "follow_updates allow_missing"),
    "query_batch": ("sources destinations name", "allow_missing dtype"),
    "matrix": ("sources destinations name", "allow_missing dtype"),
    "nearest": ("sources destinations name", "count max_cost exclude_self"),
    "route": ("source destination name", ""),
    "update_costs": (
        "",
        "high_power_step_cost low_power_costs high_power_base_costs tube_costs "
        "expected_version name",
    ),
    "update_table": ("table name", "expected_version"),
    "get_network": ("name", ""),
    "list_networks": ("", ""),
    "delete_network": ("name", ""),
}

# The methods that aa2acde added or extended.
METHODS_OF_AA2ACDE = {
    "load_table": ("table name", "tubes expected_version"),
    "pin": ("name", ""),
    "add_costs": ("table source destination column", "name follow_updates allow_missing dtype"),
    "nearest": ("sources destinations name", "count max_cost exclude_self inbound"),
    "route": ("source destination name", "with_via"),
    "find_stations": ("stations name", "allow_missing"),
    "update_costs": ("", "close open one_way allow_missing"),
    "update_table": ("table name", "expected_version allow_missing"),
    "edit_network": (
        "",
        "remove_tubes remove_stations add_stations add_tubes expected_version name",
    ),
}


@pytest.mark.parametrize("kind", [Client, AsyncClient])
@pytest.mark.parametrize("methods", [METHODS, METHODS_OF_AA2ACDE])
def test_every_method_takes_what_it_took(kind, methods):
    for method, parameters in methods.items():
        positions, keywords = map(str.split, parameters)
        given = {name: name for name in positions + keywords}
        signature = inspect.signature(getattr(kind, method))
        bound = signature.bind("self", *positions, **{name: name for name in keywords})
        assert bound.arguments == {"self": "self", **given}, method


def test_every_result_is_what_it_was(server, client):
    stations = {"station": [*"abc"], "low_power_cost": [9] * 3, "high_power_base_cost": [2] * 3}
    tubes = {"source": ["a"], "destination": ["b"], "high_power_step_cost": [4]}
    assert client.load_table(stations, tubes=tubes).tree_count == 2
    info = client.update_costs(tube_costs={("a", "b"): 3})
    assert info == NetworkInfo("default", info.version, 3, info.table_bytes, None)

    table = client.download_network()
    assert (type(table), table.version) == (NetworkTable, info.version)
    assert list(table.items()) == [
        ("station", ["a", "b", "c"]),
        ("parent", [None, "a", None]),
        ("low_power_cost", [9, 9, 9]),
        ("high_power_base_cost", [2, 2, 2]),
        ("high_power_step_cost", [None, 3, None]),
    ]
    route = client.route("a", "b")
    assert {*route.shots} == {Shot("a", "b", "high", 1, 5)}
    assert route == Route(5, info.version, route.shots)
    assert client.nearest("a", exclude_self=True) == [Match("a", "b", 5, 0)]
    answer = client.query_batch("a", ["b", "c", None], allow_missing=True)
    assert Answer(answer.costs, answer.version).version == info.version
    assert answer.costs.data.tolist() == [5, NO_ROUTE, UNKNOWN_STATION]
    assert list(client.iter_costs([("a", "b")], batch_size=1)) == [5]

    async def ask():
        async with AsyncClient(server.address) as client:
            return await client.list_networks()

    assert asyncio.run(ask()) == [info]


def test_every_error_is_made_as_it_was():
    code = grpc.StatusCode.INVALID_ARGUMENT
    for error in [
        MultihopError(code, "why", field="sources", position=7),
        QueryError(code, "why", 7, field="sources"),
    ]:
        assert (error.code, error.message, error.field, error.position) == (
            code,
            "why",
            "sources",
            7,
        )
    changed = VersionChangedError(1, 2)
    assert (changed.old, changed.new, changed.code) == (1, 2, grpc.StatusCode.ABORTED)


def test_every_result_of_aa2acde_is_what_it_was(server, client):
    stations = {"station": [*"abc"], "low_power_cost": [9] * 3, "high_power_base_cost": [2] * 3}
    tubes = {"source": ["a"], "destination": ["b"], "high_power_step_cost": [4]}
    version = client.load_table(stations, tubes=tubes).version
    info = client.edit_network(
        add_tubes=tubes | {"source": ["c"], "reverse_step_cost": [1]}, expected_version=version
    )
    assert (info.tree_count, info.previous_tree_count, info.skipped_count) == (1, 2, None)
    assert info == NetworkInfo("default", info.version, 3, info.table_bytes, 1, 2, None)
    info = client.update_costs(one_way=[("a", "b")], close=[("a", "d")], allow_missing=True)
    assert info.skipped_count == 1

    assert list(client.download_network().items())[5:] == [
        ("reverse_step_cost", [None, None, 1]),
        ("open_directions", [None, "reverse", "both"]),
    ]
    assert {*client.route("a", "c", with_via=True).shots} == {Shot("a", "c", "high", 2, 7, ("b",))}
    assert client.nearest("b", "a", inbound=True) == [Match("b", "a", 6, 0)]
    found = client.find_stations(["a", "d"], allow_missing=True)
    found = FoundStations(found.ids, found.trees, found.numbering, found.version, found.numbered)
    assert (found.ids.tolist(), found.trees.tolist()) == ([0, None], [0, None])
    assert (found.version, found.numbered) == (info.version, False)

    parcels = {"source": ["a", "b"], "destination": ["b", "a"]}
    with client.pin() as pinned:
        assert pinned == f"default@{info.version}"
        add_costs = pickle.loads(pickle.dumps(client.add_costs))
        assert add_costs(parcels, name=pinned, allow_missing=True) == parcels | {"cost": [6, None]}
    assert client.query("a", "b", pinned) == 6

    async def ask():
        async with AsyncClient(server.address) as client, client.pin() as name:
            return name, await client.add_costs(parcels, allow_missing=True)

    assert asyncio.run(ask()) == (pinned, parcels | {"cost": [6, None]})


def test_every_error_of_aa2acde_has_its_reason(client):
    code = grpc.StatusCode.INVALID_ARGUMENT
    assert MultihopError(code, "why", reason="NO_ROUTE").reason == "NO_ROUTE"
    assert QueryError(code, "why", 7, reason="NO_ROUTE").reason == "NO_ROUTE"
    with pytest.raises(QueryError) as raised:
        client.query(0, [1, 9])
    assert (raised.value.reason, raised.value.position) == ("UNKNOWN_STATION", 1)


def test_a_pickle_of_aa2acde_connects(server):
    """Written out, since a queue or a cache may hold one from before an upgrade."""
    pickled = (
        "cmultihop._client\nClient\n)\x81}(V_connection\ncmultihop._connection\nConnection\n"
        f"(V{server.address}\nNNNtRV_timeout\nNV_retry_for\nI30\nub."
    )
    assert pickle.loads(pickled.encode("latin-1")).query(0, 1) == 16
