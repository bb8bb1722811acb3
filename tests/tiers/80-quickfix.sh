# The gateway with QuickFIX as its client and as its upstream.
. tests/install.sh
need_packages libquickfix-dev
need_binaries

tests/quickfix/run "$built/pricegate"
