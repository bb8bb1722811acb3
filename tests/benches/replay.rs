//! Times `pricegate check` from Daily TAQ to verdicts: one plain file beside the `csv` crate, which
//! only splits it into fields, and a day as it ships beside `gzip -dc`.

#[path = "support/command.rs"]
mod command;
#[path = "support/taq_day.rs"]
mod taq_day;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use crate::command::{command, compare, pricegate, run};
use crate::taq_day::TaqDay;

const ROWS: u64 = 5_000_000;
const QUOTES: &str = "SPLITS_US_ALL_BBO_Z_20260302";
const QUOTES_PER_TRADE: usize = 20;
const TRADES_HEADER: &str = "Time|Exchange|Symbol|Sale Condition|Trade Volume|Trade Price|\
    Trade Stop Stock Indicator|Trade Correction Indicator|Sequence Number|Trade Id|Source of Trade|\
    Trade Reporting Facility|Participant Timestamp|Trade Reporting Facility TRF Timestamp|\
    Trade Through Exempt Indicator";
/// With this argument and a file, the benchmark only splits that file.
const SPLIT: &str = "split";

fn count_fields(file: &str) -> u64 {
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b'|').flexible(true).from_path(file).unwrap();
    let (mut record, mut fields) = (csv::ByteRecord::new(), 0);
    while reader.read_byte_record(&mut record).unwrap() {
        fields += record.len() as u64;
    }
    fields
}

/// Deals the quotes out to 26 files by symbol, and makes trades and a master file to go with them.
/// Returns the files' names.
fn split_as_shipped(folder: &Path, quotes: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::from_iter(('A'..='Z').map(|it| format!("BBO_{it}_20260302")));
    names.extend(["TRADE_20260302", "MASTER_20260302"].map(String::from));
    let create = |name: &String| File::create(folder.join(name)).map(BufWriter::new);
    let mut files: Vec<_> = names.iter().map(create).collect::<Result<_, _>>()?;
    let [splits @ .., trades, master] = &mut files[..] else { unreachable!("there are 28") };
    let mut rows = BufReader::new(File::open(quotes)?).lines();
    let header = rows.next().transpose()?.unwrap_or_default();
    splits.iter_mut().try_for_each(|split| writeln!(split, "{header}"))?;
    writeln!(trades, "{TRADES_HEADER}")?;
    writeln!(master, "Symbol|Security_Description|Listed_Exchange|Tape|Unit_Of_Trade|Round_Lot")?;
    let (mut symbols, mut split) = (BTreeSet::new(), 0);
    for (number, row) in rows.take(ROWS as usize).enumerate() {
        let row = row?;
        let [time, venue, symbol, bid, ..] = Vec::from_iter(row.split('|'))[..] else { continue };
        if symbols.insert(symbol.to_owned()) {
            split = number * splits.len() / ROWS as usize;
            writeln!(master, "{symbol}|Made up|N|A|1|100")?;
        }
        writeln!(splits[split], "{row}")?;
        if number % QUOTES_PER_TRADE == 0 {
            writeln!(
                trades,
                "{time}|{venue}|{symbol}|    |100|{bid}|N|00|{number}|1|C||{time}||0"
            )?;
        }
    }
    files.iter_mut().try_for_each(Write::flush).map(|()| names)
}

fn main() {
    if let [_, split, file] = &Vec::from_iter(std::env::args())[..]
        && split == SPLIT
    {
        return assert!(count_fields(file) > ROWS);
    }
    let (pricegate, parent) = (pricegate(), tempfile::tempdir().unwrap());
    let day = TaqDay::write(parent.path(), ROWS).unwrap();
    let folder = day.orders.parent().unwrap();
    let check = |rest: &str| command(&pricegate, folder, &format!("check orders.csv {rest}"));
    let read = |name| fs::read_to_string(folder.join(name)).unwrap();

    let this = std::env::current_exe().unwrap();
    let mut commands = [
        ("the csv crate", command(this, folder, &format!("{SPLIT} {QUOTES}"))),
        ("check", check(&format!("--backend cpu --out found {QUOTES}"))),
    ];
    compare(&format!("{ROWS} quotes in one file"), ROWS, &mut commands);
    run(&mut check(&format!("--backend model --out expected {QUOTES}")));
    assert!(read("found") == read("expected") && read("found").contains("price_protection"));

    let names = split_as_shipped(folder, &day.quotes).unwrap();
    run(&mut command("gzip", folder, &names.join(" ")));
    let files = Vec::from_iter(names.iter().map(|name| format!("{name}.gz"))).join(" ");
    let mut commands = [
        ("gzip -dc", command("gzip", folder, &format!("-dc {files}"))),
        ("check", check(&format!("--backend cpu --out found {files}"))),
    ];
    compare("The same in 26 gzip files, with trades and a master", ROWS, &mut commands);
    run(&mut check(&format!("--backend model --out expected {QUOTES} TRADE_20260302.gz")));
    assert!(read("found") == read("expected"));
}
