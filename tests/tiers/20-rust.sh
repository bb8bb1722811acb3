# Unit, case, property and command-line tests, on every back end.
. tests/install.sh
need_packages g++ verilator

cargo test --locked --workspace --features verilator
