"""From our triggers, PyCBC's programs find the same coincidences, slides and false-alarm rates."""

import json

import numpy as np
import pytest

from harness import ROOT, columns, data_file, in_pycbc
from reference.inputs import VALUES, drifting_noise
from support.coincidence import NO_INJECTIONS, coincide, network_strain, table
from support.strain import START, event_file, white_noise, write_strain

STRETCHES = 1240944825, 1257296788, 1265202049  # each has an event, and the last two glitches
SINGLE_PRECISION = 3e-7  # PyCBC ranks, squares and sums in floats


def judged_by_both(folder, strain, detectors, *more, ranking="newsnr_sgveto_psdvar"):
    bank = folder / "bank.hdf"
    bank.symlink_to(data_file("banks/heavy_30_80_mm097_f20.hdf"))
    for_pycbc = "--pycbc-output", folder / "triggers.hdf"
    coincide(folder / "r.h5", strain, NO_INJECTIONS, f"--bank.file={bank}", *for_pycbc, *more)
    in_pycbc(folder, "python", ROOT / "tests/support/pycbc_judges.py", ranking, *detectors)
    return folder / "r.h5", folder / "judged.hdf"


def assert_same_events(folder, ours, theirs, detectors):
    """Returns the order of ours and of theirs in which they match."""
    hashes = columns(folder / "r.h5", "bank")["template_hash"][ours["template"]]
    their_hashes = columns(folder / "hashed.hdf", "/")["template_hash"][theirs["template_id"]]
    slides = ours.get("slide", np.zeros(len(hashes)))
    mine = np.array([slides, *(ours[f"{name}/time_s"] for name in detectors)])
    other = np.array([theirs["timeslide_id"], *(theirs[f"{name}/time"] for name in detectors)])
    order, their_order = np.lexsort(mine), np.lexsort(other)
    np.testing.assert_array_equal(mine[:, order], other[:, their_order])
    np.testing.assert_array_equal(hashes[order], their_hashes[their_order])
    np.testing.assert_allclose(
        ours["value"][order], theirs["stat"][their_order], rtol=SINGLE_PRECISION
    )
    return order, their_order


@pytest.mark.parametrize("case", ["GW150914", "stretches"])
def test_two_detectors_agree_in_everything(tmp_path, case):
    names = "H1", "L1"
    strain = (
        [event_file(case, name) for name in names]
        if case == "GW150914"
        else network_strain(names, *STRETCHES)
    )
    ours, theirs = judged_by_both(tmp_path, strain, names)
    their_attributes = table(theirs, "/")
    for group, name in (("background", "background"), ("exclusive_background", "background_exc")):
        background = columns(ours, f"rankings/pycbc/{group}")
        assert background["time_s"] == pytest.approx(
            their_attributes[name.replace("ground", "ground_time")], rel=1e-12
        )
        events = columns(ours, f"rankings/pycbc/{group}/loudest")
        assert len(events["value"]) > 20
        assert_same_events(tmp_path, events, columns(theirs, name), names)

    found, foreground = table(ours, "coincidences"), columns(theirs, "foreground")
    assert found["live_time_s"] == their_attributes["foreground_time"]
    order, their_order = assert_same_events(tmp_path, found, foreground, names)
    for column, name in (("", "ifar"), ("exclusive_", "ifar_exc")):
        rates = found[f"{column}false_alarms_per_year"]
        np.testing.assert_allclose(rates[order], 1 / foreground[name][their_order], rtol=1e-12)

    best = np.argmax(foreground["stat"])
    event_gps = 1126259462.42 if case == "GW150914" else 1257296855.2
    assert foreground["H1/time"][best] == pytest.approx(event_gps, abs=0.05)
    assert foreground["stat"][best] > columns(theirs, "background_exc")["stat"].max()


def test_three_detectors_have_pycbcs_slides_and_the_sum_of_their_sets_rates(tmp_path):
    names = "H1", "L1", "V1"
    ours, theirs = judged_by_both(
        tmp_path,
        network_strain(names, *STRETCHES),
        names,
        "--strain.psd_variation=false",
        "--search.snr_threshold=3.7",
        ranking="newsnr_sgveto",
    )
    events = columns(ours, "rankings/pycbc/background/loudest")
    is_in = {name: events[f"{name}/time_s"] > 0 for name in names}
    is_triple = is_in["H1"] & is_in["L1"] & is_in["V1"]
    assert is_triple.sum() > 20
    triples = {name: values[is_triple] for name, values in events.items()}
    assert_same_events(tmp_path, triples, columns(theirs, "background"), names)

    found, live = columns(ours, "coincidences"), columns(ours, "search")
    sets = table(ours, "/")["detector_sets"].split()
    expected = np.zeros(len(found["value"]))
    for one in sets:
        starts, ends = live[f"{one}/start_time"], live[f"{one}/end_time"]
        values = events["value"][np.all([is_in[name] == (name in one) for name in names], axis=0)]
        is_live = ((starts[:, None] <= found["time_s"]) & (found["time_s"] < ends[:, None])).any(0)
        years = np.sum(ends - starts) ** 2 / 0.1 / (365.25 * 86400)
        expected += is_live * (1 + (values[:, None] >= found["value"]).sum(0)) / years
    np.testing.assert_allclose(found["false_alarms_per_year"], expected, rtol=1e-12)
    assert np.diff(found["time_s"]).min() > 10


def newsnr_sgveto_psdvar(snr, reduced, tiles, variation):
    variation = np.where(variation < 0.65, 1, variation)
    newsnr = (
        snr / np.sqrt(variation) / ((1 + np.maximum(reduced / variation, 1) ** 3) / 2) ** (1 / 6)
    )
    return newsnr / np.sqrt(np.maximum(tiles / 4, 1))


def test_the_formula_of_the_ranking_is_pycbcs():
    *given, _, _, theirs = np.loadtxt(VALUES / "rankings.txt", unpack=True)
    np.testing.assert_allclose(newsnr_sgveto_psdvar(*given), theirs, rtol=1e-14)  # rounding


def test_the_psds_variation_is_pycbcs_and_lowers_the_rankings(tmp_path):
    strain = [
        write_strain(tmp_path / "H1.h5", drifting_noise(), 1024),
        write_strain(tmp_path / "L1.h5", white_noise(64, 1024, 2), 1024, detector="L1"),
    ]
    settings = NO_INJECTIONS, "--ranking.plain.statistic=snr", "--search.snr_threshold=3"
    coincide(tmp_path / "r.h5", strain, *settings, "--pycbc-output", tmp_path / "triggers.hdf")
    ours = columns(tmp_path / "H1-triggers.hdf", "H1")
    time_s, variation = np.loadtxt(VALUES / "psd_variation.txt", unpack=True)
    theirs = np.interp(ours["end_time"] - START, time_s, variation, left=1, right=1)
    assert ours["psd_var_val"].max() > 2
    # Each has its own estimate of the PSD. Those scatter by 13% at each of the 50 frequencies that
    # count, and so does 8 s of noise, which leaves some 2%.
    np.testing.assert_allclose(ours["psd_var_val"], theirs, rtol=0.08)
    assert np.mean(ours["psd_var_val"] / theirs) == pytest.approx(1, abs=0.03)
    np.testing.assert_array_equal(ours["psd_var_val"] == 1, theirs == 1)
    np.testing.assert_allclose(ours["ranking_plain"], ours["snr"] / ours["psd_var_val"] ** 0.5)
    reduced = ours["chisq"] / (2 * ours["chisq_dof"] - 2)
    ranks = newsnr_sgveto_psdvar(ours["snr"], reduced, ours["sg_chisq"], ours["psd_var_val"])
    np.testing.assert_allclose(ours["ranking_pycbc"], ranks, rtol=1e-12)  # rounding
    clustered = columns(tmp_path / "r.h5", "triggers")
    is_h1 = clustered["detector"] == 0
    _, rows, places = np.intersect1d(ours["end_time"], clustered["time_s"][is_h1], False, True)
    assert len(rows) > 100
    np.testing.assert_array_equal(ours["psd_var_val"][rows], clustered["psd_variation"][places])


OPTIMAL_SNRS = """
import json, h5py, numpy
from pycbc.detector import Detector
from pycbc.filter import sigma
from pycbc.types import FrequencySeries
from pycbc.waveform import get_fd_waveform
file = h5py.File("r.h5")
rows, snrs = file["injections"], {}
for name in ("H1", "L1", "V1"):
    curve, snrs[name] = file["detectors"][name]["noise_curve"], []
    psd = numpy.interp(numpy.arange(8193) / 16, curve["frequency_hz"], curve["psd"][0])
    for row in range(len(rows["snr"])):
        one = {key: values[row] for key, values in rows.items() if isinstance(values, h5py.Dataset)}
        plus, cross = get_fd_waveform(
            approximant="IMRPhenomD", mass1=one["mass1_msun"], mass2=one["mass2_msun"],
            distance=one["distance_mpc"], inclination=numpy.arccos(one["cos_inclination"]),
            delta_f=1 / 16, f_lower=20, f_final=512)
        sky = one["ra_rad"], one["dec_rad"], one["polarization_rad"], one["time_s"]
        f_plus, f_cross = Detector(name, reference_time=None).antenna_pattern(*sky)
        seen = f_plus * plus + f_cross * cross
        snrs[name].append(sigma(seen, FrequencySeries(psd, 1 / 16), 20, 480))
print(json.dumps(snrs))
"""


def test_injections_have_the_snrs_that_pycbc_gives_their_distances(tmp_path):
    names = "H1", "L1", "V1"
    strain = [
        write_strain(
            tmp_path / f"{name}.h5", scale * white_noise(256, 1024, scale), 1024, START, name
        )
        for scale, name in enumerate(names, 1)
    ]
    settings = [f"--population.signals.{key}" for key in ("count=24", "snr=uniform(60, 80)")]
    for body, mass in ((1, 39.676), (2, 34.245)):
        settings.append(f"--population.signals.mass{body}_msun={mass}")
    plain = "--ranking.pycbc.statistic=snr", "--strain.psd_variation=false"
    coincide(tmp_path / "r.h5", strain, *settings, *plain)
    injected = columns(tmp_path / "r.h5", "injections")
    theirs = json.loads(in_pycbc(tmp_path, "python", "-c", OPTIMAL_SNRS))
    for name in names:  # the stored PSD is coarser than the search's
        np.testing.assert_allclose(injected[f"{name}/snr"], theirs[name], rtol=0.005)

    # Each is found in all three, at its own delays. Noise adds a deviation of 1 to its SNR.
    is_loud = np.min([injected[f"{name}/snr"] for name in names], axis=0) > 8
    is_loud &= injected["time_s"] > START + 4  # or it began before the strain
    assert is_loud.sum() > 15
    excess = (injected["ranking/pycbc/value"] - injected["snr"])[is_loud]
    assert abs(excess).max() < 4
    assert abs(excess.mean()) < 3 / np.sqrt(len(excess))
