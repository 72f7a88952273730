#!/usr/bin/env bash
# Installs what is missing, builds, and runs two studies on this machine's cores: the paper's BBH
# campaign, and a study of sensitive volume among the glitches of O3.
# Arguments go to the first gwchi2 run: --population.signals.count=5000, say. --force goes to both.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"
results=$root/results/quickstart

set_up
mkdir -p "$results"
summary=$(on_local_cores "$root/build/gwchi2" run "$root/jobs/paper_bbh.ini" \
  --output "$results/paper_bbh.h5" "$@")
echo "$summary"
# A campaign that was finished already prints no table, and the earlier one still holds.
if [[ $summary == population* ]]; then echo "$summary" >"$results/summary.txt"; fi
analysis_python -m gwchi2 report "$results/paper_bbh.h5" --output "$results"

force=()
if [[ " $* " == *" --force "* ]]; then force=(--force); fi
on_local_cores "$root/build/gwchi2" run "$root/jobs/learnt.ini" --output "$results/volume.h5" "${force[@]}"
analysis_python -m gwchi2 report "$results/volume.h5" --output "$results/volume"

cat <<END

Summary: $results/summary.txt
Figure:  $results/chi2_snr.png
Report:  $results/index.html
Volumes: $results/volume/index.html

END
analysis_python "$root/jobs/answer.py" "$results/volume.h5"
