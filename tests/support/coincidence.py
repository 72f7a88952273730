"""Searches of several detectors' strain."""

import h5py

from harness import ROOT, columns, data_file, gwchi2, write_bank
from support.strain import GW150914_BANK, white_noise, write_strain

COINCIDENCE = ROOT / "jobs" / "network_search.ini"
NO_INJECTIONS = "--population.signals.count=0"
YEAR_S = 365.25 * 86400


def coincide(output, strain, *more, config=COINCIDENCE, **options):
    """Searches with three templates, unless `more` names a bank. Returns the finished process."""
    if not any(str(word).startswith("--bank.file") for word in more):
        more = *more, write_bank(output.with_name("bank.hdf"), **GW150914_BANK)
    return gwchi2("search", config, "--output", output, *more, "--strain", *strain, **options)


def noise_files(folder, seconds, names=("H1", "L1"), rate=1024):
    return [
        write_strain(folder / f"{name}.h5", white_noise(seconds, rate, seed), rate, detector=name)
        for seed, name in enumerate(names)
    ]


def network_strain(names, *starts):
    """Real strain of those detectors: the stretches that start at those times, or else all."""
    folder = data_file("network_strain")
    return sorted(
        path
        for name in names
        for start in starts or ("*",)
        for path in folder.glob(f"?-{name}_*HZ-{start}-*.hdf5")
    )


def table(path, group):
    """The columns of a group, and its attributes."""
    with h5py.File(path) as file:
        return columns(path, group) | dict(file[group].attrs)
