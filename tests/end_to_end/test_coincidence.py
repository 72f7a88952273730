"""A search of several detectors: its live time, its slides, its injections and its refusals."""

import re

import h5py
import numpy as np
import pytest

from harness import columns, gwchi2, write_bank
from support.coincidence import (
    COINCIDENCE,
    NO_INJECTIONS,
    YEAR_S,
    coincide,
    network_strain,
    noise_files,
    table,
)
from support.jobs import Job, trials_saved
from support.strain import GW150914_BANK, SEARCH, START, search, white_noise, write_strain


def piece(folder, name, start_s, seconds, rate=1024, gaps=()):
    samples = white_noise(seconds, rate, seed=start_s + ord(name[0]))
    for low_s, high_s in gaps:
        samples[(low_s - start_s) * rate : (high_s - start_s) * rate] = np.nan
    return write_strain(folder / f"{name}-{start_s}.h5", samples, rate, START + start_s, name)


def live_spans(path, group="search"):
    live = columns(path, group)
    return (np.column_stack([live["start_time"], live["end_time"]]) - START).tolist()


def refused(folder, strain, *more):
    said = coincide(folder / "refused.h5", strain, *more, status=2).stderr
    assert not list(folder.glob("refused*"))
    return said


def test_the_live_time_allows_for_gaps_padding_vetoes_and_other_rates(tmp_path):
    (tmp_path / "veto.txt").write_text(f"{START + 150} {START + 160}\n")
    strain = [
        piece(tmp_path, "L1", 20, 200, rate=4096),
        piece(tmp_path, "H1", 0, 100, gaps=[(50, 60)]),
        piece(tmp_path, "H1", 100, 100),
        piece(tmp_path, "H1", 5000, 12),
    ]
    veto = f"--detector.L1.veto_file={tmp_path / 'veto.txt'}"
    done = coincide(tmp_path / "r.h5", strain, NO_INJECTIONS, veto, "--search.snr_threshold=3")
    expected = [[22, 48], [62, 148], [162, 198]]
    assert live_spans(tmp_path / "r.h5") == live_spans(tmp_path / "r.h5", "search/H1L1") == expected
    assert live_spans(tmp_path / "r.h5", "detectors/H1/search") == [[2, 48], [62, 198]]
    assert "Live time: 148 s in H1L1." in done.stderr
    assert f"L1: GPS {START + 150} to {START + 160} are in" in done.stderr
    assert (
        f"H1: GPS {START + 5002} to {START + 5010} are left out: they are too short" in done.stderr
    )
    assert table(tmp_path / "r.h5", "coincidences")["live_time_s"] == 148
    background = columns(tmp_path / "r.h5", "rankings/pycbc/background")
    assert background["time_s"] == [148**2 / 0.1]
    for name in ("H1", "L1"):
        edges_passed = np.digitize(background[f"loudest/{name}/time_s"] - START, np.ravel(expected))
        assert set(edges_passed) == {1, 3, 5}
    assert "candidates in 148 s of coincident strain" in gwchi2("status", tmp_path / "r.h5").stdout


def test_a_detector_that_overlaps_no_other_is_named(tmp_path):
    apart = [piece(tmp_path, "H1", 0, 32), piece(tmp_path, "L1", 29, 32)]
    said = refused(tmp_path, apart)
    assert "never overlaps" in said
    assert f"H1 has 28 s from GPS {START + 2} to {START + 30}, and L1 has 28 s" in said

    strain = [piece(tmp_path, "V1", 40, 32), *apart]
    done = coincide(tmp_path / "r.h5", strain, NO_INJECTIONS)
    assert "Live time: 0 s in H1L1, 0 s in H1V1, 17 s in L1V1, 0 s in H1L1V1." in done.stderr
    assert "which no other detector has" in done.stderr


def test_what_cannot_be_searched_together_is_refused(tmp_path):
    both = noise_files(tmp_path, 32)
    nameless = tmp_path / "nameless.h5"
    with h5py.File(nameless, "w") as file:
        file["strain/Strain"] = white_noise(32, 1024, 9)
        file["strain/Strain"].attrs.update(Xstart=START, Xspacing=1 / 1024)
    copy = write_strain(tmp_path / "copy.h5", white_noise(32, 1024, 0), 1024, detector="L1")
    (tmp_path / "broken.h5").write_text("no strain")
    for strain, more, words in (
        ([*both, piece(tmp_path, "L1", 40, 32, rate=2048)], (), "L1: "),
        ([*both, piece(tmp_path, "L1", 40, 32, rate=2048)], (), "are at 1024 and 2048 Hz"),
        ([*both, nameless], (), "nameless.h5 does not say which detector"),
        ([*both, tmp_path / "broken.h5"], (), "broken.h5 should be strain"),
        ([*both, piece(tmp_path, "G1", 0, 32)], (), "from G1, whose position is not known"),
        ([*both, *(piece(tmp_path, d, 0, 32) for d in ("V1", "K1"))], (), "the limit is 3"),
        (both, ["--detector.V1.noise_curve=virgo-design"], "[detector.V1] has no file"),
        (
            both,
            ["--data.detector=H1"],
            "is from L1, and data.detector or a [detector.NAME] section asks for H1",
        ),
        (both, ["--coincidence.margin_s=0.05"], "Keep it over twice that"),
        (both, ["--coincidence.slides=3"], "coincidence.slides is not a known key"),
        (both, ["--population.signals.count=1e6"], "a search injects at most 200000"),
        (both, ["--population.signals.trigger_snr=8"], "signals of known SNR or distance"),
        (both, ["--sensitivity.signals=other"], "no population of kind cbc has that name"),
        (both, ["--ranking.pycbc.combine=product"], "quadrature"),
        (both, ["--search.sky=grid"], "that is for a coherent campaign"),
        (both, [NO_INJECTIONS, "--population.signals.mas1=3"], "mas1 is not a known key"),
        (both, ["--population.other.kind=cbcc"], "population.other.kind = cbcc"),
        ([both[0], nameless], (), "name each in the dataset meta/Detector"),
        ([both[0], copy], (), "H1 and L1 have the same samples"),
    ):
        assert words in refused(tmp_path, strain, *more), words


def test_each_detectors_triggers_are_those_of_its_own_search(tmp_path):
    strain = noise_files(tmp_path, 64)
    settings = write_bank(tmp_path / "bank.hdf", **GW150914_BANK), "--search.snr_threshold=3"
    settings += "--data.sample_rate_hz=1024", "--strain.psd_variation=true"
    both, done = search(tmp_path / "both.h5", *settings, "--strain", *reversed(strain))
    assert "ranked by newsnr-sgveto" in done.stderr
    assert table(tmp_path / "both.h5", "/")["detectors"] == "H1 L1"
    for position, path in enumerate(strain):
        ranked = "--ranking.pycbc.statistic=newsnr-sgveto"
        alone, _ = search(tmp_path / "r.h5", *settings, ranked, "--strain", path)
        assert len(alone["snr"]) > 10
        for name, values in alone.items():
            np.testing.assert_array_equal(both[name][both["detector"] == position], values, name)
    unused = "--coincidence.slide_s=1", "--strain", strain[0]
    assert "has no use" in search(tmp_path / "r.h5", *settings, *unused, config=SEARCH)[1].stderr


def test_one_file_may_hold_several_detectors(tmp_path):
    with h5py.File(tmp_path / "both.h5", "w") as file:
        for seed, name in enumerate(("H1", "L1")):
            file[f"{name}:STRAIN"] = white_noise(32, 1024, seed)
            file[f"{name}:STRAIN"].attrs.update(x0=START, dx=1 / 1024)
    channels = [f"--detector.{name}.channel={name}:STRAIN" for name in ("H1", "L1")]
    settings = NO_INJECTIONS, "--search.snr_threshold=2"
    together = coincide(tmp_path / "a.h5", [tmp_path / "both.h5"], *settings, *channels)
    assert (
        together.stdout == coincide(tmp_path / "b.h5", noise_files(tmp_path, 32), *settings).stdout
    )
    ours, theirs = (columns(tmp_path / name, "triggers")["snr"] for name in ("a.h5", "b.h5"))
    assert ours.tolist() == theirs.tolist() != []


def test_stretches_far_apart_have_their_own_noise(tmp_path):
    strain = network_strain(("H1", "L1"), 1187529189, 1242459790)
    coincide(tmp_path / "r.h5", strain, NO_INJECTIONS)
    curve = columns(tmp_path / "r.h5", "detectors/L1/noise_curve")
    assert curve["start_time"].tolist() == [1187529191, 1242459792]


def test_log_odds_add_and_a_dropped_trigger_is_in_no_coincidence(tmp_path):
    odds = "statistic=formula", "formula=snr > 3.2 ? snr^2 / 2 - 6 : -1/0", "combine=sum"
    settings = NO_INJECTIONS, "--search.snr_threshold=3", *(f"--ranking.odds.{key}" for key in odds)
    coincide(tmp_path / "r.h5", noise_files(tmp_path, 64), *settings, "--strain.psd_variation=no")
    events = columns(tmp_path / "r.h5", "rankings/odds/background/loudest")
    snrs = np.array([events["H1/snr"], events["L1/snr"]])
    assert snrs.min() > 3.2
    assert events["value"].min() < 0
    # An event's SNRs are kept in single precision.
    np.testing.assert_allclose(events["value"], np.sum(snrs**2 / 2 - 6, axis=0), atol=1e-5)


def test_sampled_slides_hold_exactly_their_share_of_the_events(tmp_path):
    strain = noise_files(tmp_path, 400)
    settings = NO_INJECTIONS, "--search.snr_threshold=3.3"
    coincide(tmp_path / "all.h5", strain, *settings)
    coincide(tmp_path / "some.h5", strain, *settings, "--coincidence.max_background=2000")
    for kind in ("background", "exclusive_background"):
        whole, some = (
            columns(tmp_path / name, f"rankings/pycbc/{kind}/loudest")
            for name in ("all.h5", "some.h5")
        )
        assert set(whole["weight"]) == {1}
        assert {1, 100} <= set(some["weight"])
        for weight in set(some["weight"]):
            values = some["value"][some["weight"] == weight]
            is_within = (whole["value"] >= values.min()) & (whole["value"] <= values.max())
            np.testing.assert_array_equal(
                values, whole["value"][is_within & (whole["slide"] % weight == 0)]
            )
    exact, sampled = (columns(tmp_path / name, "coincidences") for name in ("all.h5", "some.h5"))
    np.testing.assert_array_equal(exact["value"], sampled["value"])
    # Each count rests on 20 or more sampled events.
    np.testing.assert_allclose(sampled["louder"], exact["louder"], rtol=3 / np.sqrt(20))


def test_a_volume_is_the_space_in_which_injections_are_rare_enough(tmp_path):
    rates = np.array([1e5, 1e3, 1])
    distances = "snr=", "distance_mpc=uniform(50, 4000)", "count=300"
    settings = [f"--population.signals.{key}" for key in distances]
    settings += "--ranking.plain.statistic=snr", "--sensitivity.false_alarms_per_year=1e5 1e3 1"
    done = coincide(
        tmp_path / "r.h5", noise_files(tmp_path, 128), *settings, "--search.snr_threshold=3.5"
    )
    injected = columns(tmp_path / "r.h5", "injections")
    assert np.histogram(injected["time_s"] - START, 10, (2, 126))[0].tolist() == [30] * 10
    shells_gpc3 = 4 * np.pi * injected["distance_mpc"] ** 2 * 3950 / 1e9

    volumes = {}
    for label in ("pycbc", "plain"):
        background = columns(tmp_path / "r.h5", f"rankings/{label}/exclusive_background")
        values = injected[f"ranking/{label}/value"]
        louder = np.sum(background["loudest/value"][:, None] >= values, axis=0)
        per_year = np.where(values > 0, (1 + louder) * YEAR_S / background["time_s"], np.inf)
        np.testing.assert_allclose(injected[f"ranking/{label}/false_alarms_per_year"], per_year)
        is_found = per_year <= rates[:2, None]
        assert 0.1 < is_found.mean() < 0.9

        volume = volumes[label] = columns(tmp_path / "r.h5", f"sensitivity/{label}")
        assert volume["in_reach"].tolist() == [1, 1, 0]
        np.testing.assert_array_equal(values > volume["threshold"][:2, None], is_found)
        shares = shells_gpc3 * is_found
        np.testing.assert_allclose(volume["volume_gpc3"][:2], shares.mean(axis=1))
        np.testing.assert_allclose(
            volume["volume_time_gpc3_yr"], volume["volume_gpc3"] * 124 / YEAR_S
        )
        resampled = np.random.default_rng(1).choice(shares[0], (4000, 300)).mean(axis=1)
        # The interval is some 20% either way, so one that is normal in the logarithm differs by 2%.
        ends = volume["volume_low_gpc3"][0], volume["volume_high_gpc3"][0]
        assert ends == pytest.approx(np.quantile(resampled, [0.025, 0.975]), rel=0.05)
    ratio = volumes["plain"]["volume_gpc3"] / volumes["pycbc"]["volume_gpc3"]
    np.testing.assert_allclose(volumes["plain"]["ratio"], ratio)
    assert "at 1 false alarms a year is out of reach" in done.stdout


def test_a_detector_of_a_narrow_band_does_not_cut_the_others_injections(tmp_path):
    both = noise_files(tmp_path, 64)
    settings = "--population.signals.count=32", "--population.signals.snr=uniform(10, 30)"
    coincide(tmp_path / "two.h5", both, *settings)
    coincide(tmp_path / "three.h5", [*both, piece(tmp_path, "V1", 40, 24, rate=128)], *settings)
    two, three = (columns(tmp_path / name, "injections") for name in ("two.h5", "three.h5"))
    is_alike = three["V1/snr"] == 0
    assert 10 < is_alike.sum() < 32
    for name in ("distance_mpc", "ranking/pycbc/value"):
        np.testing.assert_array_equal(three[name][is_alike], two[name][is_alike])
    assert np.all(three["H1/snr"][~is_alike] < two["H1/snr"][~is_alike])
    at_1mpc = [one["H1/snr"] * one["distance_mpc"] for one in (two, three)]
    np.testing.assert_allclose(*at_1mpc, rtol=1e-5)  # single precision


def test_unused_keys_and_every_doubt_about_a_volume_are_named(tmp_path):
    strain = [*noise_files(tmp_path, 64), piece(tmp_path, "V1", 44, 20)]
    unused = "background=none", "time_gps=1e9", "count=20"
    settings = *(f"--population.signals.{key}" for key in unused), "--detector.L1.file=other.h5"
    done = coincide(tmp_path / "r.h5", strain, *settings)
    for words in ("sets background, but", "sets time_gps, but", "sets file, which --strain"):
        assert words in done.stderr
    assert re.search(r"8766 false alarms a year is 0 in (25|30)% of the live time", done.stdout)
    assert "8766 false alarms a year rests on" in done.stdout


def test_a_real_signal_is_not_taken_for_the_injection_beside_it(tmp_path):
    strain = network_strain(("H1", "L1"), 1242459790)
    quiet = "--population.signals.snr=uniform(0.5, 1)", "--population.signals.count=300"
    coincide(tmp_path / "r.h5", strain, *quiet)
    found, injected = (columns(tmp_path / "r.h5", name) for name in ("coincidences", "injections"))
    assert found["value"].max() > 12
    assert abs(injected["time_s"] - found["time_s"][np.argmax(found["value"])]).min() < 0.2
    assert injected["ranking/pycbc/value"].max() < 7


@pytest.mark.parametrize(("before", "after", "saved"), [(None, 3, 110), (2, None, 1)])
def test_a_killed_search_resumes_on_other_ranks(tmp_path, before, after, saved):
    """It has 105 segments, and the injections follow."""
    strain = noise_files(tmp_path, 600, ("H1", "L1", "V1"))
    settings = "--strain.psd_span_s=128", "--population.signals.count=100"
    settings += "--search.snr_threshold=3.7", write_bank(tmp_path / "bank.hdf", **GW150914_BANK)
    whole = coincide(tmp_path / "whole.h5", strain, *settings)
    output = tmp_path / "r.h5"
    arguments = *settings, "--strain", *strain
    with Job(output, *arguments, config=COINCIDENCE, verb="search", ranks=before) as job:
        job.until(lambda: trials_saved(output) > saved, "enough segments")
    done = coincide(output, strain, *settings, ranks=after)
    assert int(re.search(r"Resuming: (\d+) segments", done.stderr)[1]) > saved
    assert done.stdout == whole.stdout
    ours, theirs = columns(output, "/"), columns(tmp_path / "whole.h5", "/")
    assert ours.keys() == theirs.keys()
    for name, values in theirs.items():
        np.testing.assert_array_equal(ours[name], values, name)
