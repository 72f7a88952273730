"""gwchi2.Evaluator on the stored files, beside the slow definition."""

import pickle
import shutil
import tracemalloc

import h5py
import numpy as np
import pytest

import gwchi2
from gwchi2 import Evaluator, InputError, _projection
from gwchi2._cache import Snapshot
from gwchi2._correlations import BLOCK, MAX_SUMMED_TIMES, correlations
from harness import ROOT, columns
from support.series import SIGNAL_TIME_S, as_series, made_up_series, resampled, saved_fibres

STORED = ROOT / "tests" / "stored"
OWN = STORED / "1.0/fibres.h5"
SHARED = STORED / "fibres-2.0/shared_fibres.h5"
RANKING = STORED / "ranking-1.0/ranking.h5"
ROWS = range(4)
COLUMNS = {"snr": 7, "chisq": 60, "chisq_dof": 16, "sg_chisq": 1}
FEW, MANY = MAX_SUMMED_TIMES, MAX_SUMMED_TIMES + 1

# In double precision, a time of 64 s at 256 Hz has a phase that is good to 1e-11, and the signal
# has an SNR of 20. In single precision, each coordinate is good to about 1e-7 of that SNR, and the
# least eigenvalue that is kept, 0.05, magnifies an inner product's 1e-6 by 20.
CLOSE = {False: {"rtol": 1e-9}, True: {"rtol": 2e-5}}


def unit(x):
    return x / (np.linalg.norm(x) or 1)


def defined_chi2(saved, template, data, psd, times):
    """Builds the fibre, and projects the data on it at each time and phase, in double precision."""
    hz = psd.delta_f * np.arange(len(psd))
    in_band = (hz >= saved.frequency_hz[0]) & (hz < saved.frequency_hz[-1] + 1)
    hz, weights = hz[in_band], np.sqrt(4 * psd.delta_f / np.array(psd, float)[in_band])
    h, x = unit(weights * np.array(template)[in_band]), weights * np.array(data)[in_band]
    if saved.falls_back:
        bins = np.searchsorted(np.arange(1, 16) / 16, np.cumsum(abs(h) ** 2))
        probes = [phase * unit(h * (bins == j)) for j in range(16) for phase in (1, 1j)]
    else:
        delay = np.exp(-2j * np.pi * hz * (saved.lag_s or 0))
        reference, *probes = (
            unit(weights * delay * resampled(each, saved.frequency_hz, hz))
            for each in saved.spectra()
        )
        probes = [np.exp(1j * np.angle(np.vdot(reference, h))) * each for each in probes]
    projected = np.array([each - np.vdot(h, each) * h for each in probes])
    _, lengths, axes = np.linalg.svd(projected.view(float), full_matrices=False)
    basis = axes[lengths**2 > 0.05]
    moved = x * np.exp(2j * np.pi * np.outer(times, hz))
    moved *= np.exp(-1j * np.angle(moved @ h.conj()))[:, None]
    return np.sum((moved.view(float) @ basis.T) ** 2, axis=1), len(basis)


def times_in(duration_s, count):
    """The signal's, both ends, and others that lie on no sample."""
    others = np.random.default_rng(2).uniform(0, duration_s, count - 3)
    return np.array([SIGNAL_TIME_S, 0, duration_s, *others])


def edited(path, folder, name, value):
    with h5py.File(shutil.copy(path, folder / "edited.h5"), "a") as file:
        file[name].attrs.pop("crc32_of_values", None)  # the first release has none
        file[name][...] = value
    return folder / "edited.h5"


@pytest.mark.parametrize(("precision", "bound"), [(np.complex64, 2e-6), (np.complex128, 1e-12)])
@pytest.mark.parametrize("count", [FEW, 2100])
def test_correlations_keep_their_bound_at_every_frequency(precision, bound, count):
    # One frequency alone is the worst case, since nothing averages its error.
    filters, first = np.eye(BLOCK, dtype=precision), 40
    times = np.random.default_rng(1).uniform(-0.1, 1.1, count)
    exact = np.exp(2j * np.pi * np.outer(times, first + np.arange(BLOCK)))
    assert abs(correlations(filters, np.ones(BLOCK, precision), first, times) - exact).max() < bound


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("duration_s", [1, 3, 64])
@pytest.mark.parametrize("path", [OWN, SHARED], ids=["own", "shared"])
def test_a_tuned_test_equals_its_definition(path, duration_s, single):
    evaluator, times = Evaluator(path), times_in(duration_s, MANY)
    for row in ROWS if duration_s < 64 else [1]:
        series = made_up_series(path, row, duration_s, single=single)
        expected, expected_dof = defined_chi2(*saved_fibres(path, row), *series, times)
        for count in (FEW, MANY):
            values, dof = evaluator.chi2(row, *series, times[:count])
            assert dof == expected_dof
            np.testing.assert_allclose(values, expected[:count], **CLOSE[single])


@pytest.mark.parametrize("single", [False, True])
def test_a_template_that_falls_back_equals_its_definition(tmp_path, single):
    path = edited(OWN, tmp_path, "fibres/dof", 0)
    series, times = made_up_series(OWN, 1, 8, single=single), times_in(8, MANY)
    expected, _ = defined_chi2(*saved_fibres(path, 1), *series, times)
    for count in (FEW, MANY):
        values, dof = Evaluator(path).chi2(1, *series, times[:count])
        assert dof == 30
        np.testing.assert_allclose(values, expected[:count], **CLOSE[single])


@pytest.mark.parametrize("row", ROWS)
def test_a_ranking_equals_the_manuals_formula(row):
    series, times = made_up_series(RANKING, row, 8), times_in(8, MANY)
    fibres = [defined_chi2(each, *series, times) for each in saved_fibres(RANKING, row)]
    newsnr = 7 * ((1 + 2**3) / 2) ** (-1 / 6)
    plain = np.tile([1, 7**2 / 2, newsnr**2 / 2, 60 - 30, 0], (MANY, 1))
    inputs = np.column_stack([plain, *(value - dof for value, dof in fibres)])
    saved, group = columns(RANKING, "ranking"), saved_fibres(RANKING, row)[0].group
    odds = 1 / np.exp(inputs @ saved["terms"][group].T).sum(axis=1)
    odds += np.exp(newsnr**2 / 2 - saved["rescue"][group])
    expected = np.minimum(7, np.sqrt(2 * np.log1p(odds)))
    assert np.ptp(expected) > 0.01  # so the fibres matter
    for count in (FEW, MANY):
        values = Evaluator(RANKING).value(row, *series, times[:count], **COLUMNS)
        np.testing.assert_allclose(values, expected[:count], **CLOSE[False])


@pytest.mark.parametrize("count", [3, MANY])
def test_the_functions_give_the_same_bits(count):
    arguments = 2, *made_up_series(SHARED, 2, 4), times_in(4, count)
    np.testing.assert_equal(
        gwchi2.tuned_chi2(SHARED, *arguments), Evaluator(SHARED).chi2(*arguments)
    )
    arguments = 2, *made_up_series(RANKING, 2, 4), times_in(4, count)
    np.testing.assert_equal(
        gwchi2.learnt_value(RANKING, *arguments, **COLUMNS),
        Evaluator(RANKING).value(*arguments, **COLUMNS),
    )


def test_a_trigger_alone_has_the_same_bits_as_among_a_few():
    evaluator, series, times = Evaluator(SHARED), made_up_series(SHARED, 1, 2), times_in(2, FEW)
    together, _ = evaluator.chi2(1, *series, times)
    assert list(together) == [evaluator.chi2(1, *series, each)[0] for each in times]


@pytest.mark.parametrize("count", [3, MANY])
def test_the_functions_still_take_any_time(count):
    series, times = made_up_series(OWN, 0, 4), times_in(4, count)
    expected, _ = Evaluator(OWN).chi2(0, *series, times)
    times[1] = expected[1] = np.nan
    values, _ = gwchi2.tuned_chi2(OWN, 0, *series, times - 4)
    np.testing.assert_allclose(values, expected, **CLOSE[False])


@pytest.mark.parametrize("shape", [(), (0,), (1,), (2, MANY)])
def test_the_values_have_the_shape_of_the_times(shape):
    times = np.full(shape, 0.7)
    assert Evaluator(OWN).chi2(0, *made_up_series(OWN, 0, 2), times)[0].shape == shape
    series = made_up_series(RANKING, 0, 2)
    assert Evaluator(RANKING).value(0, *series, times, **COLUMNS).shape == shape


def test_overwhitened_data_give_the_same_values():
    template, data, psd = made_up_series(RANKING, 0, 4)
    psd[:170] = np.inf  # as PyCBC has it below its cutoff
    evaluator, rest = Evaluator(RANKING), (psd, times_in(4, 5))
    np.testing.assert_allclose(
        evaluator.value(0, template, data / psd, *rest, **COLUMNS, overwhitened=True),
        evaluator.value(0, template, data, *rest, **COLUMNS),
        **CLOSE[False],
    )


def test_it_needs_its_file_no_more_and_can_be_pickled(tmp_path):
    path = shutil.copy(SHARED, tmp_path / "copy.h5")
    evaluator = Evaluator(path)
    path.write_bytes(b"")
    arguments = 3, *made_up_series(SHARED, 3, 2), 0.7
    assert evaluator.chi2(*arguments) == Evaluator(SHARED).chi2(*arguments)
    assert pickle.loads(pickle.dumps(evaluator)).chi2(*arguments) == evaluator.chi2(*arguments)


@pytest.mark.parametrize("which", range(3), ids=["template", "data", "psd"])
def test_a_series_that_is_overwritten_gives_no_stale_value(which):
    evaluator, series = Evaluator(SHARED), made_up_series(SHARED, 1, 8, single=True)
    uncached = Evaluator(SHARED, cache_mb=0)
    seen = {evaluator.chi2(1, *series, 0.7)}
    # The keys' hashes miss most samples, so some of these changes keep them.
    for sample in range(500, 520):
        series[which][sample] *= 1.5
        seen.add(value := evaluator.chi2(1, *series, 0.7))
        assert value == uncached.chi2(1, *series, 0.7)
    assert len(seen) == 21


def test_the_same_bytes_with_another_meaning_give_no_stale_value(tmp_path):
    path = edited(OWN, tmp_path, "fibres/dof", [10, 0, 0, 0])
    evaluator, (template, data, psd) = Evaluator(path), made_up_series(OWN, 0, 2)
    for row, series in (
        (0, (template, data, psd)),
        (1, (template, data, psd)),
        (1, (template, data.astype(np.complex64), psd)),
        (1, [as_series(each, 0.5001) for each in (template, data, psd)]),
    ):
        assert evaluator.chi2(row, *series, 0.7) == Evaluator(path).chi2(row, *series, 0.7)
    assert Snapshot(np.zeros(2, np.float32)) != Snapshot(np.zeros(1))


def test_the_work_for_a_template_and_for_a_group_is_done_once(monkeypatch):
    calls = []

    def count(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.append(name) or original(*given))

    count(_projection, "_GroupProbes")
    count(_projection.Projector, "_prepare")
    evaluator = Evaluator(SHARED)
    for seed in (1, 2):
        for row in ROWS:
            evaluator.chi2(row, *made_up_series(SHARED, row, 2, seed=seed), 0.7)
    assert (calls.count("_prepare"), calls.count("_GroupProbes")) == (4, 2)


@pytest.mark.parametrize("cache_mb", [0, 0.2, 1])
def test_a_small_cache_keeps_its_size_and_changes_no_value(cache_mb):
    small, large = Evaluator(SHARED, cache_mb=cache_mb), Evaluator(SHARED)
    template, data, psd = made_up_series(SHARED, 1, 8)
    psds = [psd * scale for scale in (1, 2, 3, 4, 4, 1)]
    expected = [large.chi2(1, template, data, each, 0.7) for each in psds]
    tracemalloc.start()
    values = [small.chi2(1, template, data, each, 0.7) for each in psds]
    kept_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert values == expected
    # Each PSD's work takes 0.5 MB. Python keeps some tens of kB for itself.
    assert kept_bytes < 1e6 * cache_mb + 1e5


def test_a_bad_file_is_refused(tmp_path):
    damaged = shutil.copy(SHARED, tmp_path / "damaged.h5")
    with h5py.File(damaged, "a") as file:
        file["fibres/probes"][-1] = 1
    for path, phrase in (
        (tmp_path / "none.h5", "none.h5: No such file.*gwchi2 tune wrote"),
        (STORED / "1.0/result.h5", "result.h5: its format is gwchi2-campaign.*gwchi2 tune wrote"),
        (damaged, "damaged.h5: it is damaged.*probes"),
        (edited(RANKING, tmp_path, "fibres/2/frequency_hz", 1), "edited.h5: its fibres differ"),
    ):
        with pytest.raises(InputError, match=phrase):
            Evaluator(path)
    with pytest.raises(InputError, match=r"cache_mb is -1\. Keep it from 0"):
        Evaluator(OWN, cache_mb=-1)

    series = made_up_series(RANKING, 0, 2)
    for name, phrase in ("ranking/terms", "no finite formula"), ("fibres/1/lag_s", "does not fit"):
        evaluator = Evaluator(edited(RANKING, tmp_path, name, np.nan))
        with pytest.raises(InputError, match=f"edited.h5: .*{phrase}.*Run gwchi2 tune again"):
            evaluator.value(0, *series, 0.7, **COLUMNS)


def test_the_wrong_method_is_refused():
    arguments = 0, *made_up_series(OWN, 0, 2), 0.7
    with pytest.raises(InputError, match=r"ranking.h5: it holds a learnt ranking.*Call value"):
        Evaluator(RANKING).chi2(*arguments)
    with pytest.raises(InputError, match=r"fibres.h5: it holds a tuned test.*Call chi2"):
        Evaluator(OWN).value(*arguments, **COLUMNS)


@pytest.mark.parametrize("path", [OWN, RANKING], ids=["test", "ranking"])
def test_bad_arguments_are_refused_even_after_good_ones(path):
    evaluator, (template, data, psd) = Evaluator(path), made_up_series(path, 1, 2)
    method = evaluator.value if path == RANKING else evaluator.chi2
    good = {"row": 1, "template": template, "data": data, "psd": psd, "time_s": 0.7}
    good |= COLUMNS if path == RANKING else {}
    before = method(**good)
    late = template * np.exp(-0.3j * np.arange(len(template)))
    for change, phrase in (
        ({"row": 4}, r"\.h5: its bank has no row 4. Give one from 0 to 3"),
        ({"row": -1}, "no row -1"),
        ({"row": 1.0}, "no row 1.0"),
        ({"row": [1]}, r"no row \[1]"),
        ({"template": late}, "overlaps row 1 of .* by only 0.*Give that row's own"),
        ({"template": template * 0}, "from 40 to 255 Hz, the whitened template is zero"),
        ({"data": data * np.nan}, "the data are not finite"),
        ({"data": np.array(data)}, r"delta_f = \[0.5, 0.5, nan]. Give frequency series"),
        ({"data": data[:257]}, "data end at 128 Hz, but .* to 255.5 Hz.*Cut the PSD"),
        ({"data": data * 1e20}, "whitened data peak at .* DYN_RANGE_FAC"),
        ({"data": data * 1e-20}, "whitened data peak at"),
        ({"psd": as_series(np.full(len(psd), 1e-44, np.float32), 0.5)}, "single precision loses"),
        ({"data": type("TimeSeries", (), {"sample_times": 0})()}, "data is a time series"),
        ({"psd": as_series(psd, 1)}, r"delta_f = \[1.0, 0.5, 0.5]"),
        ({"time_s": [1, 1126259462.4]}, "time_s has 1126259462.4, but .* 0 to 2 s. Give seconds"),
        ({"time_s": -0.1}, "time_s has -0.1"),
        ({"time_s": np.nan}, "time_s has nan"),
        ({"time_s": 1j}, "time_s is 1j, which is not real"),
        ({"time_s": "noon"}, "time_s is 'noon'"),
        *([({"chisq_dof": -100}, "chisq_dof must be")] if path == RANKING else []),
    ):
        with pytest.raises(InputError, match=phrase):
            method(**good | change)
    assert method(**good) == before


def test_the_function_takes_data_of_any_scale():
    template, data, psd = made_up_series(SHARED, 1, 2)
    plain, _ = gwchi2.tuned_chi2(SHARED, 1, template, data, psd, 0.7)
    for scale in (2.0**-40, 2.0**40):  # which round nothing
        scaled, _ = gwchi2.tuned_chi2(SHARED, 1, template, data * scale, psd, 0.7)
        assert scaled == plain * scale**2
