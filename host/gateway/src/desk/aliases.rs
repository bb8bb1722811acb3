//! The ids that have gone to the venue or upstream, and whose requests they were.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use slab::Slab;
use smol_str::SmolStr;

use super::{Action, Party, Serial};

/// How many ids are remembered after their use, for late reports and for orders sent again.
const MOST_RETIRED: usize = 100_000;

/// A request that passed.
#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub client: Party,
    pub id: SmolStr,
    /// The id that the upstream knows.
    pub wire_id: SmolStr,
    pub action: Action,
    /// None for a replace that was refused, and for a cancel of an order that is not known here.
    pub order: Option<Serial>,
    pub serial: Serial,
}

#[derive(Default)]
pub(super) struct Aliases {
    aliases: Slab<Alias>,
    /// The hash of each wire id, and its place. Kept apart, this fits the cache and rehashes fast.
    index: HashTable<(u32, u32)>,
    hasher: foldhash::fast::RandomState,
    /// Only the orders and replaces whose wire id is not their own id.
    renamed: foldhash::HashMap<(Party, SmolStr), SmolStr>,
    retired: VecDeque<(usize, Serial)>,
}

/// The table takes some bits from each end.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Aliases {
    fn hash(&self, wire_id: &str) -> u32 {
        self.hasher.hash_one(wire_id) as u32
    }

    fn place(&self, wire_id: &str) -> Option<usize> {
        let hash = self.hash(wire_id);
        let is_it =
            |it: &(u32, u32)| it.0 == hash && self.aliases[it.1 as usize].wire_id == wire_id;
        self.index.find(spread(hash), is_it).map(|&(_, place)| place as usize)
    }

    pub(super) fn by_wire_id(&self, wire_id: &str) -> Option<&Alias> {
        self.place(wire_id).map(|place| &self.aliases[place])
    }

    /// The client's latest request with this id.
    pub(super) fn by_own_id(&self, client: Party, id: &SmolStr) -> Option<&Alias> {
        let wire_id = self.renamed.get(&(client, id.clone())).unwrap_or(id);
        self.by_wire_id(wire_id).filter(|alias| alias.client == client && alias.id == *id)
    }

    pub(super) fn insert(&mut self, alias: Alias) {
        let key = (alias.client, alias.id.clone());
        match alias.action {
            Action::Cancel => {}
            _ if alias.id == alias.wire_id => _ = self.renamed.remove(&key),
            _ => _ = self.renamed.insert(key, alias.wire_id.clone()),
        }
        match self.place(&alias.wire_id) {
            Some(place) => self.aliases[place] = alias,
            None => {
                let (hash, place) = (self.hash(&alias.wire_id), self.aliases.insert(alias) as u32);
                self.index.insert_unique(spread(hash), (hash, place), |it| spread(it.0));
            }
        }
    }

    /// The id no longer names its order.
    pub(super) fn detach(&mut self, wire_id: &str) {
        if let Some(place) = self.place(wire_id) {
            self.aliases[place].order = None;
        }
    }

    /// The request is done with, so its id may in time be forgotten.
    pub(super) fn retire(&mut self, wire_id: &str, serial: Serial) {
        self.retired.extend(self.place(wire_id).map(|place| (place, serial)));
        if self.retired.len() > MOST_RETIRED
            && let Some((place, serial)) = self.retired.pop_front()
            // The id may have been used again since.
            && self.aliases.get(place).is_some_and(|alias| alias.serial == serial)
        {
            let Alias { client, id, wire_id, .. } = self.aliases.remove(place);
            let hash = spread(self.hash(&wire_id));
            let entry = self.index.find_entry(hash, |it| it.1 as usize == place);
            entry.expect("every alias is in the index").remove();
            let key = (client, id);
            if self.renamed.get(&key) == Some(&wire_id) {
                self.renamed.remove(&key);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use smol_str::format_smolstr;

    use super::*;

    #[test]
    fn only_retired_ids_are_forgotten_and_nothing_of_them_stays() {
        let (mut aliases, client) = (Aliases::default(), Party(1));
        let mut add = |id: SmolStr, wire_id: SmolStr, serial, retires| {
            let (action, order) = (Action::New, Some(serial));
            aliases.insert(Alias { client, id, wire_id: wire_id.clone(), action, order, serial });
            if retires {
                aliases.retire(&wire_id, serial);
            }
        };
        add("again".into(), "again".into(), 1, true);
        add("again".into(), "again".into(), 2, false);
        for serial in 3..2 * MOST_RETIRED as u64 {
            add(format_smolstr!("{serial}"), format_smolstr!("wire{serial}"), serial, true);
        }
        let serial = |id: &str| aliases.by_own_id(client, &id.into()).map(|alias| alias.serial);
        assert_eq!(["again", "99999", "100000"].map(serial), [Some(2), None, Some(100_000)]);
        let sizes = [aliases.aliases.len() - 1, aliases.index.len() - 1, aliases.renamed.len()];
        assert_eq!(sizes, [MOST_RETIRED; 3]);
    }
}
