//! Finds the sets of real market data, which belong to others and are not in the repository.
//!
//! `PRICEGATE_DATA` names their folder; a relative path starts at the root of the repository. A
//! test is left out only if that variable is unset and the default folder is absent. Anything else
//! that is missing fails the test, so that a mistyped path cannot pass for a good run.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::repository;

const VARIABLE: &str = "PRICEGATE_DATA";
const DEFAULT_FOLDER: &str = "../shared/data";

/// The folder of one data set, or `None` if the test is to be left out.
#[track_caller]
pub(crate) fn data_set(name: &str) -> Option<PathBuf> {
    let found = match locate(std::env::var_os(VARIABLE).as_deref(), &repository(), name) {
        Ok(found) => found,
        Err(problem) => panic!("{problem}"),
    };
    if found.is_none() {
        // The test runner hides what a passing test prints with `eprintln!`, but not this.
        let line = format!(
            "left out: a test on {name}, because {VARIABLE} is unset and {DEFAULT_FOLDER} is absent\n"
        );
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    found
}

/// `setting` is the value of the variable, if it is set.
fn locate(
    setting: Option<&OsStr>,
    repository: &Path,
    name: &str,
) -> Result<Option<PathBuf>, String> {
    let root = repository.join(setting.unwrap_or(DEFAULT_FOLDER.as_ref()));
    let set = root.join(name);
    match setting {
        None if root.symlink_metadata().is_err() => Ok(None),
        Some(setting) if setting.is_empty() => Err(format!("{VARIABLE} is set, but empty")),
        _ if !root.is_dir() => Err(format!("{} is not a folder; check {VARIABLE}", root.display())),
        _ if !set.is_dir() => Err(format!("{} lacks the data set {name}", root.display())),
        _ => Ok(Some(set)),
    }
}

#[test]
fn only_an_unset_variable_with_no_default_folder_leaves_a_test_out() {
    let temporary = tempfile::tempdir().unwrap();
    let repository = temporary.path().join("repository");
    std::fs::create_dir_all(repository.join("mine/taq")).unwrap();
    let find = |setting: Option<&str>, name| locate(setting.map(OsStr::new), &repository, name);
    let (absolute, mine) = (repository.join("mine"), Ok(Some(repository.join("mine/taq"))));

    assert_eq!(find(None, "taq"), Ok(None));
    assert_eq!(find(absolute.to_str(), "taq"), mine);
    assert_eq!(find(Some("mine"), "taq"), mine);
    assert!(find(Some("mine"), "dbn").unwrap_err().contains("lacks the data set dbn"));
    assert!(find(Some("typo"), "taq").unwrap_err().contains("not a folder"));
    // An empty path would otherwise mean the repository, which has a folder of this name.
    assert!(find(Some(""), "mine").unwrap_err().contains("empty"));

    let default = repository.join(DEFAULT_FOLDER).join("taq");
    std::fs::create_dir_all(&default).unwrap();
    assert_eq!(find(None, "taq"), Ok(Some(default)));
    assert!(find(None, "dbn").unwrap_err().contains("lacks the data set dbn"));
    assert!(find(Some("typo"), "taq").is_err(), "the default does not stand in for a wrong value");
}

#[test]
fn a_wrong_variable_fails_a_test_on_real_data() {
    let empty = tempfile::tempdir().unwrap();
    for (setting, problem) in [
        (PathBuf::new(), "is set, but empty"),
        (empty.path().join("typo"), "is not a folder"),
        (empty.path().to_owned(), "lacks the data set dbn"),
    ] {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "--nocapture", "market_data::every_dbn_sample_is_read"])
            .env(VARIABLE, setting)
            .output()
            .unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && stderr.contains(problem), "{output:?}");
    }
}
