//! `pricegate explain`, and `pricegate check --compare`.

use crate::support::{CommandOutput, Folder, repository, run_in};

const FILES: &str = "--symbols symbols.csv quotes.csv trades.csv orders.csv";

fn on_examples(command: &str) -> CommandOutput {
    run_in(&repository().join("examples"), &format!("{command} {FILES}"), b"")
}

#[track_caller]
fn assert_stdout(output: &CommandOutput, phrases: &[&str]) {
    for phrase in phrases {
        assert!(
            output.code == 0 && output.stdout.contains(phrase),
            "{phrase}\n{}{}",
            output.stdout,
            output.stderr
        );
    }
}

#[test]
fn the_manuals_explanation_is_the_real_one() {
    let manual = std::fs::read_to_string(repository().join("docs/explaining.md")).unwrap();
    let shown = manual.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    assert_eq!(on_examples("explain a2").stdout, shown);
}

#[test]
fn a_fallback_says_what_was_tried() {
    assert_stdout(
        &on_examples("explain a5"),
        &[
            "1. national best bid: none, because no venue had any bid",
            "2. last round-lot sale: 12.40, chosen",
            "3. prior close: 12.25, not needed",
            "threshold = 12.40 - 1.24 = 11.16",
            "11.17 is the nearest price",
        ],
    );
    assert_stdout(
        &on_examples("explain a4"),
        &["0.098 and the floor of 0.15 = 0.15", "0.8301 is the lowest"],
    );
    assert_stdout(
        &on_examples("explain a4 --rules nyse-pre2021"),
        &["no floor", "0.8821 is the nearest"],
    );
    assert_stdout(&on_examples("explain a6"), &["steps of 0.01", "49.99 is the nearest"]);
    assert_stdout(
        &on_examples("explain a7 --fail-closed"),
        &["no session", "--fail-closed", "No change of price"],
    );
}

#[test]
fn quote_labels_replaces_and_assumptions_are_shown() {
    let events = "time,event,symbol,venue,bid,ask,flags,id,side,price
10:00:00,quote,A,P,10,10.02,manual_ask,,,
10:00:00,quote,A,K,10,10.03,,,,
10:00:00,quote,A,Z,10,10.05,,,,
10:00:01,sweep,A,K,,,,,buy,10.03
10:00:01,order,A,,,,,\x1b[2J,buy,11.05
10:00:01,replace,,,,,,\x1b[2J,,11.06
10:00:02,replace,,,,,,gone,,11
";
    let explain =
        |rest: &str| Folder::new().pipe(&format!("explain --date 2026-03-02 {rest} -"), events);
    let output = explain("--rules miax-pearl \x1b[2J");
    assert!(!output.stdout.contains('\x1b'));
    assert_stdout(
        &output,
        &[
            "10.02 best manual",
            "10.03 swept",
            "protected best offer: 10.05, chosen",
            "11.05 < 11.055: accept",
            "11.06 >= 11.055: reject",
            "stands as it was",
            "MIAX Pearl Rule 2614",
            "Assumed: a threshold between ticks is not rounded",
        ],
    );
    assert_stdout(&explain("gone"), &["unknown_order", "No order with this id was open"]);
    assert_eq!(explain("gone --format csv").columns(&["part"]).last().unwrap(), "Rule");
    explain("absent").assert_stderr(1, &["no order has the id \"absent\""]);
}

#[test]
fn a_verdict_names_the_assumptions_that_it_rests_on_and_no_others() {
    let events = "time,event,symbol,venue,bid,ask,id,side,price,type,display
10:00:00,quote,A,P,10.00,10.10,,,,,
10:00:01,sweep,A,,,,,buy,10.10,,
10:00:01,order,A,,,,buy,buy,10.00,inside_limit,100
10:00:01,order,A,,,,sell,sell,10.10,,
10:00:02,halt,A,,,,,,,,
10:00:03,replace,A,,,,sell,,10.20,,
";
    for (arguments, phrase, is_shown) in [
        ("buy --rules miax-pearl", "Assumed: a swept quote", true),
        ("sell --rules miax-pearl", "Assumed: a swept quote", false),
        ("buy --rules nyse", "Assumed: a swept quote", false),
        ("buy --rules nyse-2021", "Assumed: this rulebook has Inside Limit", true),
        ("sell --rules nyse-2021", "Inside Limit", false),
        ("buy --rules nyse", "Inside Limit", false),
        ("buy", "(inside_limit, day, display 100)", true),
        ("sell --fail-closed", "stands as it was", true),
        ("sell", "stands as it was", false),
    ] {
        let output =
            Folder::new().pipe(&format!("explain --date 2026-03-02 {arguments} -"), events);
        assert_eq!(
            (output.code, output.stdout.contains(phrase)),
            (0, is_shown),
            "{arguments}: {output:?}"
        );
    }
}

/// Around each place where the tick or the tier changes, the named price must pass, and the next
/// one towards the order's must not.
#[test]
fn the_nearest_price_is_the_last_that_passes() {
    let references =
        ["0.15", "0.16", "0.85", "0.8501", "1.15", "1.1499", "10.05", "25.00", "25.01", "1999999"];
    let rounded = Folder::new().run("rules nyse").stdout.replace("\"exact\"", "\"down\"");
    let mut quotes = "time,symbol,bid,ask\n".to_owned();
    let mut orders = "time,id,symbol,side,price\n".to_owned();
    for (at, reference) in references.iter().enumerate() {
        quotes += &format!("10:00,S{at},{reference},{reference}\n");
        orders += &format!("10:01,x,S{at},buy,3000000\n10:01,x,S{at},sell,0\n");
    }
    let folder = Folder::new().with("quotes", quotes).with("rounded", rounded);
    for rules in ["nyse", "rounded"] {
        let flags = format!("--date 2026-03-02 --rules {rules} quotes -");
        let text = folder.pipe(&format!("explain x {flags}"), &orders).stdout;
        let nearest = text.lines().filter_map(|line| line.trim().split_once(" is the nearest"));
        let mut tries = "time,symbol,side,price\n".to_owned();
        for (at, (price, _)) in nearest.enumerate() {
            let units = (price.parse::<rust_decimal::Decimal>().unwrap()
                * rust_decimal::Decimal::from(10_000))
            .normalize()
            .mantissa();
            let (side, further) = match at % 2 {
                0 => ("buy", units + if units < 10_000 { 1 } else { 100 }),
                _ => ("sell", units - if units <= 10_000 { 1 } else { 100 }),
            };
            tries +=
                &format!("10:01,S{0},{side},{price}\n10:01,S{0},{side},{further}e-4\n", at / 2);
        }
        let verdicts = folder.pipe(&format!("check {flags}"), tries).columns(&["verdict"]);
        assert_eq!(verdicts, ["accept", "reject"].repeat(2 * references.len()), "{rules}");
    }
}

#[test]
fn compare_shows_what_each_amendment_did() {
    let columns = ["id", "verdict", "reason", "other_verdict", "other_reason", "other_threshold"];
    let floor = on_examples("check --rules nyse-pre2021 --compare nyse-2021");
    assert_eq!(floor.columns(&columns), ["a4 reject price_protection accept 0.83"]);
    floor.assert_stderr(0, &["nyse-2021 changes 1 verdict\n", "reject to accept"]);
    let fallback = on_examples("check --rules nyse-2021 --compare nyse");
    assert_eq!(
        fallback.columns(&columns),
        ["a5 unchecked no_reference reject price_protection 11.16"]
    );
    assert!(on_examples("check --compare nyse").rows().is_empty());
    on_examples("check --compare lse").assert_stderr(1, &["neither a file nor a built-in"]);
}

/// Each rulebook has its own open orders, and a pipe can be read only once.
#[test]
fn compare_agrees_with_two_separate_runs() {
    let folder = Folder::new();
    let market = folder.run("generate --seed 3 --events 30000 --symbols 60").stdout;
    let verdicts = |rules| {
        folder.pipe(&format!("check --rules {rules} -"), &market).columns(&["id", "verdict"])
    };
    let expected: Vec<String> = (verdicts("nyse-pre2021").into_iter().zip(verdicts("miax-pearl")))
        .filter(|(ours, theirs)| ours != theirs)
        .map(|(ours, theirs)| format!("{ours} {}", theirs.rsplit(' ').next().unwrap()))
        .collect();
    assert!(expected.len() > 10, "{}", expected.len());
    let compared = folder.pipe("check --rules nyse-pre2021 --compare miax-pearl -", &market);
    assert_eq!(compared.columns(&["id", "verdict", "other_verdict"]), expected);
}

#[test]
fn holidays_nights_exemptions_and_the_firms_two_checks_are_put_in_words() {
    let explain =
        |rest: &str| run_in(&repository().join("tests/cases"), &format!("explain {rest}"), b"");
    let calendar = "--rules nyse-arca nyse-arca.calendar.csv";
    let (nasdaq, firm) =
        ("--rules nasdaq nasdaq.band.csv", "--luld --short-sale-test nyse.firm-checks.csv");
    for (id, files, phrases) in [
        ("o1", calendar, &["2026-04-03, is a holiday"][..]),
        ("o13", calendar, &["2026-12-12, is a Saturday", "secondary sources"]),
        ("o9", calendar, &["In the overnight session", "secondary sources"]),
        (
            "o1",
            nasdaq,
            &["passes at or below 11.00", "11.00 <= 11.00: accept", "11.00 is the highest"],
        ),
        ("o4", nasdaq, &["rejected below 9.00", "8.99 < 9.00: reject", "9.00 is the nearest"]),
        ("o5", nasdaq, &["Intermarket Sweep Order", "Nasdaq Rule 4757(c)"]),
        ("o1", firm, &["(limit, gtc)", "whatever its time in force"]),
        ("o4", firm, &["pegged order with no limit", "Assumed"]),
        (
            "o9",
            firm,
            &["upper Limit Up-Limit Down band, 21.00", "inside this band", "21.00 is the nearest"],
        ),
        ("o12", firm, &["at or below 18.00", "19.00 is the nearest"]),
        ("o14", firm, &["above the national best bid, 20.00", "20.01 is the nearest", "Rule 201"]),
    ] {
        assert_stdout(&explain(&format!("{id} {files}")), phrases);
    }
}
