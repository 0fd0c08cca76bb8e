"""`find_stations`, and the ids that `query` sends for categories and for lenient numbers."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from multihop import MultihopError, QueryError, VersionChangedError, _ids, _query

NAMES = np.array(["Stores", "Lab", "Pharmacy", "Theatre", "Ward 3, east", "Attic", None])
PAIRS = 600_000


def in_row_groups(values):
    """As Parquet gives them: chunks that share a dictionary, and then some with another."""
    first, second = (pa.array(half).dictionary_encode() for half in np.array_split(values, 2))
    return pa.chunked_array([first[:7], first[7:], second[:0], second])


CATEGORIES = [
    lambda values: pd.Series(values, dtype="category"),
    lambda values: pd.Series(pd.arrays.ArrowExtensionArray(in_row_groups(values))),
    lambda values: pl.Series(values.tolist(), dtype=pl.Categorical),
    lambda values: pl.Series(values.tolist(), dtype=pl.Enum(sorted(NAMES[:-1]))),
    lambda values: pl.Series(values.tolist(), dtype=pl.Categorical).to_arrow(),
    in_row_groups,
]


def picks(stations, count=PAIRS):
    return np.random.default_rng(1).integers(stations, size=(2, count))


@pytest.fixture
def sent_as_ids(monkeypatch):
    """The length of each list that is sent as ids."""
    lengths, of = [], _ids.Ids.of
    monkeypatch.setattr(
        _ids.Ids, "of", lambda ids, part: lengths.append(len(part)) or of(ids, part)
    )
    return lengths


def test_find_stations_gives_each_ones_tree(named):
    named.edit_network(remove_tubes=[("Lab", "Pharmacy")])
    found = named.find_stations([*NAMES] * 30_000, allow_missing=True)
    first, second = found.trees[[0, 2]]
    assert first != second
    assert found.trees.tolist() == [first, first, second, second, second, None, None] * 30_000
    assert sorted(found.ids[:5]) == [*range(5)]
    assert (found.version, found.numbered) == (named.get_network().version, False)
    with pytest.raises(MultihopError, match=r'stations\[200001\] is "Attic"') as raised:
        named.find_stations(["Lab"] * 200_001 + ["Attic"])
    assert (raised.value.reason, raised.value.position) == ("UNKNOWN_STATION", 200_001)


@pytest.mark.parametrize("column", CATEGORIES)
def test_categories_go_as_ids(named, sent_as_ids, column):
    every_cost = named.matrix(NAMES, NAMES, allow_missing=True).data
    starts, ends = picks(7, 60_000)
    costs = named.query(column(NAMES[starts]), column(NAMES[ends]), allow_missing=True)
    assert np.array_equal(costs.data, every_cost[starts, ends])
    assert np.array_equal(named.query("Lab", column(NAMES[ends % 5])), every_cost[1, ends % 5])
    assert sum(sent_as_ids) == 4 * 60_000


def test_a_refused_category_is_named_with_its_place(named):
    sources = pd.Categorical(["Lab"] * 123_456 + ["Pharmcy"])
    with pytest.raises(QueryError, match=r'sources\[123456\] is "Pharmcy".*"Pharmacy"') as raised:
        named.query(sources, "Lab")
    assert (raised.value.reason, raised.value.position) == ("UNKNOWN_STATION", 123_456)


@pytest.mark.skipif(pd.__version__ < "2.2", reason="it gives numpy objects, which go as names")
@pytest.mark.parametrize("odd", [5, -1, 2**32, 2**32 - 1, -(2**32), None])
def test_numbers_with_allow_missing_go_as_ids(client, sent_as_ids, odd):
    sources = pd.Series([0, odd] * 10_000, dtype="Int64")
    assert client.query(sources, 1, allow_missing=True).tolist() == [16, None] * 10_000
    assert sum(sent_as_ids) == 40_000


def test_on_a_named_network_a_number_is_no_id(named):
    assert named.query(np.zeros(20_000, int), 1, allow_missing=True).mask.all()


def in_mid_call(monkeypatch, act, times=1):
    """Calls `act` after each of the first answers."""
    exchange = _query.exchange

    def interrupted(*arguments, **options):
        for number, answer in enumerate(exchange(*arguments, **options)):
            yield answer
            if number < times:
                act()

    monkeypatch.setattr(_query, "exchange", interrupted)


@pytest.mark.parametrize("times", [1, 99])
def test_ids_stay_right_when_a_reload_renumbers_the_same_version(
    named, sent_as_ids, monkeypatch, times
):
    every_cost, (starts, ends) = named.matrix(NAMES[:5], NAMES[:5]), picks(5)
    table, random = pd.DataFrame(named.download_network()), np.random.default_rng(1)

    in_mid_call(
        monkeypatch, lambda: named.load_table(table.sample(frac=1, random_state=random)), times
    )
    costs = named.query(*(pd.Categorical.from_codes(end, NAMES[:5]) for end in (starts, ends)))
    assert np.array_equal(costs, every_cost[starts, ends])


def test_ids_follow_an_edit_only_if_told_to(named, sent_as_ids, monkeypatch):
    attic = {"station": ["Attic"], "parent": ["Lab"]} | {
        price: [1] for price in ["low_power_cost", "high_power_base_cost", "high_power_step_cost"]
    }
    edits = [{"remove_stations": "Stores", "add_stations": attic}, {"remove_stations": "Attic"}]
    in_mid_call(monkeypatch, lambda: named.edit_network(**edits.pop(0)))
    sources = pd.Categorical.from_codes(np.arange(PAIRS) % 2, ["Stores", "Attic"])
    costs = named.query(sources, "Lab", follow_updates=True, allow_missing=True).tolist()
    before = costs.count(2)
    assert 0 < before < PAIRS // 2
    assert costs == [2, None] * before + [None, 1] * (PAIRS // 2 - before)
    assert sum(sent_as_ids) > 2 * PAIRS
    with pytest.raises(VersionChangedError):
        named.query(sources, "Lab", allow_missing=True)
