#!/usr/bin/env bash
# Lints and type-checks the reports' scripts, then tries real reports in headless Chromium.
# Needs Node.js 20 with npm, and chromium on PATH or in $CHROMIUM.
# The reports and their screenshots stay in target/browser/out.
set -euo pipefail

FLASHLAB=$(realpath "${1:?usage: browser.sh BINARY}")
CHROMIUM=${CHROMIUM:-$(command -v chromium)} || {
    echo "browser.sh: install chromium, or name a browser in CHROMIUM" >&2
    exit 1
}
export FLASHLAB CHROMIUM

root=$(realpath "$(dirname "$0")/../..")
work=$root/target/browser
rm -rf "$work/out"
mkdir -p "$work/out"
cp "$root"/crates/report/tests/browser/* "$root/crates/report/src/html/report.js" \
    "$root/crates/report/src/explain/page/explain.js" "$work"
cd "$work"

npm install --no-audit --no-fund --no-package-lock --ignore-scripts --loglevel=error
npx tsc
npx eslint --max-warnings 0 ./*.js
node --test --test-reporter=spec ./*.test.js
