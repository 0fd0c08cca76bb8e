import enum

import numpy as np
import pandas as pd
import pytest

from multihop import Match, MultihopError, QueryError, Shot

WARD = "Ward 3, east"


def line(names):
    """A table in which station i is i low-power shots from the first, at 1 each."""
    dear = [1000] * len(names)
    return {
        "station": names,
        "parent": [None, *names[:-1]],
        "low_power_cost": [1] * len(names),
        "high_power_base_cost": dear,
        "high_power_step_cost": [None, *dear[1:]],
    }


def test_every_call_takes_names(named):
    ends = ["Stores", WARD]
    assert named.query(ends, ends[::-1]).tolist() == [16, 21]
    assert named.query_batch(ends, ends[::-1]).costs.tolist() == [16, 21]
    assert named.matrix(ends, ends).tolist() == [[0, 16], [21, 0]]
    assert list(named.iter_costs([ends, (WARD, " stores ")])) == [16, 21]
    shots = [Shot("Stores", "Theatre", "high", 3, 14), Shot("Theatre", WARD, "low", 1, 2)]
    assert named.route(*ends).shots == shots


def test_a_numbered_network_takes_decimal_names(client):
    assert client.query([0, "1"], ["1", 0]).tolist() == [16, 21]
    assert list(client.iter_costs([(0, 1), ("1", 0), (0, 1)], batch_size=1)) == [16, 21, 16]
    assert client.route("0", 1).shots[0].destination == "4"


@pytest.mark.parametrize("numbers", [[300, 20, 1], [5 * 10**9, -1, 2**70], [2**40, 7, 2**41]])
def test_on_a_named_network_an_integer_spells_a_name(client, numbers):
    client.load_table(line(numbers))
    first, second, third = numbers
    assert client.query(np.array(numbers), [first] * 3).tolist() == [0, 1, 2]
    assert client.query_batch(numbers, [third] * 3).costs.tolist() == [2, 1, 0]
    assert client.matrix([second], numbers).tolist() == [[1, 0, 1]]
    assert list(client.iter_costs([(first, third)])) == [2]
    assert client.nearest([first], [third]) == [Match(str(first), str(third), 2, 0)]
    client.update_costs(low_power_costs={first: 5})
    assert client.route(first, second).shots == [Shot(str(first), str(second), "low", 1, 5)]
    with pytest.raises(QueryError, match=r'sources\[0\] is "0"'):
        client.query([0], [first])


@pytest.mark.parametrize("kind", [list, tuple, np.array, pd.Series, pd.Index, pd.Categorical])
@pytest.mark.parametrize("longest", [127, 128, 256])
def test_names_of_every_length_and_script_arrive_whole(client, kind, longest):
    names = ["007", "7", "Zürich", "東京 🚀", "x" * 18, "x" * 26, "x" * longest]
    client.load_table(line(names))
    picks = np.random.default_rng(1).integers(len(names), size=(2, 25_000))
    sources, destinations = (kind([names[pick] for pick in end]) for end in picks)
    assert np.array_equal(client.query(sources, destinations), abs(picks[0] - picks[1]))


@pytest.mark.parametrize(
    ("bad", "kind", "message"),
    [
        ("Pharmcy", QueryError, "Pharmacy"),
        ("Lab\x12\x03Lab", QueryError, "Lab"),
        ("", QueryError, ""),
        (None, TypeError, "None"),
        (float("nan"), ValueError, "nan"),
        (2.0**53, ValueError, "9007199254740992"),
        ("\udce9", ValueError, "not UTF-8"),
    ],
)
def test_a_bad_name_is_found_in_the_callers_list(named, bad, kind, message):
    with pytest.raises(kind, match=rf"sources\[123456\] .*{message}"):
        named.query(["Lab"] * 123_456 + [bad], ["Lab"] * 123_457)


def test_a_station_and_all_its_tubes_change_in_one_update(client):
    star = line(["hub", "a", "b", "c"]) | {"parent": [None, "hub", "hub", "hub"]}
    client.load_table(star)
    tubes = {("hub", "a"): 1, ("hub", "b"): 2, ("c", "hub"): 3}
    updated = client.update_costs(low_power_costs={"hub": 9, "a": 8}, tube_costs=tubes)
    edited = {"low_power_cost": [9, 8, 1, 1], "high_power_step_cost": [None, 1, 2, 3]}
    assert updated.version == client.load_table(star | edited, name="fresh").version

    for tubes, kind, message in [
        ({("hub", "a"): 1, ("a", "hub"): 2}, ValueError, "twice"),
        ({("hub", "a"): 1, ("a", "b"): 1, ("b", "hub"): 1}, ValueError, "loop"),
        ({"ab": 1}, ValueError, r"give \(station, neighbour\)"),
        ({("a", "b"): 1}, MultihopError, "INVALID_ARGUMENT"),
    ]:
        with pytest.raises(kind, match=message):
            client.update_costs(tube_costs=tubes)


def test_a_member_of_an_enum_of_strings_is_its_value(named):
    place = enum.Enum("Place", {"START": "Stores", "END": "Lab"}, type=str)
    named.update_costs(low_power_costs={place.START: 1})
    assert named.route(place.START, place.END).total_cost == 1
