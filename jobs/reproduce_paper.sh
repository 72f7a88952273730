#!/usr/bin/env bash
# Installs what is missing, builds, and reproduces Figures 2 to 5 and the numbers of Dhurandhar,
# Gupta, Gadre & Bose (2017) in results/paper/. docs/paper.md explains them.
# Run again, it keeps the files in results/paper/data/. Delete that folder to start afresh.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=jobs/common.sh
source "$root/jobs/common.sh"
results=$root/results/paper
data=$results/data

# make_file NAME COMMAND CONFIG [OVERRIDE...] makes $data/NAME.h5, unless it is there.
make_file() {
  local name=$1 command=$2 config=$3 launcher=(on_local_cores)
  shift 3
  [[ ! -e $data/$name.h5 ]] || return 0
  # Ranks that share caches would blur the timings.
  if [[ $name == cost_* ]]; then launcher=(); fi
  echo "== $name" >&2
  "${launcher[@]}" "$root/build/gwchi2" "$command" "$root/jobs/$config" \
    --output "$data/$name.h5" "$@" >"$data/$name.txt"
}

set_up
mkdir -p "$data"

# Section V B. The numbers need no maps, so they can afford a finer step in frequency.
numbers=(--data.duration_s=1024 --ambiguity.points=2)
make_file example_maps ambiguity paper/worked_example.ini
make_file example_4 ambiguity paper/worked_example.ini "${numbers[@]}"
make_file example_16 ambiguity paper/worked_example.ini "${numbers[@]}" \
  --ambiguity.probe_dtau0_s="-0.3068 -0.1534 0.1534 0.3068" \
  --ambiguity.probe_dt_s="-0.02315 -0.01589 0.01589 0.02315"

# Section V C. Only the NSBH bank has templates far from the line of equal masses.
make_file nsbh_bank bank paper_nsbh.ini
nsbh_bank=--bank.file=$data/nsbh_bank.h5
make_file mismatch ambiguity paper_nsbh.ini "$nsbh_bank"
make_file mismatch_one_phase ambiguity paper_nsbh.ini "$nsbh_bank" \
  --ambiguity.probe_phases=trigger --ambiguity.points=2

# Section V D, with the paper's own numbers of trials.
others=(--population.{sine_gaussians,gaussians,noise}.count=100)
make_file bbh run paper_bbh.ini --population.signals.count=60 "${others[@]}"
make_file nsbh run paper_nsbh.ini "$nsbh_bank" --population.signals.count=40 "${others[@]}"

# Section V A. A search's time scatters by more than the test costs. So the searches are repeated,
# and the test is also timed with no search.
with_test=--chi2.ambiguity.family=ambiguity
no_search=(--population.noise.template=17 --population.noise.count=100000)
for round in 1 2 3; do
  make_file "cost_search_$round" run paper/cost.ini
  make_file "cost_search_test_$round" run paper/cost.ini "$with_test"
done
make_file cost_fixed run paper/cost.ini "${no_search[@]}"
make_file cost_fixed_test run paper/cost.ini "${no_search[@]}" "$with_test"

analysis_python -m gwchi2.paper "$data" --output "$results"

cat <<EOF

Table:   $results/numbers.md
Figures: $results/figure*.png
EOF
