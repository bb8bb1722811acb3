//! Orders that the upstream has, though the journal does not say so.
//!
//! A power cut can take the journal's last records after their orders have gone out. The upstream's
//! reports then name ids that are not known. Such an order is *adopted* as soon as it is clear whose
//! it is: at once if only one client can have sent it, and otherwise when its client sends it again.
//! Until then its reports are kept as *unclaimed*.

use std::collections::BTreeMap;

use memchr::memmem;
use pricegate_fix::{Message, WriteFields, msg_type, tag};
use smol_str::{SmolStr, format_smolstr};

use super::Gateway;
use crate::fix::{effect, pillar, relay, request};
use crate::journal::Entry;
use crate::metrics::Incident;
use crate::order::{Action, Request, RequestBody, Routing, SessionId, Terms};
use crate::risk::{Delivery, OWN_ID_PREFIX, PassedRequest};

/// Far more than a power cut can lose. Others are still in the journal.
const MAX_UNCLAIMED: usize = 50_000;

/// An open order that no client is known to own.
pub(super) struct UnclaimedOrder {
    pub wire_id: SmolStr,
    pub terms: Terms,
    pub routing: Routing,
    pub leaves: u64,
}

/// Whether the terms that a report gives, if any, are those of the request.
fn agrees(reported: &Terms, request: &Terms) -> bool {
    (reported.symbol.is_empty() || request.symbol.is_empty() || reported.symbol == request.symbol)
        && reported.side_code.zip(request.side_code).is_none_or(|(one, other)| one == other)
        && reported.size.zip(request.size).is_none_or(|(one, other)| one == other)
        && reported.limit().zip(request.limit()).is_none_or(|(one, other)| one == other)
}

impl Gateway {
    /// Notes when the upstream has reported all that an earlier run may have sent it.
    pub(super) fn reconcile(&mut self) {
        if !self.is_reconciled && self.state.may_have_lost(self.sessions.now.wall) {
            let is_awaited = self.sessions.is_waiting() || !self.state.swept.is_empty();
            // Another upstream takes a second copy for what it is marked as, so less proof will do.
            self.is_reconciled = match self.config.is_pillar() {
                true => self.sessions.has_upstream_answered_all(is_awaited),
                false => self.sessions.is_upstream_in_step(),
            };
        }
        if !self.state.swept.is_empty() && !self.is_reconciling() {
            self.record(&Entry::Reconciled);
            // Were this lost with the orders after it, they would be cancelled when they are found.
            self.sessions.sync_before_sending();
        }
    }

    /// Whether the upstream may have orders that the journal lacks, and has yet to report them.
    #[inline]
    pub(super) fn is_reconciling(&self) -> bool {
        !self.is_reconciled && self.state.may_have_lost(self.sessions.now.wall)
    }

    /// Makes a cancel of all of a client's orders, or everyone's, reach those that are found later.
    pub(super) fn cancel_when_found(&mut self, client: Option<SessionId>) {
        if !self.swept.contains(&client) {
            self.swept.push(client);
        }
        if self.is_reconciling() && !self.state.swept.contains(&client) {
            self.record(&Entry::Swept(client));
        }
    }

    /// Values each order that was adopted before its symbol had a price, if it has one now.
    #[inline]
    pub(super) fn value_found_orders(&mut self) {
        for (order, price) in self.risk.first_prices() {
            self.record(&Entry::Valued { order, price: price.nanos() });
        }
    }

    fn has_unclaimed(&self, wire_id: &str) -> bool {
        let field = format!("\x01{}={wire_id}\x01", tag::CL_ORD_ID);
        self.state.unclaimed.values().any(|bytes| memmem::find(bytes, field.as_bytes()).is_some())
    }

    /// The request in a report's ClOrdID(11), once any order that the report reveals has been
    /// adopted. The outer `None` means that the report must wait for a client to claim it.
    pub(super) fn find_or_adopt(
        &mut self,
        report: &Message,
        original: Option<&PassedRequest>,
    ) -> Option<Option<PassedRequest>> {
        let (own, ledger) = (self.named_request(report, tag::CL_ORD_ID), &self.risk.ledger);
        if own.as_ref().and_then(|it| ledger.order(it.order?)).is_some() {
            return Some(own);
        }
        let (wire_id, exec_type) =
            (report.text(tag::CL_ORD_ID).unwrap_or_default(), report.text(tag::EXEC_TYPE));
        let may_have_lost = self.state.may_have_lost(self.sessions.now.wall);
        // An id from an earlier day may have been used again in the lost records.
        let is_reused = |it: &PassedRequest| {
            may_have_lost
                && !ledger.is_todays(it)
                && it.delivery != Delivery::Unanswered
                && (matches!(exec_type, Some("0" | "5")) || self.has_unclaimed(wire_id))
        };
        match own.filter(|it| !is_reused(it)) {
            Some(own) if self.revive(report, &own, original).is_none() => return Some(Some(own)),
            Some(_) => {}
            None if !may_have_lost || original.is_some() && exec_type != Some("5") => {
                return Some(None);
            }
            None if wire_id.starts_with(OWN_ID_PREFIX) || self.has_unclaimed(wire_id) => {
                return None;
            }
            None => {
                let is_new = report.get(tag::ORIG_CL_ORD_ID).is_none()
                    && report.msg_type() == msg_type::EXECUTION_REPORT;
                let client = original.map(|it| it.client).or_else(|| {
                    self.only_user_of(report.text(tag::DELIVER_TO_COMP_ID)).filter(|_| is_new)
                })?;
                self.adopt_reported(report, client, wire_id.into(), original)?;
                self.found.push((client, wire_id.into()));
            }
        }
        Some(self.named_request(report, tag::CL_ORD_ID))
    }

    /// Opens an order again, if the report says that it has open shares after all.
    fn revive(
        &mut self,
        report: &Message,
        own: &PassedRequest,
        original: Option<&PassedRequest>,
    ) -> Option<()> {
        let is_bust = report.text(tag::EXEC_TRANS_TYPE) == Some("1")
            || report.text(tag::EXEC_TYPE) == Some("H");
        // A late fill may well show shares that have been cancelled since. Pillar never opens the
        // shares of a busted trade again.
        let opens = matches!(report.text(tag::EXEC_TYPE), Some("0" | "5" | "D")) && !is_bust
            || is_bust && !self.config.is_pillar();
        let is_news = own.action.has_terms()
            && self.risk.ledger.is_todays(own)
            && !report.is_set(tag::POSS_RESEND);
        (opens && is_news && effect::shows_open_shares(report)).then_some(())?;
        self.adopt_reported(report, own.client, own.id.clone(), original.or(Some(own)))
    }

    /// The one client that can have sent an order with this MPID, if there is just one.
    pub(super) fn only_user_of(&self, mpid: Option<&str>) -> Option<SessionId> {
        let mut clients = self.risk.clients().map(|(client, _)| client).filter(|&client| {
            self.sessions.session(client).is_configured
                && !self.clients[client.index()].drop_copy
                && mpid.is_none_or(|mpid| self.may_use_mpid(client, mpid.as_bytes()))
        });
        clients.next().filter(|_| clients.next().is_none())
    }

    /// Adopts the order in a report. `earlier` is a request about the same order, if one is known.
    fn adopt_reported(
        &mut self,
        report: &Message,
        client: SessionId,
        id: SmolStr,
        earlier: Option<&PassedRequest>,
    ) -> Option<()> {
        let mut body = RequestBody { id, ..request::read_brief(report, Action::New).ok()? };
        let (ledger, order) = (&self.risk.ledger, earlier.and_then(|it| it.order));
        let (mut routing, mut filled_shares) = (Routing::of_reported(report), 0);
        if let Some(open) = order.and_then(|serial| ledger.order(serial)) {
            (body.action, body.original_id) = (Action::Replace, open.current.id.clone());
        } else if let Some(closed) = order.and_then(|serial| ledger.summary(serial)) {
            (body.terms, routing, filled_shares) =
                (closed.terms.amended(&body.terms), closed.routing, closed.filled_shares);
        } else if body.terms.side().is_none() || body.terms.shares() == 0 {
            return None;
        }
        let (request, wire_id) = (self.make_request(client, body), report.text(tag::CL_ORD_ID)?);
        self.adopt(request, wire_id.into(), routing, filled_shares)
    }

    fn adopt(
        &mut self,
        request: Request,
        wire_id: SmolStr,
        routing: Routing,
        filled_shares: u64,
    ) -> Option<()> {
        match request.body.action {
            Action::New => {
                self.risk.engine.symbol(&request.body.terms.full_symbol()).ok()?;
                self.record(&Entry::Routed(routing));
            }
            Action::Replace | Action::Cancel => _ = self.risk.target(&request)?,
        }
        self.metrics.incidents.count(Incident::LostOrder);
        let session = &*self.risk.account(request.client).name;
        log::warn!(session, id = &*request.body.id; "the upstream has an order that the journal did not");
        let share_value = self.risk.estimate_share_value(&request);
        self.record(&Entry::Adopted { request, wire_id, share_value, filled_shares });
        Some(())
    }

    /// Keeps a report for no known request, if the journal may have lost that request.
    pub(super) fn keep_unclaimed(&mut self, report: &Message) -> Option<()> {
        let unclaimed = &self.state.unclaimed;
        (self.state.may_have_lost(self.sessions.now.wall) && unclaimed.len() < MAX_UNCLAIMED)
            .then_some(())?;
        let number = unclaimed.last_key_value().map_or(0, |(last, _)| last + 1);
        self.record(&Entry::Unclaimed(number, report.bytes()));
        self.metrics.incidents.count(Incident::UnplacedMessage);
        let id = report.text(tag::CL_ORD_ID).unwrap_or_default();
        log::warn!(id; "a report is for no known order; it waits for a client to send that again");
        if matches!(report.text(tag::EXEC_TYPE), Some("0" | "5")) {
            let swept = self.swept.clone();
            _ = swept.into_iter().any(|client| self.cancel_unclaimed(client, Some(id)) > 0);
        }
        Some(())
    }

    /// Cancels the orders just adopted that a cancel of all their client's orders has missed. Each
    /// is older than any such cancel, since no order that is sent after one can have been lost.
    #[inline]
    pub(super) fn cancel_found_orders(&mut self) {
        while let Some((client, wire_id)) = self.found.pop() {
            let is_swept = self.swept.iter().any(|it| it.is_none_or(|one| one == client));
            if is_swept || self.clients[client.index()].cancel_on_disconnect {
                self.cancel_orders(Some(client), |order| {
                    order.revisions().any(|it| it.wire_id == wire_id)
                });
            }
        }
    }

    /// If the upstream has reported this resent request, adopts it and delivers the reports.
    pub(super) fn claim(&mut self, request: &Request, routing: Routing) -> bool {
        let Some(wire_id) = self.reported_wire_id(request, &routing) else { return false };
        if self.adopt(request.clone(), wire_id.clone(), routing, 0).is_none() {
            return false;
        }
        self.found.push((request.client, wire_id));
        let mut report = Message::default();
        for number in self.state.unclaimed.keys().copied().collect::<Vec<_>>() {
            // It is taken out first, or it would be found to wait for itself.
            let Some(bytes) = self.state.unclaimed.remove(&number) else { continue };
            report.load(&bytes);
            let is_named = |tag| {
                self.named_request(&report, tag).is_some_and(|it| self.risk.ledger.is_todays(&it))
            };
            let is_replace = report.text(tag::EXEC_TYPE) == Some("5");
            let is_placed =
                is_named(tag::CL_ORD_ID) || is_named(tag::ORIG_CL_ORD_ID) && !is_replace;
            if is_placed && self.relay_report(&report).is_some() {
                self.record(&Entry::Claimed(number));
            } else {
                self.state.unclaimed.insert(number, bytes);
            }
        }
        self.cancel_found_orders();
        true
    }

    /// The id under which an unclaimed report has this request.
    fn reported_wire_id(&self, request: &Request, routing: &Routing) -> Option<SmolStr> {
        let (body, mut report) = (&request.body, Message::default());
        let derived = self.risk.derived_wire_id(request.client, &body.id);
        let mut best = None;
        for bytes in self.state.unclaimed.values() {
            report.load(bytes);
            let Ok(reported) = request::read_brief(&report, body.action) else { continue };
            let mpids =
                report.text(tag::DELIVER_TO_COMP_ID).zip(routing.get(tag::ON_BEHALF_OF_COMP_ID));
            let is_like = agrees(&reported.terms, &body.terms)
                && mpids.is_none_or(|(one, other)| one == other);
            let is_same_kind =
                report.get(tag::ORIG_CL_ORD_ID).is_some() == body.action.names_an_order();
            // Without the profile, a request's other id says nothing of the client's own.
            let may_be_renamed = derived.is_none()
                && reported.id.starts_with(OWN_ID_PREFIX)
                && !reported.terms.symbol.is_empty();
            let rank = match () {
                () if derived.as_ref() == Some(&reported.id) => 3,
                () if is_like && is_same_kind && reported.id == body.id => 2,
                () if is_like && is_same_kind && may_be_renamed => 1,
                () => continue,
            };
            if best.as_ref().is_none_or(|(best, _)| rank > *best) {
                best = Some((rank, reported.id));
            }
        }
        best.map(|(_, wire_id)| wire_id)
    }

    pub(super) fn unclaimed_orders(&self) -> Vec<UnclaimedOrder> {
        let (mut open, mut report) = (BTreeMap::new(), Message::default());
        for bytes in self.state.unclaimed.values() {
            report.load(bytes);
            let Ok(RequestBody { id, terms, .. }) = request::read_brief(&report, Action::New)
            else {
                continue;
            };
            let (exec_type, original_id) =
                (report.text(tag::EXEC_TYPE), report.text(tag::ORIG_CL_ORD_ID));
            // A request that is pending or refused changes nothing.
            if original_id.is_some() && !matches!(exec_type, Some("4" | "5")) {
                continue;
            }
            open.remove(original_id.unwrap_or(&id));
            if effect::shows_open_shares(&report) {
                let leaves = effect::shares(&report, tag::LEAVES_QTY).unwrap_or(0);
                let routing = Routing::of_reported(&report);
                open.insert(id.clone(), UnclaimedOrder { wire_id: id, terms, routing, leaves });
            }
        }
        open.into_values().collect()
    }

    /// Cancels the unclaimed orders under one of this client's MPIDs, or all of them. With a `wire_id`,
    /// it looks only at that one.
    pub(super) fn cancel_unclaimed(
        &mut self,
        client: Option<SessionId>,
        wire_id: Option<&str>,
    ) -> usize {
        let mut orders = self.unclaimed_orders();
        orders.retain(|order| wire_id.is_none_or(|it| it == order.wire_id));
        orders.retain(|order| {
            let mpid = order.routing.get(tag::ON_BEHALF_OF_COMP_ID).unwrap_or_default();
            client
                .is_none_or(|client| self.clients[client.index()].mpids.iter().any(|it| it == mpid))
        });
        for order in &orders {
            self.last_exec_id += 1;
            let (mut body, id) =
                (Vec::new(), format_smolstr!("{OWN_ID_PREFIX}U{}", self.last_exec_id));
            let now = self.sessions.now.utc;
            if self.config.is_pillar() {
                order.routing.write_header(&mut body);
                body.field(tag::CL_ORD_ID, id).field(tag::ORIG_CL_ORD_ID, &order.wire_id);
                pillar::write_symbol_and_side(&mut body, &order.terms);
                body.field(tag::TRANSACT_TIME, now);
            } else {
                relay::cancel(&id, &order.wire_id, (&order.routing, &order.terms), now, &mut body);
            }
            // No revision has such a serial.
            self.record(&Entry::Deferred { revision: u64::MAX - self.last_exec_id, body: &body });
        }
        orders.len()
    }

    /// Forgets the unclaimed reports, because their orders have ended.
    pub(super) fn drop_unclaimed(&mut self) {
        while let Some(&number) = self.state.unclaimed.keys().next() {
            self.record(&Entry::Claimed(number));
        }
    }
}
