//! Which request each ClOrdID belongs to.
//!
//! All clients share one upstream session, so two of them may choose the same id. A request
//! therefore has two: the client's own, and the *wire id* that the upstream knows. They are the
//! same unless the client's was already in use.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use slab::Slab;
use smol_str::SmolStr;

use crate::order::{Action, Serial, SessionId};

/// How many ids are remembered after their use, for late reports and for orders sent again.
const MAX_RETIRED: usize = 100_000;

/// A request that went on to the venue or the upstream.
#[derive(Clone, Debug)]
pub(crate) struct PassedRequest {
    pub client: SessionId,
    pub id: SmolStr,
    /// The id that the upstream knows.
    pub wire_id: SmolStr,
    pub action: Action,
    /// Its order. `None` for a replace that was refused, and for a cancel of an unknown order.
    pub order: Option<Serial>,
    pub serial: Serial,
}

#[derive(Default)]
pub(super) struct IdTable {
    requests: Slab<PassedRequest>,
    /// The hash of each wire id, and its key in `requests`. Without the requests in it, this table
    /// fits the cache and grows quickly.
    index: HashTable<(u32, u32)>,
    hasher: foldhash::fast::RandomState,
    /// The wire id of each order and replace for which it is not the client's id.
    renamed: foldhash::HashMap<(SessionId, SmolStr), SmolStr>,
    /// The key and serial of each request that is done, oldest first.
    retired: VecDeque<(usize, Serial)>,
}

/// Widens a hash to 64 bits. The table uses both the highest and the lowest.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl IdTable {
    fn hash(&self, wire_id: &str) -> u32 {
        self.hasher.hash_one(wire_id) as u32
    }

    fn find_slot(&self, wire_id: &str) -> Option<usize> {
        let hash = self.hash(wire_id);
        let has_id =
            |it: &(u32, u32)| it.0 == hash && self.requests[it.1 as usize].wire_id == wire_id;
        self.index.find(spread(hash), has_id).map(|&(_, slot)| slot as usize)
    }

    pub(super) fn by_wire_id(&self, wire_id: &str) -> Option<&PassedRequest> {
        self.find_slot(wire_id).map(|slot| &self.requests[slot])
    }

    /// The client's latest request with this id.
    pub(super) fn by_client_id(&self, client: SessionId, id: &SmolStr) -> Option<&PassedRequest> {
        let wire_id = self.renamed.get(&(client, id.clone())).unwrap_or(id);
        self.by_wire_id(wire_id).filter(|request| request.client == client && request.id == *id)
    }

    pub(super) fn insert(&mut self, request: PassedRequest) {
        let key = (request.client, request.id.clone());
        match request.action {
            Action::Cancel => {}
            Action::New | Action::Replace if request.id == request.wire_id => {
                _ = self.renamed.remove(&key)
            }
            Action::New | Action::Replace => _ = self.renamed.insert(key, request.wire_id.clone()),
        }
        match self.find_slot(&request.wire_id) {
            Some(slot) => self.requests[slot] = request,
            None => {
                let (hash, slot) =
                    (self.hash(&request.wire_id), self.requests.insert(request) as u32);
                self.index.insert_unique(spread(hash), (hash, slot), |it| spread(it.0));
            }
        }
    }

    /// Makes the id stop naming its order.
    pub(super) fn detach(&mut self, wire_id: &str) {
        if let Some(slot) = self.find_slot(wire_id) {
            self.requests[slot].order = None;
        }
    }

    /// Marks the request as done, so that its id can in time be forgotten.
    pub(super) fn retire(&mut self, wire_id: &str, serial: Serial) {
        self.retired.extend(self.find_slot(wire_id).map(|slot| (slot, serial)));
        if self.retired.len() > MAX_RETIRED
            && let Some((slot, serial)) = self.retired.pop_front()
            // The id may have been used again since.
            && self.requests.get(slot).is_some_and(|request| request.serial == serial)
        {
            let PassedRequest { client, id, wire_id, .. } = self.requests.remove(slot);
            let hash = spread(self.hash(&wire_id));
            let entry = self.index.find_entry(hash, |it| it.1 as usize == slot);
            entry.expect("every request is in the index").remove();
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
        let (mut table, client) = (IdTable::default(), SessionId(1));
        let mut add = |id: SmolStr, wire_id: SmolStr, serial, retires| {
            let (action, order) = (Action::New, Some(serial));
            table.insert(PassedRequest {
                client,
                id,
                wire_id: wire_id.clone(),
                action,
                order,
                serial,
            });
            if retires {
                table.retire(&wire_id, serial);
            }
        };
        add("again".into(), "again".into(), 1, true);
        add("again".into(), "again".into(), 2, false);
        for serial in 3..2 * MAX_RETIRED as u64 {
            add(format_smolstr!("{serial}"), format_smolstr!("wire{serial}"), serial, true);
        }
        let serial =
            |id: &str| table.by_client_id(client, &id.into()).map(|request| request.serial);
        assert_eq!(["again", "99999", "100000"].map(serial), [Some(2), None, Some(100_000)]);
        let sizes = [table.requests.len() - 1, table.index.len() - 1, table.renamed.len()];
        assert_eq!(sizes, [MAX_RETIRED; 3]);
    }
}
