"""How figures show the parameters of glitches."""

from typing import NamedTuple

from gwchi2._population import Population


class Axis(NamedTuple):
    meaning: str
    symbol: str
    unit: str = ""
    is_logarithmic: bool = True

    @property
    def short_label(self) -> str:
        return f"{self.symbol} ({self.unit})" if self.unit else self.symbol

    @property
    def label(self) -> str:
        return f"{self.meaning} {self.short_label}"

    def held_at(self, value: float) -> str:
        return f"{self.symbol} = {value:.4g} {self.unit}".strip()


AXES = {
    "f0_hz": Axis("central frequency", "f₀", "Hz"),
    "q": Axis("quality factor", "Q", is_logarithmic=False),
    "gbw": Axis("inverse variance", "gbw"),
    "fringe_hz": Axis("fringe frequency", "F", "Hz"),
    "period_s": Axis("period", "T", "s", is_logarithmic=False),
    "sigma_hz": Axis("width", "σ", "Hz"),
    "row": Axis("glitch", "row", is_logarithmic=False),
    "snr": Axis("trigger SNR", "ρ"),
}

# The name of each map of the leak, and its axes. Glitches with no parameters go by their row.
MAPS = {
    "blocking_f0_q": ("f0_hz", "q"),
    "blocking_f0_gbw": ("f0_hz", "gbw"),
    "blocking_fringe_period": ("fringe_hz", "period_s"),
    "blocking_sigma": ("sigma_hz",),
    "blocking_row": ("row",),
}


def map_of(population: Population) -> str | None:
    """The first whose axes it has."""
    has = {column.removeprefix("injected/") for column in population.columns if "/" in column}
    return next((name for name, axes in MAPS.items() if has.issuperset(axes)), None)
