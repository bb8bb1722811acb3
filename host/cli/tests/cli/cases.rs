//! Every `tests/cases/RULEBOOK.topic.csv`, on every back end. The files are also the fixtures of
//! event file format 1, so they are added to but never edited.

use crate::support::{BACKENDS, parse_csv, repository, run_in};

#[test]
fn every_case_passes_on_every_back_end() {
    let folder = repository().join("tests/cases");
    let names = std::fs::read_dir(&folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<String> =
        names.filter(|name| name.ends_with(".csv") && !name.starts_with("match.")).collect();
    assert!(names.len() >= 11);
    for name in &names {
        let rows = parse_csv(&std::fs::read_to_string(folder.join(name)).unwrap(), b',');
        let expected: Vec<String> = rows
            .iter()
            .filter(|row| !row["expect"].is_empty())
            .map(|row| format!("{} {}", row["id"], row["expect"]))
            .collect();
        for backend in BACKENDS {
            let rulebook = name.split('.').next().unwrap();
            let flags = if name.contains("firm-checks") { "--luld --short-sale-test" } else { "" };
            // Verification would correct a wrong verdict before it was printed.
            let output = run_in(
                &folder,
                &format!("check --rules {rulebook} --backend {backend} --no-verify {flags} {name}"),
                b"",
            );
            assert_eq!(
                output.columns(&["id", "verdict", "reason", "reference", "source"]),
                expected,
                "{name} on {backend}"
            );
        }
    }
}
