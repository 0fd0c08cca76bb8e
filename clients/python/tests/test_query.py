import pickle
from decimal import Decimal

import grpc
import numpy as np
import pandas as pd
import pytest

from harness import multihop
from multihop import QueryError, VersionChangedError, _query


def test_a_large_workload_matches_solve(client):
    stations, queries = 250_000, 620_000
    text = multihop("generate", "deep", stations, queries)
    numbers = np.array(text.split(), dtype=np.int64)
    low, base, tubes, pairs = np.split(
        numbers[3:], np.cumsum([stations, stations, 2 * stations - 2])
    )
    info = client.load_network(numbers[2], low, base, tubes[::2], tubes[1::2], name="deep")
    costs = client.query(pairs[::2], pairs[1::2], name="deep")
    assert (info.name, info.station_count, costs.dtype) == ("deep", stations, np.uint64)
    assert costs.tolist() == list(map(int, multihop("solve", stdin=text).split()))


@pytest.mark.parametrize(
    "sources",
    [
        [0, 1],
        (0, 1.0),
        range(2),
        [np.int8(0), Decimal(1)],
        np.array([0, 1], dtype=">u4"),
        np.array([0, 9, 1], dtype=np.uint32)[::2],
        np.array([0, 1], dtype=np.float16),
        pd.Series([0, 1], index=[7, 3]),
        pd.Series([0, 1], dtype="Int64"),
        pd.Series([0, 1], dtype="category"),
    ],
)
def test_lists_arrays_and_columns_are_taken(client, sources):
    assert client.query(sources, [1, 0]).tolist() == [16, 21]


@pytest.mark.parametrize("one", [0, "0", 0.0, np.uint8(0), np.str_("0"), Decimal(0)])
def test_a_single_station_stands_against_many(client, one):
    assert client.query(one, pd.Series([1, 2] * 60_000)).tolist() == [16, 10] * 60_000
    assert client.query_batch(["1", "0"], one).costs.tolist() == [21, 0]
    assert client.query(one, 1).tolist() == [16]
    assert client.query(one, []).tolist() == []
    assert client.matrix(one, [1, 2]).tolist() == [[16, 10]]
    assert client.nearest(1, one)[0].cost == 21


def test_no_pairs_give_no_costs(client):
    assert client.query([], []).tolist() == []


@pytest.mark.parametrize(
    ("sources", "kind", "message"),
    [
        ([0, -1], ValueError, r"sources\[1\] is -1;"),
        ([0, 1.5], ValueError, r"sources\[1\] is 1.5;"),
        ([0, 2**32], ValueError, r"sources\[1\] is 4294967296;"),
        ([0, 2**70], ValueError, r"sources\[1\] is 1180591620717411303424;"),
        (np.array([0, 2**32], dtype=np.float32), ValueError, r"sources\[1\] is 4294967296"),
        ([0, float("inf")], ValueError, r"sources\[1\] is inf;"),
        ([0, float("nan")], ValueError, r"sources\[1\] is nan;"),
        (pd.Series([0, None], dtype="Int64"), TypeError, r"sources\[1\] is <NA>;"),
        (np.ma.array([0, 1], mask=[0, 1]), ValueError, "masked"),
        ([0, b"1"], TypeError, r"sources\[1\] is b'1';"),
        (b"01", ValueError, "is a bytes"),
        ([False, True], TypeError, r"sources\[0\] is False;"),
        (np.array([0, 1], dtype="datetime64[ns]"), TypeError, "sources holds datetime64"),
        ([[0, 1]], ValueError, r"has shape \(1, 2\)"),
        ({0, 1}, ValueError, "is a set"),
        ([0], ValueError, "1 sources but 2 destinations"),
    ],
)
def test_a_bad_number_raises_rather_than_wraps(client, sources, kind, message):
    with pytest.raises(kind, match=message):
        client.query(sources, [1, 0])


def test_a_refusal_names_the_first_bad_pair_in_the_callers_input(client):
    sources, destinations = np.zeros(300_000, int), np.ones(300_000, int)
    sources[234_569], destinations[234_567] = 7, 5
    with pytest.raises(QueryError, match=r"pair 234567: destinations\[234567\] is 5") as raised:
        client.query(sources, destinations)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert (copy.field, copy.position) == ("destinations", 234_567)
    assert copy.code == grpc.StatusCode.INVALID_ARGUMENT
    with pytest.raises(QueryError, match='NOT_FOUND: pair 0: no network is named "city"'):
        client.query([], [], name="city")


def test_int64_costs_subtract_without_wrapping(client):
    there, back = (client.query([end], [1 - end], dtype="int64") for end in (0, 1))
    assert (there - back).tolist() == [-5]
    assert client.query_batch([0], [1], dtype=np.int64).costs.dtype == np.int64
    assert client.matrix([0], [1], dtype=np.int64).dtype == np.int64
    with pytest.raises(ValueError, match="dtype is float64"):
        client.query([0], [1], dtype=float)


@pytest.mark.parametrize("follow_updates", [False, True])
def test_one_call_mixes_versions_only_if_told_to(client, monkeypatch, follow_updates):
    exchange = _query.exchange

    def update_after_the_first_answer(*arguments):
        answers = exchange(*arguments)
        yield next(answers)
        client.update_costs(low_power_costs={4: 1})
        yield from answers

    monkeypatch.setattr(_query, "exchange", update_after_the_first_answer)
    old = client.get_network().version
    pairs = np.zeros(2_000_000, np.uint32), np.ones(2_000_000, np.uint32)
    if follow_updates:
        costs = client.query(*pairs, follow_updates=True)
        assert (costs[0], costs[-1], set(np.unique(costs))) == (16, 15, {15, 16})
        return
    with pytest.raises(VersionChangedError) as raised:
        client.query(*pairs)
    assert (raised.value.old, raised.value.new) == (old, client.get_network().version)
