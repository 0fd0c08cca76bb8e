import re
import shutil
import subprocess
from pathlib import Path

from harness import BINARY, TOWN, environment

PACKAGE = Path(__file__).parent.parent


def test_the_typescript_client(server, guarded_server, old_server, closed_address, tmp_path):
    subprocess.run(["npm", "run", "--silent", "prepare"], cwd=PACKAGE, check=True)
    variables = environment(
        BINARY=str(BINARY),
        TOWN=str(TOWN),
        SERVER=server.address,
        GUARDED_SERVER=guarded_server.address,
        OLD_SERVER=old_server.address,
        CLOSED_ADDRESS=closed_address,
        CERTIFICATES=str(tmp_path),
    )
    assert subprocess.call(["node", "--test", *PACKAGE.glob("test/*.test.js")], env=variables) == 0
    assert {("Nearest", "default"), ("GetNetwork", "town"), ("ListNetworks", None)} < {
        *old_server.calls
    }


def test_the_package_runs_the_readme_and_a_released_program_in_a_new_project(server, tmp_path):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    (tmp_path / "package.json").write_text('{"type": "module"}')
    run("npm", "pack", "--silent", PACKAGE)
    run("npm", "install", "--silent", "--prefer-offline", *tmp_path.glob("*.tgz"))

    example = "".join(re.findall(r"```ts\n(.*?)```", (PACKAGE / "README.md").read_text(), re.S))
    (tmp_path / "example.ts").write_text(example.replace("127.0.0.1:50051", server.address))
    shutil.copy(PACKAGE / "test/released.ts", tmp_path)
    compiler = [PACKAGE / "node_modules/.bin/tsc", "--strict", "--module", "nodenext"]
    run(*compiler, "example.ts", "released.ts")
    run("node", "released.js", server.address)
    assert run("node", "example.js").splitlines() == re.findall(r"\); // (.*)", example)
