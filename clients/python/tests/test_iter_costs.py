import itertools
import queue
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest

from harness import environment, running
from multihop import Client, MultihopError, QueryError, VersionChangedError


def test_endless_input_is_read_only_a_little_ahead_and_is_let_go(client):
    threads, taken = set(threading.enumerate()), itertools.count()
    endless = ((number % 2, 1 - number % 2) for number in taken)
    costs = client.iter_costs(endless)
    assert list(itertools.islice(costs, 100_000)) == [16, 21] * 50_000
    time.sleep(0.2)
    costs.close()
    for thread in set(threading.enumerate()) - threads:
        thread.join()
    assert next(taken) <= 130_001


@pytest.mark.parametrize("follow_updates", [False, True])
def test_each_pair_is_answered_at_once_and_a_new_version_is_never_silent(client, follow_updates):
    pairs = queue.Queue()
    costs = client.iter_costs(iter(pairs.get, None), follow_updates=follow_updates)
    pairs.put((0, 1))
    assert next(costs) == 16
    client.update_costs(low_power_costs={4: 1})
    pairs.put((0, 1))
    pairs.put(None)
    if follow_updates:
        assert list(costs) == [15]
    else:
        with pytest.raises(VersionChangedError):
            next(costs)


def failing_source():
    raise OSError("the disk is gone")
    yield


@pytest.mark.parametrize(
    ("rest", "kind", "message"),
    [
        ([(0, 5), (9, 0)], QueryError, "pair 12345: destinations"),
        ([(0, -1)], ValueError, "the destination of pair 12345 is -1"),
        ([(0, 1, 2)], ValueError, r"pair 12345 is \(0, 1, 2\)"),
        (["01"], ValueError, "pair 12345 is '01'"),
        ([{0, 1}], ValueError, r"pair 12345 is \{0, 1\}"),
        (None, OSError, "the disk is gone"),
    ],
)
@pytest.mark.parametrize("batch_size", [None, 1000])
def test_an_error_comes_after_every_cost_before_it(client, rest, kind, message, batch_size):
    pairs = itertools.chain([(0, 1)] * 12_345, rest or failing_source())
    costs = client.iter_costs(pairs, batch_size=batch_size)
    assert list(itertools.islice(costs, 12_345)) == [16] * 12_345
    with pytest.raises(kind, match=message):
        next(costs)


SELECT = "select 0, 1 union all select 1, 0 union all select 3, 4"


def selecting(database):
    yield from database.execute(SELECT)


class Parcels:
    def __init__(self, database):
        self.database = database

    def pairs(self):
        yield from self.database.execute(SELECT)


def selecting_from_a_global(database):
    return eval("(row for _ in [1] for row in database.execute(SELECT))", globals() | locals())


@pytest.mark.parametrize(
    "pairs_of",
    [
        lambda database: database.execute(SELECT),
        lambda database: ((row[0], row[1]) for row in database.execute(SELECT)),
        lambda database: map(list, itertools.islice(database.execute(SELECT), 9)),
        lambda database: iter(database.execute(SELECT).fetchone, None),
        selecting,
        selecting_from_a_global,
        lambda database: Parcels(database).pairs(),
    ],
)
def test_a_sqlite_cursor_is_read_on_its_own_thread(client, pairs_of):
    database = sqlite3.connect(":memory:")
    assert list(client.iter_costs(pairs_of(database))) == [16, 21, 13]
    database.close()


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_generator_that_is_free_to_move_runs_wholly_on_the_other_thread(client, is_shared):
    done = threading.Event()

    def polling(shared):
        with threading.RLock(), closing(shared or sqlite3.connect(":memory:")) as database:
            yield from database.execute(SELECT)
            done.wait()

    shared = sqlite3.connect(":memory:", check_same_thread=False) if is_shared else None
    costs = client.iter_costs(polling(shared))
    assert list(itertools.islice(costs, 3)) == [16, 21, 13]
    done.set()
    assert list(costs) == []


def test_the_timeout_holds_before_the_first_pair(server):
    pairs, refusal = queue.Queue(), pytest.raises(MultihopError, match="DEADLINE_EXCEEDED")
    with Client(server.address, timeout=0.2) as client, refusal:
        next(client.iter_costs(iter(pairs.get, None)))
    pairs.put(None)


def test_a_batch_size_keeps_any_input_on_this_thread(client):
    readers = []
    costs = client.iter_costs(
        iter(lambda: readers.append(threading.current_thread()) or (0, 1), None), batch_size=1
    )
    assert [next(costs), next(costs)] == [16, 16]
    assert readers == [threading.current_thread()] * 2


FIRST_OF_STDIN = """
import sys, multihop
client = multihop.Client(sys.argv[1])
print(next(client.iter_costs(map(int, line.split()) for line in sys.stdin.buffer)))
"""


def test_python_exits_cleanly_while_stdin_is_being_read(server):
    command = [sys.executable, "-c", FIRST_OF_STDIN, server.address]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with running(*command, **pipes, text=True, env=environment()) as program:
        print(0, 1, file=program.stdin, flush=True)
        assert (program.wait(), program.stdout.read(), program.stderr.read()) == (0, "16\n", "")


def test_closing_the_client_ends_a_wait_for_input(client):
    pairs = queue.Queue()
    pairs.put((0, 1))
    costs = client.iter_costs(iter(pairs.get, None))
    assert next(costs) == 16
    threading.Timer(0.1, client.close).start()
    with pytest.raises(MultihopError, match="CANCELLED"):
        next(costs)
    pairs.put(None)
