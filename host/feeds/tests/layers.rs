//! The lower layers of the source use only what `lib.rs` says that they may.
//!
//! The workspace's check for import circles would not notice one format that uses another.

use std::fs;
use std::path::Path;

/// Checks every file under `folder`, which is `depth` modules below the root of its layer or
/// format. Its paths may lead into that root, and into the top-level modules that are `allowed`.
fn check(folder: &Path, depth: usize, allowed: &[&str]) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            check(&path, depth + 1, allowed);
            continue;
        }
        let depth = depth + usize::from(!path.ends_with("mod.rs"));
        let way_out = "super::".repeat(depth + 1);
        let text = fs::read_to_string(&path).unwrap();
        let code = text.lines().take_while(|&line| line != "#[cfg(test)]");
        for line in code.filter(|line| !line.trim_start().starts_with("//")) {
            let is_allowed = |rest: &str| allowed.iter().any(|module| rest.starts_with(module));
            let stays_in =
                line.split("crate::").skip(1).all(is_allowed) && !line.contains(&way_out);
            assert!(stays_in, "{} may use only {allowed:?}: {line}", path.display());
        }
    }
}

#[test]
fn each_layer_uses_only_those_below_it_and_no_format_uses_another() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    check(&source.join("base"), 0, &["base"]);
    check(&source.join("detect"), 0, &["base", "formats"]);
    let entries = fs::read_dir(source.join("formats")).unwrap().map(|entry| entry.unwrap().path());
    let formats: Vec<_> = entries.filter(|path| !path.ends_with("mod.rs")).collect();
    assert!(!formats.is_empty());
    formats.iter().for_each(|format| check(format, 0, &["base"]));
}
