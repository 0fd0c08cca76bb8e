"""The commands against the certificates that the real openssl makes."""

import subprocess

import pytest

from harness import TOWN, multihop, serving

RECIPE = "openssl req -x509 -newkey rsa:2048 -nodes -days 365 -subj /CN=localhost"
NAMES = "-addext subjectAltName=DNS:localhost,IP:127.0.0.1"


@pytest.mark.parametrize(
    ("names", "host"), [(NAMES, "localhost"), (NAMES, "127.0.0.1"), ("", "localhost")]
)
def test_a_self_signed_certificate_is_its_own_authority(tmp_path, names, host):
    make = f"{RECIPE} {names} -keyout key.pem -out cert.pem"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    with serving("--load", TOWN, "--tls-cert", certificate, "--tls-key", key) as server:
        address = server.address.replace("127.0.0.1", host)
        cost = multihop("query", "--server", address, "--ca-cert", certificate, stdin="0 1")
    assert cost == "16\n"
