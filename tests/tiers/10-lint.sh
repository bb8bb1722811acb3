# Formatting, lints, import circles and documentation, with every feature and with the default ones.
. tests/install.sh
need_packages g++ verilator
need_python

cargo fmt --all --check
ruff format --check
ruff check
mypy
python tests/import_cycles.py
cargo clippy --locked --workspace --all-targets --features verilator -- -D warnings
cargo clippy --locked --package pricegate-engine -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --locked --workspace --lib --no-deps --features verilator
