# The gateway with QuickFIX as its client and as its upstream.
. tests/install.sh
need_packages g++ verilator libquickfix-dev

# The same build as the rust tier's, so that nothing is compiled twice.
cargo test --locked --workspace --features verilator --no-run --quiet
tests/quickfix/run "${CARGO_TARGET_DIR:-target}/debug/pricegate"
