"""The sine-Gaussian test ranks triggers by PyCBC's newsnr_sgveto."""

import csv

import numpy as np
import pytest

import gwchi2
from gwchi2._cli import main
from gwchi2._newsnr import NewSnr
from harness import ROOT, data_file, write_bank
from harness import gwchi2 as program
from support.crowd import crowd

# SNR, the reduced power and sine-Gaussian χ², and the value of PyCBC's ranking.newsnr_sgveto.
PYCBC = np.array(
    [
        [19.4, 0.8, 3.4, 19.4000000000],
        [10, 2, 1, 7.7827171623],
        [10, 1, 4, 10.0000000000],
        [10, 0.5, 9, 6.6666666667],
        [12, 3, 16, 3.8648256883],
    ]
)
SINE_GAUSSIAN = "[chi2.sg]\nfamily = sine-gaussian\n"


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    """Its tests are sg, allen2 and allen3, in this order."""
    path = tmp_path_factory.mktemp("newsnr") / "r.h5"
    return crowd(path, 300, 2, signal_trials=300, sections=SINE_GAUSSIAN, glitches=1)


def ranks_of(columns, families):
    return NewSnr(families).of(columns, "sg")


def columns_of(power_dof=30, sine_gaussian_dof=14):
    snr, power, sine_gaussian, _ = PYCBC.T
    return {
        "snr": snr,
        "chi2/first/value": 30 * power,
        "chi2/first/dof": np.full(len(snr), power_dof),
        "chi2/sg/value": 14 * sine_gaussian,
        "chi2/sg/dof": np.full(len(snr), sine_gaussian_dof),
    }


FAMILIES = {"lags": "autocorrelation", "sg": "sine-gaussian"}
FAMILIES |= {"first": "traditional", "second": "traditional"}


def test_the_rule_is_pycbcs_with_the_first_traditional_test():
    # PyCBC's values are printed to 10 decimals.
    np.testing.assert_allclose(ranks_of(columns_of(), FAMILIES), PYCBC[:, 3], atol=1e-10, rtol=0)


def test_without_a_power_chi2_the_snr_stands_in():
    expected = [19.4, 10, 10, 10 / 1.5, 12 / 2]
    assert ranks_of(columns_of(), {"sg": "sine-gaussian"}) == pytest.approx(expected)
    assert ranks_of(columns_of(power_dof=0), FAMILIES) == pytest.approx(expected)


def test_without_degrees_of_freedom_it_lowers_nothing():
    expected = [19.4, 10 / 4.5 ** (1 / 6), 10, 10, 12 / 14 ** (1 / 6)]
    assert ranks_of(columns_of(sine_gaussian_dof=0), FAMILIES) == pytest.approx(expected)


def sgveto(population):
    power, sine_gaussian = (
        population[f"chi2/{test}/value"] / population[f"chi2/{test}/dof"]
        for test in ("allen2", "sg")
    )
    ranks = np.where(population["snr"] > 5, population["snr"], 0)
    ranks[power > 1] *= (0.5 + 0.5 * power[power > 1] ** 3) ** (-1 / 6)
    ranks[sine_gaussian > 4] /= (sine_gaussian[sine_gaussian > 4] / 4) ** 0.5
    return ranks, np.sum(sine_gaussian > 4)


def test_roc_and_volume_use_it(campaign):
    with gwchi2.open_result(campaign) as result:
        signals, _ = sgveto(result.population("signals"))
        glitches, lowered = sgveto(result.population("glitches_0"))
        study = gwchi2.Study(result)
        curve = study.roc("glitches_0").where(test="sg")
        (volume,) = study.sensitive_volume("glitches_0", 0.1).where(test="sg")
    assert lowered > 10
    above = curve["threshold"][:, None]
    np.testing.assert_allclose(curve["found"], np.mean(signals > above, axis=1))
    np.testing.assert_allclose(curve["false_alarm"], np.mean(glitches > above, axis=1))
    assert volume["threshold"] == pytest.approx(np.quantile(glitches, 0.9))
    # The signals are uniform in the volume between SNR 5 and 40.
    assert volume["volume"] == pytest.approx(np.mean(signals > volume["threshold"]) * (1 - 8.0**-3))


def test_gw150914_keeps_its_snr_in_the_report_of_a_search(tmp_path):
    strain = data_file("strain/H-H1_LOSC_4_V2-1126259446-32.hdf5")
    bank = write_bank(tmp_path / "bank.h5", mass1=[39.676, 60, 31], mass2=[34.245, 50, 30])
    program(
        *("search", ROOT / "jobs" / "search.ini", "--strain", strain, bank),
        *("--data.sample_rate_hz=1024", "--chi2.sg.family=sine-gaussian"),
        *("--output", tmp_path / "r.h5"),
    )
    assert main(["report", str(tmp_path / "r.h5"), "--output", str(tmp_path)]) == 0
    with (tmp_path / "tables" / "triggers.csv").open(encoding="utf-8") as file:
        event = next(csv.DictReader(file))
    # PyCBC gives 19.4, to these digits. The power χ²'s formula would give 11.7.
    assert float(event["chi2/sg/newsnr"]) == pytest.approx(19.4, abs=0.05)
    assert "newsnr_sgveto" in (tmp_path / "index.html").read_text()
