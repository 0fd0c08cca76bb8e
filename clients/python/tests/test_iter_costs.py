import itertools
import queue
import threading
import time

import pytest

from multihop import QueryError, VersionChangedError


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
        (failing_source(), OSError, "the disk is gone"),
    ],
)
def test_an_error_comes_after_every_cost_before_it(client, rest, kind, message):
    costs = client.iter_costs(itertools.chain([(0, 1)] * 12_345, rest))
    assert list(itertools.islice(costs, 12_345)) == [16] * 12_345
    with pytest.raises(kind, match=message):
        next(costs)
