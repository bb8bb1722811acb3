//! A map by order id that seldom misses the CPU's cache.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use indexmap::IndexMap;

/// A map with an entry for each open order. This serves `pricegate-replay`, and is no part of the API.
///
/// New entries go at the end of one list, so only a small index is spread over memory. In a
/// `HashMap` they would miss the CPU's cache as they were added, and again each time that it grew.
pub type OrderMap<K, V> = IndexMap<K, V, IdHashing>;

/// Most ids count up. This gives ids that differ only in their last byte the same place in a table,
/// so that one cache line serves several in a row.
#[derive(Clone, Debug, Default)]
pub struct IdHashing(RandomState);

pub struct IdHasher<H> {
    of_the_rest: H,
    last_byte: u8,
}

impl BuildHasher for IdHashing {
    type Hasher = IdHasher<<RandomState as BuildHasher>::Hasher>;

    #[inline]
    fn build_hasher(&self) -> Self::Hasher {
        IdHasher { of_the_rest: self.0.build_hasher(), last_byte: 0 }
    }
}

impl<H: Hasher> Hasher for IdHasher<H> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        if let Some((&last, rest)) = bytes.split_last() {
            self.of_the_rest.write(rest);
            self.last_byte ^= last;
        }
    }

    #[inline]
    fn write_u8(&mut self, number: u8) {
        self.of_the_rest.write_u8(number);
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.of_the_rest.write_u32(number);
    }

    /// The table finds a place by the low bits, and tells neighbours apart by the top seven.
    #[inline]
    fn finish(&self) -> u64 {
        self.of_the_rest.finish() ^ u64::from(self.last_byte) << 57
    }
}
