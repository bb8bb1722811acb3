//! A real day of IBM's quotes, with one passive order a minute: trades must be at the market.

use std::io::Read;
use std::ops::RangeInclusive;

use pricegate_engine::{Price, Timestamp};

use super::{RELEASED_RULEBOOK, time};
use crate::data_sets::data_set;
use crate::support::{Folder, Row, parse_csv, repository};

const MINUTE_NS: i64 = 60_000_000_000;
const CORE_MINUTES: i64 = 390;

#[derive(Debug, Default)]
struct Tally {
    trades: usize,
    /// The trades that an order caused, outside the quote that stood just before that order.
    outside: Vec<String>,
    /// The trades that a crossing quote caused, outside the quote before it. The rules fill an order
    /// at its own price even if one quote takes the market from short of it to beyond it.
    jumped_over: Vec<String>,
}

struct Day {
    /// The files that `match` reads.
    folder: Folder,
    quotes: Vec<Row>,
}

impl Day {
    /// Its orders are for 100 shares, and join the bid and the offer in turn.
    fn load() -> Option<Day> {
        let file = std::fs::File::open(data_set("nbbo-2013")?.join("quotes.csv.gz")).unwrap();
        let mut text = String::new();
        flate2::read::MultiGzDecoder::new(file).read_to_string(&mut text).unwrap();
        let ibm: Vec<&str> = text.lines().filter(|line| !line.contains(",BAC,")).collect();
        let quotes = parse_csv(&ibm.join("\n"), b',');

        let open: Timestamp = "2013-10-07 09:30:00".parse().unwrap();
        let mut orders = "time,symbol,side,price,size,id\n".to_owned();
        for minute in 0..CORE_MINUTES {
            let now = open.plus_nanos(minute * MINUTE_NS);
            let quote = &quotes[quotes.partition_point(|quote| time(quote) <= now) - 1];
            let (side, column) = if minute % 2 == 0 { ("buy", "bid") } else { ("sell", "ask") };
            orders += &format!("{now},IBM,{side},{},100,{side}{minute}\n", quote[column]);
        }
        let folder = Folder::new()
            .with("quotes.csv", ibm.join("\n"))
            .with("orders.csv", orders)
            .with("released.toml", std::fs::read(repository().join(RELEASED_RULEBOOK)).unwrap());
        Some(Day { folder, quotes })
    }

    /// Judges each trade by the recorded quotes, since the output's best prices include the book.
    fn play(&self, rulebook: &str) -> Tally {
        let reports =
            self.folder.run(&format!("match --rules {rulebook} quotes.csv orders.csv")).rows();
        let mut fills = reports.iter().filter(|report| report["report"].ends_with("filled"));
        let mut tally = Tally::default();
        while let Some(fill) = fills.next() {
            let (now, price) = (time(fill), fill["price"].parse().unwrap());
            if fill["venue"].is_empty() {
                assert_eq!(fills.next().unwrap()["price"], fill["price"], "a trade has two sides");
            }
            // An order comes after the quotes of its instant.
            let mut next = self.quotes.partition_point(|quote| time(quote) <= now);
            let is_by_quote = fill["report"] == "filled" && !fill["venue"].is_empty();
            if is_by_quote {
                // Several quotes can share an instant. The first that crosses made the trade.
                let first = self.quotes.partition_point(|quote| time(quote) < now);
                let crosses = |&at: &usize| match fill["id"].starts_with("buy") {
                    true => *spread(&self.quotes[at]).end() < price,
                    false => *spread(&self.quotes[at]).start() > price,
                };
                next = (first..next).find(crosses).expect("no quote crossed the order");
            }
            tally.trades += 1;
            if !spread(&self.quotes[next - 1]).contains(&price) {
                let list = if is_by_quote { &mut tally.jumped_over } else { &mut tally.outside };
                list.push(format!("{now} {price}"));
            }
        }
        tally
    }
}

fn spread(quote: &Row) -> RangeInclusive<Price> {
    quote["bid"].parse().unwrap()..=quote["ask"].parse().unwrap()
}

#[test]
fn passive_orders_trade_at_the_market() {
    let Some(day) = Day::load() else { return };
    let tally = day.play("nyse");
    assert!(tally.trades >= 350 && tally.outside.is_empty(), "{tally:#?}");
    // The quote goes from 183.10 by 183.19 straight to a bid of 183.25, past a sell at 183.20.
    assert_eq!(tally.jumped_over, ["2013-10-07T10:31:03.689-04:00 183.20"]);

    // Without the keys, orders that the market has moved through stay and trade with later ones.
    let tally = day.play("released.toml");
    assert_eq!((tally.trades, tally.outside.len()), (151, 146));
}
