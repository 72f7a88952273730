#!/usr/bin/env bash
# Builds, and takes the measurements that the manual quotes.
#
#   tests/benchmarks/run.sh table|speed|engines|accuracy|scale|tuned|network|report|damage|glitches|library|volume|learnt|coincidence|functions|evaluator|placement|estimates|hosts [PART...]
#
# Without a PART it runs all of that script's. table and speed install PyCBC from conda-forge, unless
# $PYCBC_PYTHON names a Python that has it. docs/performance.md says what data they read.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"

script=${1:?name a script of tests/benchmarks, such as speed}
shift
set_up --tests >&2
if [[ $script =~ ^(table|speed)$ && -z ${PYCBC_PYTHON:-} ]]; then
  PYCBC_PYTHON=$(pycbc_prefix)/bin/python
  export PYCBC_PYTHON
fi
PYTHONPATH=$root/tests analysis_python -m "benchmarks.$script" "$@"
