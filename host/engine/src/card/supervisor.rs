//! Keeps the CPU path ready to take over from a card at any order.
//!
//! The CPU path gets every message too, but is held back at the oldest order that has no answer
//! yet. What came after waits in a log. When the card fails, the CPU path is exactly where it must
//! be, and simply answers that order itself.
//!
//! Quotes from the card's port do not come this way. With a port open, `Engine::fail_over` loads them,
//! and the order is sent again.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::io;

use pricegate_abi::{Answer, Capacity, Kind, Message, PortAccess, ReferenceSource};
use pricegate_rules::SymbolId;

use super::{CardLink, Diagnosis, Fault};
use crate::cpu::{Checked, CpuPath};
use crate::encode::MAX_MESSAGES_PER_EVENT;

const LOG_MESSAGES: usize = 4_096;

#[derive(Clone, Copy)]
struct Logged {
    message: Message,
    sent_to_card: bool,
}

/// The answer to the oldest unanswered order.
pub(crate) struct Answered {
    pub checked: Checked,
    pub by_card: bool,
}

/// A card that was given up. Closing it takes system calls, which must wait for the engine's end.
struct StoppedCard {
    link: RefCell<Box<dyn CardLink>>,
    symptom: Fault,
    diagnosis: OnceCell<Diagnosis>,
}

pub(crate) struct Supervisor {
    pub cpu: CpuPath,
    link: Option<Box<dyn CardLink>>,
    stopped: Option<StoppedCard>,
    /// Empty, or starts with an order.
    log: VecDeque<Logged>,
    capacity: Capacity,
    /// Symbols quoted by a venue that the card has no lane for. They stay on the CPU.
    stays_on_cpu: Vec<bool>,
    /// The reference model sees each answer before it is delivered, and gives the better report on a
    /// wrong one.
    is_verified_inline: bool,
    pub orders_by_card: u64,
    /// How many messages the card has been sent.
    pub sent: u64,
    /// That count just after the latest message that emptied a symbol's row, and the symbol.
    pub latest_clear: Option<(u64, SymbolId)>,
}

impl Supervisor {
    /// The most orders that can await an answer.
    pub(crate) const MAX_IN_FLIGHT: usize = LOG_MESSAGES;

    pub(crate) fn new(link: Option<Box<dyn CardLink>>, is_verified_inline: bool) -> Supervisor {
        let capacity =
            link.as_ref().map_or(Capacity { symbols: 0, lanes: 0 }, |link| link.capacity());
        Supervisor {
            cpu: CpuPath::new(),
            log: VecDeque::with_capacity(LOG_MESSAGES),
            link,
            stopped: None,
            capacity,
            stays_on_cpu: vec![false; capacity.symbols],
            is_verified_inline,
            orders_by_card: 0,
            sent: 0,
            latest_clear: None,
        }
    }

    pub(crate) fn has_card(&self) -> bool {
        self.link.is_some()
    }

    pub(crate) fn card_capacity(&self) -> Option<Capacity> {
        self.has_card().then_some(self.capacity)
    }

    pub(crate) fn card_clock_ns(&self) -> Option<u64> {
        self.link.as_ref().map(|link| link.now_ns())
    }

    pub(crate) fn card_timeout_ns(&self) -> Option<u64> {
        self.link.as_ref().map(|link| link.timeout_ns())
    }

    /// Whether the card, if there is one, has consumed every message.
    pub(crate) fn is_drained(&self) -> bool {
        self.link.as_ref().is_none_or(|link| link.is_drained())
    }

    pub(crate) fn pause(&mut self) {
        self.link.iter_mut().for_each(|link| link.pause());
    }

    pub(crate) fn open_port(&mut self, log_bytes: usize) -> io::Result<PortAccess> {
        self.link.as_mut().ok_or(io::ErrorKind::NotFound)?.open_port(log_bytes)
    }

    /// Sends a message that is for the card's port alone.
    pub(crate) fn send_setting(&mut self, message: Message) {
        if let Some(link) = &mut self.link {
            link.send(message);
            self.sent += 1;
        }
    }

    /// Whether the messages of one more event can be pushed.
    pub(crate) fn has_room(&self) -> bool {
        self.log.len() + MAX_MESSAGES_PER_EVENT <= LOG_MESSAGES
            && self.link.as_ref().is_none_or(|link| link.room() >= MAX_MESSAGES_PER_EVENT)
    }

    pub(crate) fn push(&mut self, message: Message) {
        let sent_to_card =
            self.fits_card(message) && self.link.as_mut().map(|link| link.send(message)).is_some();
        self.sent += u64::from(sent_to_card);
        if message.is(Kind::Clear) {
            self.latest_clear = Some((self.sent, SymbolId::from_index(message.symbol() as u32)));
        }
        if self.log.is_empty() && !message.is(Kind::Order) {
            self.cpu.apply(message);
        } else {
            self.log.push_back(Logged { message, sent_to_card });
        }
    }

    /// Answers the oldest order if that can be done now. Each call lets the card make progress.
    pub(crate) fn next_answer(&mut self) -> Option<Answered> {
        let oldest = self.log.front().copied();
        let mut from_card = None;
        if let Some(link) =
            self.link.as_mut().filter(|_| oldest.is_none_or(|order| order.sent_to_card))
        {
            match link.receive() {
                Ok(None) => return None,
                Ok(answer) => from_card = answer,
                Err(fault) => self.give_up_card(fault),
            }
        }
        let order = oldest?.message;
        let from_card = from_card.and_then(|answer| self.add_threshold(order, answer));
        let answered = Answered {
            checked: from_card.unwrap_or_else(|| self.cpu.check_one(order)),
            by_card: from_card.is_some(),
        };
        self.orders_by_card += u64::from(answered.by_card);
        self.log.pop_front();
        while let Some(logged) = self.log.pop_front_if(|logged| !logged.message.is(Kind::Order)) {
            self.cpu.apply(logged.message);
        }
        Some(answered)
    }

    /// A card compares two products and never forms the threshold, so the CPU applies the band to the
    /// card's reference. If the two then differ, the card is given up: a verdict is never delivered
    /// beside a threshold that contradicts it.
    fn add_threshold(&mut self, order: Message, answer: Answer) -> Option<Checked> {
        let source = answer.source().filter(|&source| source != ReferenceSource::None);
        let Some((source, reference)) = source.zip(answer.reference_micros()) else {
            return Some(Checked { answer, threshold: None });
        };
        let on_cpu = self.cpu.apply_band(order, source, reference);
        if on_cpu.answer.outcome() != answer.outcome() && !self.is_verified_inline {
            self.give_up_card(Fault::Disagreed);
            return None;
        }
        Some(Checked { answer, ..on_cpu })
    }

    pub(crate) fn give_up_card(&mut self, fault: Fault) {
        if let Some(mut link) = self.link.take() {
            link.stop();
            let link = RefCell::new(link);
            self.stopped = Some(StoppedCard { link, symptom: fault, diagnosis: OnceCell::new() });
        }
    }

    /// Why the card was given up, if it was. Its registers are read at the first call, and not at
    /// the failover, when an order is waiting for the CPU's answer.
    pub(crate) fn diagnosis(&self) -> Option<&Diagnosis> {
        let card = self.stopped.as_ref()?;
        Some(card.diagnosis.get_or_init(|| card.link.borrow_mut().diagnose(card.symptom)))
    }

    fn fits_card(&mut self, message: Message) -> bool {
        if message.is(Kind::Parameter) {
            return true;
        }
        let Some(stays_on_cpu) = self.stays_on_cpu.get_mut(message.symbol()) else { return false };
        *stays_on_cpu |= message.lane() >= self.capacity.lanes;
        !*stays_on_cpu
    }
}
