//! The host's copy of one of the card's hash tables, and the messages that keep the card's the same.

use pricegate_abi::Message;
use pricegate_abi::port::{Setting, WAYS, hash, slot};

/// A search for a free slot gives up after this many. At half load it seldom needs ten.
const MAX_SEARCHED: usize = 512;

/// A cuckoo hash table: a key is in one of [`WAYS`] slots, and others are moved to make room for it.
pub(crate) struct CuckooTable {
    is_group: bool,
    rows: usize,
    /// Each key and its value, way after way.
    slots: Vec<Option<(u128, u16)>>,
}

impl CuckooTable {
    /// `rows` is a power of two.
    pub(super) fn new(rows: usize, is_group: bool) -> CuckooTable {
        CuckooTable { is_group, rows, slots: vec![None; WAYS * rows] }
    }

    /// The messages that empty the card's table.
    pub(super) fn clear(&self) -> impl Iterator<Item = Message> {
        (0..self.rows).map(|row| self.message(row, slot::WAYS.max(), None))
    }

    /// Adds a key unless it is there, and says whether there was room. A key that has to move is
    /// written to its new slot first, so the card finds it throughout.
    pub(super) fn insert(&mut self, key: u128, value: u16, out: &mut Vec<Message>) -> bool {
        if self.find(key).is_some() {
            return true;
        }
        // A breadth-first search. Each slot comes with the step whose key would move into it.
        let mut steps = Vec::from(self.slots_of(key).map(|slot| (slot, None)));
        let mut at = 0;
        while let Some((other, _)) = self.slots[steps[at].0] {
            for slot in self.slots_of(other) {
                if steps.len() < MAX_SEARCHED && steps.iter().all(|&(seen, _)| seen != slot) {
                    steps.push((slot, Some(at)));
                }
            }
            at += 1;
            if at == steps.len() {
                return false;
            }
        }
        while let (slot, Some(from)) = steps[at] {
            out.push(self.write(slot, self.slots[steps[from].0]));
            at = from;
        }
        out.push(self.write(steps[at].0, Some((key, value))));
        true
    }

    /// Removes a key, if it is there.
    pub(super) fn remove(&mut self, key: u128) -> Option<Message> {
        self.find(key).map(|slot| self.write(slot, None))
    }

    fn find(&self, key: u128) -> Option<usize> {
        let holds_it = |&slot: &usize| self.slots[slot].is_some_and(|(held, _)| held == key);
        self.slots_of(key).into_iter().find(holds_it)
    }

    fn slots_of(&self, key: u128) -> [usize; WAYS] {
        let rows = hash(key) as usize;
        std::array::from_fn(|way| way * self.rows + (rows >> (way * slot::ROW.width)) % self.rows)
    }

    fn write(&mut self, slot: usize, entry: Option<(u128, u16)>) -> Message {
        self.slots[slot] = entry;
        self.message(slot % self.rows, 1 << (slot / self.rows), entry)
    }

    fn message(&self, row: usize, ways: u64, entry: Option<(u128, u16)>) -> Message {
        let (key, value) = entry.unwrap_or_default();
        let mut message = (Setting::Slot.message())
            .with(slot::KEY_HIGH, (key >> 64) as u64)
            .with(slot::VALUE, value.into())
            .with_flag(slot::IS_USED, entry.is_some())
            .with(slot::ROW, row as u64)
            .with(slot::WAYS, ways)
            .with_flag(slot::IS_GROUP, self.is_group);
        message.0[1] = key as u64;
        message
    }
}

#[cfg(test)]
mod tests {
    use pricegate_abi::port::MAX_SYMBOL_ROWS;

    use super::*;

    /// Tickers in alphabetical order differ in few bits, which is the hard case for a linear hash.
    fn ticker(number: usize) -> u128 {
        let letters = (0..4).map(|place| b'A' + (number / 26_usize.pow(3 - place) % 26) as u8);
        letters.chain([b' '; 7]).fold(0, |key, byte| key << 8 | u128::from(byte))
    }

    #[test]
    fn the_full_table_holds_every_symbol() {
        let (mut table, mut messages) = (CuckooTable::new(MAX_SYMBOL_ROWS, false), Vec::new());
        for number in 0..16_384 {
            assert!(table.insert(ticker(number), number as u16, &mut messages), "{number}");
        }
        assert!((16_384..17_000).contains(&messages.len()), "{}", messages.len());
    }

    #[test]
    fn the_card_never_misses_a_key_that_is_being_moved() {
        let (mut table, mut card) = (CuckooTable::new(16, false), CuckooTable::new(16, false));
        let (mut held, mut moves) = (Vec::new(), 0);
        for number in 0..100 {
            let mut messages = Vec::new();
            let has_room = table.insert(ticker(number), number as u16, &mut messages);
            assert_eq!(has_room, !messages.is_empty());
            for message in &messages {
                let key = u128::from(message.get(slot::KEY_HIGH)) << 64 | u128::from(message.0[1]);
                let way = message.get(slot::WAYS).trailing_zeros() as usize;
                card.slots[16 * way + message.get(slot::ROW) as usize] = Some((key, 0));
                assert!(held.iter().all(|&key| card.find(key).is_some()));
            }
            moves += messages.len().saturating_sub(1);
            held.extend(has_room.then(|| ticker(number)));
        }
        assert!(moves > 0 && (56..=64).contains(&held.len()), "{moves} {}", held.len());
        assert!(table.remove(held[0]).is_some() && table.remove(held[0]).is_none());
    }
}
