"""The ranking statistic that a test gives, by PyCBC's rules (pycbc/events/ranking.py)."""

from collections.abc import Mapping

import numpy as np

from gwchi2._population import Chunk, chi2_of
from gwchi2._table import Array

_SINE_GAUSSIAN_LIMIT = 4


class NewSnr:
    """With r = χ²/dof, newsnr = ρ [(1 + r³)/2]^(−1/6) for r above 1, and otherwise ρ.

    A test of the family `sine-gaussian` has PyCBC's `newsnr_sgveto`: the power χ²'s newsnr,
    divided by √(r/4) where its own r is above 4. A χ² with no degrees of freedom lowers nothing.

    Attributes:
        sine_gaussian_tests: those of that family.
        power_test: the first of the family `traditional`. With None, ρ stands in for its newsnr.
    """

    def __init__(self, families: Mapping[str, str]) -> None:
        """`families` gives each test's, in the order of the config."""
        self.sine_gaussian_tests = [t for t in families if families[t] == "sine-gaussian"]
        self.power_test = next((t for t in families if families[t] == "traditional"), None)

    def of(self, chunk: Chunk, test: str | None) -> Array:
        """For a test of None, the SNR alone."""
        if test is None:
            return chunk["snr"]
        value, dof = chi2_of(chunk, test)
        reduced = np.divide(value, dof, np.zeros(len(value)), where=dof > 0)
        if test in self.sine_gaussian_tests:
            return vetoed(self.of(chunk, self.power_test), reduced)
        return reweighted(chunk["snr"], reduced)


def reweighted(snr: Array, reduced: Array) -> Array:
    """The newsnr of a reduced χ²."""
    excess = np.maximum(reduced, 1)
    return np.asarray(snr * ((1 + excess * excess * excess) / 2) ** (-1 / 6))


def vetoed(newsnr: Array, reduced_tiles: Array) -> Array:
    """PyCBC's `newsnr_sgveto`."""
    return np.asarray(newsnr / np.sqrt(np.maximum(reduced_tiles / _SINE_GAUSSIAN_LIMIT, 1)))
