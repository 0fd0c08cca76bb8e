"""A server of an earlier release drops the fields that it does not know. That is never silent."""

import grpc
import pandas as pd
import pytest

from multihop import Client, MultihopError
from multihop.named.v1 import multihop_pb2 as named
from old_server import METHODS, refusing, replying


def stations(*names):
    ones = [1] * len(names)
    return {"station": names, "low_power_cost": ones, "high_power_base_cost": ones}


TUBES = {"source": ["a"], "destination": ["b"], "high_power_step_cost": [1]}


@pytest.mark.parametrize(
    ("option", "call"),
    [
        ("allow_missing", lambda client: client.query("0", "Attic", allow_missing=True)),
        ("allow_missing", lambda client: client.query_batch("0", "Attic", allow_missing=True)),
        ("allow_missing", lambda client: client.matrix("0", "Attic", allow_missing=True)),
        ("allow_missing", lambda client: [*client.iter_costs([(0, 9)], allow_missing=True)]),
        ("exclude_self", lambda client: client.nearest("0", exclude_self=True)),
        ("tubes", lambda client: client.load_table(stations("a", "b"), tubes=TUBES)),
        ("inbound", lambda client: client.nearest("0", inbound=True)),
        ("with_via", lambda client: client.route("0", "1", with_via=True)),
        (
            "allow_missing on an update",
            lambda client: client.update_table(stations("a"), allow_missing=True),
        ),
        ("EditNetwork of .*", lambda client: client.edit_network(remove_stations="a")),
        ("PinNetwork of .*", lambda client: client.pin().__enter__()),
    ],
)
def test_an_ignored_option_is_reported(old_server, option, call):
    refusal = pytest.raises(MultihopError, match=f"UNIMPLEMENTED: .*too old for {option}; upgrade")
    with Client(old_server.address) as client, refusal:
        call(client)


@pytest.mark.parametrize(
    "write",
    [
        lambda client: client.update_costs(close=[("a", "b")]),
        lambda client: client.update_costs(tube_costs={("a", "b"): (1, 2)}),
        lambda client: client.update_table(
            {"station": ["a"], "parent": ["b"], "open_directions": ["none"]}
        ),
        lambda client: client.load_table(
            stations("a", "b"), tubes=TUBES | {"reverse_step_cost": [2]}
        ),
        lambda client: client.load_table(stations("a", "b"), tubes=TUBES, expected_version=7),
    ],
)
def test_a_write_that_would_be_misread_is_not_sent(old_server, write):
    with Client(old_server.address) as client, pytest.raises(MultihopError, match="too old for"):
        write(client)
    assert old_server.calls == [("FindStations", "default")]


def test_a_write_is_not_sent_if_the_servers_age_is_unknown(old_server, monkeypatch):
    monkeypatch.setitem(METHODS, "FindStations", refusing("reset", grpc.StatusCode.UNAVAILABLE))
    with Client(old_server.address) as client, pytest.raises(MultihopError, match="reset"):
        client.update_costs(close=[("a", "b")])
    assert old_server.calls == [("FindStations", "default")]


def test_ids_that_an_older_replica_ignores_go_again_as_names(old_server, monkeypatch):
    replies = iter([[], [7] * 20_000])
    found = named.FindStationsResponse(ids=[0], trees=[0], numbering=1)
    monkeypatch.setitem(METHODS, "FindStations", replying(found))
    monkeypatch.setitem(
        METHODS, "Query", lambda _: named.QueryResponse(costs=next(replies)).SerializeToString()
    )
    with Client(old_server.address) as client:
        assert client.query("a", pd.Categorical(["b"] * 20_000)).tolist() == [7] * 20_000


def test_categories_go_as_names(old_server):
    with Client(old_server.address) as client, pytest.raises(MultihopError, match="Attic"):
        client.query("0", pd.Categorical(["Attic"] * 20_000))
    assert [method for method, _ in old_server.calls] == ["FindStations", "Query"]


def test_a_refusal_is_not_taken_for_a_failed_connection(old_server):
    with Client(old_server.address) as client, pytest.raises(MultihopError) as raised:
        client.download_network("resolute")
    assert str(raised.value).startswith('UNAVAILABLE: "resolute" is')


@pytest.mark.parametrize(
    ("name", "header"), [("town@7", "town"), ("", "default"), ("Łódź\n", None)]
)
def test_a_header_names_the_network(old_server, name, header):
    with Client(old_server.address) as client:
        client.nearest("0", name=name)
    assert old_server.calls == [("Nearest", header)]


def test_tubes_are_not_dropped_from_a_network_of_one_station(old_server):
    with Client(old_server.address) as client, pytest.raises(ValueError, match="only one station"):
        client.load_table(stations("a"), tubes=TUBES)


def test_the_place_of_a_refusal_is_read_from_its_words(old_server):
    with Client(old_server.address) as client, pytest.raises(MultihopError) as raised:
        client.query("0", "Attic")
    assert (raised.value.field, raised.value.position) == ("destinations", 0)
    assert raised.value.reason == "UNKNOWN_STATION"
