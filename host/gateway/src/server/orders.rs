//! Handles what clients send. Each request is checked, journalled, and then rejected or passed on.

use std::time::Instant;

use pricegate_engine::Timestamp;
use pricegate_fix::{FieldError, Message, WriteFields, msg_type, parse_utc, tag};

use super::{Gateway, Stage};
use crate::config::Clock;
use crate::fix::pillar::{self, Draft, Market};
use crate::fix::relay::{self, Ids};
use crate::fix::request;
use crate::journal::{DiskSpace, Entry};
use crate::order::{Action, Blocker, GatewayDecision, Request, RequestBody, Routing, SessionId};
use crate::risk::{OWN_ID_PREFIX, RiskEngine};
use crate::session::Priority;

/// Says which requests cannot be taken yet. They stay unread, and are checked when their turn comes.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    /// The upstream cannot take an order now, but soon will.
    is_upstream_busy: bool,
    /// The upstream may have orders that the journal lacks, and has yet to report them.
    is_reconciling: bool,
    /// Until then, an order's state here may be older than the one that its client has seen.
    is_behind: bool,
}

pub(super) fn is_resent(message: &Message) -> bool {
    message.is_set(tag::POSS_DUP_FLAG) || message.is_set(tag::POSS_RESEND)
}

impl Gate {
    #[inline]
    pub(super) fn holds_back(
        self,
        risk: &RiskEngine,
        client: SessionId,
        message: &Message,
    ) -> bool {
        if !self.is_upstream_busy && !self.is_reconciling || client == SessionId::UPSTREAM {
            return false;
        }
        let Some(action) = request::action(message.msg_type()) else {
            return self.is_behind && message.msg_type() == msg_type::ORDER_STATUS_REQUEST;
        };
        let known =
            message.text(tag::CL_ORD_ID).and_then(|id| risk.ledger.by_client_id(client, id));
        let is_known = known.is_some_and(|it| risk.ledger.is_todays(&it));
        // The copy of a known order or replace is answered with the order's state.
        let needs_reports =
            is_resent(message) && (!is_known || self.is_behind && action.has_terms());
        let may_pass = match action {
            Action::New => !risk.is_stopped(client),
            Action::Replace => true,
            Action::Cancel => false,
        };
        self.is_reconciling && needs_reports || self.is_upstream_busy && may_pass
    }
}

impl Gateway {
    #[inline]
    pub(super) fn gate(&mut self) -> Gate {
        let sessions = &mut self.sessions;
        let is_upstream_busy = self.config.upstream_throttle().is_some()
            && sessions.is_logged_on(SessionId::UPSTREAM)
            && match sessions.is_upstream_in_step() {
                true => {
                    sessions.upstream_room(Priority::Order) == 0
                        || !self.state.deferred_cancels.is_empty()
                }
                false => sessions.has_upstream_just_logged_on(),
            };
        let is_reconciling = self.is_reconciling();
        let is_behind = is_reconciling && self.state.may_be_behind_clients(self.sessions.now.wall);
        Gate { is_upstream_busy, is_reconciling, is_behind }
    }

    pub(super) fn handle_client_message(
        &mut self,
        client: SessionId,
        message: &Message,
        read_at: Instant,
    ) {
        let received_type = message.msg_type();
        let result = match (received_type, request::action(received_type)) {
            // Answering a reject with a reject could go on for ever.
            (msg_type::REJECT | msg_type::BUSINESS_MESSAGE_REJECT, _) => {
                let (session, seq) =
                    (&*self.risk.account(client).name, message.text(tag::REF_SEQ_NUM));
                log::warn!(session, seq = seq.unwrap_or_default(); "the client rejected a message");
                Ok(())
            }
            _ if self.clients[client.index()].drop_copy => {
                return self.refuse_type(client, message, "a drop copy session sends no requests");
            }
            (_, Some(Action::Cancel))
                if message.get(tag::ORIG_CL_ORD_ID).is_none()
                    && message.get(tag::ORDER_ID).is_some() =>
            {
                self.handle_bulk_cancel(client, message)
            }
            (_, Some(action)) => {
                self.handle_request(client, action, message).map(|()| self.read_times.push(read_at))
            }
            (msg_type::ORDER_STATUS_REQUEST, _) => self.handle_status_request(client, message),
            (msg_type::ORDER_MASS_CANCEL_REQUEST, _) => self.handle_mass_cancel(client, message),
            _ => {
                return self.refuse_type(
                    client,
                    message,
                    "only orders, replaces and cancels are taken",
                );
            }
        };
        result.unwrap_or_else(|error| self.sessions.reject(client, message, error));
    }

    /// Everything that stops orders now. An order is rejected with the first.
    pub(super) fn blockers(&mut self) -> impl Iterator<Item = Blocker> + use<> {
        let is_stopping = self.stage == Stage::Stopping;
        let is_up = match self.config.upstream_throttle() {
            Some(_) => self.sessions.is_upstream_in_step(),
            None => self.upstream.is_none() || self.sessions.is_logged_on(SessionId::UPSTREAM),
        };
        [
            (!is_up, Blocker::UpstreamDown),
            (is_stopping, Blocker::Stopping),
            (self.sessions.is_stalled(SessionId::UPSTREAM), Blocker::UpstreamStalled),
            (self.sessions.journal.disk_space() != DiskSpace::Enough, Blocker::JournalFull),
            (self.is_feed_stale(), Blocker::StaleFeed),
        ]
        .into_iter()
        .filter_map(|(applies, blocker)| applies.then_some(blocker))
    }

    /// Adds the time and the gateway's state to what the client asked, and records the market that
    /// the verdict will rest on.
    pub(super) fn make_request(&mut self, client: SessionId, body: RequestBody) -> Request {
        let wall_ns = self.sessions.now.wall.nanos();
        let time_ns = match self.config.clock {
            Clock::Wall => wall_ns.max(self.risk.now.nanos()),
            Clock::Feed => self.risk.now.nanos(),
        };
        self.apply_waiting_rulebook(Timestamp::from_nanos(time_ns));
        let mut request =
            Request { client, time_ns, wall_ns, blocker: self.blockers().next(), body };
        request.blocker = request.blocker.or_else(|| self.sip_blocker(&request));
        if let Some(symbol) = self.risk.symbol_of(&request) {
            self.record_market(symbol);
        }
        request
    }

    pub(super) fn decide(&mut self, request: &mut Request) -> GatewayDecision {
        let decision = match self.standby.is_some() && request.body.action.has_terms() {
            true => self.decide_with_card_feed(request),
            false => self.risk.check(request),
        };
        // The check advanced the clock, which may have ended orders in the built-in venue.
        self.send_venue_reports();
        decision
    }

    fn handle_request(
        &mut self,
        client: SessionId,
        action: Action,
        message: &Message,
    ) -> Result<(), FieldError> {
        let mut request = self.make_request(client, request::read(message, action)?);
        let is_marked = request.body.is_resent;
        self.buffer.clear();
        if is_marked {
            self.buffer.field(tag::POSS_RESEND, "Y");
        }
        if action.has_terms() && self.config.is_pillar() {
            self.draft_for_pillar(&mut request, message);
        }
        if message
            .get(tag::ON_BEHALF_OF_COMP_ID)
            .is_some_and(|mpid| !self.may_use_mpid(client, mpid))
        {
            request.blocker = Some(Blocker::ForeignMpid);
        } else if action == Action::Cancel && self.is_cancel_under_way(&request) {
            request.blocker = Some(Blocker::CancelWaiting);
        }
        // Reports that are delivered meanwhile use the buffer too.
        let mut body = std::mem::take(&mut self.buffer);
        // A copy under another client's MPID must not claim that client's order.
        let may_be_copy = is_marked
            && action.has_terms()
            && !matches!(request.blocker, Some(Blocker::ForeignMpid));
        if may_be_copy && self.handle_resent(&mut request, message, &body) {
            return Ok(());
        }
        let decision = self.decide(&mut request);
        if action.has_terms() {
            self.metrics.count_verdict(client, &self.risk.account(client).name, &decision);
        }
        if decision.passes() {
            let routing = self.finish_body(&request, &decision, message, &mut body);
            self.pass_on(request, &decision, routing, &body);
            self.buffer = body;
            return Ok(());
        }
        self.buffer = body;
        self.reject(request, &decision, &Routing::of(message));
        // Rejects must not use up the disk space that cancels and fills need.
        if action.has_terms() && self.sessions.journal.disk_space() == DiskSpace::Scarce {
            self.sessions.force_logout(client, "journal_full only cancels can be taken");
        }
        Ok(())
    }

    /// Writes all but the ids in `self.buffer`, or notes in the request what Pillar would refuse.
    fn draft_for_pillar(&mut self, request: &mut Request, message: &Message) {
        let original = self.risk.target(request).map(|(_, order)| order);
        // A replace of no open order is rejected for that.
        if request.body.unsupported.is_some()
            || request.body.action.names_an_order() && original.is_none()
        {
            return;
        }
        let draft = Draft {
            message,
            terms: &self.risk.terms_of(request),
            original,
            client: &self.clients[request.client.index()],
            market: Market::named(&self.config.upstream_comp_id),
            round_lot: self.risk.round_lot(self.risk.symbol_of(request)),
            now: self.sessions.now.utc,
        };
        request.body.unsupported = draft.write(&mut self.buffer).err();
    }

    /// Deals with an order or a replace that its client may have sent before. Returns whether that
    /// is the end of it.
    fn handle_resent(&mut self, request: &mut Request, message: &Message, draft: &[u8]) -> bool {
        let first_sent = message.get(tag::ORIG_SENDING_TIME).and_then(parse_utc);
        let known = self.risk.ledger.by_client_id(request.client, &request.body.id);
        if known.as_ref().is_some_and(|it| self.risk.ledger.is_todays(it)) {
            return false;
        }
        // Many clients start their ids again each day.
        if known.is_some() && first_sent.is_some_and(|it| it.nanos() >= self.state.segment_began) {
            request.body.is_resent = false;
        }
        if !self.state.may_have_lost(self.sessions.now.wall) {
            return false;
        }
        if self.claim(request, self.routing_of(message, draft)) {
            return true;
        }
        // Its client may have been told that it was rejected. Only Pillar is known to have reported
        // every order that it has, so for any other upstream this could be untrue.
        if (self.config.is_pillar() || self.upstream.is_none())
            && self.state.is_before_power_cut(first_sent)
        {
            request.blocker = Some(Blocker::NotSent);
        }
        false
    }

    /// The routing of an order as it goes upstream. `draft` is its body for Pillar.
    fn routing_of(&self, message: &Message, draft: &[u8]) -> Routing {
        if self.config.is_pillar() { Routing::in_body(draft) } else { Routing::of(message) }
    }

    /// Completes the body of a request that has passed. Returns the routing of a new order.
    fn finish_body(
        &self,
        request: &Request,
        decision: &GatewayDecision,
        message: &Message,
        body: &mut Vec<u8>,
    ) -> Routing {
        let action = request.body.action;
        let id = decision.new_wire_id.as_ref().unwrap_or(&request.body.id);
        let original = action
            .names_an_order()
            .then(|| self.risk.ledger.by_client_id(request.client, &request.body.original_id))
            .flatten();
        let original_id = original.as_ref().map(|passed| &*passed.wire_id);
        if !self.config.is_pillar() && self.upstream.is_some() {
            let version = self.sessions.session(SessionId::UPSTREAM).version;
            let is_own_order = action.has_terms() || original.is_some();
            relay::request(message, Ids { id: Some(id), original_id }, version, is_own_order, body);
        } else if action.has_terms() {
            body.field(tag::CL_ORD_ID, id)
                .unless_empty(tag::ORIG_CL_ORD_ID, original_id.unwrap_or_default());
        } else if let Some((_, order)) = self.risk.target(request) {
            let named = order.revisions().find(|it| Some(&*it.wire_id) == original_id);
            pillar::cancel(id, order, named.unwrap_or(&order.current), self.sessions.now.utc, body);
        }
        if action == Action::New { self.routing_of(message, body) } else { Routing::default() }
    }

    /// Whether the upstream's reports would not show whose request this is, were a power cut to take
    /// its record. Under a shared MPID, another client could then use its id as well.
    fn is_untraceable(
        &self,
        request: &Request,
        decision: &GatewayDecision,
        routing: &Routing,
    ) -> bool {
        let wire_id = decision.new_wire_id.as_ref().unwrap_or(&request.body.id);
        let routing = self.risk.target(request).map_or(routing, |(_, order)| &order.routing);
        request.body.action.has_terms() && wire_id.starts_with(OWN_ID_PREFIX)
            || self.only_user_of(routing.get(tag::ON_BEHALF_OF_COMP_ID)).is_none()
    }

    /// Records a request that passed, which gives it to the built-in venue if there is one.
    /// Otherwise it sends `body` upstream, or keeps a cancel until it can.
    pub(super) fn pass_on(
        &mut self,
        request: Request,
        decision: &GatewayDecision,
        routing: Routing,
        body: &[u8],
    ) {
        let (msg_type, mut deferred) = match request.body.action {
            Action::New => (msg_type::NEW_ORDER_SINGLE, None),
            Action::Replace => (msg_type::ORDER_CANCEL_REPLACE_REQUEST, None),
            Action::Cancel => (msg_type::ORDER_CANCEL_REQUEST, self.risk.target_revision(&request)),
        };
        if request.body.action == Action::Cancel {
            self.metrics.cancels.inc();
            deferred = deferred.filter(|_| self.upstream.is_some() && self.must_defer_cancels());
        }
        // If it were lost and found, it would be taken for one that the operator had cancelled.
        let follows_sweep = !self.state.swept.is_empty();
        if follows_sweep
            || self.config.is_pillar() && self.is_untraceable(&request, decision, &routing)
        {
            self.sessions.sync_before_sending();
        }
        if !routing.is_empty() {
            self.record(&Entry::Routed(routing));
        }
        self.record(&Entry::Decided(request, decision.into()));
        if let Some(revision) = deferred {
            self.record(&Entry::Deferred { revision, body });
        } else if self.upstream.is_some() {
            self.sessions.send(SessionId::UPSTREAM, msg_type, body);
        }
    }
}
