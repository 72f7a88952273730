"""The commands of docs/install.md give a product that works away from the checkout."""

import os
import re
import shutil
import sys
import tomllib
import zipfile

import h5py
import pytest

from harness import PROGRAM, ROOT, gwchi2
from support.manual import blocks, shell

PAGE = ROOT / "docs" / "install.md"


def follow(command, folder, **environment):
    """Runs the page's block that starts with `command`, in a folder that has the build."""
    (block,) = (block for block in blocks(PAGE, "sh") if block.startswith(command))
    (folder / "build").symlink_to(PROGRAM.parent)
    shell(block, folder, HOME=str(folder), **environment)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    home = tmp_path_factory.mktemp("my home")
    follow("cmake --install", home)
    return home / ".local"


def test_the_first_study_runs_from_an_install(tmp_path, prefix):
    page = ROOT / "docs" / "first-study.md"
    (tmp_path / "study.ini").write_text(blocks(page, "ini")[0])
    said = shell("".join(blocks(page, "sh")), tmp_path, PATH=f"{prefix}/bin:{os.environ['PATH']}")
    assert "Resuming: 4000 trials" in said
    with h5py.File(tmp_path / "study.h5") as file:
        assert file["efficiency/blips/allen4/equal_loss"].attrs["trials"] == 4000
    for folder in ("report", "comparison"):
        assert "allen16" in (tmp_path / folder / "index.html").read_text()


def test_an_installed_program_submits_its_own_analysis(tmp_path, prefix):
    submit = f"'{prefix}/bin/gwchi2' submit '{prefix}/share/gwchi2/jobs/heavy.ini'"
    script = shell(f"{submit} --array 2 --dry-run", tmp_path)
    assert f"{prefix}/bin/gwchi2-analysis" in script


def test_a_program_builds_against_the_installed_library(tmp_path, prefix):
    (tmp_path / "main.cpp").write_text(blocks(PAGE, "cpp")[0])
    (tmp_path / "CMakeLists.txt").write_text(blocks(PAGE, "cmake")[0])
    shell("cmake -B build && cmake --build build", tmp_path, CMAKE_PREFIX_PATH=str(prefix))
    value, _, dof, *_ = shell("build/example", tmp_path).split()
    # 25 (1 - |overlap|^2), and this pulse overlaps the chirp by less than 0.2.
    assert 24 < float(value) <= 25
    assert dof == "2"


@pytest.mark.skipif(not shutil.which("dpkg-shlibdeps"), reason="dpkg-dev is not installed")
@pytest.mark.skipif(sys.prefix != "/usr", reason="the build is not on Debian's libraries")
def test_the_debian_package_names_its_dependencies_and_runs(tmp_path):
    follow("cpack", tmp_path)
    depends = shell("dpkg-deb --field packages/gwchi2_*.deb Depends", tmp_path)
    for name in ("libhdf5-openmpi", "libslepc-real", "libfftw3-mpi", "openmpi-bin", "python3-h5py"):
        assert name in depends
    assert "-dev" not in depends
    shell("dpkg-deb --extract packages/gwchi2_*.deb root", tmp_path)
    campaign = "bin/gwchi2 run share/gwchi2/jobs/heavy.ini --chi2.sine_gaussian_basis.atoms=4"
    shell(
        f"{campaign} --output r.h5 && bin/gwchi2-analysis report r.h5 --output .",
        tmp_path / "root/usr",
    )
    assert "allen16" in (tmp_path / "root/usr/index.html").read_text()


def test_the_wheel_has_the_whole_package(tmp_path):
    shutil.copytree(ROOT / "analysis", tmp_path / "analysis")
    (tmp_path / "python3").symlink_to(sys.executable)
    # pip reads 0 here as "no isolation", so it fetches nothing.
    offline = {"PIP_NO_BUILD_ISOLATION": "0", "PIP_NO_INDEX": "1"}
    follow("python3 -m pip", tmp_path, PATH=f"{tmp_path}:{os.environ['PATH']}", **offline)
    (wheel,) = (tmp_path / "packages").iterdir()
    sources = {
        str(path.relative_to(ROOT / "analysis"))
        for path in (ROOT / "analysis" / "gwchi2").rglob("*.*")
        if path.suffix != ".pyc"
    }
    assert sources <= set(zipfile.ZipFile(wheel).namelist())


def test_every_part_has_one_version():
    version = gwchi2("--version").stdout.split()[1]
    whole, alone = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "analysis")
    )
    assert whole["version"] == version
    for key in ("name", "version", "requires-python", "dependencies", "scripts"):
        assert whole[key] == alone[key]
    assert f"  version: {version}\n" in (ROOT / "packaging/conda/recipe.yaml").read_text()
    assert re.search(r"^version: (.*)", (ROOT / "CITATION.cff").read_text(), re.M)[1] == version


def test_the_conda_recipe_has_the_libraries_of_the_environment():
    def packages(text):
        return set(re.findall(r"^ +- ([a-z][\w-]*)", text, re.MULTILINE))

    listed = (ROOT / "environment.yml").read_text().partition("dependencies:")[2]
    tools = {"binutils", "c-compiler", "cxx-compiler", "mpich"}  # the recipe names these otherwise
    needed = packages(listed.partition("# The tests'")[0]) - tools
    assert needed <= packages((ROOT / "packaging/conda/recipe.yaml").read_text())
