"""The banks, configs and strain of the speed table. Banks are made once, in the build folder."""

from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np

from benchmarks.common import bank_file
from harness import PROGRAM, ROOT, data_file, gwchi2, write_bank

PARAMETERS = "mass1", "mass2", "spin1z", "spin2z"
O3_CURVE = "noise_curves/aligo_O3actual_H1.txt"
SEARCH_START_GPS = 1_300_000_000
SEARCHED_S = 2000
# Strain before and after the searched time, which both programs crop.
PAD_S = 2


def kept(name: str, make: Callable[[Path], object]) -> Path:
    """A file of the build folder, which `make` writes unless it is there."""
    path = PROGRAM.parent / "benchmark_banks" / name
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_stem("draft")
        draft.unlink(missing_ok=True)
        make(draft)
        draft.rename(path)
    return path


def read_bank(path: Path) -> dict[str, np.ndarray]:
    with h5py.File(path) as file:
        return {name: file[name][:].astype(float) for name in PARAMETERS}


def small_test_bank() -> Path:
    """1038 templates from PyCBC's bank for O1, from 1 + 1 Msun."""
    return data_file("banks/H1L1-SMALL_TEST_BANK-1129383017-1371600.hdf")


def reflected(values: np.ndarray, low: float, high: float | np.ndarray) -> np.ndarray:
    """The values, with those beyond either limit mirrored in it."""
    return high - np.abs(high - low - np.abs(values - low))


def dense_bank() -> Path:
    """Twelve times as many templates, drawn from a smoothed copy of that bank's distribution.

    Masses move by about a tenth, which is far more than the spacing of similar templates. The
    limits are O1's: masses from 1, a total up to 100, and spins up to 0.05 below 2 Msun.
    """

    def make(path: Path) -> None:
        parents = {name: np.tile(one, 12) for name, one in read_bank(small_test_bank()).items()}
        random = np.random.default_rng(1)
        size = len(parents["mass1"])
        bank = {}
        for body, scatter in ("2", 0.08), ("1", 0.15):
            mass, spin = parents["mass" + body], parents["spin" + body + "z"]
            log_mass = np.log(mass) + scatter * random.standard_normal(size)
            moved = np.exp(reflected(log_mass, 0, np.log(100 - bank.get("mass2", 50))))
            spin = reflected(spin + 0.1 * random.standard_normal(size), -0.99, 0.99)
            spin = np.where(mass < 2, random.uniform(-0.99, 0.99, size), spin)
            bank["mass" + body] = moved
            bank["spin" + body + "z"] = np.where(moved < 2, random.uniform(-0.05, 0.05, size), spin)
        write_bank(path, **bank)

    return kept("dense.hdf", make)


def spinning_bank() -> Path:
    """About 2000 templates of 10 to 100 Msun: that of jobs/spinning.ini, in an O3 curve."""
    config, curve = ROOT / "jobs" / "spinning.ini", f"--data.asd_file={data_file(O3_CURVE)}"
    return kept("spinning.hdf", lambda path: gwchi2("bank", config, curve, "--output", path))


def placed_bank(config: Path) -> Path:
    """As gwchi2 places it for that config of jobs/."""
    return kept(f"{config.stem}_placed.hdf", lambda path: gwchi2("bank", config, "--output", path))


def search_bank() -> Path:
    """The middle 1500 templates by chirp mass of the NSBH bank, so at its true density."""

    def make(path: Path) -> None:
        bank = read_bank(bank_file("nsbh"))
        order = np.argsort((bank["mass1"] * bank["mass2"]) ** 3 / (bank["mass1"] + bank["mass2"]))
        rows = order[(len(order) - 1500) // 2 :][:1500]
        # Any distinct numbers serve as hashes, and these lead back to the rows.
        write_bank(path, template_hash=np.arange(1500), **{k: v[rows] for k, v in bank.items()})

    return kept("search.hdf", make)


def campaign_config(path: Path, data: str, bank: Path, signals: str) -> Path:
    """Whole segments with a power chi^2, as the peer has. Its populations have no trials yet."""
    path.write_text(f"""
        [data]
        {data}
        [bank]
        approximant = IMRPhenomD
        file = {bank}
        [search]
        window_s = full
        snr_threshold = 5
        [population.noise]
        kind = noise
        count = 0
        [population.signals]
        kind = cbc
        count = 0
        snr = powerlaw(4, 60, -4)
        {signals}
        [population.blips]
        kind = log-normal
        count = 0
        f0_hz = loguniform(30, 150)
        gbw = uniform(1, 8)
        snr = 100
        [chi2.allen]
        family = traditional
        bins = 16
        """)
    return path


def long_config(path: Path, bank: Path) -> Path:
    """For a bank from 1 + 1 Msun, whose longest template lasts 94 s."""
    data = "duration_s = 96\nsample_rate_hz = 2048\nf_low_hz = 30\nnoise_curve = aligo-design"
    signals = """mass1_msun = loguniform(2, 30)
        mass2_msun = uniform(1, 2)
        spin1z = uniform(-0.9, 0.9)
        spin2z = uniform(-0.05, 0.05)"""
    return campaign_config(path, data, bank, signals)


def spinning_config(path: Path, bank: Path | None = None) -> Path:
    """With a bank it is in the design curve. Without one, it has spinning_bank() and its curve."""
    curve = "noise_curve = aligo-design" if bank else f"asd_file = {data_file(O3_CURVE)}"
    data = f"duration_s = 8\nsample_rate_hz = 1024\nf_low_hz = 20\n{curve}"
    signals = """mass1_msun = uniform(10, 100)
        mass2_msun = uniform(10, 100)
        spin1z = uniform(-0.9, 0.9)
        spin2z = uniform(-0.9, 0.9)"""
    return campaign_config(path, data, bank or spinning_bank(), signals)


def search_config(path: Path) -> Path:
    path.write_text(f"""
        [data]
        sample_rate_hz = 2048
        f_low_hz = 30
        [strain]
        pad_s = {PAD_S}
        [bank]
        approximant = TaylorF2
        file = {search_bank()}
        [search]
        snr_threshold = 5.5
        cluster_s = 1
        [chi2.allen]
        family = traditional
        bins = 16
        """)
    return path


def search_strain(path: Path) -> Path:
    """Gaussian noise at GWOSC's usual 4096 Hz, with four signals that the search's bank matches."""
    config = path.with_suffix(".ini")
    config.write_text("""
        [data]
        duration_s = 32
        sample_rate_hz = 4096
        f_low_hz = 30
        noise_curve = aligo-design
        [bank]
        approximant = TaylorF2
        mass1_msun = 7 7.1
        mass2_msun = 1.5 1.6
        [population.signals]
        kind = cbc
        count = 4
        mass1_msun = uniform(6.5, 7.5)
        mass2_msun = uniform(1.5, 1.6)
        snr = uniform(8, 12)
        """)
    length = "--synthesise", SEARCHED_S + 2 * PAD_S, "--start", SEARCH_START_GPS - PAD_S
    made = path.with_stem("synthesised")
    gwchi2("condition", config, *length, "--output", made, "--force")
    # A plain copy, as the peer gets: with no compression, and without gwchi2's checksums.
    with h5py.File(made) as source, h5py.File(path, "w") as file:
        file["strain/Strain"], file["meta/Detector"] = source["strain/Strain"][:], "H1"
        file["strain/Strain"].attrs.update(Xstart=SEARCH_START_GPS - PAD_S, Xspacing=1 / 4096)
    made.unlink()
    return path
