import grpc
import numpy as np
import pandas as pd
import pytest

from multihop import MultihopError, Route, Shot


def test_query_batch_gives_the_version(client):
    answer = client.query_batch([0, 1], [1, 0])
    assert (answer.costs.tolist(), answer.version) == ([16, 21], client.get_network().version)


@pytest.mark.parametrize("shape", [(5, 5), (7000, 9), (2, 500_003), (500_003, 2), (0, 3)])
def test_matrix_equals_query(client, shape):
    sources, destinations = (np.random.default_rng(1).integers(5, size=size) for size in shape)
    cells = client.query(np.repeat(sources, shape[1]), np.tile(destinations, shape[0]))
    matrix = client.matrix(sources, destinations)
    assert matrix.dtype == np.uint64
    assert np.array_equal(matrix, cells.reshape(shape))


def test_a_matrix_error_counts_from_the_start_of_the_callers_list(client):
    with pytest.raises(MultihopError, match=r"destinations\[500001\] is 5") as raised:
        client.matrix([0], [0] * 500_001 + [5])
    assert (raised.value.field, raised.value.position) == ("destinations", 500_001)


def test_an_empty_matrix_still_checks_the_network_and_the_stations(client):
    for lists in [([], [99]), ([], [])]:
        with pytest.raises(MultihopError, match="NOT_FOUND"):
            client.matrix(*lists, name="absent")
    with pytest.raises(MultihopError, match=r"destinations\[200000\] is 99"):
        client.matrix([], [0] * 200_000 + [99])
    with pytest.raises(MultihopError, match=r"sources\[0\] is 99"):
        client.matrix([99], [])


def test_route(client):
    shots = [Shot(0, 4, "high", 3, 14), Shot(4, 1, "low", 1, 2)]
    assert client.route(0, 1) == Route(16, client.get_network().version, shots)
    ones = [1] * 10_000
    client.load_network(10**9, ones, ones, range(9999), range(1, 10_000))
    assert [shot.source for shot in client.route(0, 9999).shots] == list(range(9999))


def test_update_costs(client):
    old = client.get_network().version
    client.update_costs(
        high_power_step_cost=1,
        low_power_costs={4: 1},
        high_power_base_costs={0: 1, 4: 9},
        expected_version=old,
    )
    assert client.query([0], [1]).tolist() == [5]
    with pytest.raises(MultihopError) as raised:
        client.update_costs(high_power_step_cost=2, expected_version=old)
    assert raised.value.code == grpc.StatusCode.ABORTED
    with pytest.raises(ValueError, match=r"low_power_costs\[4\] is 0"):
        client.update_costs(low_power_costs={4: 0})
    with pytest.raises(MultihopError, match="is 9") as raised:
        client.update_costs(low_power_costs={9: 1})
    assert raised.value.position is None


@pytest.mark.parametrize("prices", [pd.Series([1, 2], index=[4, 4]), {4: 1, "4": 2}])
def test_a_station_with_two_prices_is_refused(client, prices):
    with pytest.raises(ValueError, match=r"low_power_costs has station '?4'? twice"):
        client.update_costs(low_power_costs=prices)


def test_the_catalog(client):
    single = client.load_network(1, [1], [1], [], [], name="single")
    assert client.list_networks() == [client.get_network(), single]
    client.delete_network("single")
    with pytest.raises(MultihopError, match="NOT_FOUND"):
        client.get_network("single")


@pytest.mark.parametrize("stations", [3, 200_000])
def test_a_bad_network_is_refused_whole_or_in_pieces(client, stations):
    ones, ends = [1] * stations, range(1, stations)
    with pytest.raises(MultihopError, match=f"tube_u has {stations} values"):
        client.load_network(1, ones, ones, [0] * stations, ends)
    with pytest.raises(ValueError, match=r"high_power_step_cost is 0\.5"):
        client.load_network(0.5, ones, ones, [0] * (stations - 1), ends)
    assert client.get_network().station_count == 5
