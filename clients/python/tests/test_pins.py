import asyncio
import pickle
import subprocess
import sys
from queue import SimpleQueue

import pytest

from harness import TOWN, environment, freeze, serving
from multihop import AsyncClient, Client, MultihopError, _pin


def test_every_read_of_a_pin_finds_its_version(client):
    version = client.get_network().version
    with client.pin() as name:
        assert name == f"default@{version}"
        client.update_costs(low_power_costs={4: 1})
        client.edit_network(remove_tubes=[(0, 3)])
        assert client.query(0, 1, name) == client.matrix("0", "1", name) == 16
        assert client.route(0, 1, name).total_cost == client.nearest(0, 1, name)[0].cost == 16
        assert client.download_network(name).version == client.get_network(name).version == version
        with pytest.raises(MultihopError, match="INVALID_ARGUMENT"):
            client.update_costs(low_power_costs={4: 1}, name=name)


@pytest.mark.parametrize("station", [0, "0"])
def test_a_lost_pin_has_its_reason_in_any_process(client, station):
    with client.pin() as pinned:
        client.delete_network("default")
        client.load_network(1, [1], [1], [], [])
        for name, reason in [(pinned, "PIN_LOST"), ("pin", "UNKNOWN_NETWORK")]:
            for ask in [client.query, client.query_batch]:
                with pytest.raises(MultihopError, match="NOT_FOUND") as raised:
                    ask(station, station, name)
                assert pickle.loads(pickle.dumps(raised.value)).reason == reason


def run_short_jobs(client):
    """Pins more versions than a network may have pins."""
    for price in range(100, 110):
        client.update_costs(low_power_costs={4: price})
        with client.pin():
            pass


def is_lost(client, name):
    try:
        client.query(0, 1, name)
    except MultihopError as error:
        return error.reason == "PIN_LOST"
    return False


def test_a_pin_outlasts_other_jobs_only_while_its_block_runs(client):
    with client.pin() as name:
        run_short_jobs(client)
        assert client.query(0, 1, name) == 16
    run_short_jobs(client)
    assert is_lost(client, name)


def test_a_task_holds_a_pin_too(server, client):
    async def main():
        async with AsyncClient(server.address) as holder, holder.pin() as name:
            run_short_jobs(client)
            assert await holder.query(0, 1, name) == 16
        return name

    name = asyncio.run(main())
    run_short_jobs(client)
    assert is_lost(client, name)


@pytest.fixture
def held(monkeypatch):
    """Gets a name each time that the server confirms a hold."""
    held, note = SimpleQueue(), _pin.Hold._note
    monkeypatch.setattr(_pin.Hold, "_note", lambda *given: (note(*given), held.put(given[1].name)))
    return held


def test_a_pin_is_held_again_after_its_call_breaks(server, client, held):
    with client.pin() as name:
        server.kill()
        server.wait()
        with serving("--load", TOWN, listen=server.address):
            assert [held.get(), held.get()] == [name, name]
            run_short_jobs(client)
            assert client.query(0, 1, name) == 16


def test_the_timeout_covers_the_wait_for_a_pin_and_not_its_block(server, client):
    with Client(server.address, timeout=1) as hasty:
        with hasty.pin() as name:
            # This takes the time-out to fail, so the hold is then past it too.
            with pytest.raises(MultihopError, match="DEADLINE_EXCEEDED"):
                sum(hasty.iter_costs(iter(lambda: (0, 1), None)))
            run_short_jobs(client)
            assert client.query(0, 1, name) == 16
        freeze(server)
        with pytest.raises(MultihopError, match="DEADLINE_EXCEEDED"), hasty.pin():
            pass


def test_a_pin_that_is_refused_raises_at_once(client):
    with pytest.raises(MultihopError, match="NOT_FOUND") as raised, client.pin("nowhere"):
        pass
    assert raised.value.reason == "UNKNOWN_NETWORK"


FORKING = """
import multiprocessing, sys, multihop

def ask(source):
    return int(client.query([source], [1 - source], pinned)[0])

with multihop.Client(sys.argv[1], timeout=20) as client, client.pin() as pinned:
    client.update_costs(low_power_costs={4: 1})
    for _ in range(3):
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map_async(ask, [0, 1]).get(60))
    print(ask(0))
"""


def test_workers_may_be_forked_while_a_pin_is_held(server):
    command = [sys.executable, "-c", FORKING, server.address]
    printed = subprocess.check_output(command, text=True, env=environment(), timeout=120)
    assert printed == "[16, 21]\n" * 3 + "16\n"


def test_a_pin_is_held_again_after_a_fork(client, held):
    with client.pin() as name:
        _pin._before_a_fork()
        _pin._in_the_parent()
        assert [held.get(), held.get()] == [name, name]
        run_short_jobs(client)
        assert client.query(0, 1, name) == 16
