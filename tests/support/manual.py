"""Runs what the manual's pages say."""

import re
import subprocess

from harness import ENVIRONMENT


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def shell(commands, folder, **environment):
    """All that they print. They see nothing of the checkout's Python package."""
    done = subprocess.run(
        ["bash", "-euc", commands],
        cwd=folder,
        env=ENVIRONMENT | {"PYTHONPATH": ""} | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout
