"""gwchi2 search, on real strain beside PyCBC's results, and on files with faults."""

import gzip

import h5py
import numpy as np
import pytest

from gwchi2._cli import main
from harness import columns, data_file, only, refusal, run, write_bank
from reference.inputs import VALUES
from support.strain import (
    EVENT_FILES,
    START,
    event_file,
    nearest,
    reference,
    refused_search,
    rows_among,
    search,
    white_noise,
    write_strain,
)


@pytest.mark.parametrize("event", EVENT_FILES)
def test_events_come_out_as_in_pycbc(tmp_path, event):
    rows = [row for row in reference("events") if row["event"] == event and row["detector"] != "V1"]
    assert len(rows) == 4
    for row in rows:
        bank = write_bank(
            tmp_path / "bank.h5",
            **{key: [float(row[key])] for key in ("mass1", "mass2", "spin1z", "spin2z")},
        )
        strain = event_file(event, row["detector"])
        like_pycbc = [
            f"--data.sample_rate_hz={16384 if '16KHZ' in strain.name else 4096}",
            "--data.f_high_hz=1024",
        ]
        for settings, tolerance in (([], 0.1), (like_pycbc, 0.01)):
            found = nearest(
                search(tmp_path / "r.h5", bank, *settings, "--strain", strain)[0], row["gps"]
            )
            assert found["snr"] == pytest.approx(float(row["snr"]), rel=tolerance)
            assert found["sigma"] == pytest.approx(float(row["sigma"]), rel=tolerance)
            assert found["time_s"] == pytest.approx(float(row["gps"]), abs=1e-3)
            assert found["chi2/allen/value"] / 30 < 2.5


def test_a_blind_search_ranks_gw150914_first_and_is_reported(tmp_path):
    arguments = (
        f"--bank.file={data_file('banks/SMALLER_BANK_FOR_GW150914.hdf')}",
        "--data.f_low_hz=30",
    )
    arguments += "--pycbc-output", tmp_path / "pycbc.h5", "--strain", event_file("GW150914", "H1")
    triggers, done = search(tmp_path / "r.h5", *arguments)
    assert "outlast the longest stretch of strain" in done.stderr
    second, first = np.argsort(triggers["chi2/allen/newsnr"])[-2:]
    # The template is not the event's own, which moves its t = 0 by some ms. SNRs spread by 7% over
    # PyCBC's own ways to condition these data.
    assert triggers["time_s"][first] == pytest.approx(1126259462.43, abs=0.02)
    assert triggers["chi2/allen/newsnr"][[first, second]] == pytest.approx([19.0, 5.8], rel=0.1)
    assert np.diff(triggers["time_s"]).min() > 1

    for_pycbc = columns(tmp_path / "pycbc.h5", "H1")
    assert set(for_pycbc["chisq_dof"]) == {16}
    hashes = columns(data_file("banks/SMALLER_BANK_FOR_GW150914.hdf"), "/")["template_hash"]
    assert len(rows_among(for_pycbc, triggers, hashes)) < len(for_pycbc["snr"]) / 10

    assert main(["report", str(tmp_path / "r.h5"), "--output", str(tmp_path)]) == 0
    assert "1126259462.4" in (tmp_path / "index.html").read_text()
    assert (tmp_path / "figures" / "loudest.pdf").exists()


def test_loud_real_glitches_have_a_low_newsnr(tmp_path):
    bank = write_bank(tmp_path / "bank.h5", mass1=[30], mass2=[30])
    rows = [
        row for row in reference("glitches") if float(row["mass1"]) == 30 and float(row["snr"]) > 8
    ]
    assert len(rows) == 6
    for row in rows:
        triggers, _ = search(tmp_path / "r.h5", bank, "--strain", data_file(row["file"]))
        found = nearest(triggers, row["peak_gps"])
        # PyCBC's own spread is 10%, and it looked in a narrower window than our clusters do.
        assert found["snr"] > 0.9 * float(row["snr"])
        assert found["chi2/allen/newsnr"] < 5


def test_every_real_strain_file_is_searched_alike_by_both_engines(tmp_path):
    files = [
        path for name in ("strain", "glitch_strain") for path in data_file(name).glob("?-?1_*")
    ]
    assert len(files) == 13
    settings = (
        f"--bank.file={data_file('banks/heavy_30_80_mm097_f20.hdf')}",
        "--search.snr_threshold=4",
    )
    for path in files:
        fast, slow = (
            search(tmp_path / "r.h5", *settings, f"--search.engine={engine}", "--strain", path)[0]
            for engine in ("fast", "reference")
        )
        assert len(fast["snr"]) > 0
        np.testing.assert_allclose(fast["snr"], slow["snr"], rtol=1e-5, err_msg=path.name)


@pytest.mark.parametrize("name", ["signal", "glitch", "noise", "signal_alone"])
def test_a_periodic_search_gives_the_filter_cases_peak(tmp_path, name):
    with h5py.File(VALUES / "filter_case.h5") as case:
        write_strain(tmp_path / "strain.h5", case[name]["strain"][:], 2048, start=0)
        np.savetxt(tmp_path / "psd.txt", np.column_stack([np.arange(8193) / 8, case["psd"]]))
        time_s = case[name].attrs["peak_index"] / 2048
        z, chi2 = case[name]["snr"][256], case[name]["chisq"][256]
    triggers, _ = search(
        tmp_path / "r.h5",
        write_bank(tmp_path / "bank.h5", mass1=[8], mass2=[6]),
        "--bank.approximant=TaylorF2",
        f"--data.psd_file={tmp_path / 'psd.txt'}",
        "--data.f_low_hz=30",
        "--strain.periodic=true",
        "--search.snr_threshold=4",
        "--chi2.allen.variant=pycbc",
        "--strain",
        tmp_path / "strain.h5",
    )
    found = nearest(triggers, time_s)
    assert found["time_s"] == time_s
    assert found["snr"] == triggers["snr"].max() == pytest.approx(abs(z), rel=1e-5)
    assert found["phase"] == pytest.approx(np.angle(z), abs=1e-5)
    assert found["chi2/allen/value"] == pytest.approx(chi2, rel=1e-4, abs=1e-4)


LOW = (
    "--search.snr_threshold=3.5",
    "--data.sample_rate_hz=1024",
    "--bank.mass1_msun=30 80",
    "--bank.mass2_msun=30 80",
)


def test_gaps_and_flagged_seconds_are_named_and_left_out(tmp_path):
    samples, passes = white_noise(64, 1024), np.ones(64)
    samples[30 * 1024 : 32 * 1024], passes[50] = np.nan, 0
    strain = write_strain(
        tmp_path / "s.h5", samples, 1024, flags={"BURST_CAT2": 0 * passes, "CBC_CAT1": passes}
    )
    triggers, done = search(tmp_path / "r.h5", *LOW, "--strain", strain)
    assert f"GPS {START + 30} to {START + 32} have no data" in done.stderr
    assert f"GPS {START + 50} to {START + 51} fail the flag CBC_CAT1" in done.stderr
    everything = columns(tmp_path / "r.h5", "/")
    assert all(np.isfinite(values).all() for values in everything.values())
    assert list(everything["search/start_time"] - START) == [2, 34, 53]
    assert 0 < triggers["snr"].max() < 6
    assert "Did you mean CBC_CAT1?" in refused_search(
        tmp_path, "--strain.flags=CBC_CAT", "--strain", strain
    )


def test_a_flag_may_have_to_be_clear(tmp_path):
    vetoed = np.arange(64) == 20
    strain = write_strain(tmp_path / "s.h5", white_noise(64, 1024), 1024, flags={"VETO": vetoed})
    search(tmp_path / "r.h5", *LOW, "--strain.flags=-VETO", "--strain", strain)
    assert list(columns(tmp_path / "r.h5", "search")["end_time"] - START) == [18, 62]


def test_zeros_are_a_gap_even_where_they_fill_most_of_the_file(tmp_path):
    samples = white_noise(100, 1024)
    samples[40 * 1024 :] = 0
    strain = write_strain(tmp_path / "s.h5", samples, 1024)
    _, done = search(tmp_path / "r.h5", *LOW, "--strain", strain)
    assert f"GPS {START + 40} to {START + 100} have no data" in done.stderr
    # With a noise curve they may be the silence after a noise-free signal.
    _, done = search(tmp_path / "r.h5", *LOW, "--data.noise_curve=aligo-design", "--strain", strain)
    assert "no data" not in done.stderr


def test_pycbcs_layout_holds_each_templates_triggers(tmp_path):
    strain = "--strain", write_strain(tmp_path / "s.h5", white_noise(64, 1024), 1024)
    triggers, _ = search(tmp_path / "r.h5", *LOW, "--pycbc-output", tmp_path / "p.h5", *strain)
    theirs, bank = columns(tmp_path / "p.h5", "H1"), columns(tmp_path / "r.h5", "bank")
    assert len(triggers["snr"]) > 5
    assert [theirs[f"search/{end}_time"][0] - START for end in ("start", "end")] == [2, 62]
    for one in bank["template_hash"]:
        assert np.all(np.diff(theirs["end_time"][theirs["template_hash"] == one]) > 1)
    rows = rows_among(theirs, triggers, bank["template_hash"])
    theirs = {name: values[rows] for name, values in theirs.items() if "/" not in name}
    for name, ours in {
        "snr": "snr",
        "coa_phase": "phase",
        "end_time": "time_s",
        "chisq": "chi2/allen/value",
    }.items():
        np.testing.assert_array_equal(theirs[name], triggers[ours], name)
    np.testing.assert_array_equal(theirs["sigmasq"], triggers["sigma"] ** 2)
    np.testing.assert_array_equal(2 * theirs["chisq_dof"] - 2, triggers["chi2/allen/dof"])

    mass1, mass2 = (
        4.925490947641267e-6 * bank[name][triggers["template"]] for name in ("mass1", "mass2")
    )
    newtonian_s = 5 / 256 * (mass1 + mass2) ** (1 / 3) / (mass1 * mass2) / (np.pi * 20) ** (8 / 3)
    # For such masses the later orders add little or nothing.
    np.testing.assert_allclose(theirs["template_duration"], newtonian_s, rtol=0.05)
    same = "--pycbc-output", tmp_path / "refused.h5"
    assert "but so is --output" in refused_search(tmp_path, *same, *strain)


def test_pieces_formats_and_ranks_do_not_change_the_triggers(tmp_path):
    samples = white_noise(700, 1024)
    whole, _ = search(
        tmp_path / "r.h5", *LOW, "--strain", write_strain(tmp_path / "s.h5", samples, 1024)
    )
    with h5py.File(tmp_path / "gwpy.h5", "w") as file:
        file["H1:STRAIN"] = samples[100_000:]
        file["H1:STRAIN"].attrs.update(x0=START + 100_000 / 1024, dx=1 / 1024)
    start = write_strain(tmp_path / "start.h5", samples[:100_000], 1024)
    pieces, _ = search(tmp_path / "r.h5", *LOW, "--strain", tmp_path / "gwpy.h5", start, ranks=3)
    assert len(whole["snr"]) > 100
    for name, values in whole.items():
        np.testing.assert_array_equal(pieces[name], values, name)


def test_the_threshold_leaves_the_loud_triggers_unchanged(tmp_path):
    samples = white_noise(64, 1024)
    samples[1024 * np.array([10, 22, 34, 46])] += 1e-22 * np.array([16, 48, 20, 64])
    strain = write_strain(tmp_path / "s.h5", samples, 1024)
    every, loud = (
        search(tmp_path / "r.h5", *LOW, f"--search.snr_threshold={snr}", "--strain", strain)[0]
        for snr in (0, 8)
    )
    assert len(loud["snr"]) == 2 < len(every["snr"])
    for name, values in loud.items():
        np.testing.assert_array_equal(every[name][every["snr"] > 8], values, name)


def test_a_gate_removes_a_loud_glitch(tmp_path):
    samples = white_noise(64, 1024)
    samples[20 * 1024] = 3e-20
    strain = write_strain(tmp_path / "s.h5", samples, 1024)
    assert search(tmp_path / "r.h5", *LOW, "--strain", strain)[0]["snr"].max() > 30
    for gate in (f"--strain.gate_gps={START + 20}", "--strain.gate_sigmas=50"):
        assert search(tmp_path / "r.h5", *LOW, gate, "--strain", strain)[0]["snr"].max() < 6
        assert list(columns(tmp_path / "r.h5", "search")["gated_gps"]) == [START + 20]


def test_files_of_the_wrong_kind_or_cut_short_get_one_line(tmp_path):
    strain = write_strain(tmp_path / "s.h5", white_noise(32, 1024), 1024)
    write_bank(tmp_path / "bank.h5", mass1=[30], mass2=[30])
    (tmp_path / "short.h5").write_bytes(strain.read_bytes()[:100_000])
    assert "bank.h5 should be strain, but that is a template bank" in refused_search(
        tmp_path, "--strain", tmp_path / "bank.h5"
    )
    assert "that is strain data" in refused_search(
        tmp_path, f"--bank.file={strain}", "--strain", strain
    )
    assert "short.h5 should be strain, but it is damaged or cut short" in refused_search(
        tmp_path, "--strain", tmp_path / "short.h5"
    )
    assert "a PSD needs 5" in refused_search(
        tmp_path, "--strain", write_strain(strain, white_noise(12, 1024), 1024)
    )


def test_one_bank_in_four_formats_gives_the_same_templates(tmp_path):
    def xml(prefix, names, rows):
        heads = "".join(f'<Column Name="{prefix}{name}" Type="real_4"/>' for name in names)
        return (
            '<?xml version="1.0"?>\n<LIGO_LW><Table Name="process:table">'
            '<Column Name="id"/><Stream>1</Stream></Table>'
            f'<Table Name="{prefix or "sngl_inspiral:"}table">{heads}'
            f'<Stream Delimiter=",">{rows}</Stream></Table></LIGO_LW>'
        ).encode()

    new = xml("", ["mass2", "spin1z", "alpha6", "mass1"], "11.1,0,0,10.3,\n9.7,0,0,13")
    files = {
        "old.xml": xml(
            "sngl_inspiralgroup:sngl_inspiral:",
            ["mass1", "ifo", "mass2"],
            '10.3,"H1",11.1,13,"H1",9.7',
        ),
        "new.xml": new,
        "new.xml.gz": gzip.compress(new),
        "short.xml.gz": gzip.compress(new)[:-20],
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    write_bank(tmp_path / "bank.hdf", mass1=np.float32([10.3, 13]), mass2=np.float32([11.1, 9.7]))
    banks = [
        columns(
            run(tmp_path / f"{name}.h5", f"--bank.file={tmp_path / name}", *only(noise=1)), "bank"
        )
        for name in ("bank.hdf", "old.xml", "new.xml", "new.xml.gz")
    ]
    for bank in banks[1:]:
        np.testing.assert_equal(bank, banks[0])
    assert "damaged or cut short" in refusal(tmp_path, f"--bank.file={tmp_path / 'short.xml.gz'}")


NEWSNR = "--ranking.new.statistic=newsnr", "--ranking.new.of=allen"


def sine_gaussians(seconds, rate, pulses):
    """Strain with a pulse for each (time, frequency, width in s, amplitude)."""
    samples = np.zeros(seconds * rate)
    time_s = np.arange(-rate // 4, rate // 4) / rate
    for at_s, hz, width_s, amplitude in pulses:
        pulse = amplitude * np.exp(-((time_s / width_s) ** 2)) * np.cos(2 * np.pi * hz * time_s)
        samples[round((at_s - 0.25) * rate) :][: len(pulse)] += pulse
    return samples


def test_a_ranking_takes_the_best_of_every_templates_triggers(tmp_path):
    rng = np.random.default_rng(2)
    pulses = [(at_s, rng.uniform(40, 200), 0.01, 1.2e-21) for at_s in np.arange(5, 95, 3.3)]
    samples = white_noise(100, 1024) + sine_gaussians(100, 1024, pulses)
    settings = "--data.sample_rate_hz=1024", "--data.f_low_hz=30"
    settings += "--strain", write_strain(tmp_path / "strain.h5", samples, 1024)
    masses = [20, 35, 70]

    def triggers_of(masses, *more, **options):
        bank = write_bank(tmp_path / "bank.h5", mass1=masses, mass2=masses)
        return search(tmp_path / "r.h5", bank, *more, *settings, **options)

    alone = [triggers_of([mass])[0] for mass in masses]
    plain, _ = triggers_of(masses)
    ranked, done = triggers_of(masses, *NEWSNR, "--ranking.snr.statistic=snr", ranks=2)
    for name, values in plain.items():
        np.testing.assert_array_equal(ranked[name], values, name)
    # Two ways to round |z|.
    np.testing.assert_allclose(ranked["ranking/snr/value"], ranked["snr"], rtol=1e-15)

    assert len(ranked["snr"]) > 20
    assert np.sum(ranked["ranking/new/value"] > ranked["chi2/allen/newsnr"]) > 5
    for i, gps in enumerate(ranked["time_s"]):
        rivals = [
            (newsnr, template, time_s)
            for template, one in enumerate(alone)
            for newsnr, time_s in zip(one["chi2/allen/newsnr"], one["time_s"], strict=True)
            if abs(time_s - gps) <= 1
        ]
        value, *place = (ranked[f"ranking/new/{n}"][i] for n in ("value", "template", "time_s"))
        assert value == pytest.approx(max(rivals)[0], rel=1e-15)  # likewise
        assert tuple(place) == max(rivals)[1:]

    best = f"{ranked['time_s'][ranked['ranking/new/value'].argmax()]:.4f}"
    assert done.stdout.splitlines()[3].startswith(best)
    assert main(["report", str(tmp_path / "r.h5"), "--output", str(tmp_path)]) == 0
    assert (tmp_path / "index.html").read_text().split("<tr><td>")[1].startswith(best)


def test_no_ranked_trigger_is_lost_behind_a_chain_of_louder_ones(tmp_path):
    # The light template alone sees the first pulse. Each of the others hides the one before it,
    # over many segments, so only the last is stored.
    chain = [(10.6 + 0.7 * n, 50, 0.02, 1e-21 * 1.02**n) for n in range(200)]
    samples = sine_gaussians(160, 1024, [(10, 300, 0.004, 2.5e-21), *chain])
    samples += white_noise(160, 1024) / 1000  # or the zeros would be gaps
    triggers, _ = search(
        tmp_path / "r.h5",
        write_bank(tmp_path / "bank.h5", mass1=[15, 100], mass2=[15, 100]),
        *("--data.sample_rate_hz=1024", "--data.f_low_hz=40", "--data.noise_curve=aligo-design"),
        *("--ranking.quiet.statistic=formula", "--ranking.quiet.formula=1 / snr"),
        *("--strain", write_strain(tmp_path / "strain.h5", samples, 1024)),
        ranks=3,
    )
    # A template's t = 0 comes a few cycles after a pulse.
    assert triggers["time_s"] - START == pytest.approx([chain[-1][0]], abs=0.05)
    assert triggers["ranking/quiet/time_s"] - START == pytest.approx([10], abs=0.05)
    assert list(triggers["ranking/quiet/template"]) == [0]


@pytest.mark.parametrize(
    ("statistic", "phrase"),
    [("learnt", "cannot be trained here"), ("likelihood-ratio", "cannot rank the triggers")],
)
def test_a_ranking_that_needs_a_campaign_is_refused(tmp_path, statistic, phrase):
    strain = "--strain", write_strain(tmp_path / "strain.h5", white_noise(32, 2048), 2048)
    assert phrase in refused_search(tmp_path, f"--ranking.r.statistic={statistic}", *strain)
