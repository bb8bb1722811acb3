//! The connection to the exchange, and its replies on their way back to clients.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use super::Gateway;
use crate::config::resolve;
use crate::desk::{Action, Change, Fill, Party, Request, Update};
use crate::error::Result;
use crate::fix::relay::{self, Ids};
use crate::fix::{Message, kind, request, tag};
use crate::journal::Entry;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

pub(super) struct Dialer {
    /// Looked up once, since orders must not wait for a name server.
    addresses: Vec<SocketAddr>,
    attempts: usize,
    next_attempt: Instant,
    pause: Duration,
}

impl Dialer {
    pub(super) fn new(address: &str) -> Result<Dialer> {
        let addresses = resolve(address)?;
        Ok(Dialer { addresses, attempts: 0, next_attempt: Instant::now(), pause: FIRST_PAUSE })
    }
}

impl Gateway {
    pub(super) fn dial_upstream(&mut self) {
        let (Some(dialer), now) = (&mut self.dialer, self.board.now.instant) else { return };
        if self.board.is_logged_on(Party::UPSTREAM) {
            dialer.pause = FIRST_PAUSE;
        }
        if self.board.is_connected(Party::UPSTREAM) {
            dialer.next_attempt = now + dialer.pause;
        } else if now >= dialer.next_attempt {
            let address = dialer.addresses[dialer.attempts % dialer.addresses.len()];
            dialer.attempts += 1;
            dialer.next_attempt = now + dialer.pause;
            dialer.pause = LONGEST_PAUSE.min(dialer.pause * 2);
            if let Err(cause) = self.board.dial_upstream(address, self.poll.registry()) {
                log::warn!(peer:% = address, cause:%; "cannot reach the upstream");
            }
        }
    }

    /// Whether the first attempt is over, one way or the other.
    pub(super) fn has_tried_upstream(&self) -> bool {
        let has_failed = !self.board.is_connected(Party::UPSTREAM);
        self.dialer.as_ref().is_none_or(|dialer| {
            self.board.is_logged_on(Party::UPSTREAM) || dialer.attempts > 0 && has_failed
        })
    }

    pub(super) fn release_deferred(&mut self) {
        if !self.deferred.is_empty() && self.board.is_logged_on(Party::UPSTREAM) {
            for body in std::mem::take(&mut self.deferred).values() {
                self.board.send(Party::UPSTREAM, kind::CANCEL, body);
            }
            self.board.journal.add(&Entry::Released);
        }
    }

    pub(super) fn take_from_upstream(&mut self, message: &Message) -> Result<()> {
        let is_placed = match message.kind() {
            kind::EXECUTION_REPORT | kind::CANCEL_REJECT => self.relay_report(message),
            kind::REJECT | kind::BUSINESS_REJECT => self.relay_refusal(message)?,
            _ => None,
        };
        if is_placed.is_none() {
            self.metrics.trouble.count("unplaced_message");
            let field = |tag| message.text(tag).unwrap_or_default();
            log::warn!(
                kind = message.kind(), seq = field(tag::MSG_SEQ_NUM), id = field(tag::CL_ORD_ID);
                "a message from the upstream is for no known order; it is in the journal"
            );
        }
        Ok(())
    }

    fn relay_report(&mut self, report: &Message) -> Option<()> {
        let alias = |tag| report.text(tag).and_then(|id| Some((id, self.desk.ledger.alias(id)?)));
        let (own, original) = (alias(tag::CL_ORD_ID), alias(tag::ORIG_CL_ORD_ID));
        let (wire_id, alias) = own.or(original)?;
        let (client, id) = (alias.client, alias.id.clone());
        let original = original.filter(|(_, it)| it.client == client);
        let ids = Ids { id: own.map(|(_, it)| &*it.id), original: original.map(|(_, it)| &*it.id) };
        self.body.clear();
        relay::report(report, ids, self.board.session(client).version, &mut self.body);

        let (fill, change) = relay::effect(report);
        // A refusal is of the request in ClOrdID, never of the order in OrigClOrdID, and an
        // OrderCancelReject never ends an order.
        let may_refuse = own.is_some()
            && (report.kind() == kind::EXECUTION_REPORT || alias.action != Action::New);
        let change = change.filter(|&change| change != Change::Refused || may_refuse);
        if fill.is_some() || change.is_some() {
            self.record(&Entry::Updated(Update { wire_id: wire_id.into(), fill, change }));
        }
        if let Some(execution) = fill {
            self.note_fill(Fill { client, id, execution });
        }
        self.board.send(client, report.kind(), &self.body);
        Some(())
    }

    /// The upstream names a message that it could not take by its sequence number or wire id, which
    /// mean nothing to the client. So the client gets a reject of its request.
    fn relay_refusal(&mut self, refusal: &Message) -> Result<Option<()>> {
        let mut sent = Message::default();
        if let Ok(seq) = refusal.number(tag::REF_SEQ_NUM)
            && let Some(found) = self.board.sent_message(Party::UPSTREAM, seq)?
        {
            sent.load(&found.body);
        }
        let ledger = &self.desk.ledger;
        let by_number = sent.text(tag::CL_ORD_ID).and_then(|id| ledger.alias(id));
        // The type must agree, so that a refused cancel is not taken for its order.
        let action = refusal.text(tag::REF_MSG_TYPE).and_then(request::action);
        let by_id = refusal.text(tag::BUSINESS_REJECT_REF_ID).and_then(|id| ledger.alias(id));
        let by_id = by_id.filter(|alias| Some(alias.action) == action);
        let Some(alias) = by_number.or(by_id).cloned() else { return Ok(None) };

        let order = alias.order.and_then(|serial| Some((serial, ledger.order(serial)?.clone())));
        let current = order.as_ref().map(|(_, order)| &order.current);
        let original = match sent.text(tag::ORIG_CL_ORD_ID) {
            Some(wire_id) => ledger.alias(wire_id).map_or(wire_id, |it| it.id.as_str()),
            None => current.map_or("NONE", |it| it.id.as_str()),
        };
        let request = Request {
            action: alias.action,
            id: alias.id,
            original: original.into(),
            terms: current.map(|it| it.terms.clone()).unwrap_or_default(),
            ..Request::default()
        };
        let (reason, mut body) = ("upstream_rejected", Vec::new());
        let text = format!("{reason} {}", refusal.text(tag::TEXT).unwrap_or("with no reason"));
        let target = order.as_ref().map(|(serial, order)| (*serial, order));
        let kind = self.answer_in(&mut body, alias.client).reject(&request, target, reason, text);
        let change = Some(Change::Refused);
        self.record(&Entry::Updated(Update { wire_id: alias.wire_id, fill: None, change }));
        self.board.send(alias.client, kind, &body);
        Ok(Some(()))
    }
}
