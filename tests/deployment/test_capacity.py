"""Three replicas behind Envoy serve networks that no one of them could hold."""

from multihop import Client

from .deployment import load_line, metric

NETWORKS, STATIONS = 90, 10_000


def test_three_replicas_serve_twice_the_memory_of_one(deployment):
    writer = deployment.start_replica()
    prices = {f"network-{price}": price for price in range(1, NETWORKS + 1)}
    loaded = [load_line(writer.client, STATIONS, name, price) for name, price in prices.items()]
    writer.kill()
    flags = ["--lazy", "--max-memory", str(sum(info.table_bytes for info in loaded) // 2)]
    replicas = [deployment.start_replica(flags=flags) for _ in range(3)]

    def answers_are_right():
        ends = STATIONS - 1
        return all(client.query(0, ends, name) == ends * price for name, price in prices.items())

    def counts(name):
        return [metric(replica, name) for replica in replicas]

    with Client(deployment.start_envoy(replicas)) as client:
        assert counts("networks_in_memory") == [0, 0, 0]
        assert answers_are_right()
        warm = counts("cold_starts_total")
        assert warm == counts("networks_in_memory")
        assert sum(warm) == NETWORKS
        assert all(answers_are_right() for _ in range(3))
        assert (counts("cold_starts_total"), counts("evictions_total")) == (warm, [0, 0, 0])

        replicas.pop().kill()
        assert all(answers_are_right() for _ in range(2))
        assert sum(counts("evictions_total")) > 0
