#!/usr/bin/env bash
# Proves that flashlab works away from the checkout: installed from its packages and from git, and as
# a dependency of another crate.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Unoptimised and in one folder, so that the dependencies are built once and quickly.
export CARGO_TARGET_DIR=$checkout/target/shipping CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false

# Cargo takes a crate from git for unchanged while its version is, and would reuse an earlier run's build.
rm -rf "$CARGO_TARGET_DIR"/debug/.fingerprint/flashlab-*

runs_its_main_job() {
    "$1/bin/flashlab" trace gen --requests 5000 --pages 20000 -o "$1/trace.txt"
    "$1/bin/flashlab" run -c sd-card "$1/trace.txt" --json | grep -m1 '"erases": [1-9]'
}

# Cargo's own verification would build each package apart; the install below builds them all.
cargo package --quiet --workspace --exclude flashlab-python --allow-dirty --no-verify
cd "$work"
patches=()
for package in "$CARGO_TARGET_DIR"/package/*.crate; do
    name=$(basename "${package%-*}")
    mkdir "$name"
    tar -xzf "$package" -C "$name" --strip-components=1 --touch
    [ "$name" = flashlab-cli ] || patches+=(--config "patch.crates-io.$name.path='$work/$name'")
done

cargo install --quiet --debug --path flashlab-cli --root from-packages "${patches[@]}"
runs_its_main_job from-packages

cargo install --quiet --debug --locked --git "file://$checkout" flashlab-cli --root from-git
runs_its_main_job from-git

cargo new --quiet --vcs none outsider
cp flashlab/examples/own_policy.rs outsider/src/main.rs
echo 'flashlab = "*"' >>outsider/Cargo.toml
cargo run --quiet --manifest-path outsider/Cargo.toml "${patches[@]}" | grep 'reads-first .* erases'
