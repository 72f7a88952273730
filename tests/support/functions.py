"""Configs that name Python functions."""

import textwrap

from harness import ROOT

MANUAL = ROOT / "docs" / "examples" / "mine.py"
TINY = ROOT / "tests" / "support" / "tiny.ini"
RANKED = ROOT / "tests" / "support" / "ranked.ini"


def write_module(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("import os, sys, time\nimport numpy as np\n" + textwrap.dedent(text))
    return path


def section(name, **keys):
    """The overrides that give a section those keys."""
    return [f"--{name}.{key}={value}" for key, value in keys.items()]


def family(function, label="mine", **keys):
    return section(f"chi2.{label}", family="python", function=function, **keys)


def glitches(function, label="mine", **keys):
    keys = {"count": 100, "snr": 10, **keys}
    return section(f"population.{label}", kind="python", function=function, **keys)


def signals(function, **keys):
    return section("population.signals", function=function, **keys)


def ranking(function, label="mine", **keys):
    return section(f"ranking.{label}", statistic="python", function=function, **keys)
