"""Bases that are learnt from a population, a library, or what gwchi2 compress makes of one."""

import h5py
import numpy as np
import pytest

from gwchi2 import verify
from harness import ROOT, SMALL, assert_same_columns, columns, gwchi2, only, refusal, run
from support.libraries import (
    blips,
    distance_of_spans,
    section,
    singular_vectors,
    whitened_by,
    write_library,
)
from support.strain import refused_search, search, white_noise, write_strain

NETWORK = ROOT / "tests/support/network.ini"
ROWS = blips(600, 512, 2048)


def basis(label, **keys):
    return section(f"chi2.{label}", family="glitch-basis", **keys)


def compress(library, output, *arguments, **options):
    arguments = "--waveforms", library, "--output", output, *arguments
    return gwchi2("compress", SMALL, *arguments, **options)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return write_library(tmp_path_factory.mktemp("library") / "w.h5", ROWS, 2048)


@pytest.fixture(scope="module")
def compressed(library):
    compress(library, library.with_name("svd.h5"), "--vectors=40")
    return library.with_name("svd.h5")


def glitches(**keys):
    return *only(), *section("population.mine", count=48, snr=30, background="none", **keys)


def chi2_of(result, *labels):
    found = columns(result, "populations/mine")
    return [found[f"chi2/{label}/value"] for label in labels]


def test_a_population_of_one_shape_gives_the_basis_of_that_shape(tmp_path):
    """The sine-Gaussian basis makes its atom apart from any population, in each detector."""
    atom = section("chi2.atom", family="sine-gaussian-basis", f0_hz=90, q=4, atoms=1)
    keys = glitches(kind="sine-gaussian", f0_hz=90, q=4)
    keys = *keys, *atom, *basis("learnt", population="mine", shapes=3)
    each = "--chi2.atom.detectors=each", "--chi2.learnt.detectors=each"
    for name, config, more in (("one", SMALL, ()), ("each", NETWORK, each)):
        ours, theirs = chi2_of(run(tmp_path / name, *keys, *more, config=config), "learnt", "atom")
        assert min(theirs) > 10
        np.testing.assert_allclose(ours, theirs, rtol=1e-3)  # the atom is cut at five widths


def test_a_basis_learns_from_draws_that_are_not_scored(tmp_path):
    keys = glitches(kind="sine-gaussian", f0_hz="uniform(60, 200)", q=30, template=0)
    bases = *basis("one", population="mine", shapes=1), *basis("many", population="mine", energy=1)
    keys = *keys, *bases, "--chi2.many.shapes=100"
    result = run(tmp_path / "r.h5", *keys)
    # Had it learnt from the first trial's glitch, it would be as sure of that as of no other.
    one, many = chi2_of(result, "one", "many")
    assert one[0] < 0.1 * max(many)
    assert_same_columns(result, run(tmp_path / "ranks.h5", *keys, ranks=2))


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_svd_is_numpys(tmp_path, ranks):
    rows = ROWS.copy()
    rows[[3, 500]] = np.nan, *np.zeros(511)
    library, output = write_library(tmp_path / "w.h5", rows, 2048), tmp_path / "svd.h5"
    said = compress(library, output, "--vectors=12", ranks=ranks).stderr
    assert said.count("2 of its 600 rows are left out") == 1
    assert verify(output)

    found = columns(output, "/")
    assert list(found["sample_rows"]) == sorted(set(range(600)) - {3, 500})
    units = whitened_by(output, rows[found["sample_rows"]])
    units /= np.linalg.norm(units, axis=1, keepdims=True)
    _, values, vectors = np.linalg.svd(units, full_matrices=False)
    ours = singular_vectors(output)
    # The rows are transformed in single precision, to about 1e-6.
    np.testing.assert_allclose(found["singular_values"], values[:12], rtol=1e-5)
    assert distance_of_spans(ours, vectors[:12]) < 1e-5
    np.testing.assert_allclose(ours @ ours.T, np.eye(12), atol=1e-5)
    np.testing.assert_allclose(found["coefficients"], units @ ours.T, atol=1e-5)


@pytest.mark.parametrize(("rows", "rank"), [([0], 1), ([0, 1], 2), ([*range(9)] * 30, 9)])
def test_few_shapes_give_as_many_vectors(tmp_path, rows, rank):
    library = write_library(tmp_path / "w.h5", ROWS[rows], 2048)
    assert "100.00% of the energy" in compress(library, tmp_path / "svd.h5", ranks=3).stdout
    assert len(columns(tmp_path / "svd.h5", "/")["vectors"]) == rank


@pytest.mark.parametrize(
    "data", [{}, {"noise_curve": "virgo-design", "sample_rate_hz": 2048, "f_high_hz": 400}]
)
def test_a_compressed_library_gives_the_test_of_its_rows(tmp_path, library, compressed, data):
    scored = write_library(tmp_path / "scored.h5", blips(20, 512, 2048, seed=2), 2048)
    keys = *glitches(kind="waveforms", file=scored), *section("data", **data)
    bases = *basis("rows", file=library, shapes=60), *basis("svd", file=compressed, shapes=60)
    rows, svd = chi2_of(run(tmp_path / "r.h5", *keys, *bases), "rows", "svd")
    # The glitches have an energy of 900, and what the template leaves of it is mostly seen.
    assert np.median(rows) > 450
    # The vectors miss under 1e-4 of the energy, or a hundredth of the amplitude.
    np.testing.assert_allclose(svd, rows, rtol=0.02)


def test_a_search_takes_a_compressed_library_and_no_population(tmp_path, compressed):
    samples = white_noise(32, 2048)
    samples[16 * 2048 :][:512] += 30 * blips(1, 512, 2048, seed=2)[0]
    strain = "--strain", write_strain(tmp_path / "strain.h5", samples, 2048)
    keys = "--data.sample_rate_hz=1024", "--data.f_low_hz=30", *strain
    keys = *keys, *section("bank", mass1_msun=30, mass2_msun=30)
    triggers, _ = search(tmp_path / "r.h5", *keys, *basis("svd", file=compressed))
    loudest = np.argmax(triggers["snr"])
    assert triggers["chi2/svd/value"][loudest] > 20 * triggers["chi2/svd/dof"][loudest]
    said = refused_search(tmp_path, *keys, *basis("svd", population="blips"))
    assert "cannot learn from a population here" in said


def test_learning_from_the_injected_file_is_named(tmp_path, library, compressed):
    keys = *glitches(kind="waveforms", file=library), "--population.mine.count=0"
    bases = *basis("rows", file=library, shapes=5), *basis("svd", file=compressed, shapes=5)
    said = gwchi2("check", SMALL, *keys, *bases).stderr
    assert said.count("its waveforms are those of population.mine.file") == 2


def test_keys_and_files_that_do_not_fit_are_refused(tmp_path, library, compressed):
    for keys, message in (
        (basis("b"), "needs strain, population or file"),
        (basis("b", population="signals"), "no population of glitches has that name"),
        (basis("b", population="gaussians", file=library), "Keep one of the two"),
        (basis("b", population="gaussians", cut_s=2), "does not go with population"),
        ([*basis("b", file=compressed), "--data.f_low_hz=25"], "compressed for 30 to 512 Hz"),
        (glitches(kind="waveforms", file=compressed), "Inject from the original file"),
    ):
        assert message in refusal(tmp_path, *keys)

    damaged = tmp_path / "damaged.h5"
    damaged.write_bytes(compressed.read_bytes())
    with h5py.File(damaged, "a") as file:
        file["vectors"][0, 0] += 1
    assert "damaged" in refusal(tmp_path, *basis("b", file=damaged))


def test_compress_refuses_bad_input_once_and_keeps_its_input(tmp_path, library, compressed):
    zeros = write_library(tmp_path / "zeros.h5", 0 * ROWS, 2048)
    for path, arguments, ranks, message in (
        (zeros, (), 2, "600 with only zeros"),
        (SMALL, (), 2, "that is a text file"),
        (compressed, (), None, "Give the original file"),
        (library, ("--vectors=0",), None, "--vectors"),
        (library, ("--whitened=maybe",), None, "true or false"),
    ):
        said = compress(path, tmp_path / "out.h5", *arguments, ranks=ranks, status=2).stderr
        assert message in said
        assert said.count("gwchi2:") == 1
    assert not list(tmp_path.glob("out*"))
    assert "no input is ever replaced" in compress(zeros, zeros, "--force", status=2).stderr
