#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test. Arguments go to jobs/setup.sh.
# Tests that need other people's data read it from $GWCHI2_TEST_DATA, and are skipped without it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"

if [[ -n ${GWCHI2_TEST_DATA:-} ]]; then GWCHI2_TEST_DATA=$(realpath "$GWCHI2_TEST_DATA"); fi
set_up --tests "$@"
ctest --test-dir "$root/build" --parallel "$(nproc)" --output-on-failure --no-tests=error
# The tests of one file stay in one process, where they share their fixtures.
analysis_python -m pytest --numprocesses "$(nproc)" --dist loadfile "$root/tests"
