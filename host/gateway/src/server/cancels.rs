//! The gateway's own cancels, requests to cancel many orders, and cancels that must wait.
//!
//! A bulk cancel is never passed on, since the upstream would apply it to every client's orders.
//! Each of the client's orders gets a cancel of its own instead.

use pricegate_engine::{Reason, Side, TimeInForce};
use pricegate_fix::SessionRejectReason::Missing;
use pricegate_fix::{FieldError, Message, WriteFields, msg_type, order, tag};

use super::Gateway;
use crate::fix::{pillar, relay, request};
use crate::journal::Entry;
use crate::order::{Action, GatewayReason, Request, RequestBody, Routing, SessionId};
use crate::risk::{CancelState, OpenOrder};
use crate::session::Priority;

/// A second cancel of an order goes upstream only once the first has had this long to be answered.
const CANCEL_PATIENCE_NS: i64 = 1_000_000_000;

/// Whether one of Pillar's bulk cancel codes takes in an order. `None` if the code only blocks or
/// unblocks an MPID, or is unknown.
fn bulk_filter(code: u64) -> Option<fn(&OpenOrder) -> bool> {
    fn tif(order: &OpenOrder) -> TimeInForce {
        order.current.terms.time_in_force()
    }
    fn is_directed(order: &OpenOrder) -> bool {
        matches!(order.routing.get(tag::ROUTING_INST), Some("D" | "S"))
    }
    Some(match code {
        1 | 5 => |it| tif(it) == TimeInForce::Day,
        2 => |_| true,
        3 | 4 => |it| matches!(tif(it), TimeInForce::Day | TimeInForce::OnOpen),
        6 => |it| tif(it) == TimeInForce::Gtc,
        7 => |it| matches!(tif(it), TimeInForce::OnOpen | TimeInForce::OnClose),
        8 => |it| tif(it) == TimeInForce::Day && !is_directed(it),
        12 => is_directed,
        _ => return None,
    })
}

impl Gateway {
    pub(super) fn must_defer_cancels(&mut self) -> bool {
        !self.sessions.can_send_upstream() || self.sessions.upstream_room(Priority::Cancel) == 0
    }

    pub(super) fn has_throttled_cancels(&self) -> bool {
        !self.state.deferred_cancels.is_empty() && self.sessions.can_send_upstream()
    }

    /// Sends the cancels that were waiting, as far as the upstream can take them.
    pub(super) fn send_deferred_cancels(&mut self) {
        while !self.state.deferred_cancels.is_empty() && !self.must_defer_cancels() {
            let Some((revision, body)) = self.state.deferred_cancels.pop_first() else { return };
            self.sessions.send(SessionId::UPSTREAM, msg_type::ORDER_CANCEL_REQUEST, &body);
            self.record(&Entry::Dispatched(revision));
            // Otherwise a power cut would have it sent again, under the same id.
            self.sessions.sync_before_sending();
        }
    }

    /// Whether a cancel of the revision that this one names is waiting, or has only just been sent.
    pub(super) fn is_cancel_under_way(&self, request: &Request) -> bool {
        let named = self.risk.target(request).zip(self.risk.target_revision(request));
        named.is_some_and(|((_, order), serial)| {
            let is_recent =
                |sent: i64| (0..CANCEL_PATIENCE_NS).contains(&request.wall_ns.saturating_sub(sent));
            let cancel = order.revisions().find(|it| it.serial == serial).map(|it| it.cancel);
            self.state.deferred_cancels.contains_key(&serial)
                || matches!(cancel, Some(CancelState::Unanswered(sent)) if is_recent(sent))
        })
    }

    /// Cancels the open orders of one client, or of all, that are `wanted`. Returns their number.
    pub(super) fn cancel_orders(
        &mut self,
        client: Option<SessionId>,
        wanted: impl Fn(&OpenOrder) -> bool,
    ) -> usize {
        let (mut count, mut body) = (0, Vec::new());
        for serial in self.risk.ledger.open_orders(client) {
            let Some(order) = self.risk.ledger.order(serial).filter(|it| wanted(it)).cloned()
            else {
                continue;
            };
            count += 1;
            // The upstream may yet carry out or refuse any pending replace, so each id gets a cancel.
            for revision in order.revisions() {
                let (id, original_id) = (self.risk.ledger.unused_id(), revision.id.clone());
                let cancel = RequestBody {
                    action: Action::Cancel,
                    id,
                    original_id,
                    ..RequestBody::default()
                };
                let mut request = self.make_request(order.client, cancel);
                if self.is_cancel_under_way(&request) {
                    continue;
                }
                let (decision, id, now) =
                    (self.decide(&mut request), &request.body.id, self.sessions.now.utc);
                body.clear();
                match self.config.is_pillar() {
                    true => pillar::cancel(id, &order, revision, now, &mut body),
                    false => relay::cancel(
                        id,
                        &revision.wire_id,
                        (&order.routing, &revision.terms),
                        now,
                        &mut body,
                    ),
                }
                if decision.passes() {
                    self.pass_on(request, &decision, Routing::default(), &body);
                }
            }
        }
        count
    }

    /// Cancels the orders of a client that has gone, or soon will, if it is set up for that.
    pub(super) fn cancel_on_disconnect(&mut self, client: SessionId) {
        if self.clients[client.index()].cancel_on_disconnect
            && self.risk.ledger.has_open_orders(client)
        {
            let orders = self.cancel_orders(Some(client), |_| true);
            log::warn!(session = &*self.risk.account(client).name, orders; "cancelling on disconnect");
        }
    }

    /// Does so for every client, when the gateway starts or stops.
    pub(super) fn cancel_for_absent_clients(&mut self) {
        (1..self.clients.len() as u32)
            .for_each(|client| self.cancel_on_disconnect(SessionId(client)));
    }

    /// Cancels the client's orders that are `wanted`, and that have any symbol and side that the
    /// request gives.
    fn cancel_matching(
        &mut self,
        client: SessionId,
        request: &RequestBody,
        wanted: impl Fn(&OpenOrder) -> bool,
    ) -> usize {
        // If a power cut had it sent again, it would also cancel the orders that came after it.
        self.sessions.sync_before_sending();
        let terms = &request.terms;
        let symbol = (!terms.symbol.is_empty())
            .then(|| self.risk.engine.symbols().get(&terms.full_symbol()));
        let is_buy = terms.side_code.map(|code| order::side(&[code]).map(Side::is_buy));
        self.cancel_orders(Some(client), |order| {
            symbol.is_none_or(|symbol| symbol == Some(order.symbol))
                && is_buy
                    .is_none_or(|is_buy| is_buy == order.current.terms.side().map(Side::is_buy))
                && wanted(order)
        })
    }

    /// Handles Pillar's bulk cancel: an OrderCancelRequest with a code in OrderID(37).
    pub(super) fn handle_bulk_cancel(
        &mut self,
        client: SessionId,
        message: &Message,
    ) -> Result<(), FieldError> {
        // Any other OrderID is meant to name one order, which only OrigClOrdID can do here.
        let code = message.number(tag::ORDER_ID).ok().filter(|code| (1..=12).contains(code));
        let code = code.ok_or(FieldError::new(tag::ORIG_CL_ORD_ID, Missing))?;
        let mut request = request::read_brief(message, Action::Cancel)?;
        let routing = Routing::of(message);
        let default = self.clients[client.index()].mpids.first().cloned();
        let mpid =
            routing.get(tag::ON_BEHALF_OF_COMP_ID).or(default.as_deref()).filter(|_| code > 3);
        let market_maker = routing.get(tag::SENDER_SUB_ID).filter(|_| self.config.is_pillar());
        let cancelled = bulk_filter(code).map(|is_taken_in| {
            self.cancel_matching(client, &request, |order| {
                is_taken_in(order)
                    && (mpid.is_none()
                        || order.routing.get(tag::ON_BEHALF_OF_COMP_ID).or(default.as_deref())
                            == mpid)
                    && (market_maker.is_none()
                        || order.routing.get(tag::SENDER_SUB_ID) == market_maker)
            })
        });
        // As at Pillar, the cancels themselves are the answer.
        let (reason, detail) = match cancelled {
            Some(1..) => return Ok(()),
            Some(0) => (Reason::UnknownOrder.into(), "no open order matches"),
            None => (GatewayReason::Unsupported, "only the operator can block or unblock orders"),
        };
        let (mut body, text) = (Vec::new(), format!("{} {detail}", reason.name()));
        request.original_id = "NONE".into();
        let msg_type = self.report_writer(&mut body, client, &routing).reject(
            &request,
            None,
            Some(reason),
            text,
        );
        self.send_report(client, msg_type, &body);
        Ok(())
    }

    /// Handles an OrderMassCancelRequest for one symbol, or for all orders.
    pub(super) fn handle_mass_cancel(
        &mut self,
        client: SessionId,
        message: &Message,
    ) -> Result<(), FieldError> {
        const FOR_SECURITY: &str = "1";
        const FOR_ALL: &str = "7";
        let mut request = request::read_brief(message, Action::Cancel)?;
        let missing = |tag| FieldError::new(tag, Missing);
        let scope = message
            .text(tag::MASS_CANCEL_REQUEST_TYPE)
            .ok_or(missing(tag::MASS_CANCEL_REQUEST_TYPE))?;
        match scope {
            FOR_SECURITY if request.terms.symbol.is_empty() => return Err(missing(tag::SYMBOL)),
            FOR_ALL => request.terms.symbol = Default::default(),
            _ => {}
        }
        let count = matches!(scope, FOR_SECURITY | FOR_ALL)
            .then(|| self.cancel_matching(client, &request, |_| true));
        let mut body = Vec::new();
        let number = self.report_writer(&mut body, client, &Routing::of(message)).exec_id;
        body.field(tag::CL_ORD_ID, &request.id)
            .formatted(tag::ORDER_ID, format_args!("PG{number}"));
        body.field(tag::MASS_CANCEL_REQUEST_TYPE, scope);
        match count {
            Some(count) => body
                .field(tag::MASS_CANCEL_RESPONSE, scope)
                .number(tag::TOTAL_AFFECTED_ORDERS, count as u64),
            // These say that the request is rejected, because its kind is not supported.
            None => {
                body.number(tag::MASS_CANCEL_RESPONSE, 0).number(tag::MASS_CANCEL_REJECT_REASON, 0)
            }
        };
        self.sessions.send(client, msg_type::ORDER_MASS_CANCEL_REPORT, &body);
        Ok(())
    }
}
