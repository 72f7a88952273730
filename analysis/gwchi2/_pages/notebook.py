"""What a result shows in a notebook: the answers that its report opens with."""

from gwchi2 import _style
from gwchi2._pages.ranking import rank
from gwchi2._pages.sensitivity import Section
from gwchi2._pages.site import filled
from gwchi2._population import is_glitch
from gwchi2._result import Result, populations_of
from gwchi2._study import Study

_MAX_POPULATIONS = 6


def result_html(result: Result) -> str:
    study, efficiencies = Study(result), result.efficiencies()
    glitches = [each.name for each in populations_of(result) if is_glitch(each) and result.tests]
    return filled(
        "notebook.html",
        result=result,
        about=result._about,
        colours={test: _style.colour_of(result.tests, test) for test in result.tests},
        ranking_colours={each: _style.colour_of(result.rankings, each) for each in result.rankings},
        section=Section(result, only_volumes=True) if result.rankings else None,
        rankings=[rank(study, efficiencies, name) for name in glitches[:_MAX_POPULATIONS]],
        left_out=len(glitches[_MAX_POPULATIONS:]),
    )
