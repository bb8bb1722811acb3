//! The first message of a connection.

use std::time::Duration;

use super::Switchboard;
use super::link::Phase;
use crate::config::COMP_ID;
use crate::desk::Party;
use crate::fix::{Fields, Message, Version, kind, tag};
use crate::journal::Entry;

const MOST_HEARTBEAT_SECONDS: u64 = 86_400;

impl Switchboard {
    pub(super) fn log_on_upstream(&mut self, key: usize) {
        let (config, mut body) = (&self.config, Vec::new());
        let heartbeat_s = config.upstream_heartbeat_s.get().into();
        body.number(tag::ENCRYPT_METHOD, 0).number(tag::HEART_BT_INT, heartbeat_s);
        body.unless_empty(tag::USERNAME, config.upstream_username.as_deref().unwrap_or_default());
        body.unless_empty(
            tag::PASSWORD,
            config.upstream_password.as_ref().map_or("", |it| it.reveal()),
        );
        if config.upstream_reset_on_logon {
            body.field(tag::RESET_SEQ_NUM_FLAG, "Y");
            self.reset(Party::UPSTREAM);
        }
        self.links[key].heartbeat = Duration::from_secs(heartbeat_s);
        self.links[key].enter(Phase::AwaitingLogon, self.now.instant);
        self.send(Party::UPSTREAM, kind::LOGON, &body);
    }

    /// A resend reads whole records, so none may hold messages from both sides of a reset.
    fn reset(&mut self, party: Party) {
        self.journal.end_record();
        self.record(&Entry::Reset(party));
    }

    /// A refusal gets no reply: that would take a sequence number from a session which the
    /// sender has not shown to be its own.
    pub(super) fn take_logon(&mut self, key: usize, logon: &Message) {
        let outcome = match self.links[key].party {
            Some(_) => self.take_upstream_logon(key, logon),
            None => self.take_client_logon(key, logon),
        };
        if let Err(cause) = outcome {
            self.trouble.count("refused_logon");
            let sender = logon.text(tag::SENDER_COMP_ID).filter(|name| name.len() <= 64);
            log::warn!(sender = sender.unwrap_or_default(), cause:%; "a logon failed");
            self.close(key, "the logon failed");
        }
    }

    /// Text(58), fit for the log even if the upstream quotes the Logon in it.
    pub(super) fn upstream_text(&self, message: &Message) -> String {
        let text = message.text(tag::TEXT).unwrap_or("no reason given");
        let password = self.config.upstream_password.as_ref();
        password.map_or(text.into(), |password| text.replace(password.reveal(), "<secret>"))
    }

    fn take_upstream_logon(&mut self, key: usize, logon: &Message) -> Result<(), String> {
        let seq = logon.sequence_number(tag::MSG_SEQ_NUM).map_err(|flaw| flaw.to_string())?;
        let party = Party::UPSTREAM;
        if logon.kind() != kind::LOGON {
            let text = self.upstream_text(logon);
            return Err(format!("the upstream answered with MsgType {}: {text}", logon.kind()));
        }
        let (session, resets) = (self.session(party), logon.is_set(tag::RESET_SEQ_NUM_FLAG));
        if logon.version() != Some(session.version) {
            return Err(format!("the upstream does not speak {}", session.version.begin_string()));
        }
        // It would ask for orders that it has had, and take them as new. To refuse this Logon is
        // not enough: each attempt raises its number, until that is no longer too low.
        if (resets || seq < session.next_in) && !session.sent.is_empty() {
            self.trouble.count("upstream_lost_state");
            log::error!("the upstream's numbers went back; no earlier request will be resent");
            self.record(&Entry::Abandoned(party));
        }
        if resets {
            self.note_received(party, 1, &[]);
        }
        if !self.expel_if_too_low(party, seq) {
            self.finish_logon(key, party, seq);
        }
        Ok(())
    }

    fn take_client_logon(&mut self, key: usize, logon: &Message) -> Result<(), String> {
        if logon.kind() != kind::LOGON {
            return Err("the first message is not a Logon".into());
        }
        let sender = logon.text(tag::SENDER_COMP_ID);
        let at = self.sessions.0.iter().position(|it| it.is_named && Some(&*it.name) == sender);
        let party = Party(at.ok_or("no client has this SenderCompID")? as u32);
        let session = self.session(party);
        // FIX 4.2 has no Password(554), so some engines put it in RawData(96).
        let given = logon.get(tag::PASSWORD).or(logon.get(tag::RAW_DATA)).unwrap_or_default();
        if session.password.as_ref().is_some_and(|password| !password.matches(given)) {
            return Err("the password is wrong or missing".into());
        }
        if logon.text(tag::TARGET_COMP_ID) != Some(COMP_ID) {
            return Err(format!("the TargetCompID is not {COMP_ID}"));
        }
        if session.link.is_some() {
            return Err("this client is already connected".into());
        }
        let version = logon.version().ok_or("the BeginString is neither FIX.4.2 nor FIX.4.4")?;
        let terms = || match logon.flaw() {
            Some(flaw) => Err(flaw),
            None => {
                Ok((logon.sequence_number(tag::MSG_SEQ_NUM)?, logon.number(tag::HEART_BT_INT)?))
            }
        };
        let (seq, heartbeat_s) = terms().map_err(|flaw| flaw.to_string())?;
        if heartbeat_s > MOST_HEARTBEAT_SECONDS {
            return Err("the HeartBtInt is more than a day".into());
        }
        self.links[key].party = Some(party);
        self.links[key].heartbeat = Duration::from_secs(heartbeat_s);
        self.sessions.of(party).link = Some(key);
        self.answer_logon(key, party, version, logon.is_set(tag::RESET_SEQ_NUM_FLAG), seq);
        Ok(())
    }

    pub(super) fn answer_logon(
        &mut self,
        key: usize,
        party: Party,
        version: Version,
        resets: bool,
        seq: u64,
    ) {
        let mut body = Vec::new();
        let link = &mut self.links[key];
        body.number(tag::ENCRYPT_METHOD, 0).number(tag::HEART_BT_INT, link.heartbeat.as_secs());
        if resets {
            body.field(tag::RESET_SEQ_NUM_FLAG, "Y");
            (link.early, link.early_bytes, link.asked) = Default::default();
            link.stop_resending();
            self.reset(party);
        }
        self.record(&Entry::LoggedOn { party, version });
        // Such a client finds the first answer's number too low, and leaves with its gap unfilled.
        // After enough attempts it would stay, and resend the orders of the other journal.
        let session = self.session(party);
        let began_in_another_journal = seq > 1 && session.next_in == 1 && session.next_out > 1;
        if began_in_another_journal {
            self.trouble.count("refused_logon");
            self.expel(party, "this session is older than the journal; start from MsgSeqNum 1");
        } else if !self.expel_if_too_low(party, seq) {
            self.send(party, kind::LOGON, &body);
            self.finish_logon(key, party, seq);
        }
    }

    fn finish_logon(&mut self, key: usize, party: Party, seq: u64) {
        self.links[key].enter(Phase::LoggedOn, self.now.instant);
        let session = self.session(party);
        log::info!(
            session = &*session.name, peer:% = self.links[key].peer,
            fix = session.version.begin_string(); "logged on"
        );
        if seq == session.next_in {
            self.note_received(party, seq + 1, &[]);
        } else {
            self.keep_early(key, party, seq, &[]);
        }
    }
}
