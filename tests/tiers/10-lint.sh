# Formatting, lints and documentation, with every feature and with the library's default ones.
. tests/install.sh
need_packages g++ verilator

cargo fmt --all --check
cargo clippy --locked --workspace --all-targets --features verilator -- -D warnings
cargo clippy --locked --package pricegate-engine -- -D warnings
RUSTDOCFLAGS="-D warnings" cargo doc --locked --workspace --lib --no-deps --features verilator
