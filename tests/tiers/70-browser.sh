# Opens a report in headless Chromium, and asks the browser what it made of it.
. tests/install.sh
need_binaries
# Ubuntu has no package of this name, but its usual machines have Chrome.
command -v google-chrome >/dev/null || need_packages chromium-headless-shell
browser=$(command -v chromium-headless-shell || command -v google-chrome)

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cp tests/browser/inspect.html "$folder"

"$built/pricegate" check --symbols examples/symbols.csv \
  examples/{quotes,trades,orders}.csv tests/browser/hostile-orders.csv \
  --report "$folder/report.html" --out /dev/null

# Chromium's sandbox cannot start as root or in most containers. Only these two files are opened.
timeout 120 "$browser" --headless --no-sandbox --disable-gpu --disable-background-networking \
  --allow-file-access-from-files --user-data-dir="$folder/profile" --window-size=1300,1000 \
  --dump-dom "file://$folder/inspect.html" >"$folder/dom" 2>"$folder/log" || { cat "$folder/log"; exit 1; }
grep -E '^(ok|FAILED|all passed)' "$folder/dom"
grep -q '^all passed' "$folder/dom"
