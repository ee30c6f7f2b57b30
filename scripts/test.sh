#!/usr/bin/env bash
# Set up the environment, and run the checks and tests. Arguments go to pytest: `-m slow` runs the long cases.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
run() { EXTRA=requirements-test.txt bash scripts/venv.sh "$@"; }

# The report's tests need a browser, and are skipped without one.
if ! command -v chromium >/dev/null && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    (apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium) >/dev/null ||
        echo "Chromium could not be installed." >&2 &
    chromium=$!
fi

export OMP_NUM_THREADS=1
# Bytecode is made for the modules that are imported, once, and not for every module of every library.
export PIP_COMPILE=0
unset PYTHONDONTWRITEBYTECODE
options=(--quiet --numprocesses logical --maxprocesses 4 --dist loadgroup --no-loadscope-reorder)

# pyenv puts a python3.13 on the PATH that fails unless that version is selected, so being there is not enough.
find_python313() {
    if python3.13 -c "" 2>/dev/null; then
        command -v python3.13
    elif command -v pyenv >/dev/null; then
        pyenv whence --path python3.13 2>/dev/null | tail -n 1
    fi
}

# The numerical core, the reading of studies, and the examples of the docstrings, which run whole studies.
quick=(tests/formula tests/physics tests/probability tests/study/test_loading.py tests/docs/test_docstrings.py)
python313=$(find_python313 || true)
if [ $# -gt 0 ]; then
    echo "Python 3.13: not tested, because arguments were given."
elif [ -z "$python313" ]; then
    echo "Python 3.13: not tested, because python3.13 was not found."
else
    echo "Python 3.13: testing ${quick[*]}"
    # In the background, since installing and the checks below each keep only one core busy.
    PYTHON=$python313 VENV=.venv-3.13 run pytest --quiet "${quick[@]}" &
    on_python313=$!
fi

run ruff check .
run ruff format --check .
run mypy
run snakefmt --check Snakefile workflow
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
run snakemake --lint --config "out=$scratch"
run mkdocs build --strict --quiet --site-dir "$scratch/site"
for job in ${chromium:-} ${on_python313:-}; do
    wait "$job"
done

run pytest "${options[@]}" "$@"
