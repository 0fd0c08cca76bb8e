"""A server of an earlier release drops the fields that it does not know. That is never silent."""

import pytest

from multihop import Client, MultihopError


def stations(*names):
    ones = [1] * len(names)
    return {"station": names, "low_power_cost": ones, "high_power_base_cost": ones}


TUBES = {"source": ["a"], "destination": ["b"], "high_power_step_cost": [1]}


@pytest.mark.parametrize(
    ("option", "call"),
    [
        ("allow_missing", lambda client: client.query("0", "Attic", allow_missing=True)),
        ("allow_missing", lambda client: client.query_batch("0", "Attic", allow_missing=True)),
        ("allow_missing", lambda client: client.matrix("0", "Attic", allow_missing=True)),
        ("allow_missing", lambda client: [*client.iter_costs([(0, 9)], allow_missing=True)]),
        ("exclude_self", lambda client: client.nearest("0", exclude_self=True)),
        ("tubes", lambda client: client.load_table(stations("a", "b"), tubes=TUBES)),
    ],
)
def test_an_ignored_option_is_reported(old_server, option, call):
    refusal = pytest.raises(MultihopError, match=f"UNIMPLEMENTED: .*too old for {option}; upgrade")
    with Client(old_server) as client, refusal:
        call(client)


def test_tubes_are_not_dropped_from_a_network_of_one_station(old_server):
    with Client(old_server) as client, pytest.raises(ValueError, match="only one station"):
        client.load_table(stations("a"), tubes=TUBES)


def test_the_place_of_a_refusal_is_read_from_its_words(old_server):
    with Client(old_server) as client, pytest.raises(MultihopError) as raised:
        client.query("0", "Attic")
    assert (raised.value.field, raised.value.position) == ("destinations", 0)
