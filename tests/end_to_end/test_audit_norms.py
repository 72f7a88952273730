"""The audit covers the search that gives an injection its trigger_snr."""

import struct
import zlib

import h5py
import pytest

from harness import only, run
from support.jobs import journals, resume, stop_midway

# So quiet that the injection changes no trial's SNR beyond the audit's tolerance.
QUIET = [*only(sine_gaussians=4000), "--population.sine_gaussians.trigger_snr=1e-5"]
NORM_COLUMN = 9  # after the trigger's four, two for each of two tests, and the injection's time


def scale_first_norm(journal, factor):
    """Changes the first row, and keeps its record valid. Returns that row's trial."""
    data = bytearray(journal.read_bytes())
    start = data.index(b"\n") + 1
    _, trial, rows, width = struct.unpack_from("<4Q", data, start)
    place, end = start + 40 + 8 * NORM_COLUMN, start + 40 + 8 * rows * width
    struct.pack_into("<d", data, place, factor * struct.unpack_from("<d", data, place)[0])
    struct.pack_into("<I", data, end, zlib.crc32(data[start:end]))
    journal.write_bytes(data)
    return trial


@pytest.mark.parametrize("factor", [0, 1e4], ids=["nothing injected", "far too loud"])
def test_one_wrong_norm_among_thousands_is_found(tmp_path, factor):
    output = tmp_path / "result.h5"
    stop_midway(output, *QUIET)
    (journal,) = journals(output)
    trial = scale_first_norm(journal, factor)

    said = resume(output, *QUIET, ranks=2).stderr
    assert f"trial {trial} of sine_gaussians has an injection of norm" in said
    assert "THE FAST ENGINE MISSED" in said
    assert ("nothing was injected in 1 of the 4000 trials" in said) == (factor == 0)
    with h5py.File(output) as file:
        assert file["audit"].attrs["misses"] == 1


def test_the_norms_of_trials_at_a_fixed_template_are_audited(tmp_path):
    fixed = "--population.sine_gaussians.template=0"
    with h5py.File(run(tmp_path / "result.h5", *only(sine_gaussians=2), fixed)) as file:
        assert file["audit"].attrs["trials"] >= 1
        assert file["audit"].attrs["misses"] == 0
