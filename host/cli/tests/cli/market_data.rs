//! Real market data with known results. It is third-party data and is not in the repository.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::path::PathBuf;

use rust_decimal::Decimal;

use crate::support::{BACKENDS, Row, parse_csv, repository, run_in};

const TAQ_QUOTES: [&str; 2] =
    ["excerpt_SPLITS_US_ALL_BBO_Y_20260401.psv", "excerpt_SPLITS_US_ALL_BBO_Z_20260401.psv"];

pub(crate) fn data_set(name: &str) -> Option<PathBuf> {
    let root = std::env::var_os("PRICEGATE_DATA")
        .map_or(repository().join("../shared/data"), PathBuf::from);
    if !root.is_dir() {
        // Straight to the stream, since the test runner hides what a passing test prints.
        let line = format!("left out: the test on {name}, because {} is absent\n", root.display());
        std::io::stderr().write_all(line.as_bytes()).unwrap();
        return None;
    }
    Some(root.join(name))
}

/// Prices compare as numbers.
fn normal(cell: &str) -> String {
    cell.parse::<Decimal>().map_or(cell.to_owned(), |number| number.normalize().to_string())
}

pub(crate) fn reproduces(name: &str, arguments: &str) {
    let Some(folder) = data_set(name) else { return };
    let expected = parse_csv(&std::fs::read_to_string(folder.join("expected.csv")).unwrap(), b',');
    // RustHDL's simulator would take minutes on the larger sets.
    for backend in BACKENDS.iter().filter(|&&backend| backend != "sim" || expected.len() < 1_000) {
        let ran = run_in(
            &folder,
            &format!("check --with-bbo --backend {backend} {arguments} orders.csv"),
            b"",
        );
        let found: HashMap<String, Row> =
            ran.rows().into_iter().map(|row| (row["id"].clone(), row)).collect();
        assert_eq!(found.len(), expected.len());
        for (row, (column, cell)) in
            expected.iter().flat_map(|row| row.iter().map(move |cell| (row, cell)))
        {
            assert_eq!(
                normal(&found[&row["id"]][column]),
                normal(cell),
                "{column} of {} on {backend}",
                row["id"]
            );
        }
    }
}

#[test]
fn daily_taq_of_2026() {
    reproduces(
        "taq-2026",
        &format!("--symbols symbols.csv {} EQY_US_ALL_TRADE_20260401.psv", TAQ_QUOTES.join(" ")),
    );
}

#[test]
fn two_days_of_2018() {
    reproduces("two-days-2018", "--symbols symbols.csv quotes.csv.gz trades.csv.gz");
}

#[test]
fn consolidated_quotes_of_2013() {
    reproduces("nbbo-2013", "--symbols symbols.csv quotes.csv.gz");
}

#[test]
fn real_orders_against_databentos_book() {
    reproduces("databento-arl", "--rules nyse-arca mbp-10.csv.gz");
}

#[test]
fn every_dbn_sample_is_read() {
    let Some(folder) = data_set("dbn") else { return };
    let mut files = 0;
    for file in std::fs::read_dir(&folder).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let ran = run_in(&folder, &format!("bbo {name}"), b"");
        let symbols = ran.columns(&["symbol"]);
        assert!(!ran.stderr.contains("(0 market") && !ran.stderr.contains("warning"), "{ran:?}");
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
        run_in(&folder, &format!("check {name}"), b"").assert_says(0, &["no orders"]);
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
            let nbbo =
                ["nbb", "nbo"].map(|side| latest.map_or(String::new(), |row| normal(&row[side])));
            let before =
                nbbo_before.insert(quote["Symbol"].clone(), nbbo.clone()).unwrap_or_default();
            let own = ["Bid_Price", "Offer_Price"]
                .map(|side| if quote[side] == "0" { String::new() } else { normal(&quote[side]) });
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
