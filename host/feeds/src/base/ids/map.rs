//! A map by order id that is quick for ids that count up, as most do.

use std::cmp::Ordering;

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::OrderKey;

/// A map with an entry for each open order. This serves `pricegate-replay`, and is no part of the API.
///
/// An id above all before it must be new, and goes at the end of a sorted list. In a hash table it
/// would miss the CPU's cache as it was added, and again each time that the table grew.
pub struct OrderMap<V> {
    /// An entry that is removed keeps its place for a while, with no value.
    sorted: Vec<(OrderKey, Option<V>)>,
    removed: usize,
    /// The other ids. Each is below the last of `sorted`, which therefore always stays. A `HashMap`
    /// would take twice the memory.
    rest: IndexMap<OrderKey, V, RandomState>,
}

/// Shorter ids come first, so that numbers are in order. Ids are too short for `memcmp` to pay.
#[inline(always)]
fn compare(key: &OrderKey, other: &OrderKey) -> Ordering {
    let (name, other_name) = (key.name().as_bytes(), other.name().as_bytes());
    let by_length = (key.session, name.len()).cmp(&(other.session, other_name.len()));
    by_length.then_with(|| name.iter().cmp(other_name))
}

impl<V> Default for OrderMap<V> {
    fn default() -> OrderMap<V> {
        OrderMap { sorted: Vec::new(), removed: 0, rest: IndexMap::default() }
    }
}

#[expect(missing_docs, reason = "these do what a `HashMap`'s do")]
impl<V> OrderMap<V> {
    #[inline(always)]
    fn is_above_all(&self, key: &OrderKey) -> bool {
        self.sorted.last().is_none_or(|(last, _)| compare(key, last).is_gt())
    }

    /// It looks back from the end in growing steps, since most replaces and cancels come soon.
    fn place(&self, key: &OrderKey) -> Option<usize> {
        let (mut range, mut step) = (self.sorted.len().saturating_sub(1)..self.sorted.len(), 8);
        while range.start > 0 && compare(key, &self.sorted[range.start].0).is_lt() {
            (range, step) = (range.start.saturating_sub(step)..range.start, 8 * step);
        }
        let found = self.sorted[range.clone()].binary_search_by(|(other, _)| compare(other, key));
        found.ok().map(|at| range.start + at)
    }

    pub fn count(&self) -> usize {
        self.sorted.len() - self.removed + self.rest.len()
    }

    pub fn get(&self, key: &OrderKey) -> Option<&V> {
        self.place(key).map_or_else(|| self.rest.get(key), |at| self.sorted[at].1.as_ref())
    }

    pub fn get_mut(&mut self, key: &OrderKey) -> Option<&mut V> {
        self.place(key).map_or_else(|| self.rest.get_mut(key), |at| self.sorted[at].1.as_mut())
    }

    #[inline]
    pub fn get_or_default(&mut self, key: &OrderKey) -> &mut V
    where
        V: Default,
    {
        if self.is_above_all(key) {
            return self.sorted.push_mut((key.clone(), None)).1.insert(V::default());
        }
        let Some(at) = self.place(key) else { return self.rest.entry(key.clone()).or_default() };
        self.removed -= usize::from(self.sorted[at].1.is_none());
        self.sorted[at].1.get_or_insert_default()
    }

    #[inline]
    pub fn insert(&mut self, key: &OrderKey, value: V) -> Option<V> {
        if self.is_above_all(key) {
            self.sorted.push((key.clone(), Some(value)));
            return None;
        }
        let Some(at) = self.place(key) else { return self.rest.insert(key.clone(), value) };
        self.removed -= usize::from(self.sorted[at].1.is_none());
        self.sorted[at].1.replace(value)
    }

    pub fn remove(&mut self, key: &OrderKey) -> Option<V> {
        let Some(at) = self.place(key) else { return self.rest.swap_remove(key) };
        let value = self.sorted[at].1.take()?;
        self.removed += 1;
        if 2 * self.removed > self.sorted.len() + 1 {
            self.close_gaps();
        }
        Some(value)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&mut V) -> bool) {
        self.rest.retain(|_, value| keep(value));
        self.sorted.iter_mut().for_each(|(_, value)| drop(value.take_if(|value| !keep(value))));
        self.close_gaps();
    }

    fn close_gaps(&mut self) {
        let last = self.sorted.pop();
        self.sorted.retain(|(_, value)| value.is_some());
        self.removed = usize::from(matches!(last, Some((_, None))));
        self.sorted.extend(last);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_does_what_a_hash_map_does_and_holds_little_that_was_removed() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut map, mut expected) = (OrderMap::default(), foldhash::HashMap::default());
            let (spread, sessions) = (random.u32(1..40), random.u32(1..3));
            for step in 0..1_000 {
                let id = (step / 3 + random.u32(..spread)).to_string();
                let key = OrderKey::new(random.u32(..sessions), &id).unwrap();
                match random.u32(..100) {
                    0 => {
                        map.retain(|value| *value % 3 == 0);
                        expected.retain(|_, value| *value % 3 == 0);
                    }
                    1..30 => assert_eq!(map.insert(&key, step), expected.insert(key, step)),
                    30..40 => {
                        assert_eq!(map.get_or_default(&key), expected.entry(key).or_default())
                    }
                    40..50 => assert_eq!(map.get(&key), expected.get(&key)),
                    50..60 => assert_eq!(map.get_mut(&key), expected.get_mut(&key)),
                    _ => assert_eq!(map.remove(&key), expected.remove(&key)),
                }
                assert_eq!(map.count(), expected.len(), "seed {seed}");
                assert!(map.sorted.len() <= 2 * map.count() + 1, "seed {seed}");
            }
        }
    }
}
