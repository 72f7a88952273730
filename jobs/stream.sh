#!/usr/bin/env bash
# Installs what is missing, builds, makes 2048 s of strain, and runs a campaign in it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"
results=$root/results/stream

set_up
mkdir -p "$results"
if [[ ! -e $results/strain.h5 ]]; then
  on_local_cores "$root/build/gwchi2" condition "$root/jobs/stream/synthesise.ini" \
    --synthesise 2048 --output "$results/strain.h5"
fi
on_local_cores "$root/build/gwchi2" run "$root/jobs/stream/campaign.ini" --output "$results/campaign.h5"
analysis_python -m gwchi2 report "$results/campaign.h5" --output "$results"
