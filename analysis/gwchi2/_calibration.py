"""Whether each test follows its χ² distribution in noise."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from gwchi2._intervals import Z, jeffreys, symmetric
from gwchi2._population import Population, chi2_of
from gwchi2._result import Result, populations_of
from gwchi2._table import Array, Row, Table, with_interval

_NOMINAL_TAIL = 0.01


def calibration(result: Result) -> Table:
    """For each noise population and test, χ² at every trial's loudest point against the χ² law.

    A test that follows the law has `mean` = `variance` = 1, `tail` = 0.01 and `effective_dof` =
    `dof`. Trials with no degrees of freedom are left out. So is a population that skipped its
    trials below the threshold, since the rest are no fair sample of noise.
    """
    rows = (
        {
            "population": population.name,
            "test": test,
            "maximised": population.fixed_template is None,
            "chi2_distributed": bool(result._tests[test]["chi2_distributed"]),
            **_moment_cells(population, test),
        }
        for population in noise_populations(result)
        for test in result.tests
    )
    about = "population", "test", "maximised", "chi2_distributed", "trials"
    return Table([*about, *with_interval("mean", "variance", "tail"), "dof", "effective_dof"], rows)


def noise_populations(result: Result) -> list[Population]:
    noise = (each for each in populations_of(result) if each.kind == "noise")
    return [each for each in noise if each.skipped_up_to_snr is None]


def tail_counts(population: Population, test: str, nominal: Array) -> tuple[Array, int]:
    """How many trials lie beyond each upper tail of their χ² law, and how many have a law."""
    counts, trials = np.zeros(len(nominal), int), 0
    for value, dof in _with_dof(population, test):
        trials += len(value)
        for each in np.unique(dof):
            ordered = np.sort(value[dof == each])
            counts += len(ordered) - np.searchsorted(
                ordered, special.chdtri(each, nominal), "right"
            )
    return counts, trials


def _with_dof(population: Population, test: str) -> Iterator[tuple[Array, Array]]:
    for chunk in population.chunks():
        value, dof = chi2_of(chunk, test)
        yield value[dof > 0], dof[dof > 0]


def _moment_cells(population: Population, test: str) -> Row:
    (in_tail,), trials = tail_counts(population, test, np.array([_NOMINAL_TAIL]))
    if trials < 2:
        return {"trials": trials}
    mean = sum((value / dof).sum() for value, dof in _with_dof(population, test)) / trials
    sums = np.zeros(3)
    for value, dof in _with_dof(population, test):
        squares = (value / dof - mean) ** 2
        sums += squares.sum(), (squares**2).sum(), (2 / dof).sum()
    second, fourth, expected = sums / trials
    variance = second * trials / (trials - 1)
    variance_error = math.sqrt(max(fourth - second**2, 0) / trials)
    return {
        "trials": trials,
        **symmetric(mean, Z * math.sqrt(variance / trials)).cells("mean"),
        **symmetric(variance / expected, Z * variance_error / expected)
        .clipped(0.0, math.inf)
        .cells("variance"),
        **jeffreys(in_tail / trials, trials).cells("tail"),
        "dof": 2 / expected,
        "effective_dof": 2 * mean**2 / variance if variance > 0 else None,
    }
