import os

import pytest

from harness import gwchi2, run


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """The small campaign's result, which no test may change."""
    return run(tmp_path_factory.mktemp("small") / "small.h5")


@pytest.fixture(scope="session")
def has_lal():
    found = "From LALSimulation" in gwchi2("list").stdout
    assert found or not os.environ.get("GWCHI2_REQUIRE_LAL"), "the build lacks LALSimulation"
    return found
