#!/usr/bin/env bash
# Installs what is missing, and builds build/gwchi2.
#
#   jobs/setup.sh [--tests] [--conda] [CMAKE_OPTION...]
#
# It takes the libraries that you have loaded, as modules or in a conda environment. Failing that it
# takes Debian's, if they are there or it may install them, or else any that CMake finds. Otherwise, or
# with --conda, it installs environment.yml into .deps/gwchi2, which needs no root. --tests also builds
# the tests and benchmarks.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"

packages=(
  g++ cmake ninja-build pkg-config
  libopenmpi-dev openmpi-bin libhdf5-openmpi-dev libfftw3-mpi-dev libpetsc-real-dev libslepc-real-dev
  libboost-dev libboost-program-options-dev libcereal-dev libeigen3-dev libfmt-dev libhwy-dev
  libicu-dev libmuparser-dev libpugixml-dev libsodium-dev libssl-dev zlib1g-dev
  python3 python3-h5py python3-jinja2 python3-matplotlib python3-numpy python3-scipy
)
options=() has_tests=false wants_conda=false
for argument in "$@"; do
  case $argument in
    --tests) has_tests=true ;;
    --conda) wants_conda=true ;;
    *) options+=("$argument") ;;
  esac
done
if $has_tests; then
  packages+=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev)
  packages+=(python3-pytest python3-pytest-xdist python3-ipykernel python3-nbclient python3-pandas)
  packages+=(dpkg-dev file make python3-pip python3-setuptools python3-wheel time)
  options=(-DGWCHI2_TESTS=ON "${options[@]}")
fi

has_loaded_libraries() {
  local folder
  folder=$(pkg-config --variable=pcfiledir SLEPc 2>/dev/null) && [[ $folder != /usr/lib/* ]]
}

can_use_apt() {
  command -v apt-get >/dev/null && { [[ -z $(missing_packages "${packages[@]}") ]] || can_be_root; }
}

use_conda() {
  local prefix
  prefix=$(environment_prefix gwchi2)
  echo "Building in $prefix. Activate that environment for its mpirun and Python." >&2
  # Whatever else is loaded must not mix with it, nor must an earlier build.
  if [[ $(build_environment) != "$prefix" ]]; then rm -f "$root/build/CMakeCache.txt"; fi
  unset CMAKE_PREFIX_PATH PKG_CONFIG_PATH HDF5_ROOT BOOST_ROOT Boost_ROOT MPI_HOME
  unset CPATH LIBRARY_PATH LD_LIBRARY_PATH CFLAGS CXXFLAGS CPPFLAGS LDFLAGS
  activate "$prefix"
  export CC=$prefix/bin/cc CXX=$prefix/bin/c++
}

configure() {
  local generator=()
  if [[ ! -e $root/build/CMakeCache.txt ]] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  cmake -S "$root" -B "$root/build" --log-level=WARNING "${generator[@]}" "${options[@]}"
}

activate_build_environment
if $wants_conda || [[ $(build_environment) == "$root/.deps/gwchi2" ]]; then
  use_conda
elif has_loaded_libraries; then
  echo "Building with the libraries that are loaded." >&2
elif can_use_apt; then
  install_packages "${packages[@]}"
elif [[ ! -e $root/build/gwchi2 ]] && ! configure &>/dev/null; then
  echo "Some dependencies are missing. Without apt and sudo, they come from conda-forge." >&2
  use_conda
fi

if ! configure; then
  echo "If a dependency is missing or too old, run jobs/setup.sh --conda to take them all from conda-forge." >&2
  exit 1
fi
cmake --build "$root/build" --parallel "$(build_jobs)"
