# The card's Verilog against cocotbext-pcie's root complex and its model of the UltraScale+ block, with
# cocotbext-eth as the sender of frames.
. tests/install.sh
need_packages iverilog python3-dev
need_python
need_binaries

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$built/pricegate" verilog --symbols 16 --venues 8 --out "$scratch"
"$built/examples/vectors" 16 8 1100 "$scratch"
"$built/examples/port_vectors" 16 8 "$scratch"
timeout 900 python tests/pcie/run.py "$scratch"
