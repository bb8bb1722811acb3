//! Writes a made-up day of quotes in the layout of NYSE's Daily TAQ (trades and quotes) files, which
//! are sorted by symbol, and a file of orders in time order.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use pricegate_feeds::SyntheticMarket;

const SYMBOLS: u32 = 10_000;
const QUOTES_PER_ORDER: u64 = 100;
/// 09:30, when the Core session opens.
const OPEN_NS: u64 = 34_200_000_000_000;
/// The length of that session.
const CORE_NS: u64 = 23_400_000_000_000;
const HEADER: &str = "Time|Exchange|Symbol|Bid_Price|Bid_Size|Offer_Price|Offer_Size|Quote_Condition|\
    Sequence_Number|National_BBO_Ind|FINRA_BBO_Indicator|FINRA_ADF_MPID_Indicator|\
    Quote_Cancel_Correction|Source_Of_Quote|Retail_Interest_Indicator|\
    Short_Sale_Restriction_Indicator|LULD_BBO_Indicator|SIP_Generated_Message_Identifier|\
    National_BBO_LULD_Indicator|Participant_Timestamp|FINRA_ADF_Timestamp|\
    FINRA_ADF_Market_Participant_Quote_Indicator|Security_Status_Indicator";

pub(crate) struct TaqDay {
    pub quotes: PathBuf,
    pub orders: PathBuf,
}

/// A time of day, with the given separators.
fn time_of_day(nanos: u64, [colon, point]: [&str; 2]) -> String {
    let (seconds, nanos) = (nanos / 1_000_000_000, nanos % 1_000_000_000);
    let (hour, minute, second) = (seconds / 3_600, seconds / 60 % 60, seconds % 60);
    format!("{hour:02}{colon}{minute:02}{colon}{second:02}{point}{nanos:09}")
}

fn dollars(cents: u32) -> String {
    format!("{}.{:02}", cents / 100, cents % 100)
}

/// The price around which a symbol is quoted, from $5 to $205.
fn mid_cents(symbol: u32) -> u32 {
    500 + symbol * 7_919 % 20_000
}

impl TaqDay {
    pub(crate) fn write(parent: &Path, rows: u64) -> io::Result<TaqDay> {
        let folder = parent.join(rows.to_string());
        fs::create_dir(&folder)?;
        let day = TaqDay {
            quotes: folder.join("SPLITS_US_ALL_BBO_Z_20260302"),
            orders: folder.join("orders.csv"),
        };
        let mut random = Rng::with_seed(1);

        let mut out = BufWriter::new(File::create(&day.quotes)?);
        writeln!(out, "{HEADER}")?;
        let rows_per_symbol = rows / u64::from(SYMBOLS);
        for symbol in 0..SYMBOLS {
            let (name, mid) = (SyntheticMarket::symbol_name(symbol), mid_cents(symbol));
            for row in 0..rows_per_symbol {
                let nanos = OPEN_NS
                    + CORE_NS / rows_per_symbol * row
                    + random.u64(..CORE_NS / rows_per_symbol);
                let [time, sent] =
                    [nanos, nanos - 250_000].map(|nanos| time_of_day(nanos, ["", ""]));
                let venue = random
                    .choice("NTPZKYJABXCMVUHL".as_bytes())
                    .map_or('N', |&letter| letter.into());
                let (bid, ask) =
                    (dollars(mid - random.u32(1..20)), dollars(mid + random.u32(1..20)));
                let [bid_size, ask_size] = [(); 2].map(|()| 100 * random.u32(1..20));
                let sequence = (nanos - OPEN_NS) / 1_000_000;
                writeln!(
                    out,
                    "{time}|{venue}|{name}|{bid}|{bid_size}|{ask}|{ask_size}|R|{sequence}|A| |||C||||||{sent}||| "
                )?;
            }
        }
        writeln!(out, "END|20260302|{rows}{}", "|".repeat(20))?;
        out.flush()?;

        let mut out = BufWriter::new(File::create(&day.orders)?);
        writeln!(out, "time,id,symbol,side,price,size")?;
        let orders = rows / QUOTES_PER_ORDER;
        for id in 0..orders {
            let symbol = (id * 7_919 % u64::from(SYMBOLS)) as u32;
            let (time, name) = (
                time_of_day(OPEN_NS + CORE_NS / orders * id, [":", "."]),
                SyntheticMarket::symbol_name(symbol),
            );
            let side = if random.bool() { "buy" } else { "sell" };
            let price = dollars(mid_cents(symbol) * random.u32(940..1_060) / 1_000);
            writeln!(out, "2026-03-02 {time},o{id},{name},{side},{price},100")?;
        }
        out.flush()?;
        Ok(day)
    }
}
