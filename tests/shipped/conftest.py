import sys

import pytest

from tests.shipped.desktop import virtual_display

collect_ignore_glob = [] if sys.platform == "linux" else ["*"]  # these tests run on Linux, those under Wine too


@pytest.fixture(scope="module")
def display():
    with virtual_display() as name:
        yield name
