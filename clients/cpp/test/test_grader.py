import socket
import subprocess
from pathlib import Path

import pytest

from harness import TOWN, environment, multihop


@pytest.fixture(scope="module")
def grade():
    directory = Path(__file__).parent.parent
    subprocess.run(["make", "-s", "-j2", "-C", directory], check=True)

    def grade(text, address, **variables):
        variables = environment(MULTIHOP_SERVER=address, **variables)
        grader = directory / "build/grader"
        return subprocess.run(grader, input=text, text=True, capture_output=True, env=variables)

    return grade


@pytest.mark.parametrize("stations", [1, 250_000])
def test_a_grader_gets_the_answers_of_solve_and_leaves_nothing_behind(grade, server, stations):
    before = multihop("list", "--server", server.address)
    text = multihop("generate", "deep", stations, 2000)
    graded = grade(text, server.address)
    assert (graded.returncode, graded.stdout) == (0, multihop("solve", stdin=text))
    assert multihop("list", "--server", server.address) == before


def test_a_named_network_stays(grade, server):
    assert grade(TOWN.read_text(), server.address, MULTIHOP_NAME="mine").stdout == "16\n"
    assert "mine: 5 stations" in multihop("list", "--server", server.address)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 1 1  1 -1  1 1  0 1  0 1", "A[1] is -1"),
        ("2 1 1  1 1  1 1  1 1  0 1", "joins a station to itself"),
        ("2 1 1  1 1  1 1  0 1  0 2", "query(0, 2): destinations[0] is 2"),
    ],
)
def test_bad_input_is_named(grade, server, text, message):
    graded = grade(text, server.address)
    assert graded.returncode == 1
    assert message in graded.stderr
    assert "grader-" not in multihop("list", "--server", server.address)


def test_with_no_server_it_says_how_to_start_one(grade):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        graded = grade(TOWN.read_text(), f"127.0.0.1:{closed.getsockname()[1]}")
    assert graded.returncode == 1
    assert "multihop serve" in graded.stderr


@pytest.mark.parametrize("in_file", [False, True])
def test_mutual_tls_and_tokens(grade, guarded_server, tmp_path, in_file):
    (tmp_path / "token").write_text("writer\n")
    token = {"MULTIHOP_TOKEN_FILE": tmp_path / "token"} if in_file else {"MULTIHOP_TOKEN": "writer"}
    graded = grade(
        TOWN.read_text(),
        guarded_server.address,
        **token,
        MULTIHOP_CA_CERT=tmp_path / "ca.pem",
        MULTIHOP_CLIENT_CERT=tmp_path / "client.pem",
        MULTIHOP_CLIENT_KEY=tmp_path / "client.key",
    )
    assert (graded.returncode, graded.stdout) == (0, "16\n")
