"""A server of an earlier release drops the fields that it does not know. That is never silent."""

import threading
from contextlib import suppress

import grpc
import pandas as pd
import pytest

from harness import wait_until
from multihop import Client, MultihopError, _pin
from multihop.named.v1 import multihop_pb2 as named
from old_server import METHODS, refusing, replying, serving_as_before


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
        ("with_paths", lambda client: client.query_batch("0", "1", with_paths=True)),
        ("with_paths", lambda client: client.add_costs(TUBES, with_paths=True)),
        ("Routes of .*", lambda client: client.routes("0", "1")),
        ("Traffic of .*", lambda client: client.traffic(TUBES)),
        ("CopyNetwork of .*", lambda client: client.copy_network("a", "b")),
    ],
)
def test_an_ignored_option_is_reported(old_server, monkeypatch, option, call):
    if option == "with_paths":
        for method in ["Query", "QueryBatch"]:
            monkeypatch.setitem(METHODS, method, replying(named.QueryResponse(costs=[16])))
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
        lambda client: client.update_costs(low_power_costs={1: 1}, strict=True),
        lambda client: client.update_table(stations("a"), strict=True),
        lambda client: client.edit_network(remove_stations="a", strict=True),
        lambda client: client.edit_network(rename_stations={"a": "b"}),
    ],
)
def test_a_write_that_would_be_misread_is_not_sent(old_server, write):
    with Client(old_server.address) as client, pytest.raises(MultihopError, match="too old for"):
        write(client)
    assert old_server.calls == [("ListFeatures", "default"), ("FindStations", "default")]


def test_a_write_is_not_sent_if_the_servers_age_is_unknown(old_server, monkeypatch):
    monkeypatch.setitem(METHODS, "FindStations", refusing("reset", grpc.StatusCode.UNAVAILABLE))
    with Client(old_server.address) as client, pytest.raises(MultihopError, match="reset"):
        client.update_costs(close=[("a", "b")])
    assert old_server.calls == [("ListFeatures", "default"), ("FindStations", "default")]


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


def test_a_copy_goes_to_the_replica_of_the_name_that_it_writes(old_server, monkeypatch):
    monkeypatch.setitem(METHODS, "CopyNetwork", replying(named.CopyNetworkResponse()))
    with Client(old_server.address) as client:
        client.copy_network("city@7", "proposal")
    assert old_server.calls == [("CopyNetwork", "proposal")]


def close_a_tube(old_server, client):
    """Gives the methods that the server was asked for."""
    old_server.calls.clear()
    client.update_costs(close=[("a", "b")])
    return [method for method, _ in old_server.calls]


def test_the_probe_of_a_server_without_features_is_made_once(old_server, monkeypatch):
    monkeypatch.setitem(METHODS, "FindStations", refusing("that is no name"))
    monkeypatch.setitem(METHODS, "UpdateCosts", replying(named.UpdateCostsResponse()))
    with Client(old_server.address) as client:
        assert close_a_tube(old_server, client) == ["ListFeatures", "FindStations", "UpdateCosts"]
        assert close_a_tube(old_server, client) == ["UpdateCosts"]
        with pytest.raises(MultihopError, match="too old for strict"):
            client.update_costs(close=[("a", "b")], strict=True)


def test_features_are_listed_once_for_each_connection(monkeypatch):
    features = named.ListFeaturesResponse(features=["directions"])
    monkeypatch.setitem(METHODS, "ListFeatures", replying(features))
    monkeypatch.setitem(METHODS, "UpdateCosts", replying(named.UpdateCostsResponse()))
    with serving_as_before() as first:
        client = Client(first.address)
        assert close_a_tube(first, client) == ["ListFeatures", "UpdateCosts"]
        with Client(first.address) as equal:
            assert close_a_tube(first, equal) == close_a_tube(first, client) == ["UpdateCosts"]

    monkeypatch.delitem(METHODS, "ListFeatures")
    with client, serving_as_before(first.address) as older:
        # A read makes the new connection, and may be the first to find the old one gone.
        while not older.calls:
            with suppress(MultihopError):
                client.nearest("0")
        with pytest.raises(MultihopError, match="too old for directions"):
            close_a_tube(older, client)


def test_a_failure_to_list_features_is_not_taken_for_age(old_server, monkeypatch):
    monkeypatch.setitem(METHODS, "ListFeatures", refusing("reset", grpc.StatusCode.UNAVAILABLE))
    with Client(old_server.address) as client, pytest.raises(MultihopError, match="reset"):
        client.update_costs(close=[("a", "b")])
    assert old_server.calls == [("ListFeatures", "default")]


def test_a_pin_that_cannot_be_held_is_renewed_only_while_its_block_runs(old_server, monkeypatch):
    pinned = named.PinNetworkResponse(info={"name": "default@7"})
    monkeypatch.setitem(METHODS, "PinNetwork", replying(pinned))
    monkeypatch.setattr(_pin, "RENEW_SECONDS", 0.01)
    with Client(old_server.address) as client:
        with client.pin() as name:
            assert name == "default@7"
            wait_until(lambda: old_server.calls.count(("PinNetwork", "default")) >= 3)
        assert "multihop-pin" not in [thread.name for thread in threading.enumerate()]
