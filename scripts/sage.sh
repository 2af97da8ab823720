#!/usr/bin/env bash
# Installs pfl into an environment that has passagemath's Sage, and runs the tests that need it.
source "$(dirname "$0")/setup.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python -m venv "$work/env"
install=("$work/env/bin/pip" install --quiet --disable-pip-version-check)
"${install[@]}" --only-binary :all: passagemath-{symbolics,pari,flint,modules,repl}==10.8.13
"${install[@]}" "${PFL_WHEEL:-.}" pytest hypothesis
"$work/env/bin/python" -c 'import passagemath_symbolics'
"$work/env/bin/pytest" -q -p no:cacheprovider -m long tests/notation/test_sage.py
