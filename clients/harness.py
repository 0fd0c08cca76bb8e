"""Runs the real binary for the tests that are written in Python."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parent.parent
BINARY = Path(os.environ.get("MULTIHOP_BINARY", ROOT / "target/debug/multihop")).absolute()
TOWN = ROOT / "examples/town.txt"
NAMED_TOWN = ROOT / "examples/town.csv"


def environment(**variables):
    """Without any setting of the caller's that could send a test elsewhere."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("MULTIHOP_", "AWS_")) and not name.lower().endswith("_proxy")
    }
    return kept | variables


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def serving(*flags, listen="127.0.0.1:0", **variables):
    """A server process, by default on a free loopback port, with its `address`."""
    command = [BINARY, "serve", "--listen", listen, *flags]
    with running(
        *command, stdout=subprocess.PIPE, text=True, env=environment(**variables)
    ) as server:
        server.address = server.stdout.readline().removeprefix("listening on ").strip()
        assert server.address, "the server did not start"
        yield server


def freeze(server):
    """Its sockets stay open, but nothing answers."""
    server.send_signal(signal.SIGSTOP)
    os.waitpid(server.pid, os.WUNTRACED)


def multihop(*arguments, stdin=""):
    command = [BINARY, *map(str, arguments)]
    return subprocess.check_output(command, input=stdin, text=True, env=environment())


def wait_until(condition):
    """pytest's time-out ends a wait for what never comes."""
    while not condition():
        time.sleep(0.01)
