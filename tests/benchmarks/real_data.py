"""The parts of accuracy.py that search real strain."""

import numpy as np

from harness import ROOT, data_file, gwchi2, write_bank
from support.strain import SEARCH, event_file, nearest, reference, search


def tutorial(folder):
    """The manual's search for GW150914."""
    _, done = search(folder / "r.h5", "--strain", event_file("GW150914", "H1"))
    print(done.stderr, done.stdout, sep="")


def events(folder):
    """Three events in H1 and L1, with two templates each, beside PyCBC."""
    worst = {}
    for row in reference("events"):
        if row["detector"] == "V1":
            continue
        template = {key: [float(row[key])] for key in ("mass1", "mass2", "spin1z", "spin2z")}
        strain = event_file(row["event"], row["detector"])
        rate_hz = 16384 if "16KHZ" in strain.name else 4096
        for title, settings in {
            "our defaults": [],
            "PyCBC's settings": [f"--data.sample_rate_hz={rate_hz}", "--data.f_high_hz=1024"],
        }.items():
            bank = write_bank(folder / "bank.h5", **template)
            triggers, _ = search(folder / "r.h5", bank, *settings, "--strain", strain)
            found = nearest(triggers, row["gps"])
            errors = (
                abs(found["snr"] / float(row["snr"]) - 1),
                1e3 * abs(found["time_s"] - float(row["gps"])),
                found["chi2/allen/value"] / found["chi2/allen/dof"],
            )
            worst[title] = np.maximum(worst.get(title, 0), errors)
    for title, (snr, time_ms, chi2) in worst.items():
        print(
            f"{title}: SNR within {snr:.2%}, time within {time_ms:.2f} ms, chi2/dof to {chi2:.2f}"
        )

    bank = f"--bank.file={data_file('banks/SMALLER_BANK_FOR_GW150914.hdf')}"
    strain = event_file("GW150914", "H1")
    triggers, _ = search(folder / "r.h5", bank, "--data.f_low_hz=30", "--strain", strain)
    second, first = np.sort(triggers["chi2/allen/newsnr"])[-2:]
    print(f"A blind search from 30 Hz: newsnr {first:.2f}, then {second:.2f}")


def every_family(folder, glitches, detector):
    """A test of each family, by name. The glitch basis learns from the other detector."""
    time_s = np.arange(-64, 65) / 1024
    pulses = [np.exp(-0.5 * (time_s / width_s) ** 2) for width_s in (0.002, 0.004, 0.008)]
    np.savetxt(folder / "pulses.txt", np.column_stack([time_s, *pulses]), header="time_s")
    others = [
        row for row in glitches if f"{detector}_" not in row["file"] and "1024HZ" in row["file"]
    ]
    files = sorted({str(data_file(row["file"])) for row in others})
    keys = {
        "traditional": {},
        "ambiguity": {},
        "autocorrelation": {},
        "bank": {},
        "sine-gaussian-basis": {},
        "glitch-basis": {"strain": ",".join(files), "gps": " ".join(row["gps"] for row in others)},
        "generic": {"file": folder / "pulses.txt"},
        "sum": {"of": "traditional ambiguity"},
        "sine-gaussian": {},
    }
    return list(keys), [
        f"--chi2.{family}.{key}={value}"
        for family, own in keys.items()
        for key, value in ({"family": family} | own).items()
    ]


def transients(folder):
    """Every family's chi2/dof on real events, and on the real glitches that pass SNR 8."""
    glitches = [row for row in reference("glitches") if float(row["mass1"]) == 30]
    loud = [row for row in glitches if float(row["snr"]) > 8]
    cases = [
        (row["event"], event_file(row["event"], row["detector"]), row["gps"])
        for row in reference("events")
        if row["template"] == "nonspin" and row["detector"] != "V1"
    ]
    cases += [(f"{float(row['gps']):.1f}", data_file(row["file"]), row["peak_gps"]) for row in loud]

    masses = [f"--bank.mass{body}_msun=8 80" for body in (1, 2)]
    band = "--data.duration_s=16", "--data.sample_rate_hz=1024", "--data.noise_curve=aligo-design"
    print(gwchi2("bank", SEARCH, *masses, *band, "--output", folder / "bank.h5").stdout)
    for name, strain, gps in cases:
        detector = strain.name[2:4]
        families, tests = every_family(folder, glitches, detector)
        settings = f"--bank.file={folder / 'bank.h5'}", "--data.sample_rate_hz=1024", *tests
        found = nearest(search(folder / "r.h5", *settings, "--strain", strain)[0], gps)
        if (name, strain, gps) == cases[0]:
            print("| transient | SNR |", " | ".join(f"`{family}`" for family in families), "|")
        reduced = [found[f"chi2/{each}/value"] / found[f"chi2/{each}/dof"] for each in families]
        cells = [f"{value:.{1 if value < 10 else 0}f}" for value in reduced]
        print(f"| {name} {detector} | {found['snr']:.1f} |", " | ".join(cells), "|")

    bank = write_bank(folder / "one.h5", mass1=[30], mass2=[30])
    for row in loud:
        triggers, _ = search(folder / "r.h5", bank, "--strain", data_file(row["file"]))
        found = nearest(triggers, row["peak_gps"])
        print(
            f"{row['gps']} in 30+30 Msun: SNR {found['snr']:.1f} and newsnr "
            f"{found['chi2/allen/newsnr']:.2f}; PyCBC has {float(row['snr']):.1f} and "
            f"{float(row['newsnr']):.2f}"
        )


def rankings(folder):
    """Events and real glitches, under a ranking that is learnt from the built-in classes."""
    file, learnt = folder / "ranking.h5", "--ranking.learnt.statistic=learnt"
    training = ROOT / "jobs" / "volume.ini", learnt, "--ranking.learnt.trials=10000"
    gwchi2("tune", *training, "--ranking=learnt", "--output", file)
    settings = learnt, f"--ranking.learnt.file={file}", f"--bank.file={file}"
    settings += "--ranking.pycbc.statistic=newsnr-sgveto", "--data.sample_rate_hz=1024"
    cases = [
        (event, event_file(event, detector), gps)
        for event, gps in (("GW150914", 1126259462.42), ("GW170814", 1186741861.53))
        for detector in ("H1", "L1")
    ]
    glitches = {row["gps"]: row for row in reference("glitches") if float(row["mass1"]) == 30}
    for event, name, gps in (  # the glitches' files hold these too
        ("GW190512", "L-L1_REAL_2048HZ-1241719630-29", 1241719652.4),
        ("GW190731", "L-L1_REAL_1024HZ-1248617327-119", 1248617394.6),
        ("GW191109", "L-L1_REAL_1024HZ-1257296788-119", 1257296855.2),
        ("GW191230", "H-H1_REAL_1024HZ-1261764279-59", 1261764316.4),
        ("GW200208", "H-H1_REAL_1024HZ-1265202049-61", 1265202095.9),
    ):
        cases.append((event, data_file(f"glitch_strain/{name}.hdf5"), gps))
    cases += [(f"{float(t):.1f}", data_file(row["file"]), t) for t, row in glitches.items()]
    print("| transient | SNR | `newsnr-sgveto` | `learnt` | its place in its file, by `learnt` |")
    print("|---|---|---|---|---|")
    for name, strain, gps in cases:
        triggers, _ = search(folder / "r.h5", *settings, "--strain", strain)
        found, values = nearest(triggers, gps), triggers["ranking/learnt/value"]
        cells = ["no trigger", "", "", ""]
        if abs(found["time_s"] - float(gps)) < 1:
            names = "snr", "ranking/pycbc/value", "ranking/learnt/value"
            cells = [f"{found[column]:.1f}" for column in names]
            cells.append(f"{np.sum(values >= found[names[2]])} of {len(values)}")
        print(f"| {name} {strain.name[2:4]} |", " | ".join(cells), "|")
