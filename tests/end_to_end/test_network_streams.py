"""gwchi2 condition --synthesise, for each detector of a network."""

import json

import numpy as np
import pytest
from scipy import signal, stats

from harness import SMALL, columns, gwchi2, in_pycbc, write_bank

CONFIG = """
[data]
duration_s = 4
sample_rate_hz = 1024
f_low_hz = 20
[detector.H1]
noise_curve = aligo-design
[detector.L1]
noise_curve = aplus-design
[bank]
mass1_msun = 40 40.01
mass2_msun = 40 40.01
[population.signals]
kind = cbc
count = 8
mass1_msun = 40
mass2_msun = 40
snr = 100
[population.often]
kind = sine-gaussian
f0_hz = uniform(300, 400)
q = 10
snr = 3
rate_per_hour = 1800
count = 1
[population.few]
kind = gaussian
sigma_hz = uniform(40, 60)
trigger_snr = 30
count = 3
[population.only_l1]
kind = gaussian
sigma_hz = 50
snr = 1
detector = L1
rate_per_hour = 360
count = 1
"""
SECONDS = 400


def synthesise(folder, *arguments, output, **options):
    (folder / "network.ini").write_text(CONFIG)
    flags = f"--synthesise={SECONDS}", "--output", folder / output
    return gwchi2("condition", folder / "network.ini", *flags, *arguments, **options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("streams")
    for name in ("H1", "L1"):
        synthesise(folder, "--detector", name, output=f"{name}.h5")
    return folder


@pytest.fixture(scope="module")
def made(folder):
    return {name: columns(folder / f"{name}.h5", "/") for name in ("H1", "L1")}


def test_each_has_its_own_noise(made):
    spectra = {}
    for name, file in made.items():
        assert file["meta/Detector"] == name.encode()
        spectra[name] = np.interp(
            np.arange(100, 250), file["noise_curve/frequency_hz"], file["noise_curve/psd"]
        )
    assert 2.5 < np.mean(spectra["H1"] / spectra["L1"]) < 6  # A+ has about half the ASD
    hz, coherence = signal.coherence(*(one["strain/Strain"] for one in made.values()), fs=1024)
    assert coherence[(hz > 350) & (hz < 480)].max() < 0.01  # chance gives 1 / 3200 on average


def test_glitches_come_at_their_own_poisson_times(made):
    often = [file["injections/often/time_s"] for file in made.values()]
    for times in often:
        assert abs(len(times) - 200) < 4 * np.sqrt(200)
        assert stats.kstest(np.diff(times), stats.expon(scale=2).cdf).pvalue > 1e-3
    assert not set(often[0]) & set(often[1])
    assert not set(made["H1"]["injections/often/f0_hz"]) & set(made["L1"]["injections/often/f0_hz"])
    assert "injections/only_l1/time_s" not in made["H1"]
    assert abs(len(made["L1"]["injections/only_l1/time_s"]) - 40) < 4 * np.sqrt(40)
    few = [file["injections/few/time_s"] for file in made.values()]
    assert [len(times) for times in few] == [3, 3]
    assert abs(few[0][:, None] - few[1]).min() > 4


def test_a_search_finds_what_is_listed(folder, made):
    (folder / "search.ini").write_text(CONFIG.split("[population")[0])
    bank = write_bank(folder / "bank.h5", mass1=[40.0], mass2=[40.0])
    strain = "--strain", folder / "H1.h5", folder / "L1.h5"
    gwchi2(
        *("search", folder / "search.ini", bank, *strain, "--search.snr_threshold=8"),
        *("--chi2.allen.family=traditional", "--output", folder / "r.h5"),
        *("--pycbc-output", folder / "t.hdf"),
    )
    for name, file in made.items():
        found = columns(folder / f"{name}-t.hdf", name)

        def loudest(times, found=found):
            near = abs(found["end_time"] - times[:, None]) < 0.2
            return np.argmax(near * found["snr"], axis=1)

        at = loudest(file["injections/signals/time_s"])
        # The noise scatters an SNR by 1.
        np.testing.assert_allclose(found["snr"][at], file["injections/signals/snr"], atol=3.5)
        offsets_s = found["end_time"][at] - file["injections/signals/time_s"]
        assert abs(offsets_s).max() < 0.0015  # a sample and a half; the delays are up to 20
        at = loudest(file["injections/few/time_s"])
        np.testing.assert_allclose(found["snr"][at], 30, atol=3.5)


RESPONSES = """
import json, sys
from pycbc.detector import Detector
print(json.dumps({name: [
    [Detector(name).time_delay_from_earth_center(ra, dec, gps),
     *Detector(name).antenna_pattern(ra, dec, psi, gps)]
    for ra, dec, psi, gps in json.loads(sys.argv[1])] for name in ("H1", "L1")}))
"""


def test_signals_have_the_delays_and_responses_of_their_positions(folder, made):
    def listed(column, name="H1"):
        return made[name][f"injections/signals/{column}"]

    place = "ra_rad", "dec_rad", "polarization_rad", "geocentre_time_s"
    for column in place:
        np.testing.assert_array_equal(listed(column), listed(column, "L1"))
    rows = json.dumps(np.transpose([listed(column) for column in place]).tolist())
    cosine = listed("cos_inclination")
    horizons = []
    for name, values in json.loads(in_pycbc(folder, "python", "-c", RESPONSES, rows)).items():
        delay_s, plus, cross = np.transpose(values)
        arrival_s = listed("time_s", name) - listed("geocentre_time_s")
        np.testing.assert_allclose(arrival_s, delay_s, atol=3e-6)  # UT1 is within 0.9 s of UTC
        horizons.append(listed("snr", name) / np.hypot(plus * (1 + cosine**2) / 2, cross * cosine))
    ratio = horizons[1] / horizons[0]  # that of the two curves, for any position
    np.testing.assert_allclose(ratio, ratio[0], rtol=2e-3)  # likewise
    np.testing.assert_allclose(np.hypot(listed("snr"), listed("snr", "L1")), 100, rtol=1e-5)


def test_ranks_do_not_change_it(folder, made):
    synthesise(folder, "--detector=L1", output="two.h5", ranks=2)
    expected = made["L1"]["strain/Strain"]
    np.testing.assert_allclose(
        columns(folder / "two.h5", "strain")["Strain"], expected, atol=1e-12 * expected.std()
    )


def test_a_stream_is_made_without_a_word_on_volumes(tmp_path):
    # Far too few glitches for any false-alarm rate, and one population without a rate.
    ranked = "--ranking.pycbc.statistic=newsnr-sgveto", "--sensitivity.false_alarms_per_year=1"
    assert "Warning" not in synthesise(tmp_path, *ranked, "--detector=H1", output="s.h5").stderr


def test_the_detector_must_be_one_of_the_networks(tmp_path):
    for arguments, reason in {(): "Add --detector", ("--detector=V1",): "from: H1, L1."}.items():
        assert reason in synthesise(tmp_path, *arguments, output="s.h5", status=2).stderr
    flags = "--synthesise=64", "--detector=H1", "--output", tmp_path / "s.h5"
    assert "--data.detector" in gwchi2("condition", SMALL, *flags, status=2).stderr
    assert not (tmp_path / "s.h5").exists()
