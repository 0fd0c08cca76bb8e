import numpy as np
import pandas as pd
import pytest

from harness import multihop
from multihop import NO_ROUTE, Match, MultihopError, QueryError, Shot

# Low power is dear, so a pair costs 1 and its step costs.
RIVER = {
    "station": ["Sea", "Ford", "Mill", "Spring"],
    "parent": [None, "Sea", "Ford", "Ford"],
    "low_power_cost": [99] * 4,
    "high_power_base_cost": [1] * 4,
    "high_power_step_cost": [None, 2, 3, 4],
    "reverse_step_cost": [None, 20, None, None],
    "open_directions": [None, "both", "both", "forward"],
}
HEADER = ",".join(RIVER) + "\n"


@pytest.fixture
def river(client):
    client.load_table(RIVER)
    return client


def both_ways(client, first, second):
    return client.query([first, second], [second, first], allow_missing=True).tolist()


def test_a_tube_has_a_price_each_way_and_may_be_one_way(river):
    assert both_ways(river, "Mill", "Sea") == [6, 24]
    assert both_ways(river, "Spring", "Sea") == [7, None]
    assert river.matrix("Sea", "Spring", allow_missing=True).data == NO_ROUTE
    with pytest.raises(QueryError, match="closed") as raised:
        river.query("Sea", ["Mill", "Spring"])
    assert (raised.value.reason, raised.value.position) == ("NO_ROUTE", 1)


def test_directions_survive_every_way_out_and_in(server, river, tmp_path):
    table = river.download_network()
    assert table == RIVER
    stations = {name: RIVER[name] for name in ["station", "low_power_cost", "high_power_base_cost"]}
    tubes = {name: RIVER[name][1:] for name in RIVER if name not in stations}
    tubes |= {"source": RIVER["station"][1:], "destination": tubes.pop("parent")}
    (tmp_path / "export").write_text(multihop("export", "--server", server.address))
    pd.DataFrame(table).to_csv(tmp_path / "pandas")
    for source in [pd.DataFrame(table), tmp_path / "export", tmp_path / "pandas"]:
        assert river.load_table(source, "copy").version == table.version
    assert river.load_table(stations, "copy", tubes=tubes).version == table.version
    assert river.update_table(table).version == table.version


@pytest.mark.parametrize(
    ("cell", "word"),
    [("None", "none"), (" FORWARD", "forward"), ("no", "none"), ("1", "both"), ("NA", "both")],
)
def test_both_readers_take_the_same_words(server, client, tmp_path, cell, word):
    (path := tmp_path / "table").write_text(f"{HEADER}a,,1,1\nb,a,1,1,1,2,{cell}\n")
    multihop("load", path, "--server", server.address, "--name", "command")
    assert client.load_table(path).version == client.get_network("command").version
    assert client.download_network()["open_directions"] == [None, word]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}a,,1,1\nb,a,1,1,1,2,shut\n", "line 3: open_directions is 'shut'; give both"),
        (f"{HEADER}a,,1,1\nb,a,1,1,1,-2,\n", "line 3: reverse_step_cost is '-2'"),
        (f"{HEADER}a,,1,1\nb,a,1,1,1,2\n", "line 3: too few cells"),
        (HEADER.replace("reverse_step_cost", "reverse step"), "'reverse step' is not read"),
    ],
)
def test_bad_directions_are_refused(client, tmp_path, text, message):
    (tmp_path / "table").write_text(text)
    with pytest.raises(ValueError, match=message):
        client.load_table(tmp_path / "table")


def test_tubes_close_and_reopen(river):
    version = river.get_network().version
    river.update_costs(close=[("Ford", "Mill")], one_way=[("Ford", "Sea")])
    assert both_ways(river, "Ford", "Mill") == [None, None]
    assert both_ways(river, "Ford", "Sea") == [3, None]
    assert river.update_costs(open=[("Mill", "Ford"), ("Sea", "Ford")]).version == version
    with pytest.raises(ValueError, match=r"close\[0\] is 'Ford'; give a list of \(station, n"):
        river.update_costs(close=("Ford", "Mill"))
    with pytest.raises(MultihopError, match=r"INVALID_ARGUMENT: .*close\[0\]"):
        river.update_costs(close=[("Ford", "Mill")], open=[("Mill", "Ford")])
    with pytest.raises(MultihopError, match=r"one_way\[1\]") as raised:
        river.update_costs(low_power_costs={"Sea": 1}, one_way=[("Ford", "Sea"), ("Sea", "Mill")])
    assert (raised.value.field, raised.value.position) == ("one_way", 1)


@pytest.mark.filterwarnings("ignore:REVERSE_COST_REPLACED")
def test_one_update_sets_a_stations_prices_and_all_its_tubes(river):
    river.update_costs(
        high_power_base_costs={"Ford": 2},
        tube_costs={("Ford", "Mill"): (5, 7), ("Ford", "Sea"): 9, ("Ford", "Spring"): 1},
        open=[("Ford", "Spring")],
    )
    found = [both_ways(river, "Ford", end) for end in ["Mill", "Sea", "Spring"]]
    assert found == [[7, 8], [11, 10], [3, 2]]
    river.update_table({"station": ["Sea"], "parent": ["Ford"], "open_directions": [False]})
    assert both_ways(river, "Ford", "Sea") == [None, None]


def test_a_closed_tube_of_a_numbered_network_has_its_reason(client):
    client.update_costs(close=[(0, 3)])
    for ask in [client.query, client.query_batch, client.matrix, client.route]:
        for destination, reason in [(1, "NO_ROUTE"), (9, "UNKNOWN_STATION")]:
            with pytest.raises(MultihopError) as raised:
                ask(0, destination)
            assert raised.value.reason == reason


def test_inbound_finds_what_lies_upstream(river):
    ends = ["Spring", "Sea"]
    assert river.nearest("Mill", ends) == [Match("Mill", "Sea", 6, 0)]
    assert river.nearest("Mill", ends, inbound=True) == [Match("Mill", "Spring", 8, 0)]


def test_via_lists_the_stations_flown_over(client):
    shots = [Shot(0, 4, "high", 3, 14, (3, 2)), Shot(4, 1, "low", 1, 2, ())]
    assert client.route(0, 1, with_via=True).shots == shots
    assert client.route("0", 1, with_via=True).shots[0].via == ("3", "2")


def test_via_may_be_longer_than_a_message(client):
    names = [f"{number:0250}" for number in range(20_000)]
    dear = np.full(len(names), 10**9)
    stations = {"station": names, "low_power_cost": dear, "high_power_base_cost": dear}
    tubes = {"source": names[1:], "destination": names[:-1], "high_power_step_cost": dear[1:]}
    client.load_table(stations, tubes=tubes | {"high_power_step_cost": dear[1:] // 10**9})
    [shot] = client.route(names[0], names[-1], with_via=True).shots
    assert shot.via == tuple(names[1:-1])
