# shellcheck shell=bash
# Functions for the scripts that set up, run and test gwchi2.

# Installs those of the given Debian packages that are missing, and says which.
install_packages() {
  command -v apt-get >/dev/null || return 0
  local package missing=() sudo=()
  for package in "$@"; do
    dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    sudo=(sudo)
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
  fi
  echo "Installing with ${sudo[*]:+sudo }apt-get: ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# One compiler for each core, and no more than one for each gigabyte of free memory.
build_jobs() {
  awk -v cores="$(nproc)" '/^MemAvailable:/ { n = int($2 / 1e6); print (n < 1 ? 1 : n < cores ? n : cores) }' \
    /proc/meminfo
}

# Runs a Python that has the analysis package's dependencies, with the package on its path.
# Debian's packages belong to /usr/bin/python3, which need not be the first on PATH.
analysis_python() {
  local python folder
  folder=$(cd "$(dirname "${BASH_SOURCE[0]}")/../analysis" && pwd)
  for python in /usr/bin/python3 python3; do
    if "$python" -c 'import h5py, jinja2, matplotlib, scipy' 2>/dev/null; then
      PYTHONPATH=$folder${PYTHONPATH:+:$PYTHONPATH} "$python" "$@"
      return
    fi
  done
  echo "No python3 has h5py, Jinja2, Matplotlib and SciPy. Install them." >&2
  return 1
}

# Runs a command under mpirun, with one rank on each core of this machine.
on_local_cores() {
  HWLOC_COMPONENTS=-gl,-opencl mpirun --allow-run-as-root --oversubscribe --bind-to none \
    --mca pml ob1 --mca btl self,vader --mca btl_vader_single_copy_mechanism none \
    --mca oob_tcp_if_include lo --mca plm isolated -n "$(nproc)" "$@"
}

# Prints the prefix of an environment with the given conda-forge packages, which it makes with
# micromamba the first time, in .deps/ under the first package's name.
conda_prefix() {
  local prefix
  prefix=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/.deps/${1%%[=<>]*}
  if [[ ! -e $prefix/complete ]]; then
    if ! command -v micromamba >/dev/null; then
      echo "$1 comes from conda-forge. Install micromamba, and put it on PATH." >&2
      return 1
    fi
    echo "Installing from conda-forge into $prefix: $*" >&2
    rm -rf "$prefix"
    micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2 ||
      return
    touch "$prefix/complete"
  fi
  echo "$prefix"
}

# Prints the prefix of an environment with PyCBC and gwpy, the peers of the tests and benchmarks.
pycbc_prefix() { conda_prefix pycbc=2.10.0 gwpy=4 'setuptools<81'; }
