//! What clients send: judged, journalled, and then answered or passed on.

use std::time::Instant;

use pricegate_engine::Timestamp;

use super::{Gateway, Stage};
use crate::Clock;
use crate::desk::{Action, Ask, Fill, Hold, News, Party, Request, Ruling};
use crate::fix::relay::{self, Ids};
use crate::fix::report::{Answer, Explanation};
use crate::fix::{Fields, Message, UtcTime, kind, request, tag};
use crate::journal::{Entry, Room};

/// BusinessRejectReason(380).
const UNSUPPORTED_MESSAGE_TYPE: u64 = 3;

impl Gateway {
    pub(super) fn take_from_client(&mut self, client: Party, message: &Message, read_at: Instant) {
        match request::action(message.kind()).map(|action| request::read(message, action)) {
            Some(Ok(request)) => {
                self.read_times.push(read_at);
                self.take_request(client, request, message);
            }
            Some(Err(flaw)) => self.board.reject(client, message, flaw),
            // Answering a reject with a reject could go on for ever.
            None if matches!(message.kind(), kind::REJECT | kind::BUSINESS_REJECT) => {
                let (session, seq) =
                    (&*self.desk.account(client).name, message.text(tag::REF_SEQ_NUM));
                log::warn!(session, seq = seq.unwrap_or_default(); "the client rejected a message");
            }
            None => {
                let mut body = Vec::new();
                body.number(tag::REF_SEQ_NUM, message.number(tag::MSG_SEQ_NUM).unwrap_or(0));
                body.field(tag::REF_MSG_TYPE, message.kind());
                body.number(tag::BUSINESS_REJECT_REASON, UNSUPPORTED_MESSAGE_TYPE);
                body.field(tag::TEXT, "unsupported only orders, replaces and cancels are taken");
                self.board.send(client, kind::BUSINESS_REJECT, &body);
            }
        }
    }

    /// Everything that stops orders now. The first is the reason that they are given.
    pub(super) fn holds(&mut self) -> impl Iterator<Item = Hold> + use<> {
        let is_stopping = self.stage == Stage::Stopping;
        let is_down = self.dialer.is_some() && !self.board.is_logged_on(Party::UPSTREAM);
        [
            (is_down, Hold::UpstreamDown),
            (is_stopping, Hold::Stopping),
            (self.board.is_stalled(Party::UPSTREAM), Hold::UpstreamStalled),
            (self.board.journal.room() != Room::Enough, Hold::JournalFull),
            (self.is_feed_stale(), Hold::StaleFeed),
        ]
        .into_iter()
        .filter_map(|(applies, hold)| applies.then_some(hold))
    }

    pub(super) fn ask(&mut self, client: Party, request: Request) -> (Ask, Ruling) {
        let wall = self.board.now.wall.nanos();
        let time = if self.config.clock == Clock::Wall { wall } else { self.desk.now.nanos() };
        let mut ask = Ask { client, time, wall, hold: self.holds().next(), request };
        if ask.request.action == Action::Cancel
            && self.desk.named_request(&ask).is_some_and(|named| self.deferred.contains_key(&named))
        {
            ask.hold = Some(Hold::CancelWaiting);
        }
        let ruling = self.desk.judge(&ask);
        self.send_notices();
        (ask, ruling)
    }

    fn take_request(&mut self, client: Party, request: Request, message: &Message) {
        let (ask, ruling) = self.ask(client, request);
        let is_cancel = ask.request.action == Action::Cancel;
        if !is_cancel {
            self.metrics.count_verdict(client, &self.desk.account(client).name, &ruling);
        }
        if !ruling.passes() {
            self.reject(ask, ruling);
            // Its rejects must not use up the room that cancels and fills need.
            if !is_cancel && self.board.journal.room() == Room::Scarce {
                self.board.expel(client, "journal_full only cancels can be taken");
            }
            return;
        }
        self.body.clear();
        if self.dialer.is_some() {
            let original = self.desk.ledger.request(client, &ask.request.original);
            let ids =
                Ids { id: ruling.renamed.as_deref(), original: original.map(|it| &*it.wire_id) };
            let version = self.board.session(Party::UPSTREAM).version;
            relay::request(message, ids, version, !is_cancel || original.is_some(), &mut self.body);
        }
        self.pass_on(message.kind(), ask, ruling);
    }

    /// To the built-in venue, or upstream with the body that has been prepared.
    pub(super) fn pass_on(&mut self, kind: &str, ask: Ask, ruling: Ruling) {
        let waits = ask.hold == Some(Hold::UpstreamDown);
        let deferred = waits.then(|| self.desk.named_request(&ask)).flatten();
        if ask.request.action == Action::Cancel {
            self.metrics.cancels.inc();
        }
        self.record(&Entry::Ruled(ask, ruling));
        if let Some(named) = deferred {
            self.board.journal.add(&Entry::Deferred { named, body: &self.body });
            self.deferred.insert(named, self.body.clone());
        } else if self.dialer.is_some() {
            self.board.send(Party::UPSTREAM, kind, &self.body);
        }
    }

    fn reject(&mut self, ask: Ask, ruling: Ruling) {
        let (client, mut body) = (ask.client, std::mem::take(&mut self.body));
        let answer = self.answer_in(&mut body, client);
        let kind = answer.reject(
            &ask.request,
            self.desk.target(&ask),
            &ruling.reason,
            Explanation(&ruling),
        );
        self.record(&Entry::Ruled(ask, ruling));
        self.board.send(client, kind, &body);
        self.body = body;
    }

    pub(super) fn answer_in<'a>(&mut self, body: &'a mut Vec<u8>, client: Party) -> Answer<'a> {
        body.clear();
        self.exec_ids += 1;
        let time = match self.config.clock {
            Clock::Feed if self.desk.now != Timestamp::MIN => UtcTime::new(self.desk.now),
            _ => self.board.now.utc,
        };
        let (version, has_upstream) = (self.board.session(client).version, self.dialer.is_some());
        Answer { body, version, time, exec_id: self.exec_ids, has_upstream }
    }

    /// Tells clients what the built-in venue has done.
    pub(super) fn send_notices(&mut self) {
        if self.desk.notices.is_empty() {
            return;
        }
        let (mut notices, mut body) =
            (std::mem::take(&mut self.desk.notices), std::mem::take(&mut self.body));
        for notice in notices.drain(..) {
            let client = notice.order.client;
            if let News::Filled(execution, _) = notice.news {
                self.note_fill(Fill { client, id: notice.order.current.id.clone(), execution });
            }
            let kind = self.answer_in(&mut body, client).notice(&notice);
            self.board.send(client, kind, &body);
        }
        (self.desk.notices, self.body) = (notices, body);
    }

    pub(super) fn note_fill(&mut self, fill: Fill) {
        self.metrics.fills.inc();
        self.board.journal.add(&Entry::Filled(fill));
    }
}
