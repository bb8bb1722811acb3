//! Real market data with known results. `data_sets.rs` says where it is looked for.

use std::collections::{HashMap, HashSet};

use rust_decimal::Decimal;

use crate::data_sets::data_set;
use crate::support::{BACKENDS, Row, parse_csv, run_in};

const TAQ_QUOTES: [&str; 2] =
    ["excerpt_SPLITS_US_ALL_BBO_Y_20260401.psv", "excerpt_SPLITS_US_ALL_BBO_Z_20260401.psv"];

/// A cell without trailing zeros if it is a number, so that prices compare by value.
fn normalized(cell: &str) -> String {
    cell.parse::<Decimal>().map_or(cell.to_owned(), |number| number.normalize().to_string())
}

/// Checks a data set's `orders.csv`, and compares the results with its `expected.csv`.
fn assert_expected_verdicts(name: &str, arguments: &str) {
    let Some(folder) = data_set(name) else { return };
    let expected = parse_csv(&std::fs::read_to_string(folder.join("expected.csv")).unwrap(), b',');
    // RustHDL's simulator would take minutes on the larger sets.
    for backend in BACKENDS.iter().filter(|&&backend| backend != "sim" || expected.len() < 1_000) {
        let output = run_in(
            &folder,
            &format!("check --with-bbo --backend {backend} {arguments} orders.csv"),
            b"",
        );
        let found: HashMap<String, Row> =
            output.rows().into_iter().map(|row| (row["id"].clone(), row)).collect();
        assert_eq!(found.len(), expected.len());
        for (row, (column, cell)) in
            expected.iter().flat_map(|row| row.iter().map(move |cell| (row, cell)))
        {
            assert_eq!(
                normalized(&found[&row["id"]][column]),
                normalized(cell),
                "{column} of {} on {backend}",
                row["id"]
            );
        }
    }
}

#[test]
fn daily_taq_of_2026() {
    assert_expected_verdicts(
        "taq-2026",
        &format!("--symbols symbols.csv {} EQY_US_ALL_TRADE_20260401.psv", TAQ_QUOTES.join(" ")),
    );
}

#[test]
fn two_days_of_2018() {
    assert_expected_verdicts("two-days-2018", "--symbols symbols.csv quotes.csv.gz trades.csv.gz");
}

#[test]
fn consolidated_quotes_of_2013() {
    assert_expected_verdicts("nbbo-2013", "--symbols symbols.csv quotes.csv.gz");
}

#[test]
fn real_orders_against_databentos_book() {
    assert_expected_verdicts("databento-arl", "--rules nyse-arca mbp-10.csv.gz");
}

#[test]
fn every_dbn_sample_is_read() {
    let Some(folder) = data_set("dbn") else { return };
    let mut files = 0;
    for file in std::fs::read_dir(&folder).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let output = run_in(&folder, &format!("bbo {name}"), b"");
        let symbols = output.columns(&["symbol"]);
        assert!(
            !output.stderr.contains("(0 market") && !output.stderr.contains("warning"),
            "{output:?}"
        );
        assert_eq!(symbols.is_empty(), name.contains("trades") || name.contains("definition"));
        let symbol = if name.starts_with("XNAS") { "NVDA" } else { "QQQ" };
        assert!(symbols.iter().all(|found| found == symbol), "{name}");
        files += 1;
    }
    assert_eq!(files, 8);
}

/// Each spelling in a directory must name its own row's security, and no two rows the same one.
#[test]
fn every_spelling_in_the_symbol_directories_is_listed() {
    let Some(folder) = data_set("symbols") else { return };
    for (name, columns, count) in [
        ("nasdaqtraded.txt", &["Symbol", "CQS Symbol", "NASDAQ Symbol"][..], 12_629),
        ("small_EQY_US_ALL_REF_MASTER_20180306", &["Symbol", "SIP_Symbol"], 100),
    ] {
        let text = std::fs::read_to_string(folder.join(name)).unwrap();
        let table = text.split("File Creation Time").next().unwrap().replace('"', "");
        let mut orders = "time,id,symbol,side,price\n".to_owned();
        for (id, row) in parse_csv(&table, b'|').iter().enumerate() {
            for spelling in
                columns.iter().map(|&column| &row[column]).filter(|cell| !cell.is_empty())
            {
                orders += &format!("2026-05-12 10:00,{id},{spelling},buy,1\n");
            }
        }
        let rows = run_in(&folder, &format!("check --symbols {name} -"), orders.as_bytes()).rows();
        assert!(rows.iter().all(|row| row["reason"] == "no_reference"));
        let pairs: HashSet<_> = rows.iter().map(|row| (&row["id"], &row["symbol"])).collect();
        let symbols: HashSet<_> = rows.iter().map(|row| &row["symbol"]).collect();
        assert_eq!((pairs.len(), symbols.len()), (count, count), "{name}");
        run_in(&folder, &format!("check {name}"), b"").assert_stderr(0, &["no orders"]);
    }
}

/// Row by row, since several quotes can share a time: the NBBO after a row is the last line that
/// `bbo` prints for the file cut off there.
#[test]
fn bbo_agrees_with_the_sips_own_indicator() {
    let Some(folder) = data_set("taq-2026") else { return };
    let mut claims = HashMap::new();
    for name in TAQ_QUOTES {
        let text = std::fs::read_to_string(folder.join(name)).unwrap();
        let mut nbbo_before = HashMap::new();
        for (at, quote) in parse_csv(&text, b'|').iter().enumerate() {
            let so_far: String = text.split_inclusive('\n').take(at + 2).collect();
            let rows = run_in(&folder, "bbo --date 2026-04-01 -", so_far.as_bytes()).rows();
            let latest = rows.iter().rfind(|row| row["symbol"] == quote["Symbol"]);
            let nbbo = ["nbb", "nbo"]
                .map(|side| latest.map_or(String::new(), |row| normalized(&row[side])));
            let before =
                nbbo_before.insert(quote["Symbol"].clone(), nbbo.clone()).unwrap_or_default();
            let own = ["Bid_Price", "Offer_Price"].map(|side| {
                if quote[side] == "0" { String::new() } else { normalized(&quote[side]) }
            });
            let (claim, expected) = match quote["National_BBO_Ind"].as_str() {
                "4" | "G" => ("this quote is the NBBO", own),
                "0" | "A" => ("no change", before),
                "1" | "O" => ("no NBBO", Default::default()),
                _ => continue,
            };
            assert_eq!(nbbo, expected, "{name}, line {}: {claim}", at + 2);
            *claims.entry(claim).or_insert(0) += 1;
        }
    }
    assert!(claims.len() == 3 && claims.values().sum::<u32>() > 100, "{claims:?}");
}
