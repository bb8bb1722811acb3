//! Times `pricegate check` on the same rows as CSV and as Parquet, beside `md5sum` and Polars, and on
//! ten times as many orders under a cap on memory.

#[path = "support/command.rs"]
mod command;

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufWriter, Write};
use std::path::Path;
use std::process::Command;

use pricegate_feeds::SyntheticMarket;

use crate::command::{command, compare, pricegate, run};

const EVENTS: u64 = 5_000_000;
const ORDERS: u64 = 10_000_000;
const SYMBOLS: u32 = 1_000;
const CAP_KIB: u64 = 1 << 20;

/// Installs the Polars that the Python tests use, and gives the command that runs the script.
fn polars(folder: &Path) -> Command {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    run(&mut command("python3", folder, "-m venv venv"));
    let mut install = command(folder.join("venv/bin/pip"), folder, "install polars --constraint");
    run(install.arg(here.join("../python/requirements.txt")));
    let mut script = Command::new(folder.join("venv/bin/python"));
    script.current_dir(folder).arg(here.join("polars_check.py")).args(["day.csv", "of-polars"]);
    script
}

/// Polars knows only the band around the NBBO, so it is held to the orders that this decided.
fn assert_polars_agrees(folder: &Path) {
    let rows = |name| {
        let reader = csv::Reader::from_path(folder.join(name)).unwrap();
        reader.into_deserialize::<HashMap<String, String>>().map(Result::unwrap)
    };
    let mut theirs: HashMap<_, _> =
        rows("of-polars").map(|row| (row["id"].clone(), row["rejected"] == "true")).collect();
    let (orders, mut compared) = (theirs.len(), 0);
    for row in rows("of-csv") {
        // A later row with the same id is a replace.
        if let Some(is_reject) = theirs.remove(&row["id"]).filter(|_| row["source"] == "nbbo") {
            assert_eq!(is_reject, row["verdict"] == "reject", "{row:?}");
            compared += 1;
        }
    }
    assert!(theirs.is_empty() && compared > orders / 2);
    println!("Polars agrees on the {compared} orders that the NBBO's band decided");
}

fn formats(pricegate: &Path, folder: &Path) {
    let ours = |arguments: &str| command(pricegate, folder, arguments);
    run(&mut ours(&format!("generate --events {EVENTS} --symbols 12000 --out day.csv")));
    run(&mut ours("events day.csv --format parquet --out day.parquet"));
    let mut commands = [
        ("check, CSV", ours("check --backend cpu day.csv --out of-csv")),
        ("check, Parquet", ours("check --backend cpu day.parquet --out of-parquet")),
        ("md5sum, CSV", command("md5sum", folder, "day.csv")),
        ("Polars, CSV", polars(folder)),
    ];
    compare(&format!("{EVENTS} events"), EVENTS, &mut commands);
    let read = |name| fs::read_to_string(folder.join(name)).unwrap();
    assert!(read("of-csv") == read("of-parquet") && read("of-csv").contains("price_protection"));
    assert_polars_agrees(folder);
}

/// Writes a quote for each symbol, and a file of IOC orders of which every tenth is priced too high.
fn write_orders(folder: &Path, orders: u64) -> io::Result<()> {
    let names: Vec<_> = (0..SYMBOLS).map(SyntheticMarket::symbol_name).collect();
    let quotes = names.iter().map(|name| format!("2026-03-02 09:59:00,{name},49.99,50.00\n"));
    fs::write(
        folder.join("quotes"),
        "time,symbol,bid,ask\n".to_owned() + &quotes.collect::<String>(),
    )?;
    let mut out = BufWriter::new(File::create(folder.join(orders.to_string()))?);
    writeln!(out, "time,id,symbol,side,price,size,tif")?;
    for (id, name) in (0..orders).zip(names.iter().cycle()) {
        let price = if id % 10 == 0 { "55.00" } else { "50.01" };
        writeln!(out, "2026-03-02 10:00:00.{id:09},order-{id},{name},buy,{price},100,ioc")?;
    }
    out.flush()
}

fn many_orders(pricegate: &Path, folder: &Path) {
    let counts = [("a tenth of the orders", ORDERS / 10), ("all the orders", ORDERS)];
    let mut commands = counts.map(|(name, orders)| {
        write_orders(folder, orders).unwrap();
        let mut capped = command("sh", folder, "-c");
        capped.arg(format!(
            "ulimit -v {CAP_KIB} && exec \"$0\" check quotes {orders} --out of-{orders}"
        ));
        capped.arg(pricegate);
        (name, capped)
    });
    compare(&format!("{ORDERS} IOC orders under a cap of 1 GiB"), ORDERS, &mut commands);
    for (_, orders) in counts {
        let rows = io::BufReader::new(File::open(folder.join(format!("of-{orders}"))).unwrap());
        let rejects = rows.lines().filter(|row| row.as_ref().unwrap().contains("price_protection"));
        assert_eq!(rejects.count() as u64, orders / 10);
    }
}

fn main() {
    let (pricegate, folder) = (pricegate(), tempfile::tempdir().unwrap());
    formats(&pricegate, folder.path());
    many_orders(&pricegate, folder.path());
}
