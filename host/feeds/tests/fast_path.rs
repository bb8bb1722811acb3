//! The fast path for plain rows, which other threads run, against the ordinary reader.
//!
//! The fast path leaves alone any stretch of text that has a quotation mark. So the same table with
//! some cells in quotation marks is read in the ordinary way, and must give the same in every respect.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use pricegate_feeds::{Feed, FeedOptions, Step};
use pricegate_rules::SymbolId;

/// Enough for threads to start.
const ROWS: u64 = 45_000;
/// What a cell may be changed to.
#[rustfmt::skip]
const ODD_CELLS: [&str; 38] = [
    "", " ", "0", "1", "R", "r", "H", "O", "D", "N", "C", "XNAS", " AB", "AB ", "A B", "BRK.B", "manual",
    "trade", "1.", ".5", "1.23456", "1.234500", "429497", "99999999", "4294967295", "-1", "1e2", "NULL",
    "2026-03-02T10:61:00", "2018-03-06 10:00:00 EDT",
    "manual_bid", "manual_ask", "order", "ioc", "short", "alo", "32768.002", "XLON:VD",
];

struct Table {
    header: &'static str,
    separator: &'static str,
    line_end: &'static str,
}

const TABLES: [Table; 5] = [
    Table {
        header: "time,event,symbol,venue,bid,bid_size,ask,ask_size,price,size,side,id,type,tif,flags,display",
        separator: ",",
        line_end: "\n",
    },
    Table {
        header: "time,event,symbol,venue,bid,bid_size,ask,ask_size,price,flags,note",
        separator: ",",
        line_end: "\n",
    },
    Table {
        header: "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|\
            Source_Of_Quote|Short_Sale_Restriction_Indicator|LULD_BBO_Indicator|Security_Status_Indicator|\
            FINRA_BBO_Indicator",
        separator: "|",
        line_end: "\n",
    },
    Table {
        header: "date,time_m,time_m_nano,ex,sym_root,sym_suffix,bid,bidsiz,ask,asksiz,qu_cond",
        separator: ",",
        line_end: "\r\n",
    },
    Table { header: "symbol\tlocal_time\task\tbid\tremark", separator: "\t", line_end: "\t\n" },
];

fn cell(title: &str, row: u64, random: &mut Rng) -> String {
    // The times cross an hour.
    let nanos = 35_990_000_000_000 + row * 987_654_321 / 1_000;
    let (seconds, nanos) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
    let clock = format!("{:02}:{:02}:{:02}", seconds / 3_600, seconds / 60 % 60, seconds % 60);
    let fraction = format!("{nanos:09}");
    let one_of = |random: &mut Rng, cells: &[&str]| cells[random.usize(..cells.len())].to_owned();
    match title {
        "time" => format!("2026-03-02T{clock}.{}-05:00", &fraction[..random.usize(4..10)]),
        "local_time" => format!("2026-03-02 {clock}.{fraction}"),
        "Time" => clock.replace(':', "") + &fraction,
        "time_m" => format!("{clock}.{}", &fraction[..6]),
        "time_m_nano" => (nanos % 1_000).to_string(),
        "date" => if row < ROWS / 2 { "20180306" } else { "2018-03-07" }.to_owned(),
        "event" if row % 10 == 9 => one_of(random, &["trade", "order", "order"]),
        "event" => "quote".to_owned(),
        "side" => one_of(random, &["buy", "sell"]),
        "id" => "x".repeat(random.usize(..14)) + &row.to_string(),
        "symbol" | "Symbol" | "sym_root" => one_of(random, &["A", "IBM", "ZVZZT", "ABR PRD", "NA"]),
        "venue" | "Exchange" | "ex" => one_of(random, &["N", "P", "T", "z", "D"]),
        "bid" | "ask" | "price" | "Bid_Price" | "Offer_Price" => {
            let price = format!("{}.{:04}", random.u32(..300), random.u32(..10_000));
            price[..price.len() - [0, 1, 2, 2, 2, 3, 5][random.usize(..7)]].to_owned()
        }
        "size" | "bid_size" | "ask_size" | "Bid_Size" | "Offer_Size" | "bidsiz" | "asksiz" => {
            random.u32(..2_000).to_string()
        }
        "Quote_Condition" | "qu_cond" => "R".to_owned(),
        "FINRA_BBO_Indicator" => one_of(random, &["", "", "A"]),
        "Source_Of_Quote" => one_of(random, &["C", "N"]),
        // This ignored column shows only near the end that it holds currencies.
        "remark" if row == ROWS - 10 => "EUR".to_owned(),
        "remark" => one_of(random, &["fine", "good"]),
        _ => String::new(),
    }
}

/// The table without quotation marks, and with them.
fn write(&Table { header, separator, line_end }: &Table, seed: u64) -> [String; 2] {
    let (mut random, titles) = (Rng::with_seed(seed), Vec::from_iter(header.split(separator)));
    let mut texts = [(); 2].map(|()| format!("{header}\n"));
    for row in 0..ROWS {
        let mut cells = Vec::from_iter(titles.iter().map(|title| cell(title, row, &mut random)));
        let at = random.usize(..cells.len());
        match random.u32(..400) {
            _ if !(3_000..ROWS - 100).contains(&row) => {}
            0..12 if !["remark", "note"].contains(&titles[at]) => {
                let odd = ODD_CELLS[random.usize(..ODD_CELLS.len())];
                // As a time, a long number is in the future, and would put all later rows out of order.
                let is_later = titles[at].to_lowercase().contains("time") && odd.starts_with("429");
                cells[at] = if is_later { "" } else { odd }.to_owned()
            }
            12 => cells.truncate(at),
            13 => cells.push("extra".to_owned()),
            _ => {}
        }
        // Lines inside a cell are not rows, however they look.
        if row == 30_000 && titles.last() == Some(&"note") {
            cells = Vec::from_iter(titles.iter().map(|title| cell(title, row, &mut random)));
            let line = cells.join(separator);
            *cells.last_mut().unwrap() = format!("\"\n{line}\n{line}\n\"");
        }
        texts[0] += &(cells.join(separator) + line_end);
        if let Some(first) = cells.first_mut().filter(|_| row % 20 == 0) {
            *first = format!("\"{first}\"");
        }
        texts[1] += &(cells.join(separator) + line_end);
    }
    texts
}

/// Opens a text, and gives the list to which its bad rows go.
fn open(path: &std::path::Path, text: &str) -> (Feed, Arc<Mutex<Vec<String>>>) {
    std::fs::write(path, text).unwrap();
    let (mut options, errors) = (FeedOptions::default(), Arc::<Mutex<Vec<String>>>::default());
    let list = errors.clone();
    options.on_bad_row = Some(Box::new(move |error| list.lock().unwrap().push(error.to_string())));
    (Feed::open(&[path], options).unwrap(), errors)
}

#[test]
fn it_reads_what_the_ordinary_reader_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("20260302");
    for (seed, table) in (1..).zip(&TABLES) {
        let texts = write(table, seed);
        let [fast, ordinary] = texts.each_ref().map(|text| {
            let ((mut feed, errors), mut steps) = (open(&path, text), Vec::new());
            while let Some(step) = feed.next_step().unwrap() {
                steps.push((
                    step,
                    matches!(step, Step::Instruction(..)).then(|| feed.ticket().clone()),
                ));
            }
            let mut said = errors.lock().unwrap().clone();
            said.extend(feed.warnings().iter().map(|warning| warning.to_string()));
            said.sort();
            let symbols = (0..feed.symbols().len() as u32).map(SymbolId::from_index);
            let names = Vec::from_iter(symbols.map(|symbol| feed.symbols().name(symbol)));
            (steps, said, format!("{:?} {names:?}", feed.files()))
        });
        assert_eq!(fast.0.iter().zip(&ordinary.0).find(|(one, other)| one != other), None);
        assert_eq!((fast.0.len(), &fast.1, fast.2), (ordinary.0.len(), &ordinary.1, ordinary.2));
        assert!(fast.1.len() > 100 && fast.0.len() as u64 > ROWS / 2, "{}", table.header);
        let warns_of_currencies = fast.1.iter().any(|said| said.contains("may hold currencies"));
        assert_eq!(warns_of_currencies, table.header.ends_with("remark"));

        let [fast, ordinary] = texts.each_ref().map(|text| {
            let ((mut feed, _), mut taken) = (open(&path, text), 0);
            while feed.next_step().unwrap().is_some() {
                feed.take_quotes(|_, _, _, _, _| {
                    taken += 1;
                    true
                });
            }
            taken
        });
        assert!(fast > ROWS / 2 && ordinary < 20, "{fast} and {ordinary} of {}", table.header);
    }
}
