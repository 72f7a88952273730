"""An input just past each limit of docs/config.md, or far past it."""

import gzip
import struct
import zlib

import h5py
import numpy as np

from harness import SMALL, command
from support.strain import SEARCH, START, white_noise, write_strain

MEMORY_MB = 1000
NETWORK = SMALL.with_name("network.ini")


def capped(arguments, cpu_s):
    """The command line, with caps on its address space and its CPU time."""
    caps = ["prlimit", f"--as={MEMORY_MB * 10**6}", f"--cpu={cpu_s}"]
    # A threaded BLAS would reserve address space for every core.
    return ["env", "OPENBLAS_NUM_THREADS=1", *caps, *command(*arguments)]


def written(path, content):
    path.write_bytes(content)
    return path


def sparse(path, size):
    with path.open("wb") as file:
        file.truncate(size)
    return path


def hollow(path, shapes, dtype="f8", **attributes):
    """An HDF5 file whose datasets claim a size that they do not take."""
    with h5py.File(path, "w") as file:
        for name, shape in shapes.items():
            file.create_dataset(name, shape, dtype, chunks=True).attrs.update(attributes)
    return path


def bomb(path, mebibytes):
    """A gzipped file of so many blanks. After a full flush, one block's bytes can be repeated."""
    packer = zlib.compressobj(wbits=-15)
    block = packer.compress(b" " * 2**20) + packer.flush(zlib.Z_FULL_FLUSH)
    trailer = struct.pack("<2I", 0, mebibytes * 2**20 % 2**32)
    return written(path, gzip.compress(b"")[:10] + block * mebibytes + packer.flush() + trailer)


def ligolw(path, rows):
    columns = b'<Column Name="mass1"/><Column Name="mass2"/>'
    table = b'<Table Name="sngl_inspiral">%s<Stream>%s</Stream></Table>' % (columns, b"9,9," * rows)
    return written(path, b"<LIGO_LW>%s</LIGO_LW>" % table)


def far_apart(path):
    """Two short files of strain, with years between them."""
    samples = white_noise(32, 1024)
    return [write_strain(path.with_suffix(f".{n}"), samples, 1024, START + n) for n in (0, 10**8)]


def flags_for_ever(path):
    with h5py.File(write_strain(path, white_noise(32, 1024), 1024, flags={"DATA": 1}), "a") as file:
        del file["quality/simple/DQmask"]
        file.create_dataset("quality/simple/DQmask", (2**33,), "i4", chunks=True)
    return path


def level_strain(path):
    with h5py.File(path, "w") as file:
        series = file.create_dataset("H1:X", (2**27 + 2**13,), "f8", fillvalue=1e-22)
        series.attrs.update(x0=START, dx=1 / 1024)
    return path


def many_vectors(path):
    with h5py.File(path, "w") as file:
        file["time_s"], file["x"] = np.arange(8) / 1024, np.ones((1024, 8))
    return path


def many_fibres(path):
    with h5py.File(
        hollow(path, {"fibres/psd": 2**15, "fibres/probes": (1024, 2**15)}), "a"
    ) as file:
        file.attrs.update(format="gwchi2-fibres", format_version="1.0", population="glitches")
        file["mass1"], file["mass2"], file["approximant"] = [9], [9], [b"TaylorF2"]
        file["fibres/dof"], file["fibres/glitch_triggers"] = [1024], [0]
        file["fibres/frequency_hz"] = np.arange(2**15)
    return path


def campaign(*settings):
    return ["run", SMALL, *(f"--{setting}" for setting in settings)]


def one_test(family, *keys):
    return campaign(*(f"chi2.large.{key}" for key in (f"family={family}", *keys)))


def bank(path):
    return campaign(f"bank.file={path}")


def strain(name, *paths):
    return [name, SEARCH, "--data.sample_rate_hz=1024", "--strain", *paths]


ROWS = np.dtype([("frequency", "f8"), ("q", "f8")])

# For each size: the arguments, given a path to write an input at; and what the refusal says.
CASES = {
    "segment": (lambda _: campaign("data.duration_s=16386"), "the limit is 16777216"),
    "trials": (lambda _: campaign("population.noise.count=1e11"), "to 10000000000"),
    "sky grid": (
        lambda _: ["run", NETWORK, "--search.sky=grid", "--search.sky_points=200001"],
        "to 200000",
    ),
    "HDF bank": (lambda p: bank(hollow(p, {"mass1": 2**40, "mass2": 2**40})), "1 to 2000000"),
    "XML bank": (lambda p: bank(ligolw(p, 2_000_001)), "over 2000000 rows"),
    "placed bank": (
        lambda _: campaign(
            "data.duration_s=512",
            "bank.minimal_match=0.999",
            *(f"bank.mass{body}_msun=1 14" for body in (1, 2)),
            *(f"bank.spin{body}z=-0.9 0.9" for body in (1, 2)),
        ),
        "about 200000 templates",
    ),
    "file": (lambda p: bank(sparse(p, 2**30 + 1)), "the limit is 1073741824"),
    "unpacked": (lambda p: bank(bomb(p, 1025)), "over 1073741824 bytes"),
    "unpacked past 2^32": (lambda p: bank(bomb(p, 4097)), "over 1073741824 bytes"),
    "XML depth": (
        lambda p: bank(written(p, b"<?xml?>" + b"<a>" * 10**5 + b"</a>" * 10**5)),
        "nest over 32",
    ),
    "XML tags": (lambda p: bank(written(p, b"<?xml?>" + b"<a>" * 10**7)), "over 1000000 tags"),
    "config bytes": (lambda p: ["run", written(p, b"#\n" * 2**20)], "the limit is 1048576"),
    "config lines": (lambda p: ["run", written(p, b"[data]\n" * 5001)], "the limit is 5000"),
    "text lines": (
        lambda p: campaign("data.asd_file=" + str(written(p, b"1 1\n" * (10**7 + 1)))),
        "over 10000000 lines",
    ),
    "text line": (
        lambda p: campaign("data.asd_file=" + str(written(p, b"1 " * 10**7))),
        "the limit is 1048576",
    ),
    "glitch table": (
        lambda p: campaign(f"population.sine_gaussians.table={hollow(p, {'rows': 2**40}, ROWS)}"),
        "1 to 10000000",
    ),
    "injections": (
        lambda p: campaign(f"population.signals.file={hollow(p, {'tc': 2**40})}"),
        "1 to 10000000",
    ),
    "real glitches": (
        lambda p: one_test("glitch-basis", f"strain={p}", "gps=" + " ".join(map(str, range(2001)))),
        "the limit is 2000",
    ),
    "bands": (lambda _: one_test("traditional", "bins=1025"), "to 1024"),
    "neighbours": (lambda _: one_test("ambiguity", "neighbours=513"), "to 512"),
    "templates": (lambda _: one_test("bank", "templates=513"), "to 512"),
    "lags": (lambda _: one_test("autocorrelation", "lags=257"), "to 256"),
    "atoms": (lambda _: one_test("sine-gaussian-basis", "atoms=2001"), "to 2000"),
    "their samples": (
        lambda _: [*one_test("sine-gaussian-basis", "atoms=2000"), "--data.duration_s=512"],
        "134217728",
    ),
    "vectors": (
        lambda p: one_test("generic", f"file={hollow(p, {'time_s': 8, 'x': (1025, 8)})}"),
        "1 to 1024",
    ),
    "vectors' values": (
        lambda p: one_test("generic", f"file={hollow(p, {'time_s': 2**40, 'x': 2**40})}"),
        "over 134217728 values",
    ),
    "vectors' samples": (
        lambda p: [*one_test("generic", f"file={many_vectors(p)}"), "--data.duration_s=512"],
        "67108864",
    ),
    "training": (lambda _: one_test("tuned", "population=gaussians", "trials=1e7"), "to 1000000"),
    "fibres": (lambda p: one_test("tuned", f"file={many_fibres(p)}"), "over 16777216 samples"),
    "background": (lambda p: campaign(f"strain.file={level_strain(p)}"), "the limit is 134217728"),
    "strain file": (
        lambda p: strain("search", hollow(p, {"H1:X": 2**37}, x0=START, dx=1 / 1024)),
        "the limit is 68719476736",
    ),
    "quality flags": (lambda p: strain("search", flags_for_ever(p)), "over 16777216 s"),
    "stream": (lambda p: strain("condition", *far_apart(p)), "the limit is 68719476736"),
    "memory of a stream": (
        lambda _: ["condition", SMALL, "--synthesise=1e6"],
        "MB of memory a rank",
    ),
    "memory of a campaign": (
        lambda _: campaign("data.duration_s=4096", "bank.approximant=IMRPhenomD"),
        "MB of memory a rank",
    ),
}
