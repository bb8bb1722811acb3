//! The open orders, and the credit that each client uses.
//!
//! A client's [`ClientTotals`] are kept up as its orders change, so that a check does not have to
//! add them up. They always equal the sum over its open orders, and the assertions here say so.

use foldhash::HashMap;
use pricegate_engine::SymbolId;
use smol_str::{SmolStr, format_smolstr};

use super::ids::{IdTable, PassedRequest};
use crate::order::{Action, Execution, Serial, SessionId, Terms};

/// The most that one order counts for, in billionths of a dollar. No order that the rule passes is
/// worth this much. The cap keeps a client's total from overflowing, whatever a journal holds.
const MAX_OPEN_VALUE: u128 = u128::MAX >> 32;

/// One version of an order: as it was first sent, or as a replace would leave it.
#[derive(Clone, Debug)]
pub(crate) struct Revision {
    /// The ClOrdID that the client gave it.
    pub id: SmolStr,
    /// The ClOrdID that the upstream knows it by.
    pub wire_id: SmolStr,
    pub terms: Terms,
    /// What one share counts for, in billionths of a dollar.
    pub share_value: u64,
    pub serial: Serial,
}

#[derive(Clone, Debug)]
pub(crate) struct OpenOrder {
    pub client: SessionId,
    pub symbol: SymbolId,
    pub current: Revision,
    /// Replaces that have yet to be confirmed or refused, oldest first.
    pub pending: Vec<Revision>,
    /// The largest size that any confirmed revision has had.
    pub largest_size: u64,
    pub filled_shares: u64,
    /// In billionths of a dollar.
    pub filled_value: u128,
    /// Whether its trade date has ended while the upstream keeps it. It then counts in no total,
    /// and is kept so that its reports and cancels find their way.
    pub is_carried_over: bool,
}

impl OpenOrder {
    /// The revision that the client sent last.
    pub(crate) fn latest(&self) -> &Revision {
        self.pending.last().unwrap_or(&self.current)
    }

    /// The credit that the unfilled shares use, in billionths of a dollar. Any revision may be the
    /// one that trades, so the largest counts.
    pub(crate) fn open_value(&self) -> u128 {
        let value_of = |revision: &Revision| {
            let unfilled = revision.terms.shares().saturating_sub(self.filled_shares);
            u128::from(unfilled) * u128::from(revision.share_value)
        };
        let largest = self.pending.iter().map(value_of).fold(value_of(&self.current), u128::max);
        largest.min(MAX_OPEN_VALUE)
    }
}

/// One client's totals for the trade date, with buys and sells added together. Values are in
/// billionths of a dollar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ClientTotals {
    pub open_orders: u64,
    open_value: u128,
    filled_value: u128,
}

impl ClientTotals {
    /// What counts against the client's credit limit.
    pub(crate) fn gross(&self) -> u128 {
        self.open_value.saturating_add(self.filled_value)
    }

    fn add(&mut self, order: &OpenOrder) {
        if order.is_carried_over {
            return;
        }
        self.open_orders += 1;
        self.open_value += order.open_value();
    }

    fn subtract(&mut self, order: &OpenOrder) {
        if order.is_carried_over {
            return;
        }
        let counted = "a client's totals include each of its open orders";
        self.open_orders = self.open_orders.checked_sub(1).expect(counted);
        self.open_value = self.open_value.checked_sub(order.open_value()).expect(counted);
        assert!(
            self.open_orders > 0 || self.open_value == 0,
            "credit is in use with no order open"
        );
    }
}

#[derive(Default)]
pub(crate) struct Ledger {
    orders: HashMap<Serial, OpenOrder>,
    ids: IdTable,
    totals: HashMap<SessionId, ClientTotals>,
    last_serial: Serial,
}

impl Ledger {
    /// The request that the upstream knows by this id.
    pub(crate) fn by_wire_id(&self, wire_id: &str) -> Option<&PassedRequest> {
        self.ids.by_wire_id(wire_id)
    }

    /// The latest request that the client gave this id.
    pub(crate) fn by_client_id(&self, client: SessionId, id: &SmolStr) -> Option<&PassedRequest> {
        self.ids.by_client_id(client, id)
    }

    /// The open order that the client's id names. The id of a cancel names none.
    pub(crate) fn find_open(
        &self,
        client: SessionId,
        id: &SmolStr,
    ) -> Option<(Serial, &OpenOrder)> {
        let serial = self.by_client_id(client, id).filter(|it| it.action.has_terms())?.order?;
        Some((serial, self.order(serial)?))
    }

    pub(crate) fn order(&self, serial: Serial) -> Option<&OpenOrder> {
        self.orders.get(&serial)
    }

    /// The open orders of one client, or of all, oldest first.
    pub(crate) fn open_orders(&self, client: Option<SessionId>) -> Vec<Serial> {
        let wanted = self.orders.iter().filter(|(_, it)| client.is_none_or(|one| one == it.client));
        let mut serials: Vec<_> = wanted.map(|(&serial, _)| serial).collect();
        serials.sort_unstable();
        serials
    }

    pub(crate) fn totals(&self, client: SessionId) -> ClientTotals {
        self.totals.get(&client).copied().unwrap_or_default()
    }

    /// In a debug build, adds up the open orders again and compares the result with the running
    /// totals. It visits every order, so it is not for each request.
    pub(crate) fn debug_assert_totals(&self) {
        let recount = || {
            let mut sums = HashMap::<_, ClientTotals>::default();
            self.orders.values().for_each(|order| sums.entry(order.client).or_default().add(order));
            sums
        };
        let open_parts = |totals: &HashMap<SessionId, ClientTotals>| -> HashMap<_, _> {
            let parts =
                totals.iter().map(|(&client, it)| (client, (it.open_orders, it.open_value)));
            parts.filter(|&(_, open)| open != (0, 0)).collect()
        };
        debug_assert_eq!(
            open_parts(&self.totals),
            open_parts(&recount()),
            "totals and orders differ"
        );
    }

    /// Another id to send a request under, if a reply to its own id could be mistaken for a reply
    /// to an earlier request.
    pub(super) fn new_wire_id(&self, client: SessionId, id: &SmolStr) -> Option<SmolStr> {
        let is_in_use = |earlier: &&PassedRequest| {
            let is_open = earlier.order.is_some_and(|serial| self.orders.contains_key(&serial));
            earlier.client != client || earlier.id != *id || is_open
        };
        self.by_wire_id(id).filter(is_in_use).map(|_| self.unused_id())
    }

    pub(crate) fn unused_id(&self) -> SmolStr {
        (0..)
            .map(|attempt| format_smolstr!("PG{attempt}-{}", self.last_serial + 1))
            .find(|id| self.by_wire_id(id).is_none())
            .expect("only so many ids are in use")
    }

    pub(super) fn next_serial(&mut self) -> Serial {
        self.last_serial += 1;
        self.last_serial
    }

    pub(super) fn open(&mut self, client: SessionId, symbol: SymbolId, current: Revision) {
        let serial = current.serial;
        self.register_id(client, &current, Action::New, Some(serial));
        let order = OpenOrder {
            client,
            symbol,
            largest_size: current.terms.shares(),
            current,
            pending: Vec::new(),
            filled_shares: 0,
            filled_value: 0,
            is_carried_over: false,
        };
        self.totals.entry(client).or_default().add(&order);
        self.orders.insert(serial, order);
    }

    /// Adds a replace, which is pending until it is confirmed or dropped.
    pub(super) fn add_replace(&mut self, client: SessionId, order: Serial, revision: Revision) {
        self.register_id(client, &revision, Action::Replace, Some(order));
        self.modify(order, |order| order.pending.push(revision));
    }

    /// Remembers a cancel's id for the reply. The order stays open until then.
    pub(super) fn add_cancel(
        &mut self,
        client: SessionId,
        order: Option<Serial>,
        cancel: Revision,
    ) {
        self.register_id(client, &cancel, Action::Cancel, order);
        self.retire_id(&cancel);
    }

    /// Makes the replace with this id the current revision, and drops the revisions before it.
    pub(super) fn confirm_replace(&mut self, order: Serial, wire_id: &str) {
        let superseded = self.modify(order, |order| {
            let at = order.pending.iter().position(|revision| revision.wire_id == wire_id)?;
            std::mem::swap(&mut order.current, &mut order.pending[at]);
            order.largest_size = order.largest_size.max(order.current.terms.shares());
            Some(order.pending.drain(..=at).collect::<Vec<_>>())
        });
        superseded.flatten().into_iter().flatten().for_each(|revision| self.retire_id(&revision));
    }

    /// Drops a replace that was refused. The order stands as it was.
    pub(super) fn drop_replace(&mut self, order: Serial, wire_id: &str) {
        let refused = self.modify(order, |order| {
            order.pending.extract_if(.., |revision| revision.wire_id == wire_id).next()
        });
        let Some(refused) = refused.flatten() else { return };
        self.ids.detach(wire_id);
        self.retire_id(&refused);
    }

    /// A fill uses credit even if its order is no longer open. The sums saturate, since an upstream
    /// can report any numbers.
    pub(super) fn fill(&mut self, client: SessionId, order: Option<Serial>, execution: Execution) {
        let totals = self.totals.entry(client).or_default();
        totals.filled_value = totals.filled_value.saturating_add(execution.value());
        let Some(order) = order else { return };
        self.modify(order, |order| {
            order.filled_shares = order.filled_shares.saturating_add(execution.shares);
            order.filled_value = order.filled_value.saturating_add(execution.value());
        });
    }

    pub(super) fn close(&mut self, order: Serial) {
        let Some(order) = self.orders.remove(&order) else { return };
        self.totals.entry(order.client).or_default().subtract(&order);
        order.pending.iter().chain([&order.current]).for_each(|revision| self.retire_id(revision));
    }

    /// Closes an order whose trade date is over, or carries it over if it is good for later ones.
    pub(super) fn end_day_of(&mut self, order: Serial) {
        if self.order(order).is_some_and(|it| it.current.terms.outlives_trade_date()) {
            self.modify(order, |order| order.is_carried_over = true);
        } else {
            self.close(order);
        }
    }

    /// Ends the day of every order, and forgets the fills.
    pub(super) fn start_day(&mut self) {
        self.debug_assert_totals();
        self.open_orders(None).into_iter().for_each(|order| self.end_day_of(order));
        self.totals.clear();
    }

    /// Every change to an open order goes through this, which keeps its client's totals right.
    fn modify<T>(&mut self, order: Serial, change: impl FnOnce(&mut OpenOrder) -> T) -> Option<T> {
        let order = self.orders.get_mut(&order)?;
        let totals = self.totals.entry(order.client).or_default();
        totals.subtract(order);
        let result = change(order);
        totals.add(order);
        Some(result)
    }

    fn register_id(
        &mut self,
        client: SessionId,
        revision: &Revision,
        action: Action,
        order: Option<Serial>,
    ) {
        let (id, wire_id, serial) =
            (revision.id.clone(), revision.wire_id.clone(), revision.serial);
        self.ids.insert(PassedRequest { client, id, wire_id, action, order, serial });
    }

    fn retire_id(&mut self, revision: &Revision) {
        self.ids.retire(&revision.wire_id, revision.serial);
    }
}
