"""The answer that a report opens with: the tests in order of their leak at equal signal loss."""

import math
from dataclasses import dataclass
from operator import itemgetter

from gwchi2._intervals import estimate_in
from gwchi2._study import Study
from gwchi2._table import Row, Table, with_interval

RANKING_COLUMNS = (
    *("population", "test", "cut", "rank"),
    *with_interval("leak"),
    *("sigmas", "signal_loss"),
)


@dataclass(frozen=True)
class Ranking:
    """Of one population of glitches.

    Attributes:
        cut: `equal_loss`, or `paper` where there is none.
        rows: of RANKING_COLUMNS and `beats`, least leak first.
        differences: of `Study.differences`, each pair once with the better test first.
        obstacles: why the tests cannot be ranked.
    """

    population: str
    cut: str
    rows: list[Row]
    differences: list[Row]
    obstacles: list[str]


def with_leak(row: Row) -> Row:
    """A row of efficiencies, with 1 − P_B/P_T if anything triggered."""
    if row["ratio"] is None:
        return row
    return row | estimate_in(row, "ratio").complement().cells("leak")


def rank(study: Study, efficiencies: Table, population: str) -> Ranking:
    untuned = study._why_untuned(study._sample(population))
    cut = "paper" if untuned else "equal_loss"
    estimates = efficiencies.where(population=population, cut=cut)
    rows = [with_leak(row) for row in estimates if row["ratio"] is not None]
    rows.sort(key=itemgetter("leak"))
    obstacles = [untuned] if untuned else _obstacles(rows)

    order = [row["test"] for row in rows]
    pairs = [] if untuned else list(study.differences(population))
    pairs = [pair for pair in pairs if order.index(pair["test"]) < order.index(pair["other"])]
    pairs.sort(key=lambda pair: (order.index(pair["test"]), order.index(pair["other"])))
    for row in rows:
        better = sum(other["leak"] < row["leak"] for other in rows)
        row["rank"] = None if obstacles else better + 1
        row["beats"] = [p["other"] for p in pairs if p["test"] == row["test"] and p["significant"]]
    return Ranking(population, cut, rows, pairs, obstacles)


def _obstacles(rows: list[Row]) -> list[str]:
    if not rows:
        return ["none of these glitches triggers. Make them louder, or lower snr_threshold"]
    obstacles = []
    if len(rows) == 1:
        obstacles.append("there is only one test")
    if all(row["leak"] == 0 for row in rows):
        obstacles.append(
            "every leak is 0, since each test blocks every glitch that triggers. Quieter glitches "
            "or heavier binaries tell tests apart"
        )
    if any(math.isinf(row["sigmas_low"]) or math.isinf(row["sigmas_high"]) for row in rows):
        obstacles.append(
            "too few signals trigger to bound the thresholds, which leaves the intervals wide "
            "open. That takes some 4 / signal_loss signal triggers, so raise the signals' count"
        )
    return obstacles
