from contextlib import ExitStack

import pytest

from .deployment import Deployment


@pytest.fixture
def deployment(tmp_path):
    with ExitStack() as stack:
        yield Deployment(stack, tmp_path)
