import subprocess
from pathlib import Path

from harness import environment


def test_generated_go_calls_both_services(server):
    directory = Path(__file__).parent.parent
    subprocess.run(["make", "-s", "-C", directory], check=True)
    command = [directory / "build/example", server.address]
    assert subprocess.check_output(command, text=True, env=environment()) == "[16 21]\n[8]\n"
