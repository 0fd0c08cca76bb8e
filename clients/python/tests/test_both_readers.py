"""Gives the same files to Python's reader and to the commands."""

import bz2
import gzip
import lzma
import subprocess
import warnings
import zipfile
from io import BytesIO

import pytest

from harness import multihop
from multihop import MultihopError

HEADER = "station,parent,low_power_cost,high_power_base_cost,high_power_step_cost\n"
ROOT, LAB = "Stores,,2,3,\n", "Lab,Stores,4,5,6\n"
CLEAN = HEADER + ROOT + LAB
PRICES = "station,low_power_cost,high_power_base_cost\n"
BLANKS = ["NA", "n/a", "NaN", "NULL", "None", "<NA>", "\\N"]


def with_price(cell):
    return HEADER + ROOT + f"Lab,Stores,{cell},5,6\n"


# Each of these means what CLEAN does.
UNTIDY = {
    "decimals": with_price("4.00"),
    "a sign": with_price("+4"),
    "a bare point": with_price("4."),
    "an exponent": with_price("0.4E+01"),
    "a number held as text": with_price("'4"),
    "a number in a formula": with_price('="4"'),
    "a quoted number": with_price('"4"'),
    "a decimal comma": CLEAN.replace(",", ";").replace(";4;", ";4,0;"),
    "tabs": CLEAN.replace(",", "\t"),
    "a root that ends early": HEADER + "Stores,,2,3\n" + LAB,
    **{f"the blank {mark}": HEADER + f"Stores,,2,3,{mark}\n" + LAB for mark in BLANKS},
    "empty cells at the end": HEADER + ROOT + "Lab,Stores,4,5,6,,\n",
    "blank lines": "\n" + HEADER + " \n" + ROOT + ",,,,\n" + LAB + "\n",
    "comments": "# made on Monday\n" + HEADER + "# note\n" + ROOT + "#note\n" + LAB + "##\n",
    "a comment with a quote": HEADER + '# see,"the plan\n' + ROOT + LAB,
    "a comment that a spreadsheet quoted": HEADER + '"# north, mostly",,,,\n' + ROOT + LAB,
    "the separator line of Excel": "sep=;\n" + CLEAN.replace(",", ";"),
    "joined files": HEADER + ROOT + "\ufeff" + HEADER + LAB,
    "padding": HEADER + " Stores , , 2 , 3 , \n" + '\tLab\t, "Stores" ,4,5,6\n',
    "other spaces": HEADER + "Stores\xa0,\xa0,2,3,\n" + "\u3000Lab\u200b,Stores,4\u202f,5,6\n",
    "capitals in the header": HEADER.upper() + ROOT + LAB,
    "CR": CLEAN.replace("\n", "\r"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "no last line end": CLEAN.strip(),
    "the end mark of DOS": CLEAN + "\x1a",
    "a note over two lines": (
        HEADER.replace("\n", ",note\n") + 'Stores,,2,3,,"say ""hi""\n# and go"\n' + LAB
    ),
    "an index": "," + HEADER + "0," + ROOT + "1," + LAB,
    "UTF-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode("utf-8-sig")),
    "gzip in two parts": gzip.compress(HEADER.encode()) + gzip.compress((ROOT + LAB).encode()),
    "UTF-16 in gzip": gzip.compress(CLEAN.encode("utf-16")),
}

BAD = {
    "a thousands point": (with_price("4.000"), "line 3: .*ambiguous"),
    "a thousands comma": (with_price('"4,000"'), "line 3: .*ambiguous"),
    "a fraction": (with_price("4.5"), r"line 3: low_power_cost is 4\.5"),
    "a negative price": (with_price("-4"), "line 3: low_power_cost is '-4'"),
    "a huge price": (with_price("4e99"), "line 3: low_power_cost is 4"),
    "other digits": (with_price("\u0664"), "line 3: .*digits 0-9"),
    "an underscore": (with_price("4_0"), "line 3: .*digits 0-9"),
    "a short row": (HEADER + ROOT + "Lab,Stores,4,5\n", "line 3: too few cells"),
    "a long row": (HEADER + ROOT + "Lab,east,Stores,4,5,6\n", "line 3: 6 cells are under 5"),
    "an open quote": (HEADER + '"Stores,,2,3,\n' + LAB, "line 2: a quote opens here"),
    "a blank station": (HEADER + ROOT + ",Stores,4,5,6\n", "line 3"),
    "an unknown parent": (HEADER + "# note\n\n" + ROOT + "Lab,Attic,4,5,6\n", "line 5.*Attic"),
    "a null for a parent": (HEADER + "Stores,\\N,2,3,\n" + LAB, "line 2"),
    "a null for a price": (with_price("\\N"), "line 3"),
    "a total of 0": (CLEAN + "Total,,0,0,\n", "line 4"),
    "no rows": (HEADER, "INVALID_ARGUMENT"),
    "gzip cut short": (gzip.compress(CLEAN.encode())[:-12], "damaged or cut short"),
    "gzip twice": (gzip.compress(gzip.compress(CLEAN.encode())), "compressed twice"),
    "xz": (lzma.compress(CLEAN.encode()), "xz; decompress it"),
    "bzip2": (bz2.compress(CLEAN.encode()), "bzip2; decompress it"),
    "UTF-32": (CLEAN.encode("utf-32"), "UTF-32; save it as UTF-8"),
}


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def command(server):
    return lambda *words: multihop(*words, "--server", server.address, "--name", "command")


@pytest.mark.parametrize("content", UNTIDY.values(), ids=UNTIDY)
def test_both_read_an_untidy_file_as_the_clean_one(client, command, write, content):
    clean = client.load_table(write(CLEAN)).version
    command("load", write(content))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*: left out the column `note`$")
        version = client.load_table(write(content)).version
    assert version == client.get_network("command").version == clean


@pytest.mark.parametrize(("content", "message"), BAD.values(), ids=BAD)
def test_both_refuse_a_bad_file(client, command, write, content, message):
    with pytest.raises(subprocess.CalledProcessError):
        command("load", write(content))
    with pytest.raises((ValueError, MultihopError), match=message):
        client.load_table(write(content))
    assert [info.station_count for info in client.list_networks()] == [5]


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        ('"# 1"', "# 1"),
        ('"Ward\xa0"', "Ward\xa0"),
        ('" Ward, ""B"" "', ' Ward, "B" '),
        ('12" tube', '12" tube'),
        ("Ward #1", "Ward #1"),
        ("'=Ward", "=Ward"),
        ("'t Ward", "'t Ward"),
        ("NA", "NA"),
        ("\\N", "\\N"),
        ("007", "007"),
        ("Total", "Total"),
    ],
)
def test_both_keep_a_name(client, command, write, cell, name):
    path = write(CLEAN + f"{cell},Lab,1,1,1\n")
    command("load", path)
    assert client.load_table(path).version == client.get_network("command").version
    assert client.download_network()["station"] == ["Stores", "Lab", name]


@pytest.mark.parametrize(
    ("line", "added", "warning"),
    [
        ("#1,Lab,1,1,1", ["#1"], "was read as a row"),
        ("# Ward,Lab,1,1,1", [], "was read as a comment"),
        ("Total,,6,8,6", [], "labelled Total, was left out"),
        ("Sum,,6,8,", [], "labelled Sum, was left out"),
        ("Total,,,,", [], "labelled Total, was left out"),
    ],
)
def test_both_judge_a_doubtful_line_alike(client, command, write, line, added, warning):
    path = write(CLEAN + line)
    command("load", path)
    with pytest.warns(UserWarning, match=f"line 4: .*{warning}"):
        assert client.load_table(path).version == client.get_network("command").version
    assert client.download_network()["station"] == ["Stores", "Lab", *added]


@pytest.mark.parametrize("name", ["Sum", "total:", "Grand Total"])
def test_both_keep_a_lone_root_whose_price_is_not_the_sum(client, command, write, name):
    path = write(CLEAN + f"{name},,8,2,\n")
    command("load", path)
    assert client.load_table(path).version == client.get_network("command").version
    assert client.download_network()["station"] == ["Stores", name, "Lab"]


@pytest.mark.parametrize(
    ("content", "prices"),
    [
        (PRICES + "Lab,7,\n", [7, 5]),
        (PRICES + "Lab\xa0,,+8.00\n", [4, 8]),
        (PRICES + "# note\nLab,NULL,8\n", [4, 8]),
        (PRICES + 'Lab,1,"050"\n', [1, 50]),
        (HEADER + "Stores,NA,2,3,NA\nLab,Stores,7,5,6\n", [7, 5]),
        (HEADER + "Lab,\\N,7,\\N,\\N\n", [7, 5]),
        (PRICES + "Lab,1,050\n", None),
        (PRICES + "Lab,7\n", None),
        (PRICES + "Lab\n", None),
        (PRICES + "Lab,7,8,9\n", None),
    ],
)
def test_both_read_a_price_list_alike(client, command, write, content, prices):
    for name in ["default", "command"]:
        client.load_table(write(CLEAN), name)
    if prices:
        command("update", write(content))
        client.update_table(write(content))
    else:
        with pytest.raises(subprocess.CalledProcessError):
            command("update", write(content))
        with pytest.raises(ValueError, match="line 2"):
            client.update_table(write(content))
    table = client.download_network()
    assert table == client.download_network("command")
    assert [table["low_power_cost"][1], table["high_power_base_cost"][1]] == (prices or [4, 5])


def workbook():
    with zipfile.ZipFile(content := BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (workbook(), "a workbook or a zip archive; pass the frame"),
        (b"\x28\xb5\x2f\xfd\x04\x58\x09", "zstd; decompress it"),
        (b"SQLite format 3\0\x10\0", "not text in a known encoding; save it as CSV"),
        (CLEAN.encode("utf-16-le"), "not text in a known encoding; save it as CSV"),
        (CLEAN.replace("Lab", "Läb").encode("latin-1"), "line 3: station .* not UTF-8"),
        ("Our network\n" + CLEAN, "no column station.*multihop import"),
        (CLEAN.replace(",", " "), "no column station.*multihop import"),
        (CLEAN.replace("Lab", '"Lab" 2'), "line 3: text follows a closing quote"),
        ("station," + HEADER, "two columns named station"),
        ("", "no column station"),
        (CLEAN + '"' + "\n" * 1001 + '",Lab,1,1,1', "line 4: .*open after 1000 lines.*shorten"),
    ],
)
def test_python_says_what_to_do_with_what_it_does_not_read(client, write, content, remedy):
    with pytest.raises(ValueError, match=remedy):
        client.load_table(write(content))
