import subprocess
from pathlib import Path

import pytest

from harness import TOWN, environment, freeze, multihop, running

GRADER = Path(__file__).parent.parent / "build/grader"


@pytest.fixture(scope="module")
def grade():
    subprocess.run(["make", "-s", "-j2", "-C", GRADER.parent.parent], check=True)

    def grade(text, address, **variables):
        variables = environment(MULTIHOP_SERVER=address, **variables)
        return subprocess.run(GRADER, input=text, text=True, capture_output=True, env=variables)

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


def test_a_header_names_the_network_and_a_bad_name_is_refused(grade, server, old_server):
    grade(TOWN.read_text(), old_server.address, MULTIHOP_NAME="mine")
    assert old_server.calls == [("UploadNetwork", "mine")]
    assert "a-z" in grade(TOWN.read_text(), server.address, MULTIHOP_NAME="Łódź\n").stderr


def test_with_no_server_it_says_how_to_start_one(grade, closed_address):
    graded = grade(TOWN.read_text(), closed_address)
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


def test_plain_http_with_tls_settings_is_refused(grade, guarded_server, tmp_path):
    address = f"http://{guarded_server.address}"
    graded = grade(TOWN.read_text(), address, MULTIHOP_CA_CERT=tmp_path / "ca.pem")
    assert graded.returncode == 1
    assert "write https://" in graded.stderr


def test_a_url_on_loopback_goes_round_any_proxy(grade, server, closed_address):
    proxy = f"http://{closed_address}"
    assert grade(TOWN.read_text(), f"http://{server.address}/", https_proxy=proxy).stdout == "16\n"


@pytest.mark.parametrize("answered", [0, 1])
def test_a_stalled_server_ends_a_query(grade, server, answered):
    variables = environment(MULTIHOP_SERVER=server.address, MULTIHOP_TIMEOUT="2")
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with running(GRADER, **pipes, env=variables, text=True) as grader:
        print("2 2 1  3 3  3 3  0 1 ", "0 1 " * answered, file=grader.stdin, flush=True)
        assert [grader.stdout.readline() for _ in range(answered)] == ["3\n"] * answered
        while "grader-" not in multihop("list", "--server", server.address):
            assert grader.poll() is None
        freeze(server)
        _, said = grader.communicate("0 1\n")
    assert grader.returncode == 1
    assert "raise MULTIHOP_TIMEOUT" in said


def test_a_stalled_server_ends_a_load(grade, server):
    freeze(server)
    stalled = grade(TOWN.read_text(), server.address, MULTIHOP_TIMEOUT="0.2s")
    assert "raise MULTIHOP_TIMEOUT" in stalled.stderr
    mistyped = grade(TOWN.read_text(), server.address, MULTIHOP_TIMEOUT="5m")
    assert 'MULTIHOP_TIMEOUT is "5m"' in mistyped.stderr
