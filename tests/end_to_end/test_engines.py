"""The fast engine finds the triggers of brute force, on any legal campaign."""

import numpy as np
import pytest

from harness import columns, gwchi2, write_bank
from support.random_campaigns import (
    ENGINES,
    TIE,
    LongCampaign,
    compare_campaign,
    compare_search,
    compare_trials,
    result_of,
)

RINGDOWNS = """
[data]
duration_s = 4
sample_rate_hz = 2048
f_low_hz = 20
noise_curve = aligo-design

[bank]
approximant = IMRPhenomD
mass1_msun = 15 40
mass2_msun = 15 40

[population.glitches]
kind = sine-gaussian
count = 32
f0_hz = 900
q = 50
trigger_snr = 10
"""
NETWORK = [
    "--data.noise_curve=",
    "--detector.H1.noise_curve=aligo-design",
    "--detector.L1.noise_curve=aligo-design",
]


def glitches(**keys):
    return [f"--population.glitches.{key}={value}" for key, value in keys.items()]


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "config.ini"
    path.write_text(RINGDOWNS)
    return path


def agreed_columns(config, *overrides):
    """The fast engine's, which must be the reference engine's."""
    found, expected = (result_of("run", config, engine, *overrides) for engine in ENGINES)
    search = {"sky": "grid"} if "--search.sky=grid" in overrides else {}
    assert compare_trials(found, expected, search).misses == []
    return found


def test_glitches_in_the_tails_of_ringdowns_trigger(config):
    found = agreed_columns(config)
    assert np.count_nonzero(found["glitches/snr"] > 8) == 32
    assert found["glitches/injected/snr"].min() > 10


@pytest.mark.parametrize("detectors", [[], NETWORK], ids=["one detector", "network"])
@pytest.mark.parametrize("background", ["none", "simulated"])
def test_glitches_anywhere_above_the_merger_trigger(config, background, detectors):
    keys = {"f0_hz": "uniform(300, 1000)", "q": "uniform(10, 60)", "background": background}
    snr = agreed_columns(config, *detectors, *glitches(**keys, count=48))["glitches/snr"]
    if background == "none":
        assert snr == pytest.approx(10, rel=TIE)
    else:
        # Noise adds a unit normal, and the search takes a maximum. Noise alone gives about 5.
        assert snr.min() > 7
        assert np.mean(snr > 8) > 0.95


@pytest.fixture
def late_bank(tmp_path):
    """Its templates start at 100 Hz."""
    masses = np.linspace(20, 21, 4)
    return write_bank(tmp_path / "late.h5", mass1=masses, mass2=masses, f_lower=[100] * 4)


@pytest.mark.parametrize(
    "detectors",
    [[], NETWORK, [*NETWORK, "--search.sky=grid", "--search.sky_points=3"]],
    ids=["one detector", "network", "sky grid"],
)
def test_glitches_that_the_templates_barely_see(config, late_bank, detectors):
    # At 100 Hz their spectrum is 2e-11 of its peak, so squares leave the range of floats.
    keys = {"f0_hz": 50, "q": 9.9, "background": "none", "count": 4}
    common = config, late_bank, *detectors
    unit = result_of("run", config, "fast", *common[1:], *glitches(**keys, snr=1))
    quiet = agreed_columns(*common, *glitches(**keys, snr=1e-11))
    assert 0 < quiet["glitches/snr"].min() < 1e-21
    assert quiet["glitches/snr"] / unit["glitches/snr"] * 1e11 == pytest.approx(1, rel=TIE)
    loud = agreed_columns(*common, *glitches(**keys, trigger_snr=1e6))
    assert loud["glitches/snr"] == pytest.approx(1e6, rel=TIE)


def test_a_trigger_snr_that_no_template_can_give_is_named(config, late_bank):
    output = config.with_name("result.h5")
    said = gwchi2("run", config, "--output", output, late_bank, *glitches(f0_hz=40), ranks=2).stderr
    assert said.count("nothing was injected in 32 of the 32 trials of glitches") == 1
    assert "no misses" in said
    assert not columns(output)["glitches/injected/snr"].any()


def test_a_trigger_snr_that_would_overflow_is_refused(config):
    bank = write_bank(config.with_name("bank.h5"), mass1=[39], mass2=[39])  # it ends at 520 Hz
    said = gwchi2(
        *("run", config, "--output", config.with_name("result.h5"), bank),
        *glitches(f0_hz=1020, q=32.6, trigger_snr=1e6),
        "--chi2.above_the_bank.family=sine-gaussian",
        status=2,
    ).stderr
    assert "trial 0 of glitches needs an injection of norm" in said


# Seeds 1, 2, 4 and 5 have rankings. In the last four, only the tails of ringdowns see the glitches.
@pytest.mark.parametrize("seed", [*range(6), 196, 215, 345, 520])
def test_a_random_campaign(tmp_path, seed):
    comparison = compare_campaign(seed, tmp_path)
    assert comparison.trials > 0
    assert comparison.misses == []


@pytest.mark.parametrize("seed", range(3))
def test_a_random_campaign_with_long_templates(tmp_path, seed):
    comparison = compare_campaign(seed, tmp_path, kind=LongCampaign)
    assert comparison.trials > 0
    assert comparison.misses == []


@pytest.mark.parametrize("seed", range(4))
def test_a_random_search_of_strain(tmp_path, seed):
    comparison = compare_search(seed, tmp_path)
    assert comparison.trials > 0
    assert comparison.misses == []
