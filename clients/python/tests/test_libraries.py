"""The lowest versions of the optional libraries. clients/test also runs the tests on those."""

import re
import subprocess
import sys

import pytest

from harness import ROOT, environment
from multihop._libraries import LOWEST_VERSIONS

USES = {
    "dask": "import dask.dataframe as dd, pandas; "
    "dd.from_pandas(pandas.DataFrame(pairs)).map_partitions(client.add_costs, name='a@1')",
    "pandas": "client.add_costs(pandas.DataFrame(pairs))",
    "polars": "client.query(polars.Series(['a']), 'b')",
    "pyarrow": "client.add_costs(pyarrow.record_batch(pairs))",
}


def test_the_extras_state_the_versions_that_are_checked():
    project = (ROOT / "clients/python/pyproject.toml").read_text()
    extras = re.findall(r'^(\w+) = \["\1(?:\[.*\])?>=([0-9.]+)"\]$', project, re.M)
    assert dict(extras) == LOWEST_VERSIONS


@pytest.mark.parametrize("library", LOWEST_VERSIONS)
def test_an_older_library_is_refused_plainly(closed_address, library):
    program = (
        f"import multihop, {library}; {library}.__version__ = '0.20.31'; "
        f"client = multihop.Client('{closed_address}'); "
        f"pairs = dict(source=['a'], destination=['b']); {USES[library]}"
    )
    ran = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, env=environment()
    )
    lowest = LOWEST_VERSIONS[library]
    assert f"multihop needs {library} {lowest} or later, but 0.20.31 is installed" in ran.stderr
