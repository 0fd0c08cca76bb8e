"""A table is read in blocks, plain ones at once. That must not show in any result or error."""

import random
import warnings

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from multihop import MultihopError, _cells, _csv, _rows
from multihop.named.v1 import multihop_pb2 as named

HEADER = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost"


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_csv, "BLOCK_ROWS", 3)


@pytest.mark.parametrize("seed", range(20))
def test_rows_are_encoded_and_decoded_as_protobuf_does(seed):
    pick = random.Random(seed)
    texts = ["", "a", "Łódź", "x" * 127, "y" * 128, "line\nend", "z" * 20_000]
    numbers = [0, 1, 127, 128, 2**14, 2**21 - 1, 2**28, 2**32 - 1]
    count = pick.randint(1, 9)
    names = {it: pick.choices(pick.sample(texts, 2), k=count) for it in ["station", "parent"]}
    prices = {it: pick.choices(pick.sample(numbers, 2), k=count) for it in HEADER.split(",")[2:]}
    expected = named.DownloadNetworkResponse(stations=pl.DataFrame(names | prices).to_dicts())

    columns = {name: _cells.names(name, values) for name, values in names.items()}
    columns |= {name: _cells.prices(name, values) for name, values in prices.items()}
    data = _rows.encode(named.DownloadNetworkResponse, "stations", columns)
    assert data == expected.SerializeToString()
    decoded = _rows.decode(expected, data, "stations")
    assert {name: decoded[name] for name in prices} == prices
    assert {name: [it or "" for it in decoded[name]] for name in names} == names


ODD_LINES = [
    *["", " ", ",,,,", "# note", "#a,s0,1,1,1", "# a,s0,1,1,1", HEADER, HEADER.upper()],
    *["Total,,9,9,9", "Total,,4,4,", "Sum,s0,1,1,1", "root,,1,1", "short,s0,1", "a,s0,1,1,1,1"],
    *['"a, b",s0,1,1,1', '"a\nb",s0,1,1,1', '"open,s0,1,1,1', "'=a,s0,1,1,1", "007,s0,1,1,1"],
    *[" a,s0,1,1,1", "a, s0,1,1,1", "a,s0,1,1,1 ", "Łódź,s0,1,1,1", "a,s0,1,1\nb,s0,1,1,1,1"],
    *[f"a{pad},s0,1,1,1" for pad in [" ", "\t", "\xa0", "\u200b", "\x1a", " b"]],
    *[f"a,s0,1,{price},1" for price in ["050", "4.0", ".0", "4.00", "1.000", "NA", "-1", " 4"]],
    *[f"a,s0,1,{price},1" for price in ["1e3", "4294967296", "9" * 30, "4.0.0", "\u0664", "+4"]],
]


@pytest.mark.parametrize("line", ODD_LINES)
def test_a_line_means_the_same_among_plain_ones(client, tmp_path, monkeypatch, recwarn, line):
    warnings.simplefilter("always")

    def outcomes():
        for at in [1, 2, 3, 6]:
            lines = ["s0,,1,1,", *(f"s{number},s0,1,1,1" for number in range(1, 6))]
            lines.insert(at, line)
            (tmp_path / "table").write_text("\n".join([HEADER, *lines]) + "\n", "utf-8")
            recwarn.clear()
            try:
                yield client.load_table(tmp_path / "table").version
            except (ValueError, MultihopError) as error:
                yield repr(error)
            yield [str(warning.message) for warning in recwarn]

    in_blocks = list(outcomes())
    monkeypatch.setattr(_csv, "BLOCK_ROWS", 99)
    monkeypatch.setattr(_csv.Reader, "_plain_columns", lambda *_: None)
    monkeypatch.setattr(_cells, "_from_digits", lambda *_: None)
    monkeypatch.setattr(_cells, "_split", lambda *_: None)
    assert in_blocks == list(outcomes())


def a_line(count):
    names = [f"s{number}" for number in range(count)]
    columns = [names, [None, *names[:-1]], [1] * count, [2] * count, [None, *[3] * (count - 1)]]
    return dict(zip(HEADER.split(","), columns, strict=True))


def categories(table):
    return pd.DataFrame(table).astype("category")


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, categories, pl.DataFrame, pa.table])
def test_the_first_bad_row_of_a_later_block_is_named(client, frame):
    table = a_line(9)
    client.load_table(frame(table))
    assert client.download_network() == table
    table["station"][8] = None
    table["low_power_cost"][8] = table["high_power_step_cost"][7] = -1
    with pytest.raises(ValueError, match="row 7: high_power_step_cost is -1"):
        client.load_table(frame(table))


def test_true_is_no_price_among_numbers(client):
    with pytest.raises(TypeError, match="row 1: low_power_cost is True"):
        client.load_table(a_line(2) | {"low_power_cost": [1, True]})
