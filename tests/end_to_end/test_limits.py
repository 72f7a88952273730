"""Input past a limit is refused before it can take much memory or time."""

import subprocess

import pytest

from harness import ENVIRONMENT
from support.limits import CASES, capped


@pytest.mark.parametrize("size", CASES)
def test_a_size_past_its_limit_is_refused_under_caps(tmp_path, size):
    arguments, reason = CASES[size]
    # The cap on time only ends a runaway. tests/benchmarks/scale.py has the real times.
    line = capped([*arguments(tmp_path / "input"), "--output", tmp_path / "refused.h5"], cpu_s=20)
    done = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True)
    (tmp_path / "input").unlink(missing_ok=True)
    assert done.returncode == 2, done.stderr
    assert reason in done.stderr
    assert not list(tmp_path.glob("refused*"))
