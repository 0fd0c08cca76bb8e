import subprocess
from pathlib import Path

from harness import BINARY, environment


def test_the_typescript_client(server, guarded_server, tmp_path):
    here = Path(__file__).parent
    subprocess.run(["npm", "run", "--silent", "prepare"], cwd=here, check=True)
    variables = environment(
        BINARY=str(BINARY),
        SERVER=server.address,
        GUARDED_SERVER=guarded_server.address,
        CERTIFICATES=str(tmp_path),
    )
    assert subprocess.call(["node", "--test", here / "client.test.js"], env=variables) == 0
