//! Times `pricegate check` on the same quotes and orders, as a Daily TAQ file and as captures of CQS.

#[path = "support/command.rs"]
mod command;
#[path = "support/taq_day.rs"]
mod taq_day;

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use pricegate_engine::{Level, Quote, SymbolTable, Timestamp};
use pricegate_sip::{Encoder, Feed, PacketWriter};

use crate::command::{command, compare, pricegate};
use crate::taq_day::TaqDay;

const ROWS: u64 = 5_000_000;
/// As many as CQS has.
const CHANNELS: usize = 24;
/// Each capture's name, its number of lines, and the most messages in a packet.
const CAPTURES: [(&str, u8, usize); 3] = [
    ("one line, full packets", 1, usize::MAX),
    ("both lines, full packets", 2, usize::MAX),
    ("both lines, one in a packet", 2, 1),
];

/// A time, a symbol's index, and a quote's message or, for an order, nothing.
type Item = (Timestamp, usize, Option<Vec<u8>>);

/// The day's quotes and orders in time order.
fn encode(day: &TaqDay) -> Vec<Item> {
    let (mut items, mut symbols, mut encoder) =
        (Vec::new(), SymbolTable::default(), Encoder::default());
    let rows = |path| BufReader::new(File::open(path).unwrap()).lines().skip(1).map(Result::unwrap);
    let midnight: Timestamp = "2026-03-02 00:00".parse().unwrap();
    for row in rows(&day.quotes).filter(|row| !row.starts_with("END")) {
        let cells = Vec::from_iter(row.splitn(8, '|'));
        let part = |range: std::ops::Range<usize>| cells[0][range].parse::<i64>().unwrap();
        let seconds = part(0..2) * 3_600 + part(2..4) * 60 + part(4..6);
        let time = midnight.plus_nanos(seconds * 1_000_000_000 + part(6..15));
        let level =
            |at: usize| Level::new(cells[at].parse().unwrap(), cells[at + 1].parse().unwrap());
        let quote = Quote::new(cells[1].parse().unwrap(), level(3), level(5)).into();
        let (_, message) = encoder.encode(time, cells[2], &quote).unwrap();
        items.push((time, symbols.add(cells[2]).unwrap().index(), Some(message)));
    }
    for row in rows(&day.orders) {
        let cells = Vec::from_iter(row.split(','));
        items.push((cells[0].parse().unwrap(), symbols.add(cells[2]).unwrap().index(), None));
    }
    items.sort_by_key(|&(time, ..)| time);
    items
}

/// A block has one time, so it ends before each order in its channel. The verdicts are then the same.
fn write_capture(items: &[Item], lines: u8, max_messages: usize, path: &Path) {
    let mut out = BufWriter::new(File::create(path).unwrap());
    out.write_all(&[0xa1b2_3c4d, 0x0004_0002, 0, 0, 65_535, 1].map(u32::to_le_bytes).concat())
        .unwrap();
    let mut send = |channel: usize, writer: &mut PacketWriter, time| {
        let (datagram, port) = (writer.finish(time), (50_001 + channel as u16).to_be_bytes());
        let len = |header: usize| ((header + datagram.len()) as u16).to_be_bytes();
        for line in 1..=lines {
            let addresses = [192, 0, 2, 1, 239, 1, line, 1 + channel as u8];
            let ip =
                [&[8, 0, 0x45, 0][..], &len(28), &[0, 0, 0, 0, 32, 17, 0, 0], &addresses].concat();
            let frame = [&[0; 12][..], &ip, &port, &port, &len(8), &[0; 2], datagram].concat();
            let header = [0, 0, frame.len() as u32, frame.len() as u32].map(u32::to_le_bytes);
            out.write_all(&[header.concat(), frame].concat()).unwrap();
        }
    };
    let mut writers = vec![PacketWriter::new(Feed::Cqs); CHANNELS];
    for (time, symbol, message) in items {
        let (channel, writer) = (symbol % CHANNELS, &mut writers[symbol % CHANNELS]);
        let fits = message.as_ref().is_some_and(|message| writer.has_room_for(message));
        if writer.waiting() == max_messages || writer.waiting() > 0 && !fits {
            send(channel, writer, *time);
        }
        message.iter().for_each(|message| writer.push(*time, message));
    }
    let end = items[items.len() - 1].0;
    writers.iter_mut().enumerate().for_each(|(channel, writer)| send(channel, writer, end));
    out.flush().unwrap();
}

fn main() {
    let (pricegate, parent) = (pricegate(), tempfile::tempdir().unwrap());
    let day = TaqDay::write(parent.path(), ROWS).unwrap();
    let folder = day.orders.parent().unwrap();
    let (items, mut files) = (encode(&day), vec![("Daily TAQ", day.quotes.clone())]);
    for (name, lines, max_messages) in CAPTURES {
        let path = folder.join(format!("{}.pcap", files.len()));
        write_capture(&items, lines, max_messages, &path);
        files.push((name, path));
    }
    drop(items);

    let mut commands = Vec::from_iter(files.iter().enumerate().map(|(at, (name, file))| {
        let mut check =
            command(&pricegate, folder, &format!("check --backend cpu --out {at} orders.csv"));
        check.arg(file);
        (*name, check)
    }));
    compare(&format!("{ROWS} quotes"), ROWS, &mut commands);
    let verdicts = |at: usize| std::fs::read_to_string(folder.join(at.to_string())).unwrap();
    assert!(verdicts(0).contains("price_protection") && verdicts(0).contains("accept"));
    assert!((1..files.len()).all(|at| verdicts(at) == verdicts(0)));
}
