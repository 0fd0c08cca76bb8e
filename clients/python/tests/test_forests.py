"""Forests, tubes in any direction, and pairs that have no answer."""

import asyncio

import numpy as np
import pytest

from harness import multihop
from multihop import NO_ROUTE, UNKNOWN_STATION, AsyncClient, Match, MultihopError, QueryError

STATIONS = {
    "station": ["Stores", "Lab", "Ward", "Annex", "Clinic", "Shed"],
    "low_power_cost": [1, 2, 3, 4, 5, 6],
    "high_power_base_cost": [9] * 6,
}
FOREST = STATIONS | {
    "parent": [None, "Stores", "Lab", None, "Annex", None],
    "high_power_step_cost": [None, 1, 2, None, 3, None],
}
TUBES = {
    "source": ["Annex", "Ward", "Stores"],
    "destination": ["Clinic", "Lab", "Lab"],
    "high_power_step_cost": [3, 2, 1],
}
SOURCES = ["Stores", "Stores", "Attic", "Clinic", "Shed", None]
DESTINATIONS = ["Ward", "Annex", "Lab", "Annex", "Shed", "Lab"]
COSTS = [3, None, None, 5, 0, None]
MARKED = [3, NO_ROUTE, UNKNOWN_STATION, 5, 0, UNKNOWN_STATION]


@pytest.fixture
def forest(client):
    assert client.load_table(FOREST).tree_count == 3
    return client


def test_a_forest_survives_a_download_and_an_export(server, forest, tmp_path):
    table = forest.download_network()
    assert table["parent"].count(None) == 3
    (tmp_path / "forest.csv").write_text(multihop("export", "--server", server.address))
    for copy in [table, tmp_path / "forest.csv"]:
        assert forest.load_table(copy, "copy").version == table.version
    forest.update_costs(tube_costs={("Annex", "Clinic"): 1}, low_power_costs={"Clinic": 99})
    assert forest.query("Clinic", ["Annex"]).tolist() == [10]


def test_a_pair_with_no_route_is_refused_with_its_place(forest):
    ends = ["Lab"] * 23_456 + ["Annex"]
    for method in [forest.query, forest.query_batch, forest.matrix]:
        with pytest.raises(MultihopError, match=r"destinations\[23456\]") as raised:
            method("Stores", ends)
        assert (raised.value.field, raised.value.position) == ("destinations", 23_456)
    costs = forest.iter_costs([("Stores", "Lab"), ("Stores", "Annex"), ("Attic", "Lab")])
    assert next(costs) == 1
    with pytest.raises(QueryError, match="pair 1"):
        next(costs)
    with pytest.raises(MultihopError, match="INVALID_ARGUMENT"):
        forest.route("Stores", "Annex")


def test_missing_costs_are_masked_and_say_why(forest):
    for costs in [
        forest.query(SOURCES, DESTINATIONS, allow_missing=True),
        forest.query_batch(SOURCES, DESTINATIONS, allow_missing=True).costs,
        forest.matrix(SOURCES, DESTINATIONS, allow_missing=True).diagonal(),
    ]:
        assert (costs.tolist(), costs.data.tolist(), costs.sum()) == (COSTS, MARKED, 8)
    pairs = zip(SOURCES, DESTINATIONS, strict=True)
    assert list(forest.iter_costs(pairs, allow_missing=True)) == COSTS


def test_a_filled_cost_does_not_look_real(forest):
    costs = forest.query(SOURCES, DESTINATIONS, allow_missing=True)
    assert costs.filled()[1:3].tolist() == [NO_ROUTE] * 2
    signed = forest.query(SOURCES, DESTINATIONS, allow_missing=True, dtype="int64")
    assert (signed.data[1:3].tolist(), signed.filled()[1:3].tolist()) == ([-1, -2], [-1, -1])


def test_the_mask_is_there_even_if_nothing_is_missing(forest):
    assert forest.query("Lab", ["Lab", "Ward"], allow_missing=True).mask.tolist() == [False] * 2
    assert forest.query([], [], allow_missing=True).mask.shape == (0,)
    assert forest.matrix([], ["Attic"], allow_missing=True).mask.shape == (0, 1)


def test_the_async_client_allows_missing_too(server, forest):
    async def pairs():
        for pair in zip(SOURCES, DESTINATIONS, strict=True):
            yield pair

    async def main():
        async with AsyncClient(server.address) as client:
            assert (await client.query(SOURCES, DESTINATIONS, allow_missing=True)).tolist() == COSTS
            assert (await client.matrix("Shed", "Lab", allow_missing=True)).tolist() == [[None]]
            assert [cost async for cost in client.iter_costs(pairs(), allow_missing=True)] == COSTS

    asyncio.run(main())


@pytest.mark.parametrize(
    "sources",
    [
        [0, 5],
        [0, -1],
        [0, 2**70],
        [0, None],
        [0, float("nan")],
        [0, ""],
        [0, "x" * 300],
        [0, "a\x12\x01b"],
        np.array([0, -1]),
        np.array([0, 2**40]),
        np.ma.array([0, 1], mask=[0, 1]),
        np.ma.array([0, 1], mask=[0, 1], dtype=np.uint32),
        np.ma.array(["0", "1"], mask=[0, 1]),
    ],
)
def test_any_station_that_is_not_there_counts_as_unknown(client, sources):
    assert client.query(sources, 1, allow_missing=True).data.tolist() == [16, UNKNOWN_STATION]
    assert client.matrix(sources[::-1], 1, allow_missing=True).tolist() == [[None], [16]]
    assert list(client.iter_costs(((at, 1) for at in sources), allow_missing=True)) == [16, None]


def test_other_faults_are_still_raised(client):
    with pytest.raises(ValueError, match=r"sources\[1\] is 1.5"):
        client.query([None, 1.5], 0, allow_missing=True)
    with pytest.raises(QueryError, match="NOT_FOUND"):
        client.query([0], [1], "absent", allow_missing=True)


def test_a_large_random_forest_agrees_with_its_trees(client):
    random, count = np.random.default_rng(1), 30_000
    stations, trees = np.arange(count), 3
    # Station i is in tree i % 3, and its parent is an earlier station of that tree.
    parents = random.integers(np.maximum(stations // trees, 1)) * trees + stations % trees
    low, base, step = random.integers(1, 50, size=(3, count))

    def load(chosen, name):
        ends = random.permuted([chosen, parents[chosen]], axis=0)[:, chosen >= trees]
        return client.load_table(
            {
                "station": chosen,
                "low_power_cost": low[chosen],
                "high_power_base_cost": base[chosen],
            },
            name,
            tubes=dict(zip(TUBES, [*ends, step[chosen][chosen >= trees]], strict=True)),
        )

    assert load(random.permutation(stations), "default").tree_count == trees
    sources, destinations = random.integers(count + 100, size=(2, 120_000))
    expected = np.full(len(sources), NO_ROUTE, np.uint64)
    is_known = np.maximum(sources, destinations) < count
    expected[~is_known] = UNKNOWN_STATION
    for tree in range(trees):
        load(stations[tree::trees], "tree")
        inside = is_known & (sources % trees == tree) & (destinations % trees == tree)
        expected[inside] = client.query(sources[inside], destinations[inside], "tree")
    assert np.array_equal(client.query(sources, destinations, allow_missing=True).data, expected)


def test_nearest_stays_in_its_tree_and_may_exclude_the_source(forest):
    assert [match.destination for match in forest.nearest("Annex", count=9)] == ["Annex", "Clinic"]
    assert forest.nearest(["Shed", "lab"], exclude_self=True) == [Match("Lab", "Stores", 2, 1)]
    assert forest.nearest("Lab", exclude_self=True, max_cost=0) == []


def test_tubes_give_the_network_that_parents_do(forest, tmp_path):
    rows = [TUBES, *zip(*TUBES.values(), strict=True)]
    (tmp_path / "tubes.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    for tubes in [TUBES, tmp_path / "tubes.csv"]:
        assert forest.load_table(STATIONS, tubes=tubes) == forest.load_table(FOREST)
    assert forest.load_table(STATIONS, tubes=dict.fromkeys(TUBES, ())).tree_count == 6


@pytest.mark.parametrize(
    ("tube", "kind", "message"),
    [
        (("Ward", "Stores", 1), MultihopError, "(?=.*Ward)(?=.*Lab)(?=.*Stores).*row . of tubes"),
        (("Shed", "tubes[9]", 1), MultihopError, r'row 3 of tubes.*"tubes\[9\]"'),
        (("Shed", "Lab", None), MultihopError, "row 3 of tubes"),
        (("Shed", None, 1), TypeError, "row 3 of tubes: destination is None"),
    ],
)
def test_a_bad_tube_is_named(client, tube, kind, message):
    tubes = {name: [*TUBES[name], value] for name, value in zip(TUBES, tube, strict=True)}
    with pytest.raises(kind, match=message) as raised:
        client.load_table(STATIONS, tubes=tubes)
    assert kind is TypeError or raised.value.field == "tubes"


def test_parents_and_tubes_are_not_mixed(client):
    with pytest.raises(ValueError, match="row 1: the station has a parent"):
        client.load_table(FOREST, tubes=TUBES)
