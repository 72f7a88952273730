"""Runs gwchi2 campaigns, reads their results, and estimates efficiencies and sensitive volumes.

>>> result = gwchi2.run("campaign.ini", "campaign.h5", ranks=2)
>>> result = gwchi2.open_result("campaign.h5")
>>> print(result.efficiencies().where(cut="equal_loss"))
>>> print(gwchi2.Study(result, signal_loss=0.02).differences("sine_gaussians"))
>>> print(gwchi2.Sensitivity(result).volumes(false_alarms_per_year=12))

The names below and the module `figures` are the whole public interface.
"""

from gwchi2 import figures
from gwchi2._calibration import calibration
from gwchi2._errors import InputError, ReweightingWarning
from gwchi2._evaluator import Evaluator
from gwchi2._formats import verify
from gwchi2._launch.run import run
from gwchi2._launch.save import save_config
from gwchi2._learnt import learnt_value
from gwchi2._population import Population
from gwchi2._result import Result, open_result
from gwchi2._sensitivity import Sensitivity
from gwchi2._study import Study
from gwchi2._table import Table
from gwchi2._tuned import tuned_chi2

__all__ = [
    "Evaluator",
    "InputError",
    "Population",
    "Result",
    "ReweightingWarning",
    "Sensitivity",
    "Study",
    "Table",
    "calibration",
    "figures",
    "learnt_value",
    "open_result",
    "run",
    "save_config",
    "tuned_chi2",
    "verify",
]
