#!/usr/bin/env bash
# Builds the wheel, installs it in a new environment outside the checkout, and tests it there.
set -euo pipefail
cd "$(dirname "$0")/.."
package=$PWD/crates/python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python3 -m venv "$work/venv"
export PATH=$work/venv/bin:$PATH PIP_DISABLE_PIP_VERSION_CHECK=1 RUFF_NO_CACHE=true
pip wheel --quiet --no-deps --wheel-dir "$work" .
wheel=$(echo "$work"/flashlab-*-abi3-*.whl)
pip install --quiet --no-compile "${wheel}[plot]" pytest ruff mypy pandas-stubs nbclient ipykernel

ruff format --check --quiet "$package"
ruff check --quiet "$package"

# From here on `flashlab` can only be the installed package.
cd "$work"
print_code='import json, sys
for cell in json.load(sys.stdin)["cells"]:
    if cell["cell_type"] == "code":
        print("".join(cell["source"]))'
python -c "$print_code" <"$package/examples/new_policy.ipynb" >notebook.py
mypy --strict "$package/flashlab"
cp "$package"/{bench,examples}/*.py .
mypy --strict ./*.py
python -m mypy.stubtest flashlab._core
pytest --quiet -p no:cacheprovider "$package/tests"
