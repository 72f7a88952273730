import pytest

from harness import run


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """The small campaign's result, which no test may change."""
    return run(tmp_path_factory.mktemp("small") / "small.h5")
