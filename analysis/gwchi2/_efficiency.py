"""Rows of efficiencies and of paired differences, from tallies."""

from collections.abc import Callable, Iterable, Sequence

from gwchi2._cuts import Cut, Rule
from gwchi2._intervals import Estimate, difference
from gwchi2._quantiles import upper_quantile
from gwchi2._sample import Sample
from gwchi2._table import Array, Row
from gwchi2._tally import Tally


def equal_loss_cut(signals: Sample, test: str, signal_loss: float) -> Cut | None:
    """None if no signal triggers."""
    signals.require_drawn_loudness()

    def scores() -> Iterable[tuple[Array, Array]]:
        for chunk in signals.population.chunks():
            weights = signals.weights(chunk)
            kept = signals.triggers(chunk) & (weights > 0)
            yield Rule(test).score(chunk)[kept], weights[kept]

    def loss_at(sigmas: float) -> Estimate:
        return Tally(signals, [Rule(test, sigmas)]).ratio(Rule(test, sigmas))

    sigmas = upper_quantile(scores, signal_loss, loss_at if signals.is_grouped else None)
    if sigmas is None:
        return None
    ends = Rule(test, sigmas.high), Rule(test, sigmas.low)
    return Cut("equal_loss", Rule(test, sigmas.value), ends)


def tally_of(sample: Sample, cuts: Sequence[Cut]) -> Tally:
    return Tally(sample, [rule for cut in cuts for rule in (cut.rule, *(cut.ends or ()))])


def blocking_cells(tally: Tally, cut: Cut, signals: Tally | None) -> Row:
    def estimate(of: Callable[[Rule], Estimate]) -> Estimate:
        return of(cut.rule).widened(_over_threshold(of, cut)).clipped(0.0, 1.0)

    row = {"test": cut.rule.test, "cut": cut.name, "sigmas": cut.rule.sigmas}
    row |= estimate(tally.p_b).cells("p_b")
    if cut.ends:
        row |= {"sigmas_high": cut.ends[0].sigmas, "sigmas_low": cut.ends[1].sigmas}
    if tally.can_trigger:
        row |= estimate(tally.ratio).cells("ratio")
    if signals and signals.can_trigger:
        row["signal_loss"] = signals.ratio(cut.rule).value
    return row


def difference_cells(tally: Tally, first: Cut, second: Cut, signals: Tally | None) -> Row:
    """The first test's P_B/P_T less the second's.

    They share their triggers, which correlates their errors. If they were tuned they share their
    signals too, and two quantiles are as correlated as the events of exceeding them.
    """
    rules = first.rule, second.rule
    gain = difference(tally.ratio(first.rule), tally.ratio(second.rule), tally.correlation(*rules))
    if first.ends and signals and signals.can_trigger:
        moves = _over_threshold(tally.ratio, first), _over_threshold(tally.ratio, second)
        gain = gain.widened(difference(*moves, signals.correlation(*rules)))
    return {
        "test": first.rule.test,
        "other": second.rule.test,
        **gain.clipped(-1.0, 1.0).cells("difference"),
        "significant": gain.low > 0 or gain.high < 0,
    }


def _over_threshold(of: Callable[[Rule], Estimate], cut: Cut) -> Estimate:
    """How far an estimate moves between the ends of its threshold's interval."""
    return Estimate(*(of(rule).value for rule in (cut.rule, *(cut.ends or [cut.rule] * 2))))
