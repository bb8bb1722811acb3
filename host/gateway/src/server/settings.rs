//! Records the configuration and the rulebook, and puts them in force.
//!
//! A rulebook that would end the trade date that is under way waits until it no longer would, which
//! is midnight at the latest. The journal has it from then, so a replay needs to know nothing of the
//! wait.

use pricegate_engine::{Rulebook, Timestamp};

use super::Gateway;
use crate::config::{Client, Config};
use crate::error::Result;
use crate::journal::{Entry, Journal, Options, Settings};
use crate::metrics::Incident;
use crate::order::SessionId;
use crate::risk::RiskEngine;

/// The part of the configuration that the journal records.
pub(super) fn settings(config: &Config, rulebook: &Rulebook) -> Settings {
    let json = |limits| serde_json::to_string(&limits).expect("limits are plain data");
    let clients = config.all_clients().into_iter();
    Settings {
        has_upstream: config.upstream.is_some(),
        policy: config.policy().into(),
        rulebook: rulebook.toml().to_owned(),
        clients: clients.map(|(name, client)| (name.into(), json(client.limits))).collect(),
    }
}

/// Applies and journals the settings. Gives the rulebook back if it has to wait.
pub(super) fn apply_settings(
    risk: &mut RiskEngine,
    journal: &mut Journal,
    config: &Config,
    rulebook: Rulebook,
) -> Result<Option<Rulebook>> {
    let must_wait = !risk.can_change_rulebook(&rulebook);
    let in_force = if must_wait { risk.engine.rulebook() } else { &rulebook };
    let entry = Entry::Settings(settings(config, in_force));
    risk.apply(&entry)?;
    journal.add(&entry);
    let options =
        Options { total_gross_credit: config.total_gross_credit, is_pillar: config.is_pillar() };
    let json = serde_json::to_string(&options).expect("options are plain data");
    risk.apply(&Entry::Options(&json))?;
    journal.add(&Entry::Options(&json));
    if must_wait {
        log::warn!(
            rulebook = rulebook.name();
            "the new rulebook would change the trade date, so it waits until the old one agrees"
        );
    }
    Ok(must_wait.then_some(rulebook))
}

impl Gateway {
    /// Puts what the configuration says of each client in force.
    pub(super) fn configure_clients(&mut self) {
        let known = self.risk.clients().map(|(session_id, it)| (session_id, it.name.as_str()));
        self.sessions.configure_clients(known, &self.config);
        // A client that has just been removed leaves under its old settings.
        if !self.clients.is_empty() {
            self.handle_session_events();
        }
        let mut named = self.config.all_clients();
        let clients =
            self.risk.clients().map(|(_, it)| named.remove(it.name.as_str()).unwrap_or_default());
        self.clients = [Client::default()].into_iter().chain(clients).collect();
        let is_drop_copy = |&(client, _): &(SessionId, _)| self.clients[client.index()].drop_copy;
        self.drop_copies =
            self.risk.clients().filter(is_drop_copy).map(|(client, _)| client).collect();
    }

    /// Whether the client may use this MPID. Until some client is given one, each may use any.
    pub(super) fn may_use_mpid(&self, client: SessionId, mpid: &[u8]) -> bool {
        self.clients[client.index()].mpids.iter().any(|given| given.as_bytes() == mpid)
            || self.clients.iter().all(|it| it.mpids.is_empty())
    }

    /// Puts a waiting rulebook in force, if its moment comes by `time`. Call it before the clock is
    /// moved there.
    #[inline]
    pub(super) fn apply_waiting_rulebook(&mut self, time: Timestamp) {
        while self.waiting_rulebook.is_some()
            && self.risk.now < time
            && self.risk.next_date_check <= time
        {
            self.record_whole_market();
            self.record(&Entry::Time(self.risk.next_date_check.nanos()));
            let is_due = |rulebook: &mut Rulebook| self.risk.can_change_rulebook(rulebook);
            let Some(rulebook) = self.waiting_rulebook.take_if(is_due) else { continue };
            let journal = &mut self.sessions.journal;
            match apply_settings(&mut self.risk, journal, &self.config, rulebook) {
                Ok(_) => {
                    let rulebook = self.risk.engine.rulebook().name();
                    log::info!(rulebook; "the new rulebook is in force");
                }
                Err(cause) => {
                    self.metrics.incidents.count(Incident::FailedReload);
                    log::error!(cause:%; "the new rulebook was refused; the old one stays in force");
                }
            }
        }
    }
}
