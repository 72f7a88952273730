"""A saved test or ranking, for the many triggers of another pipeline."""

from functools import partial
from typing import Any

import numpy as np

from gwchi2._band import band_samples, common_step_hz
from gwchi2._cache import Cache
from gwchi2._errors import InputError, require_between
from gwchi2._fibres import SavedFibre, fibre_in, in_memory, require_row
from gwchi2._formats import FIBRES, RANKING, FilePath, naming_faults
from gwchi2._learnt import SavedRanking, checked_triggers, fibre_groups
from gwchi2._projection import Projector
from gwchi2._tuned import EIGENVALUE_CUT


class Evaluator:
    """A tuned test or a learnt ranking, read once, to evaluate on PyCBC's frequency series.

    It holds no open file. The work for a template in a PSD is kept, and is used again only for
    series with the same values, so any series may be overwritten between calls. It computes in the
    precision of the data. Give each thread its own.

    Args:
        path: what `gwchi2 tune` wrote.
        cache_mb: the most memory for the work that is kept. It changes no result.
    """

    def __init__(self, path: FilePath, *, cache_mb: float = 512) -> None:
        cache = Cache(1e6 * require_between("cache_mb", cache_mb, 0, np.inf))
        is_ranking = RANKING.is_of(path)
        with (RANKING if is_ranking else FIBRES).reading(path) as file:
            groups = fibre_groups(file) if is_ranking else [file["fibres"]]
            self._fibres = [in_memory(group) for group in groups]
            self._ranking = SavedRanking(file) if is_ranking else None
        self._path = path
        cut = self._ranking.eigenvalue_cut if self._ranking else EIGENVALUE_CUT
        saved_hz = self._fibres[0]["frequency_hz"]
        fibres_of = partial(_fibres_of, path, self._fibres)
        self._projector = Projector(path, saved_hz, fibres_of, cut, cache)

    def chi2(
        self,
        row: int,
        template: Any,
        data: Any,
        psd: Any,
        time_s: Any,
        *,
        overwhitened: bool = False,
    ) -> tuple[Any, int]:
        """A tuned test's χ² at one template's triggers, not reduced, and its degrees of freedom.

        Args:
            row: the template's row in the file's bank, from 0.
            template, data, psd: frequency series with one `delta_f`, as `matched_filter` takes
                them. The template may have any amplitude and phase.
            time_s: the triggers' times from the start of the data. The χ² has their shape.
            overwhitened: whether the data have already been divided by the PSD.
        """
        if self._ranking:
            raise InputError(
                f"{self._path}: it holds a learnt ranking, which has no single χ². Call value, or "
                "give the file of a tuned test."
            )
        self._require_row(row)
        self._require_fitting(template, data, psd, time_s)
        return self._projector.chi2(row, template, data, psd, time_s, overwhitened)[0]

    def value(
        self,
        row: int,
        template: Any,
        data: Any,
        psd: Any,
        time_s: Any,
        *,
        snr: Any,
        chisq: Any,
        chisq_dof: Any,
        sg_chisq: Any,
        overwhitened: bool = False,
    ) -> Any:
        """A learnt ranking's values for one template's triggers.

        Args:
            row, template, data, psd, time_s, overwhitened: as for `chi2`.
            snr, chisq, chisq_dof, sg_chisq: as in a trigger file of PyCBC. So `chisq` is not
                reduced, `chisq_dof` is its number of bins, and `sg_chisq` is reduced.
        """
        if not self._ranking:
            raise InputError(
                f"{self._path}: it holds a tuned test, which ranks nothing. Call chi2, or give the "
                "file of a learnt ranking."
            )
        self._require_row(row)
        with naming_faults(self._path):
            formula = self._ranking.formula(row)
        self._require_fitting(template, data, psd, time_s)
        triggers = checked_triggers(time_s, snr, chisq, chisq_dof, sg_chisq)
        fibres = self._projector.chi2(row, template, data, psd, triggers.time_s, overwhitened)
        return formula.value(triggers, fibres)

    def _require_row(self, row: int) -> None:
        with naming_faults(self._path):
            require_row(row, len(self._fibres[0]["dof"]))

    def _require_fitting(self, template: Any, data: Any, psd: Any, time_s: Any) -> None:
        step_hz = common_step_hz(psd, template, data)
        needed = min(len(psd), band_samples(self._projector.saved_hz, step_hz).stop)
        if len(data) < needed:
            raise InputError(
                f"data end at {(len(data) - 1) * step_hz:g} Hz, but the PSD and the fibres go on "
                f"to {(needed - 1) * step_hz:g} Hz, so χ² would be too low. Cut the PSD to the "
                "data's length."
            )
        _require_within_data(time_s, 1 / step_hz)


def _fibres_of(path: FilePath, groups: list[Any], row: int) -> list[SavedFibre]:
    with naming_faults(path):
        return [fibre_in(group, row) for group in groups]


def _require_within_data(time_s: Any, duration_s: float) -> None:
    """Any other time would wrap around, and give the χ² of some other moment."""
    remedy = "Give seconds from the start of the data, such as end_time - float(data.start_time)."
    try:
        times = None if np.iscomplexobj(time_s) else np.asarray(time_s, float)
    except (TypeError, ValueError):
        times = None
    if times is None:
        raise InputError(f"time_s is {time_s!r:.60}, which is not real numbers. {remedy}")
    outside = times[~((times >= 0) & (times <= duration_s))]
    if outside.size:
        raise InputError(
            f"time_s has {outside[0]}, but the data last from 0 to {duration_s:g} s. {remedy}"
        )
