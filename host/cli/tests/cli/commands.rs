//! Commands, flags, columns and exit codes.

use crate::support::{BACKENDS, Folder, repository, run_in};

const EVENTS: &str = "time,event,symbol,venue,bid,ask,side,price,id
2026-03-02 10:00:00,quote,XYZ,P,0.10,10.05,,,
2026-03-02 10:00:00.25,order,XYZ,,,,buy,11.05,b
2026-03-02 10:00:01,order,XYZ,,,,short,0.0001,s
2026-03-02 10:00:02,order,NEW,,,,sell,5,n
";

fn folder() -> Folder {
    Folder::new().with("events.csv", EVENTS)
}

#[test]
fn check_prints_its_columns_and_a_summary() {
    let output = folder().run("check events.csv");
    let expected = "id,time,symbol,side,price,verdict,reason,reference,source,threshold
b,2026-03-02T10:00:00.25-05:00,XYZ,buy,11.05,accept,,10.05,nbbo,11.055
s,2026-03-02T10:00:01-05:00,XYZ,short,0.0001,accept,,0.10,nbbo,
n,2026-03-02T10:00:02-05:00,NEW,sell,5.00,unchecked,no_reference,,,
";
    assert_eq!(output.stdout, expected);
    output.assert_stderr(
        0,
        &[
            "back end cpu",
            "3 orders checked against 1 market event\n",
            "accept              2",
            "no_reference      1",
        ],
    );
}

#[test]
fn the_examples_give_what_the_readme_shows() {
    let readme = std::fs::read_to_string(repository().join("README.md")).unwrap();
    let command = readme.lines().find_map(|line| line.strip_prefix("$ pricegate check")).unwrap();
    let output = run_in(&repository(), &format!("check --format table {command}"), b"");
    assert!(
        output.stdout.lines().count() == 8 && readme.contains(&output.stdout),
        "{}",
        output.stdout
    );
}

#[test]
fn json_lines_keep_prices_exact() {
    let output = folder().run("check --with-bbo --format jsonl events.csv");
    let first: serde_json::Value =
        serde_json::from_str(output.stdout.lines().next().unwrap()).unwrap();
    assert_eq!(
        (first["threshold"].as_str(), first["pbb"].as_str()),
        (Some("11.055"), Some("0.10"))
    );
    assert!(first["reason"].is_null() && output.stdout.lines().count() == 3);
}

#[test]
fn out_replaces_a_file_only_after_a_good_run_and_never_an_input() {
    let folder =
        folder().with("out.csv", "x".repeat(5_000)).with("bad.csv", "time,symbol,side\nsoon,A,buy");
    folder.run("check bad.csv --out out.csv").assert_stderr(1, &["bad.csv"]);
    assert_eq!(folder.read("out.csv").len(), 5_000);
    assert_eq!(folder.run("check events.csv --out out.csv").stdout, "");
    assert_eq!(folder.read("out.csv"), folder.run("check events.csv").stdout);
    folder.run("check events.csv --out ./events.csv").assert_stderr(1, &["would be overwritten"]);
    folder.run("check events.csv --out /dev/full").assert_stderr(1, &["cannot write /dev/full"]);
}

#[test]
fn fail_closed_and_symbols_reject_orders() {
    let folder = folder().with("symbols.csv", "symbol\nNEW\n");
    assert_eq!(folder.run("check --fail-closed events.csv").verdicts()[2], "reject no_reference");
    let listed = folder.run("check --symbols symbols.csv events.csv").verdicts();
    assert_eq!(
        listed,
        ["reject unknown_symbol", "reject unknown_symbol", "unchecked no_reference"]
    );
}

#[test]
fn a_printed_rulebook_can_be_edited_and_loaded() {
    let listing = Folder::new().run("rules").stdout;
    assert_eq!(listing.lines().count(), 9);
    let nyse = Folder::new().run("rules nyse").stdout;
    let folder = folder()
        .with("down.toml", nyse.replace("\"exact\"", "\"down\""))
        .with("bad.toml", nyse.replace("\"5\"", "\"500\""));
    for backend in BACKENDS {
        let output = folder.run(&format!("check --rules down.toml --backend {backend} events.csv"));
        assert_eq!(output.columns(&["verdict", "threshold"])[0], "reject 11.05", "{backend}");
    }
    let line = 1 + nyse.lines().position(|line| line.contains("\"5\"")).unwrap();
    folder
        .run("check --rules bad.toml events.csv")
        .assert_stderr(1, &[&format!("bad.toml, line {line}"), "percent is 500"]);
    folder.run("rules lse").assert_stderr(1, &["lse", "miax-pearl"]);
}

#[test]
fn cards_are_verified_unless_told_otherwise() {
    let verified = |flags: &str| {
        folder()
            .run(&format!("check events.csv {flags}"))
            .stderr
            .contains("reference model: 3 results")
    };
    assert_eq!(
        ["", "--verify", "--backend sim", "--backend sim --no-verify"].map(verified),
        [false, true, true, false]
    );
}

#[test]
fn a_simulated_card_saves_a_waveform() {
    for backend in &BACKENDS[2..] {
        let folder = folder();
        assert_eq!(
            folder
                .run(&format!("check --backend {backend} --waveform w.vcd events.csv"))
                .verdicts()
                .len(),
            3
        );
        let waveform = folder.read("w.vcd");
        assert!(
            waveform.contains("answer_valid")
                && waveform.lines().filter(|line| line.starts_with('#')).count() > 400,
            "{backend}"
        );
        folder
            .run(&format!("check --backend {backend} --waveform no/w.vcd events.csv"))
            .assert_stderr(1, &["waveform"]);
    }
}

#[test]
fn a_broken_card_fails_over_and_exits_with_3() {
    let expected = folder().run("check events.csv").stdout;
    for backend in &BACKENDS[2..] {
        for (fault, cause) in [
            ("stall@1", "stalled after 0"),
            ("corrupt@2", "corrupt after 1"),
            ("unplug@3", "vanished from the bus after 2"),
        ] {
            let output = folder()
                .run(&format!("check --backend {backend} --no-verify --fault {fault} events.csv"));
            output.assert_stderr(3, &[cause, "to the CPU"]);
            assert_eq!(output.stdout, expected);
        }
        folder()
            .run(&format!("check --backend {backend} --fault stall@4 events.csv"))
            .assert_stderr(0, &["no disagreement"]);
    }
}

#[test]
fn card_says_what_the_machine_has_and_can_self_test() {
    let output = Folder::new().run("card --simulated");
    for phrase in
        ["IOMMU: ", "vfio-pci driver: ", "memory lock: ", "huge pages: ", "ok      self-test: "]
    {
        assert!(output.stdout.contains(phrase), "{phrase}: {output:?}");
    }
}

#[test]
fn verilog_gives_the_card_the_stages_asked_for_up_to_its_limit() {
    let (folder, small) = (Folder::new(), "verilog --out . --symbols 2 --venues 1");
    let has_third_stage = |flags: &str| {
        folder.run(&format!("{small} {flags}")).assert_stderr(0, &["wrote"]);
        folder.read("pricegate_card.v").contains("stage_2 <= stage_1")
    };
    assert!(!has_third_stage("--table-stages 6") && has_third_stage("--lane-stages 2"));
    folder.run(&format!("{small} --group-stages 3")).assert_stderr(1, &["at most 8"]);
}

#[test]
fn misuse_exits_with_2_and_failure_with_1() {
    for arguments in [
        "",
        "check",
        "check events.csv --backend gpu",
        "check events.csv --date soon",
        "check events.csv --waveform w",
        "generate --symbols 0",
        "check events.csv --fault stall@1",
        "check events.csv --backend sim --fault melt@1",
        "verilog --out v --symbols 1000",
    ] {
        assert_eq!(folder().run(arguments).code, 2, "{arguments}");
    }
    folder().run("check missing.csv").assert_stderr(1, &["missing.csv"]);
    folder()
        .run("check events.csv --backend fpga --card 0000:ff:1f.7")
        .assert_stderr(1, &["fpga", "no card"]);
    folder().run("check - -").assert_stderr(1, &["only once"]);
}

#[test]
fn bbo_prints_each_change_at_its_own_instant() {
    let events = "time,event,symbol,venue,bid,ask,side,price,flags
2026-03-02 10:00:00,quote,XYZ,P,10.00,10.05,,,
2026-03-02 10:00:01,quote,XYZ,K,9.99,10.09,,,
2026-03-02 10:00:02,sweep,XYZ,,,,buy,10.05,
2026-03-02 10:00:09,quote,XYZ,Z,10.01,,,,manual
2026-03-03 09:00:00,quote,XYZ,K,9.99,,,,
";
    let expected = "time,symbol,nbb,nbo,pbb,pbo
2026-03-02T10:00:00-05:00,XYZ,10.00,10.05,10.00,10.05
2026-03-02T10:00:02-05:00,XYZ,10.00,10.05,10.00,10.09
2026-03-02T10:00:03-05:00,XYZ,10.00,10.05,10.00,10.05
2026-03-02T10:00:09-05:00,XYZ,10.01,10.05,10.00,10.05
2026-03-03T00:00:00-05:00,XYZ,,,,
2026-03-03T09:00:00-05:00,XYZ,9.99,,9.99,
";
    for backend in BACKENDS {
        assert_eq!(
            Folder::new().pipe(&format!("bbo --backend {backend} -"), events).stdout,
            expected,
            "{backend}"
        );
    }
}

#[test]
fn generate_is_seeded_and_its_market_can_be_checked() {
    let generate = |seed: u32| {
        Folder::new().run(&format!("generate --seed {seed} --events 30000 --symbols 40"))
    };
    let market = generate(5);
    assert!(market.stdout == generate(5).stdout && market.stdout != generate(6).stdout);
    let distinct = |column| {
        market
            .columns(&[column])
            .into_iter()
            .filter(|cell| !cell.is_empty())
            .collect::<std::collections::HashSet<_>>()
            .len()
    };
    assert_eq!(
        (market.rows().len(), distinct("symbol"), distinct("venue"), distinct("event")),
        (30_000, 40, 20, 9)
    );

    let checked = Folder::new().pipe("check --verify -", &market.stdout);
    let asked = market
        .columns(&["event"])
        .iter()
        .filter(|event| ["order", "replace"].contains(&event.as_str()))
        .count();
    assert_eq!(checked.rows().len(), asked);
    checked.assert_stderr(0, &["price_protection", "no disagreement"]);
    assert!(!checked.stderr.contains("warning"), "{}", checked.stderr);
}

#[test]
fn the_demo_verifies_both_back_ends_and_explains_rejects() {
    let output = Folder::new().run("demo");
    assert_eq!(
        (output.code, output.stdout.matches("matches the reference model").count()),
        (0, 2),
        "{output:?}"
    );
    assert_eq!(output.stdout.matches("Rule 7.31(a)(2)(B) rejects it").count(), 3);
}

#[test]
fn bench_reports_each_back_end_and_marks_simulated_cycles() {
    let output = Folder::new().run("bench --json");
    let report: serde_json::Value = serde_json::from_str(&output.stdout).expect(&output.stderr);
    let [cpu, model, card] = report["backends"].as_array().unwrap().as_slice() else {
        panic!("{report}")
    };
    assert_eq!([&cpu["backend"], &model["backend"]], ["cpu", "model"]);
    assert!(cpu["simulated"] == false && cpu["messages_per_second"].as_f64() > Some(0.0));
    assert!(card["simulated"] == true && card["one_order"]["unit"] == "cycles");
    // The link's delays alone are over 200 cycles, and the core takes a message a cycle at most.
    assert!(card["one_order"]["p50"].as_u64() > Some(200), "{card}");
    assert!((0.5..=1.0).contains(&card["messages_per_cycle"].as_f64().unwrap()), "{card}");
    for row in [cpu, model, card] {
        assert!(
            ["p50", "p99", "p99.9"]
                .map(|name| row["one_order"][name].as_u64().unwrap())
                .is_sorted()
        );
    }
}
