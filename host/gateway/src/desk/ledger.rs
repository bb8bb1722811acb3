//! The open orders, the ids that they go by, and what each client has at stake.

use foldhash::HashMap;
use pricegate_engine::SymbolId;
use smol_str::{SmolStr, format_smolstr};

use super::aliases::{Alias, Aliases};
use super::{Action, Execution, Party, Terms};

/// Numbers each request that passed. An order keeps the number of the request that made it.
pub(crate) type Serial = u64;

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
    aliases: Aliases,
    stakes: HashMap<Party, Stake>,
    last_serial: Serial,
}

impl Ledger {
    pub(crate) fn alias(&self, wire_id: &str) -> Option<&Alias> {
        self.aliases.by_wire_id(wire_id)
    }

    /// The client's latest request with this id.
    pub(crate) fn request(&self, client: Party, id: &SmolStr) -> Option<&Alias> {
        self.aliases.by_own_id(client, id)
    }

    /// The open order that the client's id names.
    pub(crate) fn find(&self, client: Party, id: &SmolStr) -> Option<(Serial, &OpenOrder)> {
        let alias = self.request(client, id).filter(|it| it.action != Action::Cancel)?;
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
        self.alias(id).filter(|alias| is_in_use(alias)).map(|_| self.unused_id())
    }

    pub(crate) fn unused_id(&self) -> SmolStr {
        (0..)
            .map(|attempt| format_smolstr!("PG{attempt}-{}", self.last_serial + 1))
            .find(|id| self.alias(id).is_none())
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
        self.retire(&cancel);
    }

    /// The replace with this id has been carried out, and any before it are past.
    pub(super) fn confirm(&mut self, order: Serial, wire_id: &str) {
        let past = self.change(order, |order| {
            let at = order.pending.iter().position(|revision| revision.wire_id == wire_id)?;
            std::mem::swap(&mut order.current, &mut order.pending[at]);
            Some(order.pending.drain(..=at).collect::<Vec<_>>())
        });
        past.flatten().into_iter().flatten().for_each(|revision| self.retire(&revision));
    }

    pub(super) fn withdraw(&mut self, order: Serial, wire_id: &str) {
        let refused = self.change(order, |order| {
            order.pending.extract_if(.., |revision| revision.wire_id == wire_id).next()
        });
        let Some(refused) = refused.flatten() else { return };
        self.aliases.detach(wire_id);
        self.retire(&refused);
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
        order.pending.iter().chain([&order.current]).for_each(|it| self.retire(it));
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
        let (id, wire_id, serial) = (request.id.clone(), request.wire_id.clone(), request.serial);
        self.aliases.insert(Alias { client, id, wire_id, action, order, serial });
    }

    fn retire(&mut self, request: &Revision) {
        self.aliases.retire(&request.wire_id, request.serial);
    }
}
