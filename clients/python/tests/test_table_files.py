import pytest

from harness import NAMED_TOWN, multihop

HEADER = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n"


def test_an_export_loads_as_the_same_version(server, client, tmp_path):
    names = ["NA", "007", "=1+1", "'=x", "'t Hooft", "-1", "'-1", "-x", "#1", ' a;"b", ', "Łódź"]
    ones = [1] * len(names)
    columns = [names, [None, *names[:-1]], ones, ones, [None, *range(1, len(names))]]
    table = dict(zip(HEADER.strip().split(","), columns, strict=True))
    version = client.load_table(table).version
    assert client.download_network() == table
    (tmp_path / "table.csv").write_text(multihop("export", "--server", server.address), "utf-8")
    assert client.load_table(tmp_path / "table.csv", name="again").version == version


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ";"), ("utf-16", "\t")])
def test_a_spreadsheets_file_reads_the_same(named, tmp_path, encoding, separator):
    text = NAMED_TOWN.read_text().replace(",", separator).replace(f"3{separator} ", "3, ")
    (tmp_path / "table.csv").write_bytes(f"{text}\n".replace("\n", "\r\n").encode(encoding))
    assert named.load_table(str(tmp_path / "table.csv")) == named.get_network()


@pytest.mark.parametrize("name", ["high_power_cost", "B"])
def test_a_price_under_another_name_is_not_lost(client, name):
    with pytest.raises(ValueError, match=f"'{name}' is not read"):
        client.update_table({"station": [4], "low_power_cost": [7], name: [77]})
