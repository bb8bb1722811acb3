//! Carries out the operator's commands, and reports the gateway's status.

use pricegate_engine::Rulebook;
use serde::Serialize;
use smol_str::SmolStr;

use super::settings::apply_settings;
use super::{Gateway, Stage};
use crate::config::{Amount, Config};
use crate::control::{Command, Query, Reply};
use crate::error::{Error, Result};
use crate::journal::Entry;
use crate::metrics::{ClientStatus, GatewayStatus, Incident};
use crate::order::{Blocker, GatewayReason, SessionId, Terms};
use crate::risk::CancelState;

/// One row of the answer to [`Command::Orders`].
#[derive(Serialize)]
struct OrderRow {
    /// `None` for an order that no client is known to own.
    client: Option<SmolStr>,
    id: Option<SmolStr>,
    upstream_id: SmolStr,
    symbol: SmolStr,
    side: Option<&'static str>,
    price: Option<String>,
    size: u64,
    filled: u64,
    open: u64,
    acknowledged: bool,
    pending_replaces: usize,
    /// `waiting` for the upstream to be reachable, `sent` or `refused`.
    cancel: Option<&'static str>,
}

impl OrderRow {
    fn new(upstream_id: SmolStr, terms: &Terms, open: u64) -> OrderRow {
        OrderRow {
            client: None,
            id: None,
            upstream_id,
            symbol: terms.full_symbol(),
            side: terms.side().map(|side| side.name()),
            price: terms.limit().map(|price| price.to_string()),
            size: terms.shares(),
            filled: terms.shares().saturating_sub(open),
            open,
            acknowledged: true,
            pending_replaces: 0,
            cancel: None,
        }
    }
}

fn json(status: &impl Serialize) -> String {
    serde_json::to_string_pretty(status).expect("a status is plain data")
}

impl Gateway {
    pub(super) fn answer(&mut self, query: Query) -> Reply {
        let reply = match query {
            Query::Metrics => {
                let status = self.status();
                Ok(self.metrics.render(&status, self.sip.as_ref()))
            }
            Query::Health => {
                let status = self.status();
                if status.healthy { Ok(json(&status) + "\n") } else { Err(json(&status) + "\n") }
            }
            Query::Stop => {
                log::info!("stopping");
                self.stage = Stage::Stopping;
                self.cancel_for_absent_clients();
                Ok(String::new())
            }
            Query::Reloaded(loaded) => loaded
                .and_then(|files| self.reload(files.0, files.1))
                .map_err(|cause| self.report_failed_reload(&cause)),
            Query::Command(Command::Kill(name)) => self.set_kill_switch(name, true, false),
            Query::Command(Command::KillAndCancel(name)) => self.set_kill_switch(name, true, true),
            Query::Command(Command::Resume(name)) => self.set_kill_switch(name, false, false),
            Query::Command(Command::Orders(name)) => {
                self.find_client(name.as_deref()).map(|it| json(&self.order_rows(it)))
            }
            Query::Command(Command::SetSequence { session, next_in, next_out }) => {
                self.set_sequence(&session, next_in, next_out)
            }
            Query::Command(Command::Connect) => match &mut self.upstream {
                Some(connector) => {
                    connector.try_again(self.sessions.now.instant);
                    Ok("logons to the upstream go on".into())
                }
                None => Err("there is no upstream".into()),
            },
            // A reload never arrives as a command: the handle turns it into `Query::Reloaded`.
            Query::Command(Command::Status | Command::Reload) => Ok(json(&self.status())),
        };
        self.sessions.journal.end_record();
        reply
    }

    fn reload(&mut self, new: Config, rulebook: Rulebook) -> Result<String> {
        let config = self.config.reloaded(new.clone());
        config.validate()?;
        let name = rulebook.name().to_owned();
        if rulebook.toml() != self.risk.engine.rulebook().toml() {
            self.record_whole_market();
        }
        self.waiting_rulebook =
            apply_settings(&mut self.risk, &mut self.sessions.journal, &config, rulebook)?;
        self.sessions.sync_before_sending();
        if let Some(connector) = self.upstream.as_mut().filter(|it| it.has_wrong_password) {
            connector.try_again(self.sessions.now.instant);
        }
        log::info!(rulebook = &*name; "reloaded");
        let mut reply = format!("reloaded the clients, their limits and the rulebook {name}");
        if self.waiting_rulebook.is_some() {
            reply += "; that would change the trade date, so it waits until the old one agrees";
        }
        if config != new {
            log::warn!("other changes in the configuration wait for a restart");
            reply += "; other changes wait for a restart";
        }
        self.config = config;
        self.configure_clients();
        Ok(reply)
    }

    fn report_failed_reload(&self, cause: &Error) -> String {
        self.metrics.incidents.count(Incident::FailedReload);
        log::error!(cause:%; "the reload failed; the old limits and rulebook stay in force");
        format!("{cause}; the old limits and rulebook stay in force")
    }

    fn find_client(&self, name: Option<&str>) -> Result<Option<SessionId>, String> {
        name.map(|name| self.risk.find_client(name).ok_or(format!("no client is called {name}")))
            .transpose()
    }

    fn set_sequence(&mut self, name: &str, next_in: Option<u64>, next_out: Option<u64>) -> Reply {
        let is_upstream = self.upstream.is_some() && name == self.config.upstream_comp_id;
        let session_id = is_upstream.then_some(SessionId::UPSTREAM).or(self.risk.find_client(name));
        let session_id = session_id.ok_or(format!("no client or upstream is called {name}"))?;
        if next_in.iter().chain(&next_out).any(|number| !(1..u64::MAX / 4).contains(number)) {
            return Err("a sequence number is from 1 to 2^62".into());
        }
        if next_in.or(next_out).is_some() {
            self.sessions.set_numbers(session_id, next_in, next_out);
            log::warn!(session = name, next_in:?, next_out:?; "the operator set sequence numbers");
        }
        let session = self.sessions.session(session_id);
        Ok(format!(
            "the next message from {name} is {}, and the next to it is {}",
            session.next_in, session.next_out
        ))
    }

    fn order_rows(&self, client: Option<SessionId>) -> Vec<OrderRow> {
        let ledger = &self.risk.ledger;
        let orders =
            ledger.open_orders(client).into_iter().filter_map(|serial| ledger.order(serial));
        let owned = orders.map(|order| OrderRow {
            client: Some(self.risk.account(order.client).name.clone()),
            id: Some(order.current.id.clone()),
            symbol: self.risk.engine.symbols().name(order.symbol).into(),
            filled: order.filled_shares,
            acknowledged: order.is_acknowledged,
            pending_replaces: order.pending.len(),
            cancel: match order.current.cancel {
                CancelState::NotAsked => None,
                _ if self.state.deferred_cancels.contains_key(&order.current.serial) => {
                    Some("waiting")
                }
                CancelState::Unanswered(_) => Some("sent"),
                CancelState::Refused => Some("refused"),
            },
            ..OrderRow::new(order.current.wire_id.clone(), &order.current.terms, order.leaves)
        });
        let unclaimed = self.unclaimed_orders().into_iter().filter(|_| client.is_none());
        owned.chain(unclaimed.map(|it| OrderRow::new(it.wire_id, &it.terms, it.leaves))).collect()
    }

    fn set_kill_switch(&mut self, name: Option<String>, is_on: bool, cancels: bool) -> Reply {
        let client = self.find_client(name.as_deref())?;
        self.record(&Entry::KillSwitch { client, is_on });
        self.sessions.sync_before_sending();
        let (whom, state) =
            (name.as_deref().unwrap_or("all clients"), if is_on { "on" } else { "off" });
        log::warn!(client = whom, state; "kill switch");
        let mut reply = format!("the kill switch for {whom} is {state}");
        if cancels {
            self.cancel_when_found(client);
            let count = self.cancel_orders(client, |_| true) + self.cancel_unclaimed(client, None);
            reply += &format!("; open orders to be cancelled: {count}");
        }
        let still_stopped = (self.risk.clients()).filter(|(session_id, it)| {
            (it.is_killed || self.risk.is_killed) && client.is_none_or(|one| one == *session_id)
        });
        let names: Vec<_> = still_stopped.map(|(_, account)| account.name.as_str()).collect();
        if !is_on && !names.is_empty() {
            reply += &format!("; another switch still stops {}", names.join(", "));
        }
        Ok(reply)
    }

    /// The reasons for which orders would now be rejected, whatever their terms, in every symbol
    /// or in all those of one channel.
    fn problems(&mut self) -> Vec<GatewayReason> {
        let channel =
            (self.has_stale_channel() && !self.is_feed_stale()).then_some(Blocker::StaleFeed);
        self.blockers().chain(channel).map(Blocker::reason).collect()
    }

    fn status(&mut self) -> GatewayStatus {
        self.risk.ledger.debug_assert_totals();
        let (problems, engine) = (self.problems(), self.risk.engine.status());
        let configured =
            self.risk.clients().filter(|(client, _)| self.sessions.session(*client).is_configured);
        let clients = configured.map(|(client, account)| {
            let (totals, session) =
                (self.risk.ledger.totals(client), self.sessions.session(client));
            ClientStatus {
                name: account.name.clone(),
                logged_on: self.sessions.is_logged_on(client),
                kill_switch: account.is_killed,
                open_orders: totals.open_orders,
                gross_exposure: Amount(totals.gross()),
                next_seq_in: session.next_in,
                next_seq_out: session.next_out,
            }
        });
        let upstream = self.upstream.is_some().then(|| self.sessions.session(SessionId::UPSTREAM));
        GatewayStatus {
            healthy: problems.is_empty() && self.stage == Stage::Serving,
            problems,
            rulebook: self.risk.engine.rulebook().name().to_owned(),
            backend: engine.backend.to_string(),
            failovers: engine.failover.iter().count() as u64,
            verified: engine.verified,
            verify_lag: engine.verify_lag,
            delivered_wrong: engine.delivered_wrong,
            feed_age_seconds: self.feed_age().map(|age| age.as_secs_f64()),
            upstream_logged_on: self
                .upstream
                .is_some()
                .then(|| self.sessions.is_logged_on(SessionId::UPSTREAM)),
            upstream_refused_password: self
                .upstream
                .as_ref()
                .is_some_and(|it| it.has_wrong_password),
            gross_exposure: Amount(self.risk.ledger.totals_of_all().gross()),
            unclaimed_orders: self.unclaimed_orders().len(),
            upstream_next_seq_in: upstream.map(|session| session.next_in),
            upstream_next_seq_out: upstream.map(|session| session.next_out),
            journal_bytes: self.sessions.journal.bytes(),
            connections: self.sessions.connection_count(),
            kill_switch: self.risk.is_killed,
            clients: clients.collect(),
            sip: self.sip_status(),
            card_feed: self.card_feed_status(),
        }
    }

    /// Logs when orders start or stop being rejected, and a failover. Each is logged once, and not
    /// with every order.
    pub(super) fn log_changes(&mut self) {
        let problems = self.problems();
        if self.stage == Stage::Serving && problems != self.logged_problems {
            if problems.is_empty() {
                log::info!("orders are taken again");
            } else {
                let names: Vec<_> = problems.iter().map(|reason| reason.name()).collect();
                log::warn!(reasons = &*names.join(" "); "orders are being rejected");
            }
            self.logged_problems = problems;
        }
        if let Some(failover) = self.risk.engine.status().failover
            && !std::mem::replace(&mut self.has_logged_failover, true)
        {
            log::error!(from:% = failover.from, cause:% = failover.fault; "failed over to the CPU");
        }
    }
}
