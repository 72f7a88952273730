"""The rules that block a trigger."""

import math
from dataclasses import dataclass

import numpy as np

from gwchi2._population import Chunk, chi2_of
from gwchi2._table import Array

CUTS = ("paper", "equal_loss", "mismatch_aware")


@dataclass(frozen=True)
class Rule:
    """Blocks a trigger of SNR ρ when, for p degrees of freedom,

    χ² > p + L + sigmas √(2p + 4L),    L = mismatch ρ².
    """

    test: str
    sigmas: float = 0
    mismatch: float = 0

    def score(self, chunk: Chunk) -> Array:
        """The sigmas at which each trial is just let through; 0 with no degrees of freedom."""
        value, dof = chi2_of(chunk, self.test)
        allowance = self.mismatch * chunk["snr"] ** 2
        with np.errstate(divide="ignore", invalid="ignore"):
            score = (value - dof - allowance) / np.sqrt(2.0 * dof + 4 * allowance)
        return np.where(dof == 0, 0.0, score)

    def blocks(self, chunk: Chunk) -> Array:
        return self.score(chunk) > self.sigmas

    def least_blocked_scale(self, chunk: Chunk) -> Array:
        """Noise-free data are blocked when multiplied by more than this, which may be infinite."""
        value, dof = chi2_of(chunk, self.test)
        regardless = 0.0 if self.sigmas < 0 else math.inf
        if math.isinf(self.sigmas):
            return np.full(len(value), regardless)

        # With x the square of the scale: excess x > p + sigmas √(2p + 4 allowance x).
        allowance = self.mismatch * chunk["snr"] ** 2
        excess = value - allowance
        with np.errstate(divide="ignore", invalid="ignore"):
            lead = 2 * self.sigmas * allowance / excess
            root = lead + np.sqrt(lead**2 + 2 * dof + 4 * allowance * dof / excess)
            scale = np.sqrt(np.maximum(dof + self.sigmas * root, 0) / excess)
        without_excess = np.where(dof + self.sigmas * np.sqrt(2.0 * dof) < 0, 0.0, math.inf)
        return np.where(dof == 0, regardless, np.where(excess > 0, scale, without_excess))


@dataclass(frozen=True)
class Cut:
    """A named rule. If it was tuned on signals, `ends` holds the rules at the lenient and the
    strict end of its threshold's 95% interval."""

    name: str
    rule: Rule
    ends: tuple[Rule, Rule] | None = None
