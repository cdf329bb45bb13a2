flashlab := "target/release/flashlab"

# List the recipes
default:
    @just --list --unsorted

# Build the optimised binary
build:
    cargo build --release

# Run the tests; they need only Rust
test:
    cargo test --workspace

# Run every check, the real clients included
ci:
    .ci/run

# Check that the libraries' public API still holds all that was released
api *packages:
    .ci/api.sh {{ packages }}

# Rewrite the generated parts of the docs
docs:
    UPDATE_DOCS=1 cargo test --workspace docs

# Run the studies of docs/studies.md into target/studies, and check the tables of that page
studies: build
    bash configs/studies/run.sh {{ flashlab }} target/studies

# Compare with libCacheSim, and take the other figures of docs/performance.md
bench *parts: build
    python3 -m venv target/venv
    target/venv/bin/pip install --quiet libcachesim==0.3.5
    target/venv/bin/python crates/cli/bench/compare.py {{ flashlab }} {{ parts }}

# Run a sweep as a job array on a one-node Slurm; needs root on Debian
slurm: build
    bash .ci/slurm.sh {{ flashlab }}
