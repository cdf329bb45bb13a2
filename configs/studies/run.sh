#!/usr/bin/env bash
# Runs the studies of this folder, and fails unless docs/studies.md has the tables that they give.
# Each leaves NAME.csv, NAME.html and NAME/*.svg in OUT.
#   ONLY="gc handles"   runs only these
#   UPDATE_DOCS=1       rewrites the tables instead of comparing them
#   CHARTS              a folder, such as docs/charts, whose charts are brought up to date
set -euo pipefail

usage="usage: [ONLY=NAMES] [UPDATE_DOCS=1] run.sh BINARY OUT [CHARTS]"
binary=${1:?$usage}
out=${2:?$usage}
charts=${3:-}
here=$(dirname "$0")
read -ra names <<<"${ONLY:-$(basename -s .toml "$here"/*.toml | xargs)}"

mkdir -p "$out"
for name in "${names[@]}"; do
    config=$here/$name.toml
    echo "$name" >&2
    preset=$(sed -n 's/^# Layer it on a preset: -c //p' "$config")
    "$binary" sweep ${preset:+-c "$preset"} -c "$config" --csv --html "$out/$name.html" \
        --svg "$out/$name" >"$out/$name.csv"
    if [[ -n $charts && -d $charts/$name ]]; then
        for chart in "$charts/$name"/*.svg; do
            cp "$out/${chart#"$charts"/}" "$chart"
        done
    fi
done

python3 "$here/findings.py" "$out" "${names[@]}" >"$out/findings.md"
python3 "$here/tables.py" "$out/findings.md" "$here/../../docs/studies.md" \
    ${ONLY:+--some} ${UPDATE_DOCS:+--update}
