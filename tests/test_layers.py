"""The rules of docs/architecture.md, checked on the #include lines."""

import re

import pytest

from harness import ROOT

LAYERS = [
    "core",
    "numeric",
    "space",
    "python",
    "model",
    "bank",
    "strain",
    "search",
    "chi2",
    "ranking",
    "campaign",
    "studies",
    "io",
    "parallel",
    "app",
]
ONLY_USERS = {
    r"fftw3\.h|petsc|slepc|Eigen/": {"numeric"},
    r"lal/": {"model"},
    r"muParser": {"ranking"},
    r"hdf5\.h|unicode/|pugixml|sodium": {"io"},
    r"boost/program_options": {"app"},
    r"fftw3-mpi\.h": {"parallel"},
    r"mpi\.h": {"numeric", "io", "parallel"},
    r"hwy/": {"numeric", "model", "search"},
}


def includes(path):
    return re.findall(r'^\s*#\s*include\s*([<"])(.*?)[>"]', path.read_text(), re.MULTILINE)


def layer_of(header):
    """A public header belongs with its source file."""
    folder, _, name = header.partition("/")
    if folder != "gwchi2":
        return folder
    (source,) = (ROOT / "src").glob(f"*/{name.removesuffix('.hpp')}.cpp")
    return source.parent.name


def test_every_folder_is_a_layer():
    assert {path.name for path in (ROOT / "src").iterdir() if path.is_dir()} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_includes_only_those_above_it_and_its_own_packages(layer):
    files = list((ROOT / "src" / layer).rglob("*.[ch]pp"))
    files += [
        p for p in (ROOT / "include/gwchi2").iterdir() if layer_of(f"gwchi2/{p.name}") == layer
    ]
    assert files
    for path in files:
        for bracket, header in includes(path):
            if bracket == '"' and header.endswith(".hpp"):
                assert LAYERS.index(layer_of(header)) <= LAYERS.index(layer), (path, header)
            for pattern, users in ONLY_USERS.items():
                assert not re.match(pattern, header) or layer in users, (path, header)


def test_unit_tests_lie_in_the_folder_of_what_they_test():
    for path in (ROOT / "tests").rglob("*_test.cpp"):
        folder = path.parent.relative_to(ROOT / "tests")
        assert (ROOT / "src" / folder).is_dir() or folder.name == "reference", path


def test_no_two_headers_define_one_name():
    """The linker would take one type's functions for both, and say nothing."""
    places = {}
    for path in [*(ROOT / "src").rglob("*.hpp"), *(ROOT / "include").rglob("*.hpp")]:
        text = path.read_text()
        scope = re.search(r"^namespace (\S+)", text, re.MULTILINE)
        for name in re.findall(r"^(?:struct|class|enum class) (\w+) (?:final )?[{:]", text, re.M):
            assert places.setdefault((scope[1], name), path) == path, name
    assert len(places) > 100


def test_public_headers_need_no_private_one():
    for path in (ROOT / "include/gwchi2").iterdir():
        assert all(name.startswith("gwchi2/") for kind, name in includes(path) if kind == '"'), path
