# Sourced by ./run and ./run-tests: makes .venv, and installs this checkout into it when anything it is built from changed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

"${PYTHON:-python3}" -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pfl needs Python 3.11 or later; set PYTHON to one")'
[ -x .venv/bin/pip ] || "${PYTHON:-python3}" -m venv .venv
export PATH="$PWD/.venv/bin:$PATH"

# An editable install also records where each module is.
built_from=$({ cat pyproject.toml CMakeLists.txt kernel/*.cpp kernel/*/*; find src -name '*.py' | sort; } | cksum)
if [ "$(cat .venv/built-from 2>/dev/null)" != "$built_from" ]; then
    echo "Installing into .venv; compiling the kernel takes a minute or two." >&2
    pip install --quiet --disable-pip-version-check --editable '.[dev]'
    echo "$built_from" > .venv/built-from
fi
