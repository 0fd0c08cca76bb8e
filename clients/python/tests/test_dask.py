"""The Dask example, with worker processes."""

import os
import pickle
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from dask import distributed
from tblib import pickling_support

from harness import NAMED_TOWN, ROOT, environment, freeze, running
from multihop import Client, MultihopError


@pytest.fixture
def parcels(named, tmp_path):
    """Writes the input, and gives it with the costs of the current version."""
    names = np.array(named.download_network()["station"])
    starts, ends = np.random.default_rng(1).integers(len(names), size=(2, 100_000))
    frame = pd.DataFrame(
        {"parcel": range(len(ends)), "source": names[starts], "destination": names[ends]}
    )
    # As in a real network, there are more categories than fit a byte.
    frame["source"] = pd.Categorical(frame.source, [*map(str, range(200)), *names])
    (tmp_path / "parcels").mkdir()
    for part, rows in frame.groupby(frame.parcel % 8):
        rows.to_parquet(tmp_path / f"parcels/{part}.parquet", index=False)
    return frame.assign(cost=named.matrix(names, names)[starts, ends])


@contextmanager
def paused_job(server, directory):
    """The job, stopped once it has its pin and before it has started any worker."""
    script = ROOT / "examples/price_on_dask.py"
    command = [sys.executable, script, server.address, "default", "parcels", "priced"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with running(*command, cwd=directory, env=environment(), **pipes) as job:
        assert job.stdout.readline().startswith("pricing from default@")
        freeze(job)
        yield job


def test_the_job_has_one_version_beside_a_feed_and_an_edit(server, named, parcels, tmp_path):
    with paused_job(server, tmp_path) as job:
        named.edit_network(remove_stations=["Lab"])
        job.send_signal(signal.SIGCONT)
        for price in range(100, 10**6):
            named.update_costs(low_power_costs={"Theatre": price})
            try:
                _, said = job.communicate(timeout=0.05)
                break
            except subprocess.TimeoutExpired:
                continue
    assert job.returncode == 0, said
    priced = pd.read_parquet(tmp_path / "priced").sort_values("parcel")
    assert priced.cost.dtype == "Int64"
    assert priced.to_dict("list") == parcels.to_dict("list")


def test_a_whole_dask_frame_is_refused_with_the_way_on(named, parcels, tmp_path):
    with pytest.raises(TypeError, match=r"is a distributed DataFrame; .*map_partitions"):
        named.add_costs(dd.read_parquet(tmp_path / "parcels"))


def test_a_failed_call_survives_the_way_that_dask_pickles_it(client, closed_address):
    for ask in [Client(closed_address).query, client.query_batch, client.matrix]:
        with pytest.raises(MultihopError) as raised:
            ask("0", "Attic")
        pickling_support.install(raised.value)
        copy = pickle.loads(pickle.dumps(raised.value))
        assert (str(copy), vars(copy)) == (str(raised.value), vars(raised.value))


def test_the_job_in_the_docs_runs(server, parcels, tmp_path):
    [program] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/clients.md").read_text(), re.S)
    (tmp_path / "job.py").write_text(program.replace("127.0.0.1:50051", server.address))
    subprocess.run([sys.executable, "job.py"], cwd=tmp_path, env=environment(), check=True)
    assert pd.read_parquet(tmp_path / "priced").cost.sum() == parcels.cost.sum()


def test_the_job_fails_clearly_if_its_pin_is_lost(server, named, parcels, tmp_path):
    with paused_job(server, tmp_path) as job:
        named.delete_network("default")
        named.load_table(pd.read_csv(NAMED_TOWN).assign(low_power_cost=1))
        job.send_signal(signal.SIGCONT)
        _, said = job.communicate()
    assert job.returncode == 1
    [failure] = [line for line in said.splitlines() if line.startswith("the job failed: NOT_FOUND")]
    assert "pin" in failure
    assert not list(tmp_path.glob("priced/*"))


@pytest.fixture
def cluster():
    """A real scheduler and worker, in this process."""
    with distributed.Client(processes=False, dashboard_address=None, n_workers=1) as cluster:
        yield cluster


def one_pair_each(partitions):
    frame = pd.DataFrame({"source": ["Stores"] * partitions, "destination": "Lab"})
    return dd.from_pandas(frame, npartitions=partitions)


def test_many_partitions_take_one_connection(server, named):
    before = len(os.listdir(f"/proc/{server.pid}/fd"))
    with distributed.Client(n_workers=1, dashboard_address=None), named.pin() as pinned:
        priced = one_pair_each(100).map_partitions(named.add_costs, name=pinned).persist()
        assert priced.cost.sum().compute() == 200
        assert len(os.listdir(f"/proc/{server.pid}/fd")) <= before + 1


@pytest.mark.filterwarnings("ignore:this Dask job")
@pytest.mark.parametrize(
    "job",
    [
        lambda frame, client: frame.map_partitions(client.add_costs),
        lambda frame, client: frame.map_partitions(partial(client.add_costs, column="cost")),
        lambda frame, client: frame.map_partitions(lambda rows: client.add_costs(rows)),
        lambda frame, client: frame.map_partitions(
            client.add_costs, meta=frame.head(0).assign(cost=pd.array([], "Int64"))
        ),
    ],
)
def test_a_job_does_not_reuse_the_prices_of_an_earlier_one(named, cluster, job):
    frame = one_pair_each(2)
    kept = job(frame, named).persist()
    assert kept.compute().cost.tolist() == [2, 2]
    named.update_costs(low_power_costs={"Stores": 1})
    assert job(frame, named).compute().cost.tolist() == [1, 1]
    assert job(frame, named).query("cost < 2").cost.sum().compute() == 2
    assert kept.compute().cost.tolist() == [2, 2]


@pytest.mark.filterwarnings("error:this Dask job")
def test_a_job_without_a_pin_gets_a_warning(named):
    with pytest.warns(UserWarning, match="reads 'default' without a pin.*client.pin"):
        one_pair_each(2).map_partitions(named.add_costs)
    job = one_pair_each(2).map_partitions(
        named.add_costs, follow_updates=True, with_paths=True, with_reasons=True
    )
    assert job.dtypes.equals(job.compute().dtypes)
    assert job.length.sum().compute() == 8
