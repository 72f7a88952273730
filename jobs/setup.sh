#!/usr/bin/env bash
# Installs the Debian packages that are missing, and builds build/gwchi2.
#
#   jobs/setup.sh [--tests] [CMAKE_OPTION...]
#
# --tests also installs and builds what the tests and benchmarks need. Without apt it installs
# nothing: see docs/clusters.md for the dependencies.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"

packages=(
  g++ cmake ninja-build pkg-config
  libopenmpi-dev openmpi-bin libhdf5-openmpi-dev libfftw3-mpi-dev libpetsc-real-dev libslepc-real-dev
  libboost-dev libboost-program-options-dev libcereal-dev libeigen3-dev libfmt-dev libhwy-dev
  libicu-dev libmuparser-dev libpugixml-dev librandom123-dev libsodium-dev libssl-dev zlib1g-dev
  python3 python3-h5py python3-jinja2 python3-matplotlib python3-numpy python3-scipy
)
options=()
if [[ ${1:-} == --tests ]]; then
  shift
  packages+=(libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev)
  packages+=(python3-pytest python3-pytest-xdist python3-ipykernel python3-nbclient python3-pandas)
  packages+=(dpkg-dev file make python3-pip python3-setuptools python3-wheel time)
  options+=(-DGWCHI2_TESTS=ON)
fi

install_packages "${packages[@]}"
if [[ ! -e $root/build/CMakeCache.txt ]] && command -v ninja >/dev/null; then
  options+=(-G Ninja)
fi
cmake -S "$root" -B "$root/build" --log-level=WARNING "${options[@]}" "$@"
cmake --build "$root/build" --parallel "$(build_jobs)"
