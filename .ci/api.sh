#!/usr/bin/env bash
# Fails if a program that was written against the release might no longer compile.
# Checks each library crate of that release, or the named ones: api.sh [PACKAGE...]
set -euo pipefail
cd "$(dirname "$0")/.."

release=4b482cd
# Each version reads the rustdoc output of only a few versions of Rust. This one suits 1.95.
checker_version=0.51.0

git cat-file -e "$release^{commit}" || {
    echo "api.sh: the release $release is not in this clone: run git fetch --unshallow" >&2
    exit 1
}

PATH=$PWD/target/tools/bin:$PATH
if [ "$(cargo-semver-checks --version 2>/dev/null)" != "cargo-semver-checks $checker_version" ]; then
    # Optimising it would take longer than it ever saves, and its own manifest asks for that even with --debug.
    CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --debug --locked --force \
        --config 'profile.dev.package."*".opt-level=0' \
        --root target/tools "cargo-semver-checks@$checker_version"
fi

released_libraries() {
    git ls-tree -r --name-only "$release" crates | sed -n 's|/src/lib\.rs$|/Cargo.toml|p' |
        while read -r manifest; do
            git show "$release:$manifest" | sed -n '2s/^name = "\(.*\)"$/\1/p'
        done
}

packages=("$@")
[ $# -gt 0 ] || mapfile -t packages < <(released_libraries)
# Otherwise the dependencies are built again for each side of each crate.
export CARGO_BUILD_BUILD_DIR=$PWD/target/semver-checks/build CARGO_PROFILE_DEV_DEBUG=false
cargo-semver-checks semver-checks --baseline-rev "$release" --release-type minor "${packages[@]/#/--package=}"
