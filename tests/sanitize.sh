#!/usr/bin/env bash
# Builds one of the presets of CMakePresets.json, and runs the tests that suit it.
#
#   tests/sanitize.sh address|thread [PYTEST_OPTION...]
#
# address runs the unit and end-to-end tests under the address and undefined-behaviour sanitizers.
# thread runs those that start, stop and share out trials under the thread sanitizer.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/common.sh

preset=${1:?name address or thread}
shift
install_packages clang-19 libclang-rt-19-dev llvm-19
cmake --preset "$preset" --log-level=WARNING
cmake --build --preset "$preset" --parallel "$(build_jobs)"

export GWCHI2_PROGRAM=$PWD/build-$preset/gwchi2
# Open MPI and PETSc never free some of their memory. The fuzzer, which has neither, looks for leaks.
export ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
# Open MPI is not instrumented, so its own locks cannot be seen.
export TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1

# A sanitizer reserves more address space than the caps of these tests allow.
uncapped="not test_limits and not (test_slices and (not_fit or filters_count))"

if [[ $preset == address ]]; then
  RC_PARAMS=seed=1 build-address/tests/unit_tests --gtest_brief=1
  analysis_python -m pytest tests/end_to_end tests/stored -k "$uncapped" "$@"
else
  analysis_python -m pytest tests/end_to_end/test_{campaign,disk,resume,sites,slices}.py \
    -k "(ranks or signal or worker or status or during_trials or sites or slices) and $uncapped" "$@"
fi
