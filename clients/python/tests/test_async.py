import asyncio
import inspect
import itertools
import signal
import sqlite3
import subprocess
import sys
import threading

import pytest

from harness import environment, freeze, running
from multihop import AsyncClient, Client, MultihopError, QueryError


def run(server, use, **options):
    async def main():
        async with AsyncClient(server.address, **options) as client:
            return await use(client)

    return asyncio.run(main())


def test_it_has_every_option_and_method():
    assert inspect.signature(AsyncClient) == inspect.signature(Client)
    for name in [name for name in vars(Client) if not name.startswith("_")]:
        method = inspect.unwrap(AsyncClient.pin) if name == "pin" else getattr(AsyncClient, name)
        assert inspect.iscoroutinefunction(method) or inspect.isasyncgenfunction(method), name


def test_many_calls_at_once(server):
    async def use(client):
        answers = await asyncio.gather(*(client.query([at % 2], [1 - at % 2]) for at in range(200)))
        assert [costs[0] for costs in answers] == [16, 21] * 100
        assert (await client.route(0, 1)).total_cost == 16
        with pytest.raises(QueryError, match=r"destinations\[0\] is 5"):
            await client.query([0], [5])

    run(server, use)


@pytest.mark.parametrize("method", ["query", "query_batch", "matrix"])
def test_cancelling_a_task_ends_its_call_and_frees_its_worker(server, monkeypatch, method):
    monkeypatch.setattr("multihop._async.MAX_WORKERS", 1)

    async def use(client):
        await client.get_network()
        freeze(server)
        with pytest.raises(asyncio.TimeoutError):
            await asyncio.wait_for(getattr(client, method)([0], [1]), 0.2)
        with pytest.raises(ValueError, match="1 sources but 0"):
            await asyncio.wait_for(client.query([0], []), 15)

    run(server, use)


def test_a_timeout_ends_a_call(server):
    freeze(server)
    with pytest.raises(MultihopError, match="DEADLINE_EXCEEDED"):
        run(server, lambda client: client.get_network(), timeout=0.2)


def test_iter_costs_answers_each_pair_at_once_and_then_the_fault(server):
    async def use(client):
        answered = asyncio.Event()

        async def pairs():
            yield 0, 1
            await answered.wait()
            yield 1, 0
            raise OSError("the feed is gone")

        costs = client.iter_costs(pairs())
        assert await anext(costs) == 16
        answered.set()
        assert await anext(costs) == 21
        with pytest.raises(OSError, match="the feed is gone"):
            await anext(costs)

    run(server, use)


def test_iter_costs_takes_plain_input_and_lets_endless_input_go(server):
    threads, taken = set(threading.enumerate()), itertools.count()

    async def use(client):
        database = sqlite3.connect(":memory:")
        assert [cost async for cost in client.iter_costs(database.execute("select 0, 1"))] == [16]
        database.close()
        costs = client.iter_costs((0, 1) for _ in taken)
        assert [await anext(costs) for _ in range(50_000)] == [16] * 50_000
        await costs.aclose()

    run(server, use)
    for thread in set(threading.enumerate()) - threads:
        thread.join()
    assert next(taken) <= 80_001


INTERRUPTED = """
import asyncio, signal, sys, multihop

# A background job starts with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

async def no_pairs():
    yield await asyncio.Future()

async def main():
    client = multihop.AsyncClient(sys.argv[1])
    asyncio.get_running_loop().call_later(0.2, lambda: print("waiting", flush=True))
    await eval(sys.argv[2])

asyncio.new_event_loop().run_until_complete(main())
"""


@pytest.mark.parametrize(
    "call", ["anext(client.iter_costs(no_pairs()))", "client.query(0, 1)", "client.get_network()"]
)
def test_ctrl_c_ends_the_process_while_a_call_waits(server, call):
    freeze(server)
    command = [sys.executable, "-c", INTERRUPTED, server.address, call]
    options = {"stdout": subprocess.PIPE, "env": environment()}
    with running(*command, **options) as program:
        assert program.stdout.readline() == b"waiting\n"
        program.send_signal(signal.SIGINT)
        assert program.wait(15) == -signal.SIGINT
