#!/usr/bin/env bash
# Installed as bin/gwchi2-analysis, this runs the Python package that was installed with it.
# shellcheck source=jobs/common.sh
source "$(dirname "$(readlink -f "$0")")/../share/gwchi2/jobs/common.sh"
analysis_python -m gwchi2 "$@"
