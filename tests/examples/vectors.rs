//! Writes a seeded scenario's messages and answers for test benches in other languages.
//!
//! Usage: `vectors SYMBOLS LANES EVENTS FOLDER`. The files have one hexadecimal word a line.

use std::fmt::Write as _;
use std::path::Path;

use pricegate_abi::Capacity;
use pricegate_tests::Vectors;

fn write_hex<const WORDS: usize>(path: &Path, records: impl Iterator<Item = [u64; WORDS]>) {
    let mut text = String::new();
    for record in records {
        record.iter().rev().for_each(|word| write!(text, "{word:016x}").unwrap());
        text.push('\n');
    }
    std::fs::write(path, text).unwrap();
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [symbols, lanes, events, folder] = &arguments[..] else {
        panic!("usage: vectors SYMBOLS LANES EVENTS FOLDER")
    };
    let capacity = Capacity { symbols: symbols.parse().unwrap(), lanes: lanes.parse().unwrap() };
    let Vectors { messages, answers } = Vectors::new(capacity, events.parse().unwrap());
    write_hex(&Path::new(folder).join("messages.hex"), messages.iter().map(|message| message.0));
    write_hex(&Path::new(folder).join("answers.hex"), answers.iter().map(|answer| answer.0));
}
