#!/usr/bin/env bash
# Installs what is missing, builds, and runs the paper's BBH campaign on this machine's cores.
# Arguments go to gwchi2 run: --force, say, or --population.signals.count=5000.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"
results=$root/results/quickstart

"$root/jobs/setup.sh"
mkdir -p "$results"
summary=$(on_local_cores "$root/build/gwchi2" run "$root/jobs/paper_bbh.ini" \
  --output "$results/paper_bbh.h5" "$@")
echo "$summary"
# A campaign that was finished already prints no table, and the earlier one still holds.
if [[ $summary == population* ]]; then echo "$summary" >"$results/summary.txt"; fi
analysis_python -m gwchi2 report "$results/paper_bbh.h5" --output "$results"

cat <<EOF

Summary: $results/summary.txt
Figure:  $results/chi2_snr.png
Report:  $results/index.html
EOF
