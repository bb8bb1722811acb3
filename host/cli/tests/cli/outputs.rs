//! Flags that write files, alone and together.

use crate::support::{BACKENDS, Folder};

const EVENTS: &str = "time,event,symbol,ask,side,price
2026-03-02 09:40,quote,A,10.00,,
2026-03-02 09:45,order,A,,buy,10.90
";

fn folder() -> Folder {
    let folder = Folder::new().with("events", EVENTS);
    let edited = folder.run("rules nyse").stdout.replace("\"10\"", "\"5\"");
    folder.with("mine.toml", edited)
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let (folder, outputs) = (folder(), ["--out", "--report", "--waveform"]);
    let rulebook = folder.read("mine.toml");
    let check = |flags: String| folder.run(&format!("check events --backend sim {flags}"));
    for (at, output) in outputs.into_iter().enumerate() {
        for input in ["", "--rules", "--compare", "--symbols"] {
            check(format!("{input} mine.toml {output} ./mine.toml"))
                .assert_stderr(1, &["one of the inputs"]);
        }
        for earlier in &outputs[..at] {
            check(format!("{earlier} new {output} ./new")).assert_stderr(1, &[earlier, output]);
        }
    }
    assert!(folder.read("mine.toml") == rulebook && !folder.path().join("new").exists());
    check("--out /dev/null --report /dev/null".into()).assert_stderr(0, &[]);
}

#[test]
fn a_run_that_fails_leaves_no_empty_file_and_keeps_an_old_one() {
    let folder = folder().with("old", "kept");
    folder.run("check missing --out new --report old").assert_stderr(1, &["missing"]);
    assert!(!folder.path().join("new").exists() && folder.read("old") == "kept");
}

#[test]
fn a_full_disk_cuts_off_the_waveform_and_not_the_results() {
    for backend in BACKENDS.iter().filter(|backend| ["sim", "verilator"].contains(backend)) {
        let output =
            folder().run(&format!("check events --backend {backend} --waveform /dev/full"));
        output.assert_stderr(1, &["the waveform is cut off"]);
        assert!(output.stdout.contains("accept"));
    }
}

#[test]
fn an_injected_fault_works_beside_a_comparison_and_says_if_it_never_happened() {
    let check = |fault| {
        folder().run(&format!("check events --backend sim --compare mine.toml --fault {fault}"))
    };
    check("stall@1").assert_stderr(3, &["nyse from mine.toml changes 1 verdict"]);
    check("stall@2").assert_stderr(0, &["no failover was tested"]);
}
