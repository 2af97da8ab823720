#!/usr/bin/env bash
# Installs the lowest version of each dependency that pyproject.toml allows, and runs the main job and the stored samples.
source "$(dirname "$0")/setup.sh"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python - > "$work/lowest.txt" <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        name, *marker = requirement.split(";")
        print(";".join([name.replace(">=", "=="), *marker]))
PYTHON
python -m venv "$work/env"
"$work/env/bin/pip" install --quiet --disable-pip-version-check --constraint "$work/lowest.txt" "${PFL_WHEEL:-.}" pytest hypothesis
"$work/env/bin/pytest" -q -p no:cacheprovider tests/store/test_stored.py tests/study/test_workflow.py tests/cli/test_run.py \
    -m '' -k 'stored or every_stage or ends_with or as_a_module'
