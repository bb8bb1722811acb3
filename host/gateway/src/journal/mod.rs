//! The journal: one append-only file, from which the gateway's whole state can be rebuilt.
//!
//! The file is a series of checksummed records. A record holds the entries that came of one input,
//! such as an order, its decision and the message that was sent because of it.
//!
//! A record is kept whole or not at all, so an order is never there without its verdict, nor a
//! verdict without the message that it led to. docs/architecture.md gives the layout.

mod decision;
mod entry;
mod market;
mod policy;
mod reader;
mod space;
mod writer;

pub(crate) use self::decision::StoredDecision;
pub(crate) use self::entry::{Entry, FeedPosition, Settings};
pub(crate) use self::market::{StoredEvent, StoredInfo};
pub(crate) use self::reader::{Reader, entries};
pub(crate) use self::space::DiskSpace;
pub(crate) use self::writer::Journal;

pub(crate) const FILE_NAME: &str = "journal";
const MAGIC: &[u8; 12] = b"PRICEGATE-J\n";
const FORMAT: u32 = 1;
const FILE_HEADER_BYTES: u64 = 16;
/// The payload's length, the CRC-32 of that length, and the CRC-32 of the payload.
const RECORD_HEADER_BYTES: usize = 12;

fn file_header() -> Vec<u8> {
    [&MAGIC[..], &FORMAT.to_le_bytes()].concat()
}

fn record_header(payload: &[u8]) -> [u8; RECORD_HEADER_BYTES] {
    let length = u32::try_from(payload.len()).expect("a record is under 4 GiB").to_le_bytes();
    let sums = [crc32fast::hash(&length), crc32fast::hash(payload)].map(u32::to_le_bytes);
    [length, sums[0], sums[1]].as_flattened().try_into().expect("three words")
}
