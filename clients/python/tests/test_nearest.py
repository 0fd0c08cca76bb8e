import pytest

from multihop import Match, MultihopError


@pytest.mark.parametrize("destinations", [None, [4, 1, 1], []])
@pytest.mark.parametrize(
    ("count", "max_cost", "most"), [(None, None, 1), (3, None, 3), (None, 9, 9), (2, 14, 2)]
)
def test_nearest_is_each_matrix_row_in_order(client, destinations, count, max_cost, most):
    sources, columns = [3, 0, 3], range(5) if destinations is None else destinations
    expected = [
        Match(source, destination, cost, index)
        for index, (source, row) in enumerate(
            zip(sources, client.matrix(sources, columns), strict=True)
        )
        for destination, cost in sorted(zip(columns, row, strict=True), key=lambda c: c[1])[:most]
        if cost <= (max_cost or cost)
    ]
    assert client.nearest(sources, destinations, count=count, max_cost=max_cost) == expected


def test_a_limit_of_zero_is_not_the_lack_of_one(client):
    client.update_costs(low_power_costs={0: 1})
    assert client.nearest([0], max_cost=0) == [Match(0, 0, 0, 0)]
    with pytest.raises(ValueError, match="count is 0"):
        client.nearest([0], count=0)


def test_positions_count_from_the_start_of_a_long_list(named):
    sources = ["Lab"] * 100_001
    assert named.nearest(sources, ["Stores"])[-1] == Match("Lab", "Stores", 9, 100_000)
    with pytest.raises(MultihopError, match=r"sources\[100001\]"):
        named.nearest([*sources, "Attic"], ["Stores"])
