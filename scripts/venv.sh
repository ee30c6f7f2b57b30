#!/usr/bin/env bash
# Run a command in the project's environment, .venv, and set that up first if needed: scripts/venv.sh COMMAND...
# It takes Python 3.11 or later, and the pinned versions. EXTRA names one more file of pins.
# VENV names another folder for the environment, from the project's root, and PYTHON the interpreter that sets it up.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${VENV:-.venv}
if [[ $venv != /* ]]; then
    venv=$root/$venv
fi

if [ ! -x "$venv/bin/pip" ]; then
    "${PYTHON:-$(command -v python3.11 || command -v python3)}" -m venv "$venv"
fi
for pins in requirements.txt ${EXTRA:-}; do
    if ! cmp -s "$root/$pins" "$venv/$pins"; then
        echo "Installing $pins into $venv" >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps --requirement "$root/$pins"
        cp "$root/$pins" "$venv/$pins"
    fi
done
if [ ! -x "$venv/bin/lcma" ]; then
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps --editable "$root"
    # pip leaves this to the first import, but where Python may not write bytecode every job would do it again.
    "$venv/bin/python" -m compileall -q "$root/lcma" || true
fi
PATH=$venv/bin:$PATH VIRTUAL_ENV=$venv exec "$@"
