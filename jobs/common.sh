# shellcheck shell=bash
# Functions for the scripts that set up, run and test gwchi2.

# The checkout, or PREFIX/share/gwchi2.
gwchi2_root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Prints those of the given Debian packages that are missing.
missing_packages() {
  local package
  for package in "$@"; do
    dpkg-query -W -f='${db:Status-Status}\n' "$package" 2>/dev/null | grep -x installed >/dev/null ||
      echo "$package"
  done
}

# Whether this user is root, or may use sudo: freely, or by typing a password.
can_be_root() {
  ((EUID == 0)) || sudo -n true 2>/dev/null ||
    { command -v sudo >/dev/null && [[ -t 0 && " $(id -nG) " =~ \ (sudo|admin|wheel)\  ]]; }
}

# Installs those of the given Debian packages that are missing, and says which.
install_packages() {
  command -v apt-get >/dev/null || return 0
  local missing sudo=()
  mapfile -t missing < <(missing_packages "$@")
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

# Prints the program that makes conda environments here, if there is one.
conda_program() {
  type -P micromamba || type -P "${MAMBA_EXE:-mamba}" || type -P "${CONDA_EXE:-conda}"
}

# Prints the prefix .deps/NAME, where it first makes an environment unless that of this RECIPE is there.
#
#   kept_environment NAME RECIPE CONDA_ARGUMENT...
kept_environment() {
  local prefix=$gwchi2_root/.deps/$1 recipe=$2 program
  if [[ ! -e $prefix/complete || $(<"$prefix/complete") != "$recipe" ]]; then
    if ! program=$(conda_program); then
      echo "$prefix comes from conda-forge. Install micromamba, which needs no root, and put it on PATH." >&2
      return 1
    fi
    echo "Installing from conda-forge into $prefix" >&2
    rm -rf "$prefix"
    "$program" "${@:3}" --yes --quiet --prefix "$prefix" >&2 || return
    echo "$recipe" >"$prefix/complete"
  fi
  echo "$prefix"
}

# Prints the prefix of an environment with the given conda-forge packages, named after the first.
conda_prefix() {
  kept_environment "${1%%[=<>]*}" "$*" create --override-channels --channel conda-forge "$@"
}

# Prints the prefix of an environment with PyCBC and gwpy, the peers of the tests and benchmarks.
pycbc_prefix() { conda_prefix pycbc=2.10.0 gwpy=4 'setuptools<81'; }

# Prints the prefix of an environment of that name, with what environment.yml lists.
environment_prefix() {
  local file=$gwchi2_root/environment.yml
  kept_environment "$1" "$(cksum <"$file")" env create --file "$file"
}

# Puts a conda environment's programs first.
activate() { export CONDA_PREFIX=$1 PATH=$1/bin:$PATH; }

# Prints the conda environment whose compiler made build/. Fails if there is none.
build_environment() {
  local compiler
  compiler=$(sed -n 's/^CMAKE_CXX_COMPILER:[A-Z]*=//p' "$gwchi2_root/build/CMakeCache.txt" 2>/dev/null)
  [[ $compiler && -d ${compiler%/bin/*}/conda-meta ]] && echo "${compiler%/bin/*}"
}

# Activates that, for the mpirun, CMake and Python that go with the build.
activate_build_environment() {
  local prefix
  if prefix=$(build_environment); then activate "$prefix"; fi
}

# Runs jobs/setup.sh with these arguments, and readies this shell to use the build.
# shellcheck disable=SC2120
set_up() {
  "$gwchi2_root/jobs/setup.sh" "$@"
  activate_build_environment
}

# One compiler for each core, and no more than one for each gigabyte of free memory.
build_jobs() {
  awk -v cores="$(nproc)" '/^MemAvailable:/ { n = int($2 / 1e6); print (n < 1 ? 1 : n < cores ? n : cores) }' \
    /proc/meminfo
}

# Runs a Python that has the analysis package's dependencies, with the package on its path.
# Debian's packages belong to /usr/bin/python3, which need not be the first on PATH.
analysis_python() {
  local python
  for python in "$(build_environment || echo /usr)/bin/python3" python3; do
    if "$python" -c 'import h5py, jinja2, matplotlib, scipy' 2>/dev/null; then
      PYTHONPATH=$gwchi2_root/analysis${PYTHONPATH:+:$PYTHONPATH} "$python" "$@"
      return
    fi
  done
  echo "No python3 has h5py, Jinja2, Matplotlib and SciPy. Install them." >&2
  return 1
}

# Runs a command under mpirun, with one rank on each core of this machine. The settings keep Open MPI
# off the network, and other MPIs ignore them.
on_local_cores() {
  HWLOC_COMPONENTS=-gl,-opencl OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 \
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe \
    OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_btl_vader_single_copy_mechanism=none \
    OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_plm=isolated mpirun --bind-to none -n "$(nproc)" "$@"
}
