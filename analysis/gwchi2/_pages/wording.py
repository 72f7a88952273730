"""Rates in words."""

from gwchi2._background import HOURS_PER_YEAR

# In hours, from the longest.
_PERIODS = {
    "a year": HOURS_PER_YEAR,
    "a month": HOURS_PER_YEAR / 12,
    "a week": 7 * 24,
    "a day": 24,
    "an hour": 1,
    "a minute": 1 / 60,
    "a second": 1 / 3600,
}


def how_often(per_year: float) -> str:
    """It completes "one false alarm …": `a day`, or `in 2.5 weeks`."""
    hours = HOURS_PER_YEAR / per_year
    period = next((name for name in _PERIODS if hours > 0.995 * _PERIODS[name]), "a second")
    count = float(f"{hours / _PERIODS[period]:.3g}")
    return period if abs(count - 1) < 0.005 else f"in {count:,.10g} {period.split()[1]}s"
