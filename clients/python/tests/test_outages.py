from contextlib import ExitStack
from threading import Timer

import numpy as np
import pytest

from harness import TOWN, serving
from multihop import Client, MultihopError, _query


def stop(server):
    server.kill()
    server.wait()


def test_the_first_call_after_an_outage_connects(server, client):
    client.get_network()
    stop(server)
    for _ in range(5):
        with pytest.raises(MultihopError, match="UNAVAILABLE"):
            client.get_network()
    with serving("--load", TOWN, listen=server.address):
        assert client.get_network().station_count == 5


def after_the_first_answer(monkeypatch, act):
    exchange = _query.exchange

    def interrupted(*arguments):
        answers = exchange(*arguments)
        yield next(answers)
        act()
        yield from answers

    monkeypatch.setattr(_query, "exchange", interrupted)
    return np.random.default_rng(1).integers(5, size=(2, 1_000_000))


def test_a_long_query_reconnects_and_resends(server, client, monkeypatch):
    every_cost = client.matrix(range(5), range(5))
    with ExitStack() as stack:
        restart = Timer(0.3, stack.enter_context, [serving("--load", TOWN, listen=server.address)])
        pairs = after_the_first_answer(monkeypatch, lambda: (stop(server), restart.start()))
        assert np.array_equal(client.query(*pairs), every_cost[pairs[0], pairs[1]])
        restart.join()


@pytest.mark.parametrize(
    ("options", "code"), [({"retry_for": 0.2}, "UNAVAILABLE"), ({"timeout": 2}, "DEADLINE")]
)
def test_reconnecting_has_an_end(server, monkeypatch, options, code):
    pairs = after_the_first_answer(monkeypatch, lambda: stop(server))
    with Client(server.address, **options) as client, pytest.raises(MultihopError, match=code):
        client.query(*pairs)
