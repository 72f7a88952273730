"""The tuned test, for other pipelines."""

from typing import Any

from gwchi2._fibres import read_fibre
from gwchi2._formats import FIBRES, FilePath
from gwchi2._projection import Projector

# A fibre file states none, so it takes the program's default.
EIGENVALUE_CUT = 0.05


def tuned_chi2(
    path: FilePath, row: int, template: Any, data: Any, psd: Any, time_s: Any
) -> tuple[Any, int]:
    """The χ² of a saved fibre, not reduced, and its degrees of freedom.

    Each call reads the file and prepares the template. For many calls, use an `Evaluator`.

    Args:
        path: what `gwchi2 tune` wrote.
        row: the template's row in that bank, from 0.
        template, data, psd: PyCBC frequency series with one `delta_f`, as `matched_filter` takes
            them. The template may have any amplitude and phase.
        time_s: the trigger's time from the start of the data. An array gives an array.
    """
    with FIBRES.reading(path) as file:
        saved = read_fibre(file, row)
    projector = Projector.for_one_call(path, [saved], EIGENVALUE_CUT)
    return projector.chi2(row, template, data, psd, time_s)[0]
