#!/usr/bin/env bash
# Install lcma at the lower bounds of pyproject.toml in a throw-away environment, and run examples there. It needs uv.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH

# try EXAMPLE [OPTIONS OF UV...]
try() {
    local example=$1
    shift
    uv venv --quiet --python "${PYTHON:-3.11}" "$example/env"
    uv pip install --quiet --python "$example/env" --resolution lowest-direct --requirement "$root/pyproject.toml" "$@"
    uv pip install --quiet --python "$example/env" --no-deps "$root"
    uv pip freeze --python "$example/env"
    (
        cd "$example"
        env/bin/lcma init "$example"
        env/bin/lcma run study.yaml --cores 1 -- --quiet all
        env/bin/lcma run study.yaml -- --report workflow.html
        env/bin/lcma export results results.xlsx --tables summary schedule
    )
}

# Without the extras first, since they raise some of the other bounds.
try starter
try county --extra network --extra slurm
county/env/bin/lcma run county/study.yaml --out county/results --slurm -- \
    --dry-run --slurm-status-command squeue --slurm-no-account
echo "lcma works at its lower bounds."
