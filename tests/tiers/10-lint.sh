# Formatting, lints and documentation, with every feature and with the library's default ones.
. tests/install.sh
need_packages g++ verilator
need_python

cargo fmt --all --check
ruff format --check
ruff check
mypy
cargo clippy --locked --workspace --all-targets --features verilator -- -D warnings
cargo clippy --locked --package pricegate-engine -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --locked --workspace --lib --no-deps --features verilator
