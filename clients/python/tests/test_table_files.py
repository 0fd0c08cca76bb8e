import pytest

from harness import NAMED_TOWN, multihop
from multihop import MultihopError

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


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("5 1 4\n", ValueError, "no column station"),
        ("station," + HEADER, ValueError, "two columns named station"),
        (HEADER + "a,,1,1\n\nb,a,1.000,1,1\n", ValueError, "line 4: low_power_cost is '1.000'"),
        (HEADER + "a,,1,1\nb,c,a,1,1,1\n", ValueError, "line 3: 6 cells are under 5 columns"),
        (HEADER + 'a,,1,1\n"b,a,1,1,1\n', ValueError, "line 3: unexpected end"),
        (HEADER + "a,,1,1\nbé,a,1,1,1\n", ValueError, "line 3: station .* not UTF-8"),
        (HEADER + "a,,1,1\n\nb,c,1,1,1\n", MultihopError, "line 4"),
        (HEADER, MultihopError, "INVALID_ARGUMENT"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(client, tmp_path, text, kind, message):
    (tmp_path / "table.csv").write_text(text, "latin-1")
    with pytest.raises(kind, match=message):
        client.load_table(tmp_path / "table.csv")
    assert client.query([0], [1]).tolist() == [16]


def test_padding_and_the_spellings_of_r_read_as_on_the_command_line(server, client, tmp_path):
    (tmp_path / "table.csv").write_text(HEADER + 'A ,,1,1,NA\n"B ,",A ,2,1e+05,3 \n')
    multihop("load", str(tmp_path / "table.csv"), "--server", server.address)
    assert (
        client.load_table(tmp_path / "table.csv", "again").version == client.get_network().version
    )


def test_a_price_under_another_name_is_not_lost(client):
    with pytest.raises(ValueError, match="'high_power_cost' is not read"):
        client.update_table({"station": [4], "low_power_cost": [7], "high_power_cost": [77]})
