//! The open orders, the ids that they go by, and what each client has at stake.

use std::collections::VecDeque;

use foldhash::HashMap;
use pricegate_engine::SymbolId;
use smol_str::{SmolStr, format_smolstr};

use super::{Action, Execution, Party, Terms};

/// How many ids are remembered after their use, for late reports and for orders sent again.
const MOST_RETIRED_IDS: usize = 100_000;

/// Numbers each request that passed. An order keeps the number of the request that made it.
pub(crate) type Serial = u64;

/// A request that passed.
#[derive(Clone, Debug)]
pub(crate) struct Alias {
    pub client: Party,
    pub id: SmolStr,
    pub action: Action,
    /// None for a cancel of an order that is not known here.
    pub order: Option<Serial>,
    serial: Serial,
}

/// An order as one request would have it.
#[derive(Clone, Debug)]
pub(crate) struct Revision {
    pub id: SmolStr,
    pub wire_id: SmolStr,
    pub terms: Terms,
    pub share_value: u64,
    pub serial: Serial,
}

#[derive(Clone, Debug)]
pub(crate) struct OpenOrder {
    pub client: Party,
    pub symbol: SymbolId,
    pub current: Revision,
    /// Replaces that have yet to be confirmed or refused, oldest first.
    pub pending: Vec<Revision>,
    pub filled: u64,
    pub filled_value: u128,
}

impl OpenOrder {
    pub(crate) fn latest(&self) -> &Revision {
        self.pending.last().unwrap_or(&self.current)
    }

    pub(crate) fn unfilled_value(&self, shares: u64, share_value: u64) -> u128 {
        u128::from(shares.saturating_sub(self.filled)) * u128::from(share_value)
    }

    /// Any of its revisions may be the one that trades, so the largest counts.
    pub(crate) fn exposure(&self) -> u128 {
        let of = |it: &Revision| self.unfilled_value(it.terms.shares(), it.share_value);
        self.pending.iter().map(of).fold(of(&self.current), u128::max)
    }
}

/// One client's totals for the trade date. Buys and sells add up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stake {
    pub open_orders: u64,
    pub open_value: u128,
    pub filled_value: u128,
}

impl Stake {
    pub(crate) fn gross(&self) -> u128 {
        self.open_value.saturating_add(self.filled_value)
    }
}

#[derive(Default)]
pub(crate) struct Ledger {
    orders: HashMap<Serial, OpenOrder>,
    /// By the id that the upstream knows.
    aliases: HashMap<SmolStr, Alias>,
    /// Only the orders and replaces that went upstream under another id than their own.
    renamed: HashMap<(Party, SmolStr), SmolStr>,
    retired: VecDeque<(SmolStr, Serial)>,
    stakes: HashMap<Party, Stake>,
    last_serial: Serial,
}

impl Ledger {
    pub(crate) fn alias(&self, wire_id: &str) -> Option<&Alias> {
        self.aliases.get(wire_id)
    }

    /// The client's latest request with this id, and the id that it went upstream under.
    pub(crate) fn request(&self, client: Party, id: &SmolStr) -> Option<(&SmolStr, &Alias)> {
        let wire_id = self.renamed.get(&(client, id.clone())).unwrap_or(id);
        let found = self.aliases.get_key_value(wire_id);
        found.filter(|(_, alias)| alias.client == client && alias.id == *id)
    }

    /// The open order that the client's id names.
    pub(crate) fn find(&self, client: Party, id: &SmolStr) -> Option<(Serial, &OpenOrder)> {
        let (_, alias) = self.request(client, id).filter(|(_, it)| it.action != Action::Cancel)?;
        Some((alias.order?, self.order(alias.order?)?))
    }

    pub(crate) fn order(&self, order: Serial) -> Option<&OpenOrder> {
        self.orders.get(&order)
    }

    /// One client's or everyone's, oldest first.
    pub(crate) fn open_orders(&self, client: Option<Party>) -> Vec<Serial> {
        let wanted = self.orders.iter().filter(|(_, it)| client.is_none_or(|one| one == it.client));
        let mut serials: Vec<_> = wanted.map(|(&serial, _)| serial).collect();
        serials.sort_unstable();
        serials
    }

    pub(crate) fn stake(&self, client: Party) -> Stake {
        self.stakes.get(&client).copied().unwrap_or_default()
    }

    /// Another id for a request, if a reply to its own could be taken for a reply to something else.
    pub(super) fn rename(&self, client: Party, id: &SmolStr) -> Option<SmolStr> {
        let is_in_use = |alias: &Alias| {
            let is_open = alias.order.is_some_and(|order| self.orders.contains_key(&order));
            alias.client != client || alias.id != *id || is_open
        };
        self.aliases.get(id).filter(|alias| is_in_use(alias)).map(|_| self.unused_id())
    }

    pub(crate) fn unused_id(&self) -> SmolStr {
        (0..)
            .map(|attempt| format_smolstr!("PG{attempt}-{}", self.last_serial + 1))
            .find(|id| !self.aliases.contains_key(id))
            .expect("only so many ids are in use")
    }

    pub(super) fn next_serial(&mut self) -> Serial {
        self.last_serial += 1;
        self.last_serial
    }

    pub(super) fn open(&mut self, client: Party, symbol: SymbolId, current: Revision) {
        let serial = current.serial;
        self.name(client, &current, Action::New, Some(serial));
        let order =
            OpenOrder { client, symbol, current, pending: Vec::new(), filled: 0, filled_value: 0 };
        let stake = self.stakes.entry(client).or_default();
        stake.open_orders += 1;
        stake.open_value += order.exposure();
        self.orders.insert(serial, order);
    }

    pub(super) fn propose(&mut self, client: Party, order: Serial, revision: Revision) {
        self.name(client, &revision, Action::Replace, Some(order));
        self.change(order, |order| order.pending.push(revision));
    }

    pub(super) fn note_cancel(&mut self, client: Party, order: Option<Serial>, cancel: Revision) {
        self.name(client, &cancel, Action::Cancel, order);
        self.retire(cancel);
    }

    /// The replace with this id has been carried out, and any before it are past.
    pub(super) fn confirm(&mut self, order: Serial, wire_id: &str) {
        let past = self.change(order, |order| {
            let at = order.pending.iter().position(|revision| revision.wire_id == wire_id)?;
            std::mem::swap(&mut order.current, &mut order.pending[at]);
            Some(order.pending.drain(..=at).collect::<Vec<_>>())
        });
        past.flatten().into_iter().flatten().for_each(|revision| self.retire(revision));
    }

    pub(super) fn withdraw(&mut self, order: Serial, wire_id: &str) {
        let refused = self.change(order, |order| {
            order.pending.extract_if(.., |revision| revision.wire_id == wire_id).next()
        });
        let Some(refused) = refused.flatten() else { return };
        if let Some(alias) = self.aliases.get_mut(wire_id) {
            alias.order = None;
        }
        self.retire(refused);
    }

    /// A fill counts even when its order has been forgotten.
    pub(super) fn fill(&mut self, client: Party, order: Option<Serial>, execution: Execution) {
        let stake = self.stakes.entry(client).or_default();
        stake.filled_value = stake.filled_value.saturating_add(execution.value());
        let Some(order) = order else { return };
        self.change(order, |order| {
            order.filled = order.filled.saturating_add(execution.shares);
            order.filled_value = order.filled_value.saturating_add(execution.value());
        });
    }

    pub(super) fn close(&mut self, order: Serial) {
        let Some(order) = self.orders.remove(&order) else { return };
        let stake = self.stakes.entry(order.client).or_default();
        stake.open_orders -= 1;
        stake.open_value -= order.exposure();
        [order.current].into_iter().chain(order.pending).for_each(|it| self.retire(it));
    }

    pub(super) fn start_day(&mut self) {
        self.open_orders(None).into_iter().for_each(|order| self.close(order));
        self.stakes.clear();
    }

    fn change<T>(&mut self, order: Serial, how: impl FnOnce(&mut OpenOrder) -> T) -> Option<T> {
        let order = self.orders.get_mut(&order)?;
        let stake = self.stakes.entry(order.client).or_default();
        stake.open_value -= order.exposure();
        let outcome = how(order);
        stake.open_value += order.exposure();
        Some(outcome)
    }

    fn name(&mut self, client: Party, request: &Revision, action: Action, order: Option<Serial>) {
        let Revision { id, wire_id, serial, .. } = request;
        match (action, id == wire_id) {
            (Action::Cancel, _) => {}
            (_, true) => _ = self.renamed.remove(&(client, id.clone())),
            (_, false) => _ = self.renamed.insert((client, id.clone()), wire_id.clone()),
        }
        let alias = Alias { client, id: id.clone(), action, order, serial: *serial };
        self.aliases.insert(wire_id.clone(), alias);
    }

    fn retire(&mut self, request: Revision) {
        self.retired.push_back((request.wire_id, request.serial));
        if self.retired.len() <= MOST_RETIRED_IDS {
            return;
        }
        let (wire_id, serial) = self.retired.pop_front().expect("it is over its bound");
        // The id may have been used again since.
        if let std::collections::hash_map::Entry::Occupied(entry) = self.aliases.entry(wire_id)
            && entry.get().serial == serial
        {
            let (wire_id, alias) = entry.remove_entry();
            let key = (alias.client, alias.id);
            if self.renamed.get(&key) == Some(&wire_id) {
                self.renamed.remove(&key);
            }
        }
    }
}
