"""gwchi2.Evaluator on PyCBC's own series, beside gwchi2 search of the same strain."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from harness import HEAVY, ROOT, columns, gwchi2, in_pycbc
from support.strain import event_file, search

DETECTORS = "H1", "L1"
EVENT_GPS = 1126259462.42
TEST, RANKING = "--chi2.t.family=tuned", "--ranking.l.statistic=learnt"
# The goal. It covers the two programs' own filters, estimates of the PSD and segments.
AGREEMENT = 0.01
# A template that falls back has bins with sharp edges, which lie elsewhere on another grid. Moving
# 3% of a bin's power at both edges changes each of 30 coordinates by 0.25, and so chi^2 by a tenth.
# On one grid, test_tuned.py holds it to 1e-4.
AGREEMENT_OF_BINS = 0.1


@pytest.fixture(scope="module")
def event(tmp_path_factory):
    """For each detector, every template's trigger at GW150914: the search's and Python's."""
    strain = {name: event_file("GW150914", name) for name in DETECTORS}
    folder = tmp_path_factory.mktemp("evaluator")
    training = "--chi2.t.population=sine_gaussians", "--chi2.t.trials=2000"
    gwchi2("tune", HEAVY, TEST, *training, "--output=fibres.h5", cwd=folder)
    training = "--bank.file=fibres.h5", "--ranking.l.trials=2000"
    gwchi2("tune", ROOT / "jobs/volume.ini", RANKING, *training, "--output=ranking.h5", cwd=folder)

    saved = TEST, "--chi2.t.file=fibres.h5", RANKING, "--ranking.l.file=ranking.h5"
    keys = *saved, "--bank.file=fibres.h5", "--data.f_high_hz=512"  # the band of the files
    pairs = []
    for name, path in strain.items():
        search(folder / "r.h5", *keys, "--strain", path, f"--pycbc-output={name}.hdf", cwd=folder)
        pairs += [path, f"{name}.hdf"]
    lines = in_pycbc(folder, "python", ROOT / "tests/support/pycbc_evaluates.py", *pairs)

    found = {}
    for name, line in zip(DETECTORS, lines.splitlines(), strict=True):
        both = columns(folder / f"{name}.hdf", name) | json.loads(line)
        at_event = abs(both["end_time"] - EVENT_GPS) < 0.1
        assert at_event.sum() > 15
        kept = {key: np.array(each)[at_event] for key, each in both.items() if "/" not in key}
        found[name] = SimpleNamespace(**kept)
    return found


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_tuned_test_agrees_with_the_search(event, detector):
    triggers = event[detector]
    np.testing.assert_array_equal(triggers.dof, triggers.chi2_dof_t)
    differences, falls_back = abs(triggers.chi2 / triggers.chi2_value_t - 1), triggers.dof == 30
    assert sum(~falls_back) > 10
    assert differences[~falls_back].max() < AGREEMENT
    assert differences[falls_back].max() < AGREEMENT_OF_BINS


@pytest.mark.parametrize("detector", DETECTORS)
def test_a_learnt_ranking_agrees_with_the_search(event, detector):
    triggers = event[detector]
    np.testing.assert_allclose(triggers.value, triggers.ranking_l, rtol=AGREEMENT)
    # The fibres matter here: with the same columns, the data of 10 ms later give other values.
    assert np.max(abs(triggers.value_elsewhere / triggers.value - 1)) > 10 * AGREEMENT
