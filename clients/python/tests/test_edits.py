import pandas as pd
import pytest

from harness import NAMED_TOWN
from multihop import MultihopError


def new(station, **more):
    row = {"station": station, "low_power_cost": 3, "high_power_base_cost": 50, **more}
    return pd.DataFrame([row])


def tube(source, destination, **more):
    row = {"source": source, "destination": destination, "high_power_step_cost": 4, **more}
    return pd.DataFrame([row])


def test_a_ward_is_added_moved_and_removed(named):
    first = named.get_network().version
    named.edit_network(add_stations=new("Annex", parent="Lab", high_power_step_cost=4))
    assert named.query("Annex", "Lab") == 3

    cut = named.edit_network(remove_tubes=[("Lab", "Annex")])
    assert (cut.previous_tree_count, cut.tree_count) == (1, 2)
    named.edit_network(add_tubes=tube("Annex", "Stores", open_directions="forward"))
    costs = named.query(["Annex", "Lab"], ["Lab", "Annex"], allow_missing=True)
    assert costs.tolist() == [5, None]
    assert named.edit_network(remove_stations="Annex").version == first


def test_a_numbered_network_gains_the_next_number(client):
    client.edit_network(add_stations=new(5), add_tubes=tube(5, 0))
    assert client.route(5, 0).shots[0].source == 5
    assert client.edit_network(remove_stations=[5]).station_count == 5


@pytest.mark.parametrize(
    ("edit", "field", "message"),
    [
        ({"remove_tubes": [("Lab", "Stores"), ("Lab", "Theatre")]}, "remove_tubes", r"tubes\[1\]"),
        ({"remove_stations": ["Lab", "Attic"]}, "remove_stations", r"stations\[1\].*Attic"),
        ({"add_stations": pd.concat([new("a"), new("Lab")])}, "add_stations", "row 1 of add_s"),
        (
            {
                "add_stations": new("a"),
                "add_tubes": pd.concat([tube("a", "Lab"), tube("a", "Stores")]),
            },
            "add_tubes",
            "row 1 of add_tubes.*loop",
        ),
    ],
)
def test_a_bad_edit_is_placed_and_changes_nothing(named, edit, field, message):
    before = named.get_network()
    with pytest.raises(MultihopError, match=message) as raised:
        named.edit_network(**edit)
    assert (raised.value.field, raised.value.position) == (field, 1)
    assert named.get_network() == before


def test_a_list_in_place_of_a_table_is_named(named):
    with pytest.raises(TypeError, match="add_tubes is a list; give a pandas"):
        named.edit_network(add_tubes=[("Lab", "Stores", 4)])


def test_a_write_may_expect_a_version(named):
    stale = named.get_network().version
    current = named.edit_network(remove_stations=["Stores"], expected_version=stale).version
    for write in [
        lambda: named.edit_network(remove_stations=["Lab"], expected_version=stale),
        lambda: named.load_table(NAMED_TOWN, expected_version=stale),
    ]:
        with pytest.raises(MultihopError, match="ABORTED") as raised:
            write()
        assert raised.value.reason == "STALE_VERSION"
    assert named.load_table(NAMED_TOWN, expected_version=current).version == stale


def test_a_feed_may_skip_what_was_removed(named):
    table = named.download_network()
    named.edit_network(remove_stations=["Stores"])
    with pytest.raises(MultihopError, match="Stores") as raised:
        named.update_table(table)
    assert raised.value.reason == "UNKNOWN_STATION"
    assert named.update_table(table, allow_missing=True).skipped_count == 2

    prices = {"low_power_costs": {"Lab": 1, "Stores": 1}, "tube_costs": {("Lab", "Stores"): 1}}
    assert named.update_costs(**prices, allow_missing=True).skipped_count == 2
    assert named.query("Lab", "Pharmacy") == 1
    with pytest.raises(MultihopError, match="INVALID_ARGUMENT"):
        named.update_costs(low_power_costs={"Lab": 2 * 10**9}, allow_missing=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("station", ["Lab", "Ward 3, east"])
def test_a_blanked_parent_in_an_update_gets_a_warning_and_a_root_does_not(named, station):
    forest = named.edit_network(remove_tubes=[("Pharmacy", "Theatre")])
    table = pd.DataFrame(named.download_network())
    named.update_table(table)
    named.update_table(table[["station", "low_power_cost", "high_power_base_cost"]])

    [row] = table.index[table.station == station]
    table.loc[row, ["parent", "high_power_step_cost"]] = None
    with pytest.warns(UserWarning, match=f"row {row}: '{station}' has a blank parent.*edit_net"):
        assert named.update_table(table).version == forest.version
