//! What the operator asks, and is told.

use pricegate_engine::Rulebook;

use super::start::settings;
use super::{Gateway, Stage};
use crate::config::Amount;
use crate::control::{Query, Reply};
use crate::desk::{Action, Party, Request};
use crate::error::Result;
use crate::fix::{kind, relay};
use crate::journal::Entry;
use crate::metrics::{ClientStatus, Status};
use crate::{Command, Config};

fn json(status: &Status) -> String {
    serde_json::to_string_pretty(status).expect("a status is plain data")
}

impl Gateway {
    pub(super) fn answer(&mut self, query: Query) -> Reply {
        let reply = match query {
            Query::Metrics => {
                let status = self.status();
                Ok(self.metrics.render(&status))
            }
            Query::Health => {
                let status = self.status();
                if status.healthy { Ok(json(&status) + "\n") } else { Err(json(&status) + "\n") }
            }
            Query::Stop => {
                log::info!("stopping");
                self.stage = Stage::Stopping;
                Ok(String::new())
            }
            Query::Reloaded(loaded) => loaded.and_then(|it| self.reload(it.0, &it.1)).map_err(|cause| {
                self.metrics.trouble.count("failed_reload");
                log::error!(cause:%; "the reload failed; the old limits and rulebook stay in force");
                format!("{cause}; the old limits and rulebook stay in force")
            }),
            Query::Command(Command::Kill(name)) => self.switch(name, true, false),
            Query::Command(Command::KillAndCancel(name)) => self.switch(name, true, true),
            Query::Command(Command::Resume(name)) => self.switch(name, false, false),
            // A handle turns a reload into what it has read.
            Query::Command(Command::Status | Command::Reload) => Ok(json(&self.status())),
        };
        self.board.journal.end_record();
        reply
    }

    fn reload(&mut self, new: Config, rulebook: &Rulebook) -> Result<String> {
        let config = self.config.reloaded(new.clone());
        config.validate()?;
        let entry = Entry::Settings(settings(&config, rulebook));
        self.desk.apply(&entry)?;
        self.board.journal.add(&entry);
        self.board.admit(self.desk.clients().map(|(party, it)| (party, it.name.as_str())), &config);
        log::info!(rulebook = rulebook.name(); "reloaded");
        let mut reply =
            format!("reloaded the clients, their limits and the rulebook {}", rulebook.name());
        if config != new {
            log::warn!("other changes in the configuration wait for a restart");
            reply += "; other changes wait for a restart";
        }
        self.config = config;
        Ok(reply)
    }

    fn switch(&mut self, name: Option<String>, is_on: bool, cancels: bool) -> Reply {
        let find = |name| self.desk.client(name).ok_or(format!("no client is called {name}"));
        let client = name.as_deref().map(find).transpose()?;
        self.record(&Entry::Killed { client, is_on });
        let (whom, state) =
            (name.as_deref().unwrap_or("all clients"), if is_on { "on" } else { "off" });
        log::warn!(client = whom, state; "kill switch");
        let mut reply = format!("the kill switch for {whom} is {state}");
        if cancels {
            reply += &format!("; open orders to be cancelled: {}", self.cancel_all(client));
        }
        let still_stopped = (self.desk.clients()).filter(|(party, it)| {
            (it.is_killed || self.desk.is_killed) && client.is_none_or(|one| one == *party)
        });
        let names: Vec<_> = still_stopped.map(|(_, account)| account.name.as_str()).collect();
        if !is_on && !names.is_empty() {
            reply += &format!("; another switch still stops {}", names.join(", "));
        }
        Ok(reply)
    }

    fn cancel_all(&mut self, client: Option<Party>) -> usize {
        let orders = self.desk.ledger.open_orders(client);
        for &serial in &orders {
            let Some(order) = self.desk.ledger.order(serial).cloned() else { continue };
            // The upstream may yet carry out any pending replace, or refuse it.
            for revision in order.pending.iter().rev().chain([&order.current]) {
                let (id, original) = (self.desk.ledger.unused_id(), revision.id.clone());
                let request =
                    Request { action: Action::Cancel, id, original, ..Request::default() };
                let (ask, ruling) = self.ask(order.client, request);
                if ruling.passes() {
                    self.body.clear();
                    relay::cancel(&ask.request.id, revision, self.board.now.utc, &mut self.body);
                    self.pass_on(kind::CANCEL, ask, ruling);
                } else {
                    self.record(&Entry::Ruled(ask, ruling));
                }
            }
            self.board.journal.end_record();
        }
        orders.len()
    }

    fn problems(&mut self) -> Vec<&'static str> {
        self.holds().map(|hold| hold.describe().0).collect()
    }

    fn status(&mut self) -> Status {
        let (problems, engine) = (self.problems(), self.desk.engine.status());
        let named = self.desk.clients().filter(|(client, _)| self.board.session(*client).is_named);
        let clients = named.map(|(client, account)| {
            let (stake, session) = (self.desk.ledger.stake(client), self.board.session(client));
            ClientStatus {
                name: account.name.clone(),
                logged_on: self.board.is_logged_on(client),
                kill_switch: account.is_killed,
                open_orders: stake.open_orders,
                gross_exposure: Amount(stake.gross()),
                next_seq_in: session.next_in,
                next_seq_out: session.next_out,
            }
        });
        Status {
            healthy: problems.is_empty() && self.stage == Stage::Serving,
            problems,
            rulebook: self.desk.engine.rulebook().name().to_owned(),
            backend: engine.backend.to_string(),
            failovers: engine.failover.iter().count() as u64,
            verified: engine.verified,
            verify_lag: engine.verify_lag,
            delivered_wrong: engine.delivered_wrong,
            feed_age_seconds: self.feed_age().map(|age| age.as_secs_f64()),
            upstream_logged_on: self
                .dialer
                .is_some()
                .then(|| self.board.is_logged_on(Party::UPSTREAM)),
            journal_bytes: self.board.journal.bytes(),
            connections: self.board.connections(),
            kill_switch: self.desk.is_killed,
            clients: clients.collect(),
        }
    }

    /// Logs a state once, not with each order that it rejects.
    pub(super) fn log_changes(&mut self) {
        let problems = self.problems();
        if self.stage == Stage::Serving && problems != self.logged_problems {
            match problems.join(" ").as_str() {
                "" => log::info!("orders are taken again"),
                reasons => log::warn!(reasons; "orders are being rejected"),
            }
            self.logged_problems = problems;
        }
        if let Some(failover) = self.desk.engine.status().failover
            && !std::mem::replace(&mut self.has_logged_failover, true)
        {
            log::error!(from:% = failover.from, cause:% = failover.fault; "failed over to the CPU");
        }
    }
}
