"""gwchi2 ambiguity, against NumPy in double precision."""

import h5py
import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from harness import ROOT, SMALL, columns, gwchi2

WORKED_EXAMPLE = ROOT / "jobs" / "paper" / "worked_example.ini"
CURVE = ROOT / "src" / "space" / "curves" / "LIGO-T0900288-v3-ZERO_DET_high_P.txt"
SOLAR_MASS_S = 4.925490947641267e-06

# The data of small.ini, and a bank of our own.
DURATION_S, F_LOW_HZ = 4, 30
FREQUENCY_HZ = np.arange(F_LOW_HZ * DURATION_S, 512 * DURATION_S) / DURATION_S
ASD = np.exp(np.interp(np.log(FREQUENCY_HZ), *np.log(np.loadtxt(CURVE).T)))
MASSES = [(12, 6), (12.3, 6), (11.8, 6), (13, 5.5), (11, 6.6), (12.6, 5.9), (9, 9), (14, 12)]
NEIGHBOURS = 4

# The program's vectors are in single precision, with phases good to about 1e-6.
OVERLAP = {"atol": 1e-5, "rtol": 0}
# It finds a peak's height to 1e-5, so its place to about 0.3% of its width. chi^2 is first order
# in the place.
CHI2 = {"atol": 1e-6, "rtol": 5e-3}


def whitened(spectrum):
    vector = spectrum / ASD
    return vector / np.linalg.norm(vector)


def taylor_f2(mass1, mass2):
    """Buonanno et al., Phys. Rev. D 80, 084043 (2009), Eq. (3.18), with LAL's constant phase."""
    total, eta, pi = (mass1 + mass2) * SOLAR_MASS_S, mass1 * mass2 / (mass1 + mass2) ** 2, np.pi
    v = np.cbrt(pi * total * FREQUENCY_HZ)
    sixth = 11583231236531 / 4694215680 - 640 / 3 * pi**2
    sixth -= 6848 / 21 * (np.euler_gamma + np.log(4 * v))
    sixth += (2255 / 12 * pi**2 - 15737765635 / 3048192) * eta
    sixth += 76055 / 1728 * eta**2 - 127825 / 1296 * eta**3
    series = (
        1
        + (3715 / 756 + 55 / 9 * eta) * v**2
        - 16 * pi * v**3
        + (15293365 / 508032 + 27145 / 504 * eta + 3085 / 72 * eta**2) * v**4
        + pi * (38645 / 756 - 65 / 9 * eta) * (1 + 3 * np.log(v)) * v**5
        + sixth * v**6
        + pi * (77096675 / 254016 + 378515 / 1512 * eta - 74045 / 756 * eta**2) * v**7
    )
    end_hz = np.floor(DURATION_S / (6**1.5 * pi * total)) / DURATION_S
    phase = 3 / (128 * eta * v**5) * series
    return whitened((end_hz > FREQUENCY_HZ) * FREQUENCY_HZ ** (-7 / 6) * np.exp(-1j * phase))


def chirp_times(mass1, mass2):
    v = np.cbrt(np.pi * (mass1 + mass2) * SOLAR_MASS_S * F_LOW_HZ)
    eta = mass1 * mass2 / (mass1 + mass2) ** 2
    return 5 / (256 * np.pi * F_LOW_HZ * eta * v**5), 1 / (8 * F_LOW_HZ * eta * v**2)


def masses_of(tau0, tau3):
    """None if there are none."""
    v = np.cbrt(5 * tau3 / (32 * np.pi * tau0))
    total, eta = v**3 / (np.pi * F_LOW_HZ * SOLAR_MASS_S), 1 / (8 * F_LOW_HZ * tau3 * v**2)
    return None if eta > 0.25 else total / 2 * (1 + np.array([1, -1]) * np.sqrt(1 - 4 * eta))


def delayed(x, time_s):
    return x * np.exp(-2j * np.pi * np.multiply.outer(time_s, FREQUENCY_HZ))


TEMPLATE = taylor_f2(*MASSES[0])


def longer(dtau0_s):
    return taylor_f2(*np.array(MASSES[0]) * (1 + dtau0_s / chirp_times(*MASSES[0])[0]) ** -0.6)


def aligned(x):
    """x with its peak in the template at t = 0 and phase 0, the peak's height, and its time."""
    step_s = DURATION_S / 2**15
    rough_s = step_s * np.argmax(abs(np.fft.ifft(x * TEMPLATE.conj(), 2**15)))
    time_s = minimize_scalar(
        lambda t: -abs(np.vdot(TEMPLATE, delayed(x, -t))),
        bounds=(rough_s - step_s, rough_s + step_s),
        method="bounded",
        options={"xatol": 1e-9},
    ).x
    z = np.vdot(TEMPLATE, delayed(x, -time_s))
    return delayed(x, -time_s) * abs(z) / z, abs(z), time_s


def projected(probes):
    return np.array([probe - np.vdot(TEMPLATE, probe) * TEMPLATE for probe in probes])


def chi2(probes, x, cut=0.05):
    """The value and the degrees of freedom."""
    rest = projected(probes)
    values, vectors = np.linalg.eigh((rest.conj() @ rest.T).real)
    along = vectors.T @ (rest.conj() @ x).real
    return np.sum((along**2 / values)[values > cut]), np.sum(values > cut)


def nearest_rows():
    matches = [aligned(taylor_f2(*masses))[1] for masses in MASSES]
    return np.argsort(matches)[::-1][1 : NEIGHBOURS + 1]


def neighbour_probes():
    return [phase * taylor_f2(*MASSES[row]) for row in nearest_rows() for phase in (1, 1j)]


def study(output, *overrides, config=SMALL, **options):
    gwchi2("ambiguity", config, "--output", output, *overrides, **options)
    return h5py.File(output)


@pytest.fixture(scope="module")
def own_bank(tmp_path_factory):
    """The overrides that study the first of MASSES."""
    path = tmp_path_factory.mktemp("bank") / "bank.hdf"
    with h5py.File(path, "w") as bank:
        bank["mass1"], bank["mass2"] = np.transpose(MASSES).astype(float)
        bank["spin1z"] = bank["spin2z"] = np.zeros(len(MASSES))
    return [
        f"--bank.file={path}",
        "--ambiguity.template=0",
        "--ambiguity.points=9",
        f"--ambiguity.neighbours={NEIGHBOURS}",
        f"--chi2.ambiguity.neighbours={NEIGHBOURS}",
    ]


@pytest.fixture(scope="module")
def ours(tmp_path_factory, own_bank):
    with study(tmp_path_factory.mktemp("study") / "study.h5", *own_bank) as file:
        yield file


def test_ambiguity_functions(ours):
    maps = ours["ambiguity"]
    others = np.array([delayed(longer(dtau0), maps["dt_s"][:]) for dtau0 in maps["dtau0_s"]])
    np.testing.assert_allclose(maps["in_phase"], (others @ TEMPLATE.conj()).real, **OVERLAP)
    np.testing.assert_allclose(
        maps["quadrature"], (others @ (1j * TEMPLATE).conj()).real, **OVERLAP
    )


def test_glitch(ours):
    unit, match, delay_s = aligned(whitened(np.exp(-(5**2) * (FREQUENCY_HZ / 60 - 1) ** 2 / 4)))
    glitch, maps = 10 / match * unit, ours["ambiguity"]
    others = np.array([delayed(longer(dtau0), maps["dt_s"][:]) for dtau0 in maps["dtau0_s"]])

    np.testing.assert_allclose(maps.attrs["glitch_norm"], 10 / match, rtol=1e-5)
    # 0.3% of the peak's width of 0.1 s, and of its height of 10.
    np.testing.assert_allclose(maps.attrs["glitch_delay_s"], delay_s, atol=3e-4)
    np.testing.assert_allclose(maps["glitch_match"], (others @ glitch.conj()).real, atol=0.03)
    value, dof = chi2(neighbour_probes(), glitch)
    for test in ("probes", "chi2/ambiguity"):
        assert ours[test].attrs["dof"] == dof
        np.testing.assert_allclose(ours[test].attrs["glitch_chi2"], value, **CHI2)


def test_neighbours_and_their_covariance(ours):
    rows, rest = nearest_rows(), projected(neighbour_probes())
    covariance = (rest.conj() @ rest.T).real
    times = np.transpose([chirp_times(*MASSES[row]) for row in rows])
    neighbours, probes = ours["neighbours"], ours["probes"]

    np.testing.assert_array_equal(neighbours["template"], rows)
    np.testing.assert_allclose([neighbours["tau0_s"], neighbours["tau3_s"]], times, rtol=1e-12)
    np.testing.assert_allclose(probes["dtau3_s"], times[1] - ours.attrs["tau3_s"], atol=1e-12)
    np.testing.assert_allclose(probes["covariance"], covariance, **OVERLAP)
    np.testing.assert_allclose(probes["eigenvalues"], np.linalg.eigvalsh(covariance), **OVERLAP)
    axes = probes["eigenvectors"][:]
    np.testing.assert_allclose(
        axes @ covariance @ axes.T, np.diag(probes["eigenvalues"]), **OVERLAP
    )


def test_mismatch_plane(ours):
    plane, probes = ours["mismatch"], neighbour_probes()
    match, value = np.full((2, *plane["match"].shape), np.nan)
    for point in np.ndindex(match.shape):
        masses = masses_of(plane["tau0_s"][point], plane["tau3_s"][point])
        if masses is not None:
            signal, match[point], _ = aligned(taylor_f2(*masses))
            value[point], _ = chi2(probes, signal)

    assert 0 < np.isnan(match).sum() < match.size / 2
    np.testing.assert_array_equal(np.isnan(plane["match"]), np.isnan(match))
    # Far from the template the overlap has several peaks. The matcher chooses among them from
    # samples that may miss a peak by 2.2%, so it can take one that is that much lower.
    assert np.nanmax(plane["match"] - match) < 1e-5
    assert np.nanmin(plane["match"] / match) > 0.978
    one_peak = match > 0.85
    assert one_peak.sum() > 10
    np.testing.assert_allclose(plane["match"][one_peak], match[one_peak], **OVERLAP)
    for test in ("probes", "chi2/ambiguity"):
        np.testing.assert_allclose(ours[test]["mismatch_chi2"][one_peak], value[one_peak], **CHI2)
    assert ours["chi2/allen/mismatch_chi2"][4, 4] < 1e-6
    # The grid follows the ridge, so the rows about the template peak in the middle.
    assert [np.nanargmax(row) for row in match[4:6]] == [4, 4]


def test_chi2_against_snr(ours):
    signal, match, _ = aligned(longer(ours["mismatch"].attrs["signal_dtau0_s"]))
    value, _ = chi2(neighbour_probes(), signal)
    # The match drops in steps of up to 2e-4, as the template's end passes a sample.
    assert match == pytest.approx(0.98, abs=2e-4)
    snr = ours["mismatch/snr"][:]
    np.testing.assert_allclose(ours["probes/snr_chi2"], value * snr**2, **CHI2)


def test_listed_probes_at_one_phase(tmp_path, own_bank):
    listed = ["probe_dtau0_s=-0.02 0.03", "probe_dt_s=0.004, -0.007", "probe_phases=trigger"]
    rest = projected([delayed(longer(a), b) for a in (-0.02, 0.03) for b in (0.004, -0.007)])
    with study(tmp_path / "a.h5", *own_bank, *[f"--ambiguity.{key}" for key in listed]) as file:
        np.testing.assert_allclose(
            file["probes/covariance"], (rest.conj() @ rest.T).real, **OVERLAP
        )
        np.testing.assert_array_equal(file["probes/dt_s"], [0.004, -0.007] * 2)


def test_file_describes_itself(ours):
    assert ours.attrs["format"] == "gwchi2-ambiguity"
    assert "glitch_q = 5" in ours.attrs["config"]
    names = columns(ours.filename, "/")
    assert "chi2/allen/snr_chi2" in names
    for name in names:
        assert ours[name].attrs["units"], name
        assert ours[name].attrs["description"], name


def test_worked_example_though_its_template_outlasts_the_segment(tmp_path):
    with study(tmp_path / "a.h5", "--ambiguity.points=2", config=WORKED_EXAMPLE) as file:
        assert file.attrs["tau0_s"] > 1000
        # The tolerances are those of tests/space/worked_example_test.cpp.
        printed = [0.35941, 0.40364, 1.53366, 1.54651]
        np.testing.assert_allclose(file["probes/eigenvalues"], printed, atol=3e-4)
        assert file["mismatch"].attrs["signal_dtau0_s"] == pytest.approx(0.0768, rel=0.01)
        assert file["probes"].attrs["glitch_chi2"] == pytest.approx(239.6, rel=0.02)


def test_warns_of_a_glitch_that_wraps(tmp_path):
    short = ["--data.duration_s=16", "--ambiguity.points=2"]
    done = gwchi2("ambiguity", WORKED_EXAMPLE, "--output", tmp_path / "a.h5", *short)
    assert "wraps around the segment" in done.stderr


def test_lone_template_gets_probes_on_both_sides(tmp_path):
    lone = ["--data.duration_s=16", "--ambiguity.points=2", "--ambiguity.probe_dtau0_s="]
    with study(tmp_path / "a.h5", *lone, config=WORKED_EXAMPLE) as file:
        assert file["neighbours/template"].size == 0
        assert list(np.sign(file["probes/dtau0_s"])) == [-1, -1, 1, 1]


def test_defaults_suit_a_campaign_on_any_number_of_ranks(tmp_path):
    for name, ranks in (("one.h5", None), ("two.h5", 2)):
        study(tmp_path / name, "--ambiguity.points=5", ranks=ranks).close()
    one, two = (columns(tmp_path / name, "/") for name in ("one.h5", "two.h5"))
    assert one["probes/eigenvalues"].size == 28
    np.testing.assert_equal(one, two)


def test_other_commands_know_the_section(tmp_path):
    config = tmp_path / "with_section.ini"
    config.write_text(SMALL.read_text() + "[ambiguity]\npoints = 5\n")
    gwchi2("run", config, "--output", tmp_path / "result.h5")
    assert "probe_dtau0_s" in gwchi2("list").stdout


@pytest.mark.parametrize(
    ("override", "reason"),
    [
        ("ambiguity.pionts=5", "points"),
        ("ambiguity.points=1", "from 2 to 1001"),
        ("ambiguity.template=8", "numbered from 0 to 7"),
        ("ambiguity.probe_dt_s=0 nan", "nan is not a number"),
        ("ambiguity.probe_dt_s=" + "0 " * 129, "the limit is 512"),
        ("ambiguity.probe_dt_s=2.5", "over half the segment"),
        ("ambiguity.probe_dtau0_s=0.1 -2.1", "over half the segment"),
        ("ambiguity.probe_phases=one", "trigger"),
        ("ambiguity.max_dtau3_s=1", "own chirp time is only"),
        ("ambiguity.max_dt_s=0", "out of range"),
        ("ambiguity.signal_match=1", "out of range"),
        ("ambiguity.glitch_f0_hz=2000", "does not respond"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals(tmp_path, own_bank, override, reason):
    output = tmp_path / "a.h5"
    narrow = ["--ambiguity.glitch_q=30"]
    others = [word for word in own_bank if not word.startswith("--" + override.split("=")[0])]
    done = gwchi2(
        "ambiguity", SMALL, "--output", output, *others, *narrow, f"--{override}", status=2
    )
    assert reason in done.stderr
    assert "command line: " in done.stderr
    assert not output.exists()


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        (["bank.mass1_msun=500"], "no power in the band"),
        (["bank.mass1_msun=30", "bank.mass2_msun=30", "ambiguity.probe_dtau0_s=-7"], "is only"),
        (["ambiguity.probe_dt_s=" + "0 " * 200], "frequency samples, and the limit"),
    ],
    ids=["no power", "negative chirp time", "memory"],
)
def test_refusals_that_depend_on_the_template(tmp_path, overrides, reason):
    words = [f"--{override}" for override in overrides]
    done = gwchi2("ambiguity", WORKED_EXAMPLE, "--output", tmp_path / "a.h5", *words, status=2)
    assert reason in done.stderr


def test_keeps_an_existing_file(tmp_path, own_bank):
    output = tmp_path / "a.h5"
    output.write_text("precious")
    assert "--force" in gwchi2("ambiguity", SMALL, "--output", output, status=2).stderr
    assert output.read_text() == "precious"
    with study(output, *own_bank, "--force") as file:
        assert file.attrs["template"] == 0
