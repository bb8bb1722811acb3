# Programs, scripts and stored files from each release, which must still give that release's answers.
. tests/install.sh
need_packages python3
need_binaries

python3 tests/compatibility/check.py "$built"
