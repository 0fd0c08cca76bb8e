import re
import subprocess
import sys

from harness import ROOT


def test_the_wheel_runs_the_readme_in_a_clean_environment(server, tmp_path):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    package = ROOT / "clients/python"
    run(sys.executable, "-m", "build", "--outdir", tmp_path, package)
    run(sys.executable, "-m", "venv", "clean")
    run("clean/bin/pip", "install", "-q", "--no-compile", *tmp_path.glob("*.whl"))
    assert list(tmp_path.glob("clean/**/multihop/py.typed"))

    manual = (package / "README.md").read_text()
    example = "".join(re.findall(r"```python\n(.*?)```", manual, re.S))
    printed = run("clean/bin/python", "-c", example.replace("127.0.0.1:50051", server.address))
    assert printed.splitlines() == re.findall(r"print\(.*  # (.*)", example)
