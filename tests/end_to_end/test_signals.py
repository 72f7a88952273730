"""Signals as astronomers describe them: masses, spins, tides and distances."""

import itertools
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from scipy import stats

from gwchi2 import Study, open_result
from gwchi2._cli import main
from harness import (
    ENVIRONMENT,
    HEAVY,
    PROGRAM,
    ROOT,
    assert_same_columns,
    columns,
    gwchi2,
    refusal,
    run,
)
from reference.inputs import VALUES, design_psd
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
    place = {"distance_mpc": 40, "cos_inclination": 1, "cos_zenith": 1}
    place |= {"polarization_rad": 0, "azimuth_rad": 0, "coa_phase_rad": 0}
    with h5py.File(VALUES / "tides.h5") as file:
        cases = {name: place | dict(case["source"].attrs) for name, case in file.items()}
        last_hz = {name: case.attrs["last_hz"] for name, case in file.items()}
    if not HAS_LAL:
        del cases["merging"]
    head = (
        "[data]\nduration_s = 8\nsample_rate_hz = 4096\nf_low_hz = 70\nnoise_curve = aligo-design\n"
        "[bank]\nmass1_msun = 1.4\nmass2_msun = 1.4\n"
    )
    for name, trial in drawn(tmp_path, cases, head=head, count=1).items():
        which = f"--population={name}", "--trial=0"
        gwchi2("replay", "signals.h5", *which, "--output", f"{name}.h5", cwd=tmp_path)
        replay, lal = columns(tmp_path / f"{name}.h5", "/"), columns(VALUES / "tides.h5", name)
        hz = lal["frequency"]
        theirs = lal["hplus"] / 40 * np.sqrt(4 / 8 / design_psd("aligo-design", hz))
        theirs *= np.exp(1j * trial["phase_rad"] - 2j * np.pi * hz * trial["time_s"])
        ours = replay["data"][np.isin(replay["frequency_hz"], hz)]
        error = np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
        print(name, error)
        # Nothing is fitted. Phases and delays are rounded to single precision.
        assert error < 1e-6, name
        # Our band leaves out the sample that holds the end, as PyCBC's does.
        assert last_hz[name] - replay["frequency_hz"][replay["data"] != 0][-1] in (0, 1 / 8), name


def lals_sources(model, where):
    """For each source of the reference values, its population's keys and LAL's two SNRs."""
    given = columns(VALUES / "source_snrs.h5", f"{model}/sources")
    snrs = columns(VALUES / "source_snrs.h5", f"{model}/{where}")
    local, sky = ["cos_zenith", "azimuth_rad"], ["ra_rad", "dec_rad", "time_gps"]
    unused = (sky if where == "one" else local) + ["spin1_azimuth_rad"] * (model == "IMRPhenomD")
    for i, (seen, overhead) in enumerate(zip(snrs["at_its_angles"], snrs["overhead"], strict=True)):
        keys = {key: values[i] for key, values in given.items() if key not in unused}
        if i % 3 == 0:
            keys["redshift"] = redshift = 0.1 + i / 80
            for body in "12":
                keys[f"mass{body}_source_msun"] = keys.pop(f"mass{body}_msun") / (1 + redshift)
        else:
            keys["snr" if i % 3 == 1 else "trigger_snr"] = 5 + 2 * i
        if where == "one" and model == "IMRPhenomD" and i % 6 == 2:  # overhead by default
            keys, seen = keys | dict.fromkeys([*local, "cos_inclination"]), overhead
        yield keys | {"approximant": model}, seen, overhead


@pytest.mark.parametrize(
    ("where", "head"), [("one", ONE_DETECTOR), ("network", NETWORK)], ids=["one", "network"]
)
def test_snr_and_distance_agree_with_lal(tmp_path, where, head):
    models = ["IMRPhenomD"] + ["IMRPhenomXPHM"] * HAS_LAL
    cases = {f"{m}-{i}": case for m in models for i, case in enumerate(lals_sources(m, where))}
    found = drawn(tmp_path, {name: case[0] for name, case in cases.items()}, head=head, count=1)
    ours = [(one["snr"] * one["distance_mpc"], one["snr_at_1mpc"]) for one in found.values()]
    ratios = np.squeeze(ours) / [case[1:] for case in cases.values()]
    print(where, abs(ratios - 1).max())
    np.testing.assert_allclose(ratios, 1, rtol=1e-5)  # single-precision sums of about 1000 terms
    if HAS_LAL:
        ours = drawn(tmp_path, {"p": FAR | {"approximant": "IMRPhenomXPHM"}}, head=head, count=3)[
            "p"
        ]
        size = np.linalg.norm([ours[f"spin1{axis}"] for axis in "xyz"], axis=0)
        np.testing.assert_allclose(size, ours["spin1_magnitude"])
        azimuth = np.arctan2(ours["spin1y"], ours["spin1x"]) % (2 * np.pi)
        np.testing.assert_allclose(azimuth, ours["spin1_azimuth_rad"])


def test_a_helper_for_lal_that_another_version_left_is_refused(tmp_path):
    program = shutil.copy(PROGRAM, tmp_path)
    helper = tmp_path / "gwchi2-lal"
    # The first release's began with the name of a model: its size, in a message with its own.
    first = "struct.pack('<2Q', 16, 8) + b'TaylorF2'"
    helper.write_text(f"#!{sys.executable}\nimport os, struct\nos.write(0, {first})\n")
    helper.chmod(0o755)
    config = write_config(tmp_path, {"p": MASSES | {"snr": 9, "approximant": "IMRPhenomXPHM"}})
    done = subprocess.run(
        [program, "check", config], env=ENVIRONMENT, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert f"{helper} is of another version of gwchi2" in done.stderr


def test_one_detector_sees_isotropic_sources_by_default(tmp_path):
    found = drawn(tmp_path, {"p": MASSES | {"distance_mpc": 1000}}, count=16384)["p"]
    response = found["snr"] * found["distance_mpc"] / found["snr_at_1mpc"]
    # The horizon over the range (Finn and Chernoff, 1993). Even random points would scatter by
    # only 0.4%.
    assert np.mean(response**3) ** (-1 / 3) == pytest.approx(2.2648, rel=0.004)
    np.testing.assert_allclose(
        found["mass1_source_msun"] * (1 + found["redshift"]), found["mass1_msun"]
    )


def planck(redshifts, low, high):
    """Astropy's distance at each redshift, and the shares of the volume from `low` to there."""
    table_z, distance_mpc, density = np.loadtxt(VALUES / "cosmology.txt", unpack=True)
    nodes, weights = np.polynomial.legendre.leggauss(24)

    def interpolated(values, power, z):
        """Over a power of z they are so smooth that a polynomial is good to astropy's rounding."""
        smooth = np.log(values / table_z**power)
        fit = np.polynomial.Chebyshev.fit(np.log1p(table_z), smooth, 63, [0, np.log(100)])
        return np.exp(fit(np.log1p(z))) * z**power

    def volumes(end):
        """Over x = ln(1 + z), where dz = (1 + z) dx: with time dilation, and without."""
        width = np.log1p(end) - np.log1p(low)
        z = np.expm1(np.log1p(low) + width * (nodes + 1) / 2)
        parts = width * weights * interpolated(density, 2, z)
        return np.array([parts.sum(), (parts * (1 + z)).sum()])

    dilated, plain = np.transpose([volumes(z) for z in redshifts] / volumes(high))
    return {
        "distance_mpc": interpolated(distance_mpc, 1, redshifts),
        "true": dilated,
        "false": plain,
    }


@pytest.mark.parametrize(("low", "high", "dilation"), [(0, 0.05, "false"), (0.01, 99, "true")])
def test_distances_and_volumes_agree_with_astropy(tmp_path, low, high, dilation):
    def draw(**keys):
        return drawn(tmp_path, {"p": MASSES | keys}, background="simulated")["p"]

    # A trial draws the same fraction for its redshift, whatever the prior.
    fractions = draw(redshift="uniform(1, 2)")["redshift"] - 1
    found = draw(redshift_range=f"{low} {high}", time_dilation=dilation)
    expected = planck(found["redshift"], low, high)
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
