//! The connection to the exchange, and its replies on their way back to clients.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use super::Gateway;
use crate::config::resolve;
use crate::desk::{Action, Change, Fill, Party, Request, Update};
use crate::error::Result;
use crate::fix::relay::{self, Ids};
use crate::fix::{Message, kind, tag};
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
        fill.into_iter()
            .for_each(|execution| self.note_fill(Fill { client, id: id.clone(), execution }));
        self.board.send(client, report.kind(), &self.body);
        Some(())
    }

    /// The upstream names a message that it could not take only by its sequence number, which
    /// means nothing to the client. So the client gets a reject of its request.
    fn relay_refusal(&mut self, refusal: &Message) -> Result<Option<()>> {
        let Ok(seq) = refusal.number(tag::REF_SEQ_NUM) else { return Ok(None) };
        let Some(sent) = self.board.sent_message(Party::UPSTREAM, seq)? else { return Ok(None) };
        let mut message = Message::default();
        message.load(&sent.body);
        let ledger = &self.desk.ledger;
        let Some((wire_id, alias)) =
            message.text(tag::CL_ORD_ID).and_then(|id| Some((id, ledger.alias(id)?)))
        else {
            return Ok(None);
        };
        let (client, order) =
            (alias.client, alias.order.and_then(|it| Some((it, ledger.order(it)?.clone()))));
        let original = message.text(tag::ORIG_CL_ORD_ID).unwrap_or_default();
        let request = Request {
            action: alias.action,
            id: alias.id.clone(),
            original: ledger.alias(original).map_or(original.into(), |it| it.id.clone()),
            terms: order.as_ref().map(|(_, it)| it.current.terms.clone()).unwrap_or_default(),
            ..Request::default()
        };
        let text =
            format!("upstream_rejected {}", refusal.text(tag::TEXT).unwrap_or("with no reason"));
        let (mut body, target) =
            (Vec::new(), order.as_ref().map(|(serial, order)| (*serial, order)));
        let kind =
            self.answer_in(&mut body, client).reject(&request, target, "upstream_rejected", text);
        let change = Some(Change::Refused);
        self.record(&Entry::Updated(Update { wire_id: wire_id.into(), fill: None, change }));
        self.board.send(client, kind, &body);
        Ok(Some(()))
    }
}
