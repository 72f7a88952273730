#!/usr/bin/env bash
# Installs the last commit with pip, into an environment from environment.yml, and runs a campaign and
# its report away from the checkout. Arguments go to pip.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/common.sh

prefix=$(environment_prefix installed)
activate "$prefix"
pip install --quiet --no-build-isolation --no-deps --force-reinstall "git+file://$PWD" "$@"

folder=$(mktemp --directory)
trap 'rm -r "$folder"' EXIT
cd "$folder"
on_local_cores gwchi2 run "$prefix/share/gwchi2/jobs/heavy.ini" --output result.h5
gwchi2-analysis report result.h5 --output report
