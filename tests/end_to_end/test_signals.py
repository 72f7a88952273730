"""Signals as astronomers describe them: masses, spins, tides and distances."""

import itertools
import json

import h5py
import numpy as np
import pytest
from scipy import stats

from gwchi2 import Study, open_result
from gwchi2._cli import main
from harness import (
    HEAVY,
    PROGRAM,
    ROOT,
    assert_same_columns,
    columns,
    gwchi2,
    in_pycbc,
    refusal,
    run,
)
from support.damage import leave_unsaid
from support.inputs import INJECTION, complaints, injected, write_datasets
from support.manual import blocks

BAND = "[data]\nduration_s = 2\nsample_rate_hz = 1024\nf_low_hz = 30\n"
BANK = "[bank]\napproximant = IMRPhenomD\nmass1_msun = 30\nmass2_msun = 30\n"
ONE_DETECTOR = f"{BAND}noise_curve = aligo-design\n{BANK}"
NETWORK = (
    f"{BAND}{BANK}[detector.H1]\nnoise_curve = aligo-design\n"
    "[detector.L1]\nnoise_curve = aplus-design\n[detector.V1]\nnoise_curve = virgo-design\n"
)
MASSES = {"mass1_msun": "uniform(25, 35)", "mass2_msun": "uniform(15, 25)"}
FAR = {
    "chirp_mass_source_msun": "uniform(15, 25)",
    "mass_ratio": "uniform(0.5, 1)",
    "spin1_magnitude": "uniform(0, 0.8)",
    "redshift_range": "0 0.4",
}
HAS_LAL = PROGRAM.with_name("gwchi2-lal").exists()


def write_config(folder, populations, head=ONE_DETECTOR, **shared):
    shared = {"kind": "cbc", "count": 8, "background": "none", "template": 0} | shared
    for name, keys in populations.items():
        lines = (f"{key} = {value}" for key, value in (shared | keys).items() if value is not None)
        head += "\n".join([f"[population.{name}]", *lines, ""])
    (folder / "signals.ini").write_text(head)
    return folder / "signals.ini"


def drawn(folder, populations, *overrides, **keys):
    """The columns under injected/ of each population. The result is signals.h5."""
    config = write_config(folder, populations, **keys)
    path = run(folder / "signals.h5", "--force", *overrides, config=config)
    return {name: columns(path, f"populations/{name}/injected") for name in populations}


def oracle(folder, function, *arguments):
    script = ROOT / "tests/support/signal_oracles.py"
    return json.loads(in_pycbc(folder, "python", script, function, "signals.h5", *arguments))


def mass_quantities(mass1, mass2):
    return {
        "mass1_msun": mass1,
        "mass2_msun": mass2,
        "total_mass_msun": mass1 + mass2,
        "chirp_mass_msun": (mass1 * mass2) ** 0.6 / (mass1 + mass2) ** 0.2,
        "mass_ratio": mass2 / mass1,
    }


def test_any_two_quantities_give_the_masses(tmp_path):
    priors = {
        "mass1_msun": "uniform(30, 38)",
        "mass2_msun": "uniform(11, 14)",
        "total_mass_msun": "uniform(45, 55)",
        "chirp_mass_msun": "uniform(14, 18)",
        "mass_ratio": "normal(0.9, 0.1)",
    }
    pairs = {"-".join(pair): dict.fromkeys(pair) for pair in itertools.combinations(priors, 2)}
    populations = {name: {key: priors[key] for key in keys} for name, keys in pairs.items()}
    populations["inverse"] = {"total_mass_msun": 50, "mass_ratio": "uniform(1, 4)"}
    found = drawn(tmp_path, populations, snr=10, count=64)
    found["inverse"]["mass_ratio"] **= -1
    for name, keys in populations.items():
        expected = mass_quantities(found[name]["mass1_msun"], found[name]["mass2_msun"])
        for key in keys:
            # A few operations in double precision.
            np.testing.assert_allclose(found[name][key], expected[key], rtol=1e-13, err_msg=name)
        assert np.all(expected["mass_ratio"] <= 1)


def test_keys_on_the_command_line_replace_their_rivals(tmp_path):
    keys = MASSES | {"snr": 10, "spin1z": 0.3}
    found = drawn(tmp_path, {"p": keys}, *(f"--population.p.{k}={v}" for k, v in FAR.items()))["p"]
    for name, values in drawn(tmp_path, {"p": FAR})["p"].items():
        np.testing.assert_array_equal(found[name], values, name)


def test_an_aligned_model_takes_the_z_part_of_an_isotropic_spin(tmp_path):
    spins = {"spin1_magnitude": "uniform(0, 0.8)", "spin2_magnitude": 0.5, "spin2_tilt_rad": 2}
    config = write_config(tmp_path, {"p": MASSES | spins}, snr=10, count=512)
    said = gwchi2("run", config, "--output", tmp_path / "p.h5").stderr
    assert "keeps only spin1z, the part of spin1_magnitude along the orbit's axis" in said
    found = columns(tmp_path / "p.h5", "populations/p/injected")
    np.testing.assert_allclose(found["spin1z"], found["spin1_magnitude"] * found["spin1_cos_tilt"])
    np.testing.assert_allclose(found["spin2z"], 0.5 * np.cos(2))
    # Each of 16 scrambles has one point in each 32nd of the range.
    assert stats.kstest(found["spin1_cos_tilt"], "uniform", (-1, 2)).statistic <= 1 / 32
    assert "spin1x" not in found


def test_tides_agree_with_lal(tmp_path):
    stars = {"mass1_msun": 1.6, "mass2_msun": 1.2, "distance_mpc": 40}
    stars |= {"cos_inclination": 1, "cos_zenith": 1}
    stars |= {"polarization_rad": 0, "azimuth_rad": 0, "coa_phase_rad": 0}
    spins = {"spin1z": 0.4, "spin2z": -0.3}
    cases = {
        "TaylorF2-stiff": {"lambda1": 300, "lambda2": 700},
        "TaylorF2-spinning": {"lambda1": 300, "lambda2": 700} | spins,
        "TaylorF2-touching": {"lambda1": 3000, "lambda2": 5000} | spins,
        "TaylorF2-black-hole": {"mass1_msun": 4, "lambda2": 1000} | spins,
    }
    if HAS_LAL:
        model = "IMRPhenomD_NRTidalv2"
        cases[model] = {"lambda1": 300, "lambda2": 700, "approximant": model} | spins
    head = (
        "[data]\nduration_s = 8\nsample_rate_hz = 4096\nf_low_hz = 70\nnoise_curve = aligo-design\n"
        "[bank]\nmass1_msun = 1.4\nmass2_msun = 1.4\n"
    )
    drawn(tmp_path, {name: stars | keys for name, keys in cases.items()}, head=head, count=1)
    for name in cases:
        trial = f"--population={name}", "--trial=0"
        gwchi2("replay", "signals.h5", *trial, "--output", f"{name}.h5", cwd=tmp_path)
    for name, found in oracle(tmp_path, "replays", *cases).items():
        print(name, found)
        # Nothing is fitted. Phases and delays are rounded to single precision.
        assert found["error"] < 1e-6, name
        # Our band leaves out the sample that holds the end, as PyCBC's does.
        assert found["samples_short"] in (0, 1), name


@pytest.mark.parametrize("head", [ONE_DETECTOR, NETWORK], ids=["one", "network"])
def test_snr_and_distance_agree_with_lal(tmp_path, head):
    cases = {
        "IMRPhenomD-far": FAR,
        "IMRPhenomD-snr": MASSES | {"snr": "uniform(5, 50)", "cos_inclination": "uniform(-1, 1)"},
        "IMRPhenomD-trigger": MASSES | {"trigger_snr": 9},
    }
    if HAS_LAL:
        cases["IMRPhenomXPHM"] = FAR | {"approximant": "IMRPhenomXPHM", "count": 3}
    found = drawn(tmp_path, cases, head=head)
    for name, expected in oracle(tmp_path, "snrs", 30, 512, 0.5, *cases).items():
        for column, values in expected.items():
            print(name, column, abs(found[name][column] / values - 1).max())
            # Single-precision sums of about 1000 terms.
            np.testing.assert_allclose(found[name][column], values, rtol=1e-5, err_msg=name)
    if HAS_LAL:
        ours = found["IMRPhenomXPHM"]
        size = np.linalg.norm([ours[f"spin1{axis}"] for axis in "xyz"], axis=0)
        np.testing.assert_allclose(size, ours["spin1_magnitude"])
        azimuth = np.arctan2(ours["spin1y"], ours["spin1x"]) % (2 * np.pi)
        np.testing.assert_allclose(azimuth, ours["spin1_azimuth_rad"])


def test_one_detector_sees_isotropic_sources_by_default(tmp_path):
    found = drawn(tmp_path, {"p": MASSES | {"distance_mpc": 1000}}, count=16384)["p"]
    response = found["snr"] * found["distance_mpc"] / found["snr_at_1mpc"]
    # The horizon over the range (Finn and Chernoff, 1993). Even random points would scatter by
    # only 0.4%.
    assert np.mean(response**3) ** (-1 / 3) == pytest.approx(2.2648, rel=0.004)
    np.testing.assert_allclose(
        found["mass1_source_msun"] * (1 + found["redshift"]), found["mass1_msun"]
    )


@pytest.mark.parametrize(("low", "high", "dilation"), [(0, 0.05, "false"), (0.01, 99, "true")])
def test_distances_and_volumes_agree_with_astropy(tmp_path, low, high, dilation):
    def draw(**keys):
        return drawn(tmp_path, {"p": MASSES | keys}, background="simulated")["p"]

    # A trial draws the same fraction for its redshift, whatever the prior.
    fractions = draw(redshift="uniform(1, 2)")["redshift"] - 1
    found = draw(redshift_range=f"{low} {high}", time_dilation=dilation)
    expected = oracle(tmp_path, "planck", low, high)
    print(
        abs(found["distance_mpc"] / expected["distance_mpc"] - 1).max(),
        abs(fractions - expected[dilation]).max(),
    )
    # Our tables are good to 1e-9, and astropy integrates to 1.5e-8.
    np.testing.assert_allclose(found["distance_mpc"], expected["distance_mpc"], rtol=2e-8)
    np.testing.assert_allclose(fractions, expected[dilation], atol=2e-8)


def test_distances_and_redshifts_describe_the_same_sources(tmp_path):
    by_redshift = drawn(tmp_path, {"p": FAR, "edge": MASSES | {"redshift": 0.4}})
    edge_mpc = float(by_redshift["edge"]["distance_mpc"][0])
    by_distance = FAR | {"redshift_range": None, "distance_range_mpc": f"0 {edge_mpc}"}
    found = drawn(tmp_path, {"p": by_distance, "edge": MASSES | {"distance_mpc": edge_mpc}})
    for name, ours in found.items():
        # The tables are good to 1e-9.
        np.testing.assert_allclose(ours["redshift"], by_redshift[name]["redshift"], rtol=1e-8)
    ours = found["p"]
    at_source = mass_quantities(ours["mass1_source_msun"], ours["mass2_source_msun"])
    np.testing.assert_allclose(at_source["chirp_mass_msun"], ours["chirp_mass_source_msun"])
    np.testing.assert_allclose(
        ours["mass2_source_msun"] * (1 + ours["redshift"]), ours["mass2_msun"]
    )


def test_a_file_keeps_its_distances_and_its_tides(tmp_path):
    light = INJECTION | {"mass1": [12, 14], "mass2": [11, 9]}
    plain = write_datasets(tmp_path / "plain.hdf", light | {"lambda1": [0, 0]})
    tidal = write_datasets(tmp_path / "tidal.hdf", light | {"lambda2": [0, 1e5]})
    without, said = injected(tmp_path, plain, approximant="TaylorF2")
    assert said == ""
    assert "injected/lambda1" not in without
    np.testing.assert_allclose(without["injected/distance_mpc"], INJECTION["distance"], rtol=1e-12)

    found, said = injected(tmp_path, tidal, approximant="TaylorF2")
    assert said == ""
    assert list(found["injected/lambda2"]) == [0, 1e5]
    # The second row ends early, where its bodies touch.
    assert found["injected/snr"][0] == without["injected/snr"][0]
    assert found["injected/snr"][1] < 0.99 * without["injected/snr"][1]
    assert "drops the file's tides (lambda1 and lambda2)" in injected(tmp_path, tidal)[1]

    moved, _ = injected(tmp_path, plain, approximant="TaylorF2", distance_mpc=100)
    expected = without["injected/snr"] * INJECTION["distance"] / 100
    np.testing.assert_allclose(moved["injected/snr"], expected, rtol=1e-12)


def test_work_that_began_without_a_files_tides_goes_on_so(tmp_path):
    rows = INJECTION | {"mass1": [12, 14], "mass2": [11, 9], "lambda2": [1e5, 1e5]}
    path = write_datasets(tmp_path / "tidal.hdf", rows, approximant="TaylorF2")
    # This stores it as the first release did.
    before, _ = injected(tmp_path, path, "--population.p.file_tides=false")
    with h5py.File(tmp_path / "campaign.h5", "a") as file:
        leave_unsaid(file, "file_tides = false")
    assert "injected/lambda2" not in before
    trial = "--population=p", "--trial=1", "--output=replay.h5"
    assert complaints(gwchi2("replay", "campaign.h5", *trial, cwd=tmp_path).stderr) == ""
    more = "run", "campaign.ini", "--output=campaign.h5", "--population.p.count=4"
    assert "population.p.file_tides stays false" in gwchi2(*more, cwd=tmp_path).stderr
    after = columns(tmp_path / "campaign.h5", "populations/p")
    assert list(after["injected/snr"]) == 2 * list(before["injected/snr"])


LOUD = MASSES | {"snr": 10}
FAULTS = {
    "takes two keys to give the masses": {"chirp_mass_msun": 20, "snr": 10},
    "mass1_msun and mass2_msun already give the masses": LOUD | {"mass_ratio": 0.5},
    "mass1_msun is in another frame": {"mass1_msun": 30, "mass2_source_msun": 20, "redshift": 1},
    "source's frame needs a redshift": FAR | {"redshift_range": None, "snr": 10},
    "lies on both sides of 1": FAR | {"mass_ratio": "uniform(0.5, 2)"},
    "no binary has total_mass_msun = 40 with chirp_mass_msun = 20": {
        "total_mass_msun": "uniform(40, 60)",
        "chirp_mass_msun": 20,
        "snr": 10,
    },
    "no binary has mass1_msun = 35 with total_mass_msun = 34": LOUD
    | {"mass2_msun": None, "total_mass_msun": 34},
    "each mass must be from 0.01": FAR | {"chirp_mass_source_msun": 5e4, "mass_ratio": 0.1},
    "from redshift 50, with its masses redshifted": FAR | {"redshift_range": "0 50"},
    "longer than the segment": FAR | {"chirp_mass_source_msun": "uniform(3, 25)"},
    "redshift_range is set too": FAR | {"snr": 10},
    "that holds no volume": FAR | {"redshift_range": 1},
    "goes with redshift_range or distance_range_mpc": LOUD | {"time_dilation": "false"},
    "its SNR is over the limit": MASSES | {"distance_mpc": "uniform(0, 1000)"},
    "spin1z is set too": FAR | {"spin1z": 0.1},
    "that goes with spin2_magnitude": FAR | {"spin2_cos_tilt": 1},
    "spin1_cos_tilt is set too": FAR | {"spin1_cos_tilt": 1, "spin1_tilt_rad": 0},
    "IMRPhenomD takes aligned spins only": FAR | {"spin1_azimuth_rad": 1},
    "goes with a file of injections": LOUD | {"file_tides": "false"},
    "IMRPhenomD has no tides": LOUD | {"lambda2": "uniform(0, 10)"},
    "-1 is out of range": LOUD | {"lambda1": -1, "approximant": "TaylorF2"},
}


def test_each_fault_is_named_once(tmp_path):
    config = write_config(tmp_path, {f"p{i}_": keys for i, keys in enumerate(FAULTS.values())})
    said = gwchi2("check", config, status=2).stderr.splitlines()
    for i, reason in enumerate(FAULTS):
        lines = [line for line in said if f"population.p{i}_" in line and not complaints(line)]
        assert len(lines) == 1, (reason, lines)
        assert reason in lines[0]


def test_a_network_has_no_zenith(tmp_path):
    config = write_config(tmp_path, {"p": FAR | {"cos_zenith": 1}}, head=NETWORK)
    assert "In a network, set ra_rad and dec_rad" in refusal(tmp_path, config=config)


@pytest.mark.parametrize("head", [ONE_DETECTOR, NETWORK], ids=["one", "network"])
def test_rows_do_not_depend_on_ranks_or_shards(tmp_path, head):
    glitches = {"kind": "sine-gaussian", "f0_hz": "uniform(40, 90)", "q": 4, "trigger_snr": 12}
    head += "[chi2.tuned]\nfamily = tuned\npopulation = glitches\ntrials = 300\n"
    shared = {"background": "simulated", "template": None, "count": 40}
    config = write_config(tmp_path, {"p": FAR, "glitches": glitches}, head=head, **shared)
    whole = run(tmp_path / "whole.h5", config=config)
    shards = [
        run(tmp_path / f"{i}.h5", f"--shard={i}/2", config=config, ranks=i + 1) for i in range(2)
    ]
    gwchi2("merge", *shards, "--output", tmp_path / "merged.h5")
    assert_same_columns(tmp_path / "merged.h5", whole)


def test_a_stream_has_the_signals_of_a_campaign(tmp_path):
    found = drawn(tmp_path, {"p": FAR}, background="simulated", count=4)["p"]
    stream = tmp_path / "stream.h5"
    gwchi2("condition", tmp_path / "signals.ini", "--synthesise=64", "--output", stream)
    listed = columns(stream, "injections/p")
    for name in ("snr", "distance_mpc", "redshift", "mass1_msun", "spin1z"):
        np.testing.assert_array_equal(listed[name], found[name], name)


def test_the_manuals_population_is_reweighted_and_reported(tmp_path):
    config = tmp_path / "heavy.ini"
    config.write_text(HEAVY.read_text() + blocks(ROOT / "docs/signals.md", "ini")[0])
    counts = {"signals": 0, "sine_gaussians": 300, "noise": 300, "mergers": 1500}
    overrides = [f"--population.{name}.count={count}" for name, count in counts.items()]
    overrides += ["--efficiency.signals=mergers", "--chi2.sine_gaussian_basis.atoms=16"]
    path = run(tmp_path / "result.h5", *overrides, config=config)
    with open_result(path) as result:
        study = Study(result, priors={"mergers": {"mass_ratio": "uniform(0.7, 1)"}})
        chance = study.efficiencies().where(population="mergers")["p_t"][0]
        mergers = result.population("mergers")
        kept = mergers["snr"][mergers["injected/mass_ratio"] >= 0.7]
    assert chance == pytest.approx(np.mean(kept > 5))
    assert main(["report", str(path), "--output", str(tmp_path / "report")]) == 0
