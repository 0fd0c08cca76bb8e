import subprocess
from pathlib import Path

from harness import environment


def test_generated_go_calls_both_services(server, old_server):
    directory = Path(__file__).parent.parent
    subprocess.run(["make", "-s", "-C", directory], check=True)
    command = [directory / "build/example", server.address]
    assert subprocess.check_output(command, text=True, env=environment()) == "[16 21]\n[8]\n"
    subprocess.run([command[0], old_server.address], capture_output=True, env=environment())
    assert old_server.calls == [("Query", "default")]
