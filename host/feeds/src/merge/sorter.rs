//! Sorts more records than fit in memory.
//!
//! Records gather in memory. Each few megabytes are sorted, and written to a temporary file as a
//! run. Reading merges the runs. Input that is nearly sorted makes few runs, because one that starts
//! after the last has ended only makes that one longer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use pricegate_rules::Timestamp;

use crate::base::Location;
use crate::base::source::SharedFile;

/// A run is sorted within the CPU's cache, or nearly.
const RUN_BYTES: usize = if cfg!(test) { 1 << 10 } else { 8 << 20 };
/// A record that is only this much out of order is put in its place at once. Sorting then takes one pass.
const MAX_STEPS_BACK: usize = 16;
/// The runs share this much memory while they are merged.
const MERGE_BYTES: usize = 16 << 20;

/// The order of rows: by time, then file, then line, then the order in which they were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Key {
    time_ns: i64,
    file: u64,
    line: u64,
    index: u64,
}

impl Key {
    #[inline(always)]
    pub(super) fn new(time: Timestamp, location: Location, index: usize) -> Key {
        Key {
            time_ns: time.nanos(),
            file: location.file.into(),
            line: location.line,
            index: index as u64,
        }
    }

    pub(super) fn time(self) -> Timestamp {
        Timestamp::from_nanos(self.time_ns)
    }

    pub(super) fn location(self) -> Location {
        Location { file: self.file as u32, line: self.line }
    }

    pub(super) fn index(self) -> usize {
        self.index as usize
    }
}

/// Takes records in any order. Those with equal keys keep the order in which they came.
#[derive(Default)]
pub(super) struct Sorter {
    bytes: Vec<u8>,
    /// The records in memory: each one's key, and where it is in `bytes`.
    records: Vec<(Key, Range<u32>)>,
    file: Option<BufWriter<File>>,
    /// Where each run is in the file.
    runs: Vec<Range<u64>>,
    last_written: Option<Key>,
}

impl Sorter {
    /// Adds the record that `write` appends.
    pub(super) fn push(&mut self, key: Key, write: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
        let start = self.bytes.len() as u32;
        write(&mut self.bytes);
        let later = self.records.iter().rev().take(MAX_STEPS_BACK).position(|it| it.0 <= key);
        let place = self.records.len() - later.unwrap_or(0);
        self.records.insert(place, (key, start..self.bytes.len() as u32));
        let used_bytes = self.bytes.len() + size_of_val(&self.records[..]);
        if used_bytes >= RUN_BYTES { self.write_run() } else { Ok(()) }
    }

    fn write_run(&mut self) -> io::Result<()> {
        self.records.sort_by_key(|&(key, _)| key);
        let Some(&(first, _)) = self.records.first() else { return Ok(()) };
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(BufWriter::with_capacity(1 << 17, tempfile::tempfile()?)),
        };
        let mut end = self.runs.last().map_or(0, |run| run.end);
        let start =
            self.runs.pop_if(|_| self.last_written <= Some(first)).map_or(end, |run| run.start);
        for (key, place) in self.records.drain(..) {
            let record = &self.bytes[place.start as usize..place.end as usize];
            let parts = [bytemuck::bytes_of(&key), &(record.len() as u32).to_le_bytes(), record];
            parts.iter().try_for_each(|part| file.write_all(part))?;
            end += parts.iter().map(|part| part.len() as u64).sum::<u64>();
            self.last_written = Some(key);
        }
        self.bytes.clear();
        self.runs.push(start..end);
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<Sorted> {
        if self.file.is_none() {
            self.records.sort_by_key(|&(key, _)| key);
            return Ok(Sorted::InMemory(self.bytes, self.records));
        }
        self.write_run()?;
        let file = self.file.map_or_else(tempfile::tempfile, |file| Ok(file.into_inner()?))?;
        Ok(Sorted::OnDisk(SharedFile::new(file), self.runs))
    }
}

/// Sorted records, which can be read any number of times.
pub(super) enum Sorted {
    InMemory(Vec<u8>, Vec<(Key, Range<u32>)>),
    OnDisk(SharedFile, Vec<Range<u64>>),
}

/// A place in some [`Sorted`] records.
#[derive(Default)]
pub(super) struct Cursor {
    /// How many records have been given.
    given: usize,
    /// The rest of each run, and how many bytes of it are left.
    runs: Vec<(BufReader<SharedFile>, u64)>,
    /// The key of the next record in each run that has one.
    heads: BinaryHeap<Reverse<(Key, usize)>>,
    record: Vec<u8>,
}

impl Cursor {
    /// The key of the record after the one that was last given.
    #[inline]
    pub(super) fn next_key(&self, sorted: &Sorted) -> Option<Key> {
        match sorted {
            Sorted::InMemory(_, records) => records.get(self.given).map(|&(key, _)| key),
            Sorted::OnDisk(..) => self.heads.peek().map(|&Reverse((key, _))| key),
        }
    }

    /// The next record. Every call must be given the same records.
    pub(super) fn next<'a>(
        &'a mut self,
        sorted: &'a Sorted,
    ) -> io::Result<Option<(Key, &'a [u8])>> {
        self.given += 1;
        let (file, runs) = match sorted {
            Sorted::InMemory(bytes, records) => {
                let record = records.get(self.given - 1);
                return Ok(record
                    .map(|(key, place)| (*key, &bytes[place.start as usize..place.end as usize])));
            }
            Sorted::OnDisk(file, runs) => (file, runs),
        };
        if self.given == 1 {
            let buffer_bytes = (MERGE_BYTES / runs.len().max(1)).clamp(4 << 10, 128 << 10);
            for (number, run) in runs.iter().enumerate() {
                let mut reader = BufReader::with_capacity(buffer_bytes, file.at(run.start));
                self.heads.push(Reverse((read_pod(&mut reader)?, number)));
                self.runs.push((reader, run.end - run.start));
            }
        }
        let Some(mut head) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse((key, number)) = *head;
        let (reader, left_bytes) = &mut self.runs[number];
        self.record.resize(u32::from_le(read_pod(reader)?) as usize, 0);
        reader.read_exact(&mut self.record)?;
        *left_bytes -= (size_of::<Key>() + size_of::<u32>() + self.record.len()) as u64;
        match left_bytes {
            0 => drop(PeekMut::pop(head)),
            _ => head.0.0 = read_pod(reader)?,
        }
        Ok(Some((key, &self.record)))
    }
}

fn read_pod<T: Pod>(reader: &mut impl Read) -> io::Result<T> {
    let mut value = T::zeroed();
    reader.read_exact(bytemuck::bytes_of_mut(&mut value)).map(|()| value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_sorts_as_a_stable_sort_in_memory_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, disorder, max_runs) in
            [(0, 9, 0), (10, 9, 0), (5_000, 1, 1), (5_000, 9_999, 999)]
        {
            let (mut sorter, mut expected) = (Sorter::default(), Vec::new());
            for number in 0..count {
                let time = Timestamp::from_nanos(number / 7 + random.i64(0..disorder));
                let record = number.to_string().repeat(random.usize(..4)).into_bytes();
                let key = Key::new(time, Location::default(), 0);
                sorter.push(key, |out| out.extend(&record)).unwrap();
                expected.push((key, record));
            }
            assert!(sorter.runs.len() <= max_runs && sorter.runs.len() >= max_runs.min(2));
            expected.sort_by_key(|&(key, _)| key);
            let sorted = sorter.finish().unwrap();
            for _ in 0..2 {
                let (mut cursor, mut found) = (Cursor::default(), Vec::new());
                while let Some((key, record)) = cursor.next(&sorted).unwrap() {
                    found.push((key, record.to_vec()));
                }
                assert!(found == expected);
            }
        }
    }
}
