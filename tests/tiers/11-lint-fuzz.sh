# The fuzz targets are outside the workspace, so they are linted apart. This also keeps them building.
cargo fmt --manifest-path tests/fuzz/Cargo.toml --check
# The workspace's versions and folder, so that what the tier before checked is not checked again.
cp Cargo.lock tests/fuzz/
cargo clippy --manifest-path tests/fuzz/Cargo.toml --target-dir "${CARGO_TARGET_DIR:-target}" \
  --no-default-features --all-targets -- -D warnings
