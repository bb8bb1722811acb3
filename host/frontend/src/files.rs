//! The files that flags name: loads rulebooks and layouts, and keeps an output from overwriting another file of
//! the same run.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use pricegate_engine::Rulebook;
use pricegate_feeds::{Layout, printable, read_text};

/// Refuses an output that is also an input, or another output. `written` pairs each with its flag.
pub fn check_output_paths(written: &[(&str, &Path)], read: &[&Path]) -> Result<()> {
    for (at, &(flag, path)) in written.iter().enumerate() {
        let Some(canonical) = canonical_path(path) else { continue };
        let is_same = |other: &Path| canonical_path(other).as_ref() == Some(&canonical);
        if path.is_file() && read.iter().copied().any(is_same) {
            bail!("{} is one of the inputs, and would be overwritten", path.display());
        }
        if let Some((earlier, _)) = written[..at].iter().find(|(_, other)| is_same(other)) {
            bail!("{earlier} and {flag} both go to {}; send one elsewhere", path.display());
        }
    }
    Ok(())
}

/// The same path for any spelling of one file, whether it exists yet or not. A device gets `None`,
/// since any number of outputs may share `/dev/null`.
fn canonical_path(path: &Path) -> Option<PathBuf> {
    match path.canonicalize() {
        _ if path == Path::new("-") => Some(path.to_owned()),
        Ok(existing) => existing.is_file().then_some(existing),
        Err(_) => {
            let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
            Some(folder.join(path.file_name()?))
        }
    }
}

/// Loads the built-in rulebook of this name, or else the file.
pub fn load_rulebook(name_or_file: &Path) -> Result<Rulebook> {
    if let Some(built_in) = name_or_file.to_str().and_then(Rulebook::built_in) {
        return Ok(built_in);
    }
    if !name_or_file.exists() && name_or_file != Path::new("-") {
        let names: Vec<_> = Rulebook::built_in_names().collect();
        bail!(
            "{} is neither a file nor a built-in rulebook ({})",
            name_or_file.display(),
            names.join(", ")
        );
    }
    Rulebook::from_toml(&read_text(name_or_file)?)
        .map_err(|error| anyhow!("{}, {error}", name_or_file.display()))
}

/// Loads the built-in layout of this name, or else the file.
pub fn load_layout(name_or_file: &Path) -> Result<Layout> {
    let built_in = Layout::built_in();
    if let Some(layout) = built_in.iter().find(|layout| name_or_file == Path::new(layout.name())) {
        return Ok(layout.clone());
    }
    if !name_or_file.exists() {
        let names: Vec<_> = built_in.iter().map(Layout::name).collect();
        bail!(
            "{} is neither a file nor a built-in layout ({})",
            name_or_file.display(),
            names.join(", ")
        );
    }
    Ok(Layout::from_toml(&read_text(name_or_file)?, &name_or_file.display().to_string())?)
}

/// The rulebook's name, and its file if it has one. An edited copy of a built-in rulebook keeps
/// that name, so the name alone could mislead.
pub fn rulebook_label(rulebook: &Rulebook, name_or_file: &Path) -> String {
    match name_or_file.to_str().and_then(Rulebook::built_in) {
        Some(_) => rulebook.name().to_owned(),
        None => printable(&format!("{} from {}", rulebook.name(), name_or_file.display())).into(),
    }
}
