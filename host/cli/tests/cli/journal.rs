//! `pricegate check` on a gateway's journal. The gateway's own tests cover what a replay prints.

use pricegate_engine::{Backend, Rulebook};
use pricegate_gateway::{Config, Gateway};

use crate::support::Folder;

const QUOTES: &str = "time,symbol,bid,ask\n2026-03-02 10:00:00,A,10.00,10.05\n";

/// A folder in which a gateway has started, and left its journal in `day`.
fn folder_with_journal() -> Folder {
    let folder = Folder::new().with("quotes", QUOTES);
    let mut config = Config::default();
    (config.listen, config.client) = ("127.0.0.1:0".into(), vec!["A".into()]);
    config.feed = Some(folder.path().join("quotes"));
    config.journal = Some(folder.path().join("day"));
    let mut engine = pricegate_engine::Config::default();
    engine.backend = Backend::Cpu;
    let mut gateway = Gateway::start(config, Rulebook::default(), &engine).unwrap();
    gateway.handle().stop();
    gateway.run().unwrap();
    folder
}

#[test]
fn a_journal_file_gets_an_error_that_points_to_its_folder() {
    let folder = folder_with_journal();
    folder.run("check day").assert_stderr(0, &["replayed from the journal"]);
    for arguments in ["day/journal", "quotes day/journal"] {
        let output = folder.run(&format!("check {arguments}"));
        output.assert_stderr(1, &["day/journal is a gateway's journal", "`pricegate check day`"]);
    }
    let inside = crate::support::run_in(&folder.path().join("day"), "check journal", b"");
    inside.assert_stderr(1, &["`pricegate check .`"]);

    std::fs::copy(folder.path().join("day/journal"), folder.path().join("copy")).unwrap();
    folder
        .run("check copy")
        .assert_stderr(1, &["copy is a gateway's journal", "name it `journal`"]);
}

#[test]
fn market_data_in_a_file_called_journal_is_read_as_usual() {
    let folder = Folder::new().with("journal", QUOTES);
    folder.run("check journal").assert_stderr(0, &["1 market event"]);
}

#[test]
fn results_never_overwrite_an_earlier_trade_date() {
    let folder = folder_with_journal().with("day/journal-000001-2026-02-27", "kept");
    folder.run("check day --out day/journal-000001-2026-02-27").assert_stderr(1, &["overwritten"]);
    assert_eq!(folder.read("day/journal-000001-2026-02-27"), "kept");
}
