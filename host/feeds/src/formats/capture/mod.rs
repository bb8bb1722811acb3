//! Captures of the SIP feeds, in pcap or pcapng.
//!
//! | File | Holds |
//! |---|---|
//! | `reader.rs` | The loop that drives the next four |
//! | `container.rs` | Frames, and the datagram in each |
//! | `channels.rs` | Which channel a datagram is of |
//! | `output.rs` | Collecting the messages, and dealing them out by symbol |
//! | `shard.rs` | From messages to rows, in time order within each symbol |
//! | `warnings.rs` | What the user is told |
//! | `writer.rs` | Writing a capture |

mod channels;
mod container;
mod output;
mod reader;
mod shard;
mod warnings;
mod writer;

use self::reader::CaptureReader;
pub(crate) use self::writer::CaptureWriter;
use crate::base::format::{BinaryFormat, Contents, Format};
use crate::base::{Batch, Bytes, Context, FileSummary, InputError, Origin};

/// A capture that is being read.
pub(crate) struct Capture(CaptureReader);

impl BinaryFormat for Capture {
    fn has_magic(magic: &[u8]) -> bool {
        container::has_magic(magic)
    }

    fn open(bytes: Bytes, origin: &Origin) -> Result<Capture, InputError> {
        Ok(Capture(CaptureReader::new(bytes, origin)))
    }
}

impl Format for Capture {
    fn contents(&self) -> Contents {
        Contents::MarketData
    }

    fn describe(&self) -> FileSummary {
        self.0.describe()
    }

    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        self.0.read(batch, context)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use pricegate_rules::{MarketEvent, Timestamp};

    use crate::{Feed, FeedOptions, Step, SyntheticMarket, SyntheticOptions};

    /// Each symbol's events, and how many warnings there were.
    fn read(capture: &[u8]) -> (BTreeMap<String, Vec<(Timestamp, MarketEvent)>>, usize) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, capture).unwrap();
        let mut feed = Feed::open(&[file.path()], FeedOptions::default()).unwrap();
        let mut events = BTreeMap::<_, Vec<_>>::new();
        while let Some(Step::Market(time, symbol, event)) = feed.next_step().unwrap() {
            events.entry(feed.symbols().name(symbol).to_owned()).or_default().push((time, event));
        }
        (events, feed.warnings().len())
    }

    #[test]
    fn each_symbol_keeps_its_time_order_from_round_to_round() {
        let (market, mut whole) =
            (SyntheticMarket::new(SyntheticOptions::new(1, 50_000, 6)), vec![]);
        market.write_capture(&mut whole, std::io::sink()).unwrap();
        let (header, mut rest) = whole.split_at(24);
        let mut records = Vec::new();
        while let Some(len) = rest.get(8..12) {
            let len = u32::from_le_bytes(len.try_into().unwrap()) as usize;
            records.push(rest.split_off(..16 + len).unwrap());
        }
        let expected = read(&whole);
        assert!(expected.0.values().all(|events| events.is_sorted_by_key(|&(time, _)| time)));
        assert_eq!(expected.1, 0);
        // The trade channels lag or lead, and then line A loses packets that B brings much later.
        for (quote_lag, trade_lag, has_loss) in [(0, 80, false), (80, 0, false), (0, 0, true)] {
            let mut placed = Vec::new();
            for (at, record) in records.iter().enumerate() {
                // This is the last byte of the group, which counts the channels from 1.
                let is_trade = (record[16 + 33] - 1) / 2 % 2 == 1;
                let lag = if is_trade { trade_lag } else { quote_lag } + 20_000 * (at % 2);
                if !(has_loss && at % 2_000 == 1_000 && !is_trade) {
                    placed.push((at + lag, *record));
                }
            }
            placed.sort();
            let moved = Vec::from_iter([header].into_iter().chain(placed.iter().map(|it| it.1)));
            assert!(read(&moved.concat()) == expected, "{quote_lag} {trade_lag} {has_loss}");
        }
    }
}
