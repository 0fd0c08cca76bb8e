"""`add_costs` on what is too large to hold: Arrow streams and LazyFrames."""

import re
import subprocess
import sys
from itertools import count, islice

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from harness import ROOT, environment
from multihop import QueryError, VersionChangedError

PAIRS = pa.record_batch({"source": ["Stores", "Lab"], "destination": ["Lab", "Stores"]})


def endless(taken):
    batches = (taken.append(number) or PAIRS for number in count())
    return pa.RecordBatchReader.from_batches(PAIRS.schema, batches)


def costs(batch):
    return batch["cost"].to_pylist()


def test_a_reader_is_priced_as_it_is_read(named):
    priced = named.add_costs(endless(taken := []), with_reasons=True)
    assert isinstance(priced, pa.RecordBatchReader)
    assert (priced.schema.names, taken) == (["source", "destination", "cost", "reason"], [])
    assert [costs(batch) for batch in islice(priced, 3)] == [[2, 9]] * 3
    assert taken == [0, 1, 2]


def test_a_reader_mixes_versions_only_if_told_to(named):
    with named.pin() as pinned:
        options = [{}, {"name": pinned}, {"follow_updates": True}]
        plain, held, following = (named.add_costs(endless([]), **it) for it in options)
        for reader in [plain, held, following]:
            assert costs(reader.read_next_batch()) == [2, 9]
        named.update_costs(low_power_costs={"Stores": 1})
        with pytest.raises(VersionChangedError):
            plain.read_next_batch()
        assert costs(held.read_next_batch()) == [2, 9]
        assert costs(following.read_next_batch()) == [1, 9]


def test_a_refusal_is_placed_in_the_whole_stream(named):
    rows = pa.table({"source": ["Lab"] * 70 + ["Attic"], "destination": ["Lab"] * 71})
    with pytest.raises(QueryError, match=r'sources\[70\] is "Attic"') as raised:
        named.add_costs(rows.to_reader(30)).read_all()
    assert raised.value.position == 70
    with pytest.raises(ValueError, match="needs one column 'from'"):
        named.add_costs(rows.to_reader(), "from")


def test_a_relation_of_duckdb_gives_a_reader_that_it_can_query(client):
    # The first connection is busy with the input while the second reads the result.
    with duckdb.connect() as first, duckdb.connect() as second:
        pairs = first.sql("select range % 2 as source, 1 as destination from range(100000)")
        totals = second.from_arrow(client.add_costs(pairs)).aggregate("count(*), sum(cost)")
        assert totals.fetchall() == [(100_000, 16 * 50_000)]


def test_a_lazy_frame_stays_lazy_and_may_be_filtered_by_cost(named):
    rows = {"source": ["Stores", "Lab", "Attic"], "destination": ["Lab", "Stores", "Lab"]}
    priced = named.add_costs(pl.LazyFrame(rows), name="later", with_reasons=True)
    assert priced.collect_schema().names() == ["source", "destination", "cost", "reason"]
    named.load_table(named.download_network(), "later")
    assert priced.collect()["cost"].to_list() == [2, 9, None]
    assert priced.filter(pl.col("cost") > 2).select("source").collect().item() == "Lab"
    assert priced.slice(2, 1).select("reason").collect().item() == "UNKNOWN_STATION"
    assert priced.head(0).collect().is_empty()

    named.update_costs(low_power_costs={"Stores": 1}, name="later")
    # Older releases of polars put the error in one of their own.
    with pytest.raises((VersionChangedError, pl.exceptions.ComputeError), match="network changed"):
        priced.collect()


@pytest.mark.skipif(not hasattr(pl.LazyFrame, "collect_batches"), reason="needs polars 1.34")
def test_a_lazy_frame_is_priced_in_parts(client, tmp_path, monkeypatch):
    rows = pl.select(source=pl.int_range(600_000) % 2, destination=1)
    rows.write_parquet(tmp_path / "pairs", row_group_size=50_000)
    pairs = pl.scan_parquet(tmp_path / "pairs")
    calls, new_call = [], client._call
    monkeypatch.setattr(client, "_call", lambda *given: calls.append(given) or new_call(*given))
    client.add_costs(pairs).sink_parquet(tmp_path / "priced")
    assert pl.read_parquet(tmp_path / "priced")["cost"].to_list() == [16, 0] * 300_000
    assert len(calls) > 3

    bad = pl.concat([pairs, rows.head(1).lazy().with_columns(pl.col("source") + 9)])
    with pytest.raises(QueryError, match=r"sources\[600000\] is 9"):
        client.add_costs(bad).sink_parquet(tmp_path / "priced")
    assert client.traffic(pairs).parcel_count == 600_000


@pytest.mark.skipif(not hasattr(pl.LazyFrame, "collect_batches"), reason="needs polars 1.34")
def test_the_streams_in_the_readme_run(server, named, tmp_path):
    pq.write_table(pa.table(PAIRS), tmp_path / "parcels.parquet")
    with pa.ipc.new_stream(tmp_path / "parcels.arrows", PAIRS.schema) as writer:
        writer.write(PAIRS)
    examples = re.findall(r"```py\n(.*?)```", (ROOT / "clients/python/README.md").read_text(), re.S)
    start = (
        "import duckdb, multihop, polars, pyarrow.compute, pyarrow.parquet\n"
        f"client = multihop.Client('{server.address}')\n"
    )
    command = [sys.executable, "-c", start + "".join(examples) + "print(total)"]
    assert subprocess.check_output(command, cwd=tmp_path, env=environment()) == b"11\n"
    for written in ["by-duckdb.parquet", "by-polars.parquet"]:
        assert costs(pq.read_table(tmp_path / written)) == [2, 9]
