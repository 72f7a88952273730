"""A package for Spack 1.0 or later. It is untested: take it as a start."""

from pathlib import Path

from spack.package import depends_on, version
from spack_repo.builtin.build_systems.python import PythonPackage


class Gwchi2(PythonPackage):
    """Ranks the chi-squared tests of gravitational-wave searches by sensitive volume."""

    git = Path(__file__).resolve().parents[5].as_uri()  # the checkout that holds this file

    version("main", branch="main")

    depends_on("c", type="build")
    depends_on("cxx", type="build")
    depends_on("cmake@3.25:", type="build")
    depends_on("ninja", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("py-scikit-build-core@0.10:", type="build")

    depends_on("mpi")
    depends_on("fftw+mpi precision=float,double")
    depends_on("hdf5+mpi")
    depends_on("petsc+mpi+double~complex")
    depends_on("slepc")

    depends_on("boost@1.74: +program_options")
    depends_on("cereal@1.3:")
    depends_on("eigen@3.4:")
    depends_on("fmt@9:")
    depends_on("highway")
    depends_on("icu4c")
    depends_on("libsodium")
    depends_on("muparser@2.3:")
    depends_on("openssl")
    depends_on("pugixml")
    depends_on("zlib-api")

    depends_on("python@3.11:", type=("build", "run"))
    depends_on("py-h5py@3.7:", type="run")
    depends_on("py-jinja2@3.1:", type="run")
    depends_on("py-matplotlib@3.6:", type="run")
    depends_on("py-numpy@1.24:", type="run")
    depends_on("py-scipy@1.10:", type="run")
