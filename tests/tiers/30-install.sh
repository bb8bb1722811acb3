# Installs the command outside the checkout, from its packages and from git, and runs it there.
. tests/install.sh
need_packages g++
need_plain_builds install

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

rm -rf "$CARGO_TARGET_DIR/package"
cargo package --quiet --locked --allow-dirty --no-verify --workspace \
  --exclude pricegate-benches --exclude pricegate-bitstreams --exclude pricegate-compatibility --exclude pricegate-tests \
  --exclude pricegate-pillar --exclude pricegate-simulation --exclude pricegate-c --exclude pricegate-python
cp -r examples "$scratch"
copy_as_repository "$scratch/repository"
cd "$scratch"

# The unpacked libraries stand in for a registry.
echo '[patch.crates-io]' >unpublished.toml
for package in "$CARGO_TARGET_DIR"/package/*.crate; do
  folder=$(basename "$package" .crate)
  tar --extract --touch --file "$package"
  [ -s "$folder/LICENSE-MIT" ] && [ -s "$folder/LICENSE-APACHE" ] || { echo "$folder lacks a licence" >&2; exit 1; }
  [ "${folder%-*}" = pricegate ] || echo "${folder%-*}.path = \"$scratch/$folder\"" >>unpublished.toml
done
command=$(echo pricegate-[0-9]*)
cargo --config "$scratch/unpublished.toml" metadata --quiet --format-version 1 --manifest-path "$command/Cargo.toml" >/dev/null
cargo install --config "$scratch/unpublished.toml" --quiet --locked --root from-package --path "$command"
cargo install --quiet --locked --root from-git --git "file://$scratch/repository" pricegate

for root in from-package from-git; do
  "$root/bin/pricegate" demo | grep 'Both agree'
  "$root/bin/pricegate" check --symbols examples/symbols.csv examples/{quotes,trades,orders}.csv 2>/dev/null |
    grep '^a2,.*,reject,price_protection,50.00,nbbo,52.50$'
done
