"""A write says when it did something that may not have been meant."""

import asyncio
import pickle

import pandas as pd
import pytest

from multihop import AsyncClient, MultihopError, NoticeWarning

pytestmark = pytest.mark.filterwarnings("error")

HEADER = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost"
HILL = {
    "station": ["Mill", "Ford", "7"],
    "parent": [None, "Mill", "Mill"],
    "low_power_cost": [90] * 3,
    "high_power_base_cost": [3] * 3,
    "high_power_step_cost": [None, 4, 1],
    "reverse_step_cost": [None, 17, None],
}
ONE_STEP_COST = {
    "station": ["7", "Ford"],
    "parent": ["Mill", "Mill"],
    "high_power_step_cost": [6, 6],
    "reverse_step_cost": [None, None],
}
OTHER_FORD = {"station": ["ford"], "low_power_cost": [3], "high_power_base_cost": [3]}


@pytest.fixture
def hill(client):
    client.load_table(HILL)
    return client


@pytest.mark.parametrize(
    ("method", "options", "reason", "place", "field", "position"),
    [
        ("edit_network", {"remove_stations": ["Ford", "007"]}, "INEXACT_NAME",
         r"remove_stations\[1\]", "remove_stations", 1),
        ("edit_network", {"add_stations": OTHER_FORD}, "SIMILAR_NAME",
         "row 0 of add_stations", "add_stations", 0),
        ("edit_network", {"rename_stations": {"7": "FORD"}}, "SIMILAR_NAME",
         r"rename_stations\[0\]", "rename_stations", 0),
        ("update_costs", {"low_power_costs": {"007": 1}}, "INEXACT_NAME",
         "a station", None, None),
        ("update_costs", {"close": [("Mill", "7"), ("mill", "Ford")]}, "INEXACT_NAME",
         r"close\[1\]", "close", 1),
        ("update_costs", {"tube_costs": {("Ford", "Mill"): 6}}, "REVERSE_COST_REPLACED",
         r"tube_costs\[\('Ford', 'Mill'\)\]", None, None),
        ("update_table", {"table": ONE_STEP_COST}, "REVERSE_COST_REPLACED",
         "row 1", "stations", 1),
    ],
)  # fmt: skip
def test_a_notice_is_a_warning_and_strict_refuses(
    hill, method, options, reason, place, field, position
):
    write = getattr(hill, method)
    before = hill.get_network()
    with pytest.raises(MultihopError, match=f"INVALID_ARGUMENT: {place}") as refused:
        write(**options, strict=True)
    assert (refused.value.field, refused.value.position) == (field, position)
    assert hill.get_network() == before

    with pytest.warns(NoticeWarning, match=f"^{reason}: {place}") as warned:
        info = write(**options)
    [warning] = warned
    assert warning.filename == __file__
    assert info.notices == (warning.message,)
    [notice] = pickle.loads(pickle.dumps(info)).notices
    assert (notice.reason, notice.row_count) == (reason, 1)
    assert (notice.field, notice.position) == (field, position)
    assert hill.get_network().version == info.version != before.version


def test_a_strict_feed_skips_a_name_that_is_not_exact(hill, tmp_path):
    (feed := tmp_path / "feed.csv").write_text("station,low_power_cost\nMill,2\n007,1\nford,1\n")
    assert hill.update_table(feed, allow_missing=True, strict=True).skipped_count == 2
    assert hill.download_network()["low_power_cost"] == [2, 90, 90]
    with pytest.warns(NoticeWarning, match="INEXACT_NAME: line 3.*2 rows"):
        hill.update_table(feed, allow_missing=True)
    assert hill.download_network()["low_power_cost"] == [2, 1, 1]


def test_closing_a_one_way_tube_gets_a_notice_and_open_makes_it_two_way(server, hill):
    tube = [("Ford", "Mill")]
    two_way = hill.get_network()
    one_way = hill.update_costs(one_way=tube, strict=True)
    assert one_way.notices == ()

    async def close():
        async with AsyncClient(server.address) as client:
            await client.update_costs(close=tube, strict=True)

    with pytest.warns(NoticeWarning, match=r"ONE_WAY_CLOSED: close\[0\]"):
        asyncio.run(close())
    assert hill.update_costs(one_way=tube).version == one_way.version
    assert hill.update_costs(open=tube).version == two_way.version


def test_strict_takes_numbers(client):
    client.update_costs(low_power_costs={4: 1}, strict=True)
    assert client.query(0, 1) == 15


@pytest.mark.parametrize("read", [str, pd.read_csv])
def test_columns_that_are_not_read_are_named_in_one_line(client, tmp_path, read):
    path = tmp_path / "table.csv"
    path.write_text(f",{HEADER},reverse_cost,directions,note\n0,Mill,,9,3,,,,\n")
    with pytest.warns(UserWarning, match="left out") as warned:
        client.load_table(read(path))
    [line] = [str(warning.message).partition(": ")[2] for warning in warned]
    assert line == (
        "left out the columns `reverse_cost`, `directions`, `note`; if `reverse_cost` is the "
        "price of the way back, call it reverse_step_cost; if `directions` says which ways a tube "
        "is open, give that in a column open_directions, as both, forward, reverse or none"
    )


def test_every_kind_of_table_names_a_column_that_is_not_read(hill):
    tube = {"high_power_step_cost": [5], "closed": [True]}
    hint = "left out the column `closed`; if `closed` says which ways .* open_directions"
    with pytest.warns(UserWarning, match=f"the table: {hint}"):
        hill.update_table({"station": ["7"], "parent": ["Mill"]} | tube)
    with pytest.warns(UserWarning, match=f"add_stations: {hint}"):
        hill.edit_network(add_stations=OTHER_FORD | {"station": ["Isle"], "closed": [True]})
    with pytest.warns(UserWarning, match=f"add_tubes: {hint}"):
        hill.edit_network(add_tubes={"source": ["Isle"], "destination": ["Mill"]} | tube)
    with pytest.raises(ValueError, match=f"no column of prices.*{hint}"):
        hill.update_table({"station": ["7"], "parent": ["Mill"], "closed": [True]})
    with pytest.raises(ValueError, match=r"'reverse_cost' is not read.*\['reverse_step_cost'"):
        hill.update_table({"station": ["7"], "low_power_cost": [1], "reverse_cost": [2]})


def test_a_table_without_rows_is_refused_as_such(client, tmp_path):
    (path := tmp_path / "table.csv").write_text(HEADER)
    for table in [path, pd.read_csv(path)]:
        with pytest.raises(MultihopError, match="has a header but no rows; give it a row"):
            client.load_table(table)
