import pytest

from multihop import MultihopError


def test_a_proposal_is_tried_on_a_copy_and_promoted(named):
    live = named.get_network().version
    assert named.copy_network("default", "proposal").version == live
    proposed = named.update_costs(low_power_costs={"Stores": 1}, name="proposal").version
    assert named.query("Stores", "Lab") == 2

    fed = named.update_costs(low_power_costs={"Lab": 3}).version
    with pytest.raises(MultihopError, match="ABORTED") as raised:
        named.copy_network("proposal", "default", expected_version=live)
    assert raised.value.reason == "STALE_VERSION"
    assert named.copy_network("proposal", "default", expected_version=fed).version == proposed
    assert named.query("Stores", "Lab") == 1


def test_a_pin_rolls_a_network_back(named):
    before = named.download_network()
    with named.pin() as pinned:
        named.edit_network(remove_stations=["Lab"])
        assert named.copy_network(pinned, "default").version == before.version
    assert named.download_network() == before
    with pytest.raises(MultihopError, match=r"NOT_FOUND.*nowhere"):
        named.copy_network("nowhere", "default")


def test_two_stations_swap_names_and_keep_their_tubes(named):
    named.edit_network(rename_stations={"Stores": "Lab", "Lab": "Stores", "Theatre": 7})
    assert named.query(["Lab", "Stores", "Lab"], ["Stores", "Lab", 7]).tolist() == [2, 9, 14]


def test_a_bad_rename_is_placed(named):
    with pytest.raises(MultihopError, match=r"rename_stations\[1\].*Pharmacy") as raised:
        named.edit_network(rename_stations={"Stores": "Depot", "Lab": "Pharmacy"})
    assert (raised.value.field, raised.value.position) == ("rename_stations", 1)
    with pytest.raises(TypeError, match="rename_stations is a list; give a mapping"):
        named.edit_network(rename_stations=[("Lab", "Ward")])
    with pytest.raises(TypeError, match=r"rename_stations\['Lab'\] is None"):
        named.edit_network(rename_stations={"Lab": None})
