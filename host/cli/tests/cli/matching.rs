//! `pricegate match`: every `tests/cases/match.topic.csv`, and the walk-through in the docs.

mod real_day;

use pricegate_engine::{Price, Timestamp};

use crate::support::{BACKENDS, CommandOutput, Folder, Row, parse_csv, repository, run_in};

/// These list some of a row's reports. Every other case lists them all.
const PARTLY_LISTED: [&str; 4] = ["day-iso", "day-iso-alo", "inside-limit", "plain-limit"];

/// The default rulebook as it was released, which has none of the keys of `[venue]`.
const RELEASED_RULEBOOK: &str = "tests/compatibility/3609e40/stored/rulebooks/nyse.toml";

/// The flags that a case is run with. Each case of the released rulebook has a twin under the
/// built-in one: `feedback-used-up`, `inside-limit-crossed`, `no-route-crossed` and `off-tick`.
fn flags_of(topic: &str) -> &'static str {
    match topic {
        "feedback" | "inside-limit-resting" | "no-route" | "off-tick-as-quoted" => {
            "--rules released.toml"
        }
        "luld" => "--luld",
        "nasdaq" => "--rules nasdaq",
        "overnight" => "--rules nyse-arca",
        _ => "",
    }
}

fn time(row: &Row) -> Timestamp {
    row["time"].parse().unwrap()
}

/// Whether a report is the one that `id kind column=value...` describes.
fn is_described(report: &Row, words: &[&str]) -> bool {
    let has = |pair: &&str| match pair.split_once('=').unwrap() {
        (price @ ("working" | "display"), value) => report[&format!("{price}_price")] == value,
        (column, value) => report[column] == value,
    };
    [&report["id"], &report["report"]] == words[..2] && words[2..].iter().all(has)
}

/// Compares the reports up to each instant with that instant's `expect` cells.
fn assert_expectations(rows: &[Row], mut reports: &[Row], lists_all: bool, context: &str) {
    for instant in rows.chunk_by(|one, next| time(one) == time(next)) {
        let count = reports.iter().take_while(|report| time(report) <= time(&instant[0])).count();
        let caused = reports.split_off(..count).unwrap();
        let context = format!("{context}, {}: {caused:#?}", instant[0]["time"]);
        let (mut unseen, mut listed) = (caused.iter(), 0);
        for expected in instant.iter().flat_map(|row| row["expect"].split_terminator("; ")) {
            match expected.split(' ').collect::<Vec<_>>()[..] {
                [best @ ("nbbo" | "pbbo"), bid, offer] => {
                    let last = caused.last().expect(&context);
                    let found =
                        ["b", "o"].map(|side| last[&format!("{}{side}", &best[..2])].clone());
                    assert_eq!(
                        found,
                        [bid, offer].map(|price| price.replace('-', "")),
                        "{context}"
                    );
                }
                ref words => {
                    let found = unseen.any(|report| is_described(report, words));
                    assert!(found, "no {expected} in {context}");
                    listed += 1;
                }
            }
        }
        assert!(!lists_all || listed == caused.len(), "more than is listed in {context}");
    }
    assert!(reports.is_empty(), "{context}");
}

/// The same case with buys and sells changed over, and every price reflected in the first bid.
fn mirrored(rows: &[Row]) -> Vec<Row> {
    let pivot: Price = rows.iter().find_map(|row| row["bid"].parse().ok()).unwrap();
    let reflect = |word: &str| match word.parse::<Price>() {
        Ok(price) if word.contains('.') => {
            Price::from_nanos(2 * pivot.nanos() - price.nanos()).to_string()
        }
        _ => word.to_owned(),
    };
    let expectation = |text: &str| {
        let word = |word: &str| word.split('=').map(reflect).collect::<Vec<_>>().join("=");
        let mut words: Vec<String> = text.split(' ').map(word).collect();
        if words[0].ends_with("bbo") {
            words.swap(1, 2);
        }
        words.join(" ")
    };
    let opposite = |text: &str| match text {
        "buy" => "sell".to_owned(),
        "sell" => "buy".to_owned(),
        _ if text.contains("bid") => text.replace("bid", "ask"),
        _ => text.replace("ask", "bid"),
    };
    let cell = |(column, cell): (&String, &String)| {
        let cell = match column.as_str() {
            "side" | "flags" => opposite(cell),
            "expect" => cell.split("; ").map(expectation).collect::<Vec<_>>().join("; "),
            _ => reflect(cell),
        };
        (opposite(column), cell)
    };
    rows.iter().map(|row| row.iter().map(cell).collect()).collect()
}

fn to_csv(rows: &[Row]) -> Vec<u8> {
    let mut columns: Vec<&String> = rows[0].keys().collect();
    columns.sort();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&columns).unwrap();
    for row in rows {
        writer.write_record(columns.iter().map(|&column| &row[column])).unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn every_case_passes_for_buys_and_sells_on_every_back_end() {
    let released = std::fs::read(repository().join(RELEASED_RULEBOOK)).unwrap();
    let mut cases = 0;
    for entry in std::fs::read_dir(repository().join("tests/cases")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let Some(topic) = name.strip_prefix("match.").and_then(|rest| rest.strip_suffix(".csv"))
        else {
            continue;
        };
        cases += 1;
        let rows = parse_csv(&std::fs::read_to_string(entry.path()).unwrap(), b',');
        for (how, rows) in [("mirrored", mirrored(&rows)), ("as written", rows)] {
            let folder =
                Folder::new().with("case.csv", to_csv(&rows)).with("released.toml", &released);
            let flags = flags_of(topic);
            let lists_all = !PARTLY_LISTED.contains(&topic);
            for backend in BACKENDS {
                let output =
                    folder.run(&format!("match {flags} --backend {backend} --no-verify case.csv"));
                assert_expectations(
                    &rows,
                    &output.rows(),
                    lists_all,
                    &format!("{name} {how} on {backend}"),
                );
            }
        }
    }
    assert!(cases >= 31);
}

/// This is no case file, because a short sale has no mirror image.
#[test]
fn the_short_sale_test_applies_to_new_replaced_and_queued_orders() {
    let events = "time,event,symbol,venue,bid,ask,price,size,side,id,type,flags
        10:00:00,quote,XYZ,P,10.00,10.05,,,,,,
        10:00:01,ssr_on,XYZ,,,,,,,,,
        10:00:02,order,XYZ,,,,10.00,10,short,at_bid,,
        10:00:03,order,XYZ,,,,,10,short,market,market,
        10:00:04,order,XYZ,,,,10.00,10,short,exempt,,exempt
        10:00:05,order,XYZ,,,,10.04,10,short,above,,
        10:00:06,replace,XYZ,,,,10.00,,,above,,
        10:00:07,halt,XYZ,,,,,,,,,
        10:00:08,order,XYZ,,,,10.00,10,short,held,,
        10:00:09,resume,XYZ,,,,,,,,,
        10:00:10,ssr_off,XYZ,,,,,,,,,
        10:00:11,order,XYZ,,,,10.00,10,short,free,,";
    let folder = Folder::new().with("events.csv", events);
    for backend in BACKENDS {
        let command = format!("match --date 2026-03-02 --backend {backend} --no-verify events.csv");
        let expected = [
            "at_bid rejected short_sale_restricted",
            "market rejected short_sale_restricted",
            "exempt routed",
            "exempt away_filled",
            "above rested",
            "above rejected short_sale_restricted",
            "held rested halted",
            "held cancelled short_sale_restricted",
            "free routed",
            "free away_filled",
        ];
        let tested = folder.run(&format!("{command} --short-sale-test"));
        assert_eq!(tested.columns(&["id", "report", "reason"]), expected, "{backend}");
        assert!(!folder.run(&command).stdout.contains("short_sale_restricted"), "{backend}");
    }
}

/// A back end's own best quotes are never printed, so only a verdict shows that it has the feedback.
#[test]
fn price_checks_see_the_book_and_the_sweeps() {
    let events = "time,event,symbol,venue,ask,price,size,side,id,flags
        2026-03-02 10:00:00,quote,XYZ,P,10.00,,,,,
        2026-03-02 10:00:00,quote,XYZ,K,10.50,,,,,
        2026-03-02 10:00:00,order,XYZ,,,11.20,100,buy,before,no_route
        2026-03-02 10:00:00,order,XYZ,,,10.00,100,buy,sweeps,iso
        2026-03-02 10:00:00,order,XYZ,,,9.00,100,sell,against_book,
        2026-03-02 10:00:00,order,XYZ,,,11.20,100,buy,after,no_route";
    let folder = Folder::new().with("events.csv", events);
    for backend in BACKENDS {
        let output = folder
            .run(&format!("match --rules miax-pearl --backend {backend} --no-verify events.csv"));
        let expected = [
            "before rejected price_protection",
            "sweeps rested",
            "against_book rejected price_protection",
            "after rested",
        ];
        assert_eq!(output.columns(&["id", "report", "reason"]), expected, "{backend}");
    }
}

#[test]
fn one_tick_away_follows_the_tick_across_one_dollar_and_ends_at_the_lowest_price() {
    let events = "time,event,symbol,venue,bid,ask,price,size,side,id,flags
        2026-03-02 10:00:00,quote,A,P,0.95,1.00,,,,,
        2026-03-02 10:00:00,order,A,,,,1.02,100,buy,a,no_route
        2026-03-02 10:00:00,quote,B,P,0.9999,1.05,,,,,
        2026-03-02 10:00:00,order,B,,,,0.99,100,sell,b,alo
        2026-03-02 10:00:00,order,C,,,,0.0001,100,sell,c,
        2026-03-02 10:00:00,order,C,,,,0.0001,100,buy,d,alo";
    let output = Folder::new().pipe("match -", events);
    assert_eq!(
        output.columns(&["id", "working_price", "display_price", "reason"]),
        ["a 1.00 0.9999", "b 0.9999 1.00", "c 0.0001 0.0001", "d no_price"]
    );
}

#[test]
fn a_row_that_the_engine_refuses_is_named_although_rows_are_read_ahead() {
    let quotes: String =
        (0..40).map(|venue| format!("2026-03-02 10:00:00,XYZ,V{venue:03},10.00,10.05\n")).collect();
    let folder = Folder::new().with("quotes.csv", format!("time,symbol,venue,bid,ask\n{quotes}"));
    folder.run("match quotes.csv").assert_stderr(1, &["quotes.csv, line 33", "one too many"]);
    folder
        .run("match --skip-bad quotes.csv")
        .assert_stderr(0, &["nothing to match", "9 unreadable rows"]);
}

#[test]
fn a_rejected_price_is_printed_as_it_was_written() {
    let orders = "time,symbol,side,price,size
        2026-03-02 10:00:00,XYZ,buy,10.0500004321,100
        2026-03-02 10:00:00,XYZ,buy,99999999999999,100";
    let output = Folder::new().pipe("match -", orders);
    assert_eq!(
        output.columns(&["price", "reason"]),
        ["10.0500004321 bad_tick", "99999999999999.00 bad_price"]
    );
}

#[test]
fn a_replace_or_cancel_that_follows_its_order_finds_it_whatever_its_time_says() {
    let events = "time,event,symbol,bid,ask,price,size,side,id
        10:00:00,quote,A,10.00,10.05,,,,
        10:00:01,order,A,,,10.01,100,buy,steps_back
        10:00:00.9,replace,A,,,10.02,,,steps_back
        10:00:00.8,cancel,,,,,,,steps_back
        10:00:02,order,A,,,10.01,100,buy,ties
        10:00:03,quote,A,10.00,10.05,,,,";
    let folder = Folder::new().with("more.csv", "time,event,id\n10:00:02,cancel,ties\n");
    assert_eq!(
        folder.pipe("match --date 2026-03-02 more.csv -", events).columns(&["id", "report"]),
        [
            "steps_back rested",
            "steps_back repriced",
            "steps_back cancelled",
            "ties rested",
            "ties cancelled"
        ]
    );
}

#[test]
fn a_replace_before_any_order_with_its_id_is_in_the_symbol_that_its_row_names() {
    let events = "time,event,symbol,bid,ask,price,size,side,id
        10:00:00,quote,A,10.00,10.05,,,,
        10:00:01,replace,,,,10.01,,,x
        10:00:02,replace,B,,,10.02,,,x
        10:00:03,replace,A,,,10.03,,,x
        10:00:05,order,A,,,10.04,100,buy,x";
    let output = Folder::new().pipe("match --date 2026-03-02 -", events);
    let mut rows = output.columns(&["price", "symbol", "reason"]);
    rows.sort();
    let unknown = ["10.01 unknown_order", "10.02 B unknown_order", "10.03 A unknown_order"];
    assert_eq!(rows, [&unknown[..], &["10.04 A"]].concat());
}

/// A file that is sorted by symbol gives all of A, with this many quotes at its end, before B.
fn one_id_in_two_symbols(quotes: usize, rows_of_b: &str) -> CommandOutput {
    let events = format!(
        "time,event,symbol,bid,ask,price,size,side,id
        10:00:00,quote,A,10.00,10.05,,,,
        10:02:00,order,A,,,10.01,100,buy,x
        {}10:00:00,quote,B,10.00,10.05,,,,
        {rows_of_b}",
        "10:05:00,quote,A,10.00,10.05,,,,\n".repeat(quotes)
    );
    Folder::new().pipe("match --date 2026-03-02 -", events)
}

#[test]
fn an_id_in_two_symbols_of_a_file_sorted_by_symbol_is_a_duplicate_or_gets_a_warning() {
    let [earlier, later] = ["10:01:00", "10:03:00"].map(|at| format!("{at},order,B,,,10,1,buy,x"));
    for (quotes, order, expected, warns) in [
        (1, &earlier, ["B", "A duplicate_id"], false),
        (1, &later, ["A", "B duplicate_id"], false),
        (70_000, &later, ["A", "B duplicate_id"], false),
        (70_000, &earlier, ["A", "B"], true),
    ] {
        let output = one_id_in_two_symbols(quotes, order);
        assert_eq!(output.columns(&["symbol", "reason"]), expected, "{quotes} quotes, {order}");
        assert_eq!(output.stderr.contains("a duplicate may have passed"), warns, "{output:?}");
    }
    let output = one_id_in_two_symbols(1, &format!("{later}\n10:04:00,cancel,B,,,,,,x"));
    output.assert_stderr(0, &["cancelled requested", "took effect late"]);
}

#[test]
fn an_order_with_no_reference_gets_a_warning() {
    let orders = "time,symbol,side,price,size\n2026-03-02 10:00:01,A,buy,10.01,100\n";
    let folder = Folder::new().with("orders.csv", orders);
    for (date, warns) in [("2026-03-02", false), ("2026-02-03", true)] {
        let quotes = format!("time,symbol,bid,ask\n{date} 10:00:00,A,10.00,10.05\n");
        let output = folder.pipe("match - orders.csv", quotes);
        assert_eq!(output.columns(&["report"]), ["rested"]);
        assert_eq!(output.stderr.contains("with no price check"), warns, "{output:?}");
    }
}

#[test]
fn the_examples_give_what_the_docs_show() {
    let docs = std::fs::read_to_string(repository().join("docs/venue.md")).unwrap();
    let commands: Vec<&str> =
        docs.lines().filter_map(|line| line.strip_prefix("$ pricegate ")).collect();
    assert_eq!(commands.len(), 4);
    for command in commands {
        let output = run_in(&repository(), &format!("{command} --format table"), b"");
        assert!(docs.contains(&format!("{command}\n{}```", output.stdout)), "{}", output.stdout);
    }
}
