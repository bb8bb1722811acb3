# The built-in trading calendar against an independent one.
. tests/install.sh
need_python
need_binaries

python tests/trading_days.py "$built/pricegate"
