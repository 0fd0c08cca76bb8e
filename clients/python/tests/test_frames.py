import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from harness import NAMED_TOWN
from multihop import MultihopError

FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


def as_arrow(table):
    """An early polars cannot give Arrow its frames by the standard protocol."""
    is_early = isinstance(table, pl.DataFrame) and not hasattr(table, "__arrow_c_stream__")
    return table.to_arrow() if is_early else pa.table(table)


def in_two_dictionaries(values, **options):
    chunks = [pa.array(part, pa.array(values).type) for part in (values[:1], values[1:])]
    return pa.chunked_array([chunk.dictionary_encode(**options) for chunk in chunks])


ANY_COLUMNS = [
    pl.Series,
    pa.array,
    lambda values: pa.array([values[0], *values])[1:],
    in_two_dictionaries,
    lambda values: in_two_dictionaries(values, null_encoding="encode"),
    lambda values: pd.Series(pd.arrays.ArrowExtensionArray(in_two_dictionaries(values))),
    lambda values: pd.Series(values, dtype="category", index=range(len(values), 0, -1)),
    lambda values: pd.Series(values, dtype=object),
]
TEXT_COLUMNS = [
    pd.Series,
    lambda values: pd.Series(values, dtype="string[python]"),
    lambda values: pl.Series(values, dtype=pl.Categorical),
    lambda values: pl.Series(values, dtype=pl.Enum(["Pharmacy", "Stores", "Lab"])),
    lambda values: pa.array(values, pa.string_view()),
    lambda values: as_arrow(pl.DataFrame({"at": values}).cast(pl.Categorical))["at"],
    lambda values: pa.array(values, pa.large_string()),
]
if np.__version__ >= "2":
    TEXT_COLUMNS.append(lambda values: np.array(values, np.dtypes.StringDType(na_object=None)))


@pytest.mark.parametrize("column", ANY_COLUMNS + TEXT_COLUMNS)
def test_a_column_of_names_is_priced_and_a_null_is_not(named, column):
    sources = ["Stores", "Lab", "Lab"] * 7000
    assert named.query(column(sources), column(sources[::-1])).tolist() == [2, 0, 9] * 7000
    for at in [0, 12_345]:
        with pytest.raises((TypeError, ValueError), match=rf"sources\[{at}\] is (None|nan|<NA>)"):
            named.query(column([*sources[:at], None, *sources[at + 1 :]]), sources)


@pytest.mark.parametrize("column", ANY_COLUMNS)
def test_a_column_of_numbers_is_priced_and_a_null_is_not(client, column):
    assert client.query(column([0, 1]), [1, 0]).tolist() == [16, 21]
    with pytest.raises((TypeError, ValueError), match=r"sources\[2\] is (None|nan|<NA>)"):
        client.query(column([0, 1, None]), [1, 0, 0])


@pytest.mark.parametrize("column", ANY_COLUMNS + TEXT_COLUMNS)
def test_allow_missing_masks_a_null_name(named, column):
    for sources, costs in [(["Lab", None], [9, None]), ([None, "Lab"], [None, 9])]:
        found = named.query(column(sources * 7000), "Stores", allow_missing=True)
        assert found.tolist() == costs * 7000


@pytest.mark.parametrize("column", [*ANY_COLUMNS, lambda values: pd.Series(values, dtype="Int64")])
def test_allow_missing_masks_a_null_number(client, column):
    assert client.query(column([0, None, 5]), 1, allow_missing=True).tolist() == [16, None, None]


@pytest.mark.parametrize("frame", FRAMES)
def test_iter_costs_reads_a_frame_by_rows(client, frame):
    assert list(client.iter_costs(frame({"destination": [1, 4], "source": [0, 3]}))) == [16, 13]
    with pytest.raises(ValueError, match="name two of them source and destination"):
        next(client.iter_costs(frame({"to": [1, 4], "at": [0, 3]})))


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv])
def test_a_frame_loads_as_its_file_does(named, read):
    assert named.load_table(read(NAMED_TOWN)[::-1], "frame").version == named.get_network().version


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("stations", [1, 25_000])
def test_a_download_goes_through_a_frame_and_back(client, frame, stations):
    prices, ends = range(1, stations + 1), range(1, stations)
    version = client.load_network(7, prices, prices, [end // 2 for end in ends], ends).version
    table = client.download_network()
    assert table.version == client.load_table(frame(table), name="copy").version == version


def test_parents_that_pandas_made_floats_are_still_numbers(client):
    frame = pd.DataFrame(client.download_network()).astype({"station": int, "parent": float})
    assert client.load_table(frame, name="copy").version == client.get_network().version


def test_an_edited_download_is_an_update(named):
    table = named.download_network()
    frame = pd.DataFrame(table)
    frame["high_power_step_cost"] += 1
    updated = named.update_table(frame, expected_version=table.version)
    assert updated.version == named.load_table(frame, name="fresh").version != table.version
    named.update_table(pl.DataFrame({"station": ["Stores"], "low_power_cost": [1]}))
    assert named.query(["Stores"], ["Lab"]).tolist() == [1]
    with pytest.raises(ValueError, match="no column of prices"):
        named.update_table({"station": ["Stores"], "price": [1]})


@pytest.mark.parametrize(
    ("column", "value", "kind", "message"),
    [
        ("station", None, TypeError, "row 2: station is None"),
        ("low_power_cost", 1.5, ValueError, "row 2: low_power_cost is 1.5"),
        ("low_power_cost", None, MultihopError, "row 2"),
        ("parent", "Attic", MultihopError, "row 2.*Attic"),
    ],
)
def test_a_bad_cell_is_named(named, column, value, kind, message):
    table = named.download_network()
    table[column][2] = value
    with pytest.raises(kind, match=message) as raised:
        named.load_table(table)
    if kind is MultihopError:
        assert (raised.value.field, raised.value.position) == ("stations", 2)


def test_a_parquet_file_loads_and_updates(named, tmp_path, monkeypatch):
    path, town = tmp_path / "town", pl.read_csv(NAMED_TOWN)
    town.write_parquet(path)
    assert named.load_table(path, "copy").version == named.get_network().version
    town.with_columns(low_power_cost=1).write_parquet(path)
    named.update_table(str(path))
    assert named.query("Stores", "Theatre") == 3

    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="town is damaged or cut short"):
        named.load_table(path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match="town is Parquet; run `pip install pyarrow`"):
        named.load_table(path)
    town.write_ipc(path)
    with pytest.raises(ValueError, match="town is Arrow or Feather; pass the frame"):
        named.load_table(path)


@pytest.mark.parametrize("frame", [*FRAMES, pa.record_batch, dict])
def test_add_costs_gives_the_same_kind_of_table_with_nulls(named, frame):
    columns = {"from": ["Stores", "Attic", None, "Lab"], "destination": ["Lab"] * 4}
    table = frame(columns)
    priced = named.add_costs(table, "from", column="price", allow_missing=True)
    assert type(priced) is type(table)
    assert as_arrow(priced).to_pydict() == columns | {"price": [2, None, None, 0]}
    assert as_arrow(priced)["price"].type == pa.int64()
    assert as_arrow(table).to_pydict() == columns

    with pytest.raises(ValueError, match=r"needs one column 'source'.*with `source`"):
        named.add_costs(table)
    with pytest.raises(ValueError, match="has a column 'price' already"):
        named.add_costs(priced, "from", column="price")


def test_add_costs_keeps_an_index_and_takes_an_empty_frame(named):
    frame = pd.DataFrame({"source": ["Lab", "Attic"], "destination": "Stores"}, index=[7, 7])
    priced = named.add_costs(frame, allow_missing=True)
    assert priced[priced.cost <= 10].source.to_dict() == {7: "Lab"}
    assert named.add_costs(frame[:0]).dtypes.equals(priced.dtypes)
    with pytest.raises(MultihopError, match=r'sources\[1\] is "Attic"'):
        named.add_costs(frame)


def test_no_frame_library_is_imported():
    check = "import sys, multihop; print({'pandas', 'polars', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"


def test_a_column_that_is_a_dict_is_not_read_as_its_keys(client):
    prices = pd.DataFrame({"station": [3, 4], "low_power_cost": [50, 60]}, index=[1, 2])
    with pytest.raises(TypeError, match="the column station is a dict"):
        client.update_table(prices.to_dict())
    with pytest.raises(TypeError, match="the column source is a dict"):
        list(client.iter_costs(pd.DataFrame({"source": [1], "destination": [0]}).to_dict()))
    with pytest.raises(TypeError, match="the column station is a str"):
        client.update_table({"station": "12", "low_power_cost": "34"})


NARROW_FLOATS = [
    lambda values: np.array(values, np.float32),
    lambda values: [*np.array(values, np.float32)],
    lambda values: pd.Series(values, dtype="float32"),
    lambda values: pd.Series(values, dtype="Float32"),
    lambda values: pd.Series(values, dtype="float32[pyarrow]"),
    lambda values: pd.Series(values, dtype="float32").astype("category"),
    lambda values: pl.Series(values, dtype=pl.Float32),
    lambda values: pa.array(values, pa.float32()),
    lambda values: pa.array(values, pa.float32()).dictionary_encode(),
]


@pytest.mark.parametrize("column", NARROW_FLOATS)
def test_a_float32_that_may_have_been_rounded_is_refused(client, column):
    names = [str(2**24 - 1), str(2**24), str(2**24 + 1)]
    table = {"station": names, "low_power_cost": [1] * 3, "high_power_base_cost": [1] * 3}
    client.load_table(table | {"parent": [None] * 3, "high_power_step_cost": [None] * 3})
    assert client.query(column([2.0**24 - 1]), names[:1]) == 0

    rounded = column([2.0**24 - 1, 2.0**24 + 1])
    for call in [
        lambda: client.query(rounded, names[0]),
        lambda: client.query(rounded, names[0], allow_missing=True),
        lambda: list(client.iter_costs({"source": rounded, "destination": rounded})),
        lambda: client.update_table({"station": rounded, "low_power_cost": [5, 5]}),
        lambda: client.update_table({"station": names[:2], "low_power_cost": rounded}),
    ]:
        with pytest.raises(ValueError, match=r"\b1\b.*is 16777216\.0 in float32.*as integers"):
            call()


def test_a_single_narrow_float_is_refused_too(client):
    assert client.route(np.float16(0), np.float32(1)).total_cost == 16
    with pytest.raises(ValueError, match=r"source is 2048\.0 in float16"):
        client.route(np.float16(2049), 1)
