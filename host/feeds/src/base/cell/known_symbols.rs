//! Lets the threads that read ahead find the ids that the reader has given to symbols.
//!
//! The look-up misses the CPU's cache. It has no branches, so in a loop many rows' misses overlap.

use std::hint::select_unpredictable;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pricegate_rules::SymbolId;

use super::symbol_key::SymbolKey;

const BUCKET_BITS: u32 = 14;
const ID_BITS: u32 = 20;
const NO_ID: u32 = u32::MAX;

/// An id or none, in four bytes.
#[derive(Clone, Copy)]
pub(crate) struct KnownId(u32);

impl KnownId {
    pub(crate) const NONE: KnownId = KnownId(NO_ID);

    #[inline(always)]
    pub(crate) fn get(self) -> Option<SymbolId> {
        (self.0 != NO_ID).then(|| SymbolId::from_index(self.0))
    }
}

/// Most of the symbols of up to five bytes. A slot holds a name and its id in one number, and is
/// written once. A symbol whose bucket is full is left out.
#[derive(Clone)]
pub(crate) struct KnownSymbols(Arc<[[AtomicU64; 2]; 1 << BUCKET_BITS]>);

/// The key in 43 bits, which are never all zero. A longer one gives a number that no slot holds.
#[inline(always)]
fn short_name(key: SymbolKey) -> u64 {
    let (bytes, length) = key.parts();
    select_unpredictable(length <= 5, bytes << 3 | (length + 1), u64::MAX)
}

impl KnownSymbols {
    pub(super) fn new() -> KnownSymbols {
        let buckets: Arc<[_]> = (0..1 << BUCKET_BITS).map(|_| Default::default()).collect();
        KnownSymbols(buckets.try_into().expect("it has that length"))
    }

    #[inline(always)]
    fn bucket(&self, name: u64) -> &[AtomicU64; 2] {
        &self.0[(name.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BUCKET_BITS)) as usize]
    }

    /// Only the reader adds, so no two threads race for a slot.
    pub(super) fn add(&self, key: SymbolKey, id: SymbolId) {
        let (name, id) = (short_name(key), id.index() as u64);
        let free = self.bucket(name).iter().find(|slot| slot.load(Relaxed) == 0);
        if let Some(slot) = free.filter(|_| name != u64::MAX && id >> ID_BITS == 0) {
            slot.store(name << ID_BITS | id, Relaxed);
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: SymbolKey) -> KnownId {
        let name = short_name(key);
        KnownId(self.bucket(name).iter().fold(NO_ID, |found, slot| {
            let slot = slot.load(Relaxed);
            select_unpredictable(slot >> ID_BITS == name, slot as u32 % (1 << ID_BITS), found)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_id_that_was_added_or_none() {
        let (mut random, known) = (fastrand::Rng::with_seed(1), KnownSymbols::new());
        let (mut ids, mut found) = (foldhash::HashMap::default(), 0);
        for round in 0..200_000 {
            let cell =
                Vec::from_iter((0..random.usize(..8)).map(|_| b"\0AB.\xff"[random.usize(..5)]));
            let key = SymbolKey::of(&cell).unwrap();
            if let Some(id) = known.get(key).get() {
                assert_eq!(ids.get(&key), Some(&id), "{cell:?}");
                found += 1;
            }
            let id = SymbolId::from_index(round * 7);
            ids.entry(key).or_insert_with(|| (known.add(key, id), id).1);
        }
        assert!(found > 100_000, "{found}");
    }
}
