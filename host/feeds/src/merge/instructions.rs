//! Takes in the orders, replaces and cancels of all files: numbers them, keeps them if asked to, and
//! sends each to the queues of its symbols.

use pricegate_rules::SymbolId;

use super::queues::Queues;
use super::router::Router;
use super::ticket_sorter::TicketSorter;
use crate::base::{Action, InputError, Instruction, OrderIds, Ticket};

/// What becomes of instructions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Retention {
    LeftOut,
    /// They are given as steps, and then forgotten.
    Forgotten,
    Kept,
}

pub(super) struct Instructions {
    pub retention: Retention,
    pub kept: Vec<Instruction>,
    count: usize,
    pub router: Router,
    /// Those from files of orders, which may be in any order, until all have been read.
    unsorted: TicketSorter,
    /// Every replace and cancel, and what the caller records.
    pub records: TicketSorter,
    pub has_replaces: bool,
    has_cancels: bool,
    /// Whether any takes effect later than its own time.
    pub has_steps_back: bool,
    /// By symbol, whether an instruction names it.
    pub named_symbols: Vec<bool>,
    routed: Vec<(SymbolId, Box<Ticket>)>,
}

impl Instructions {
    pub(super) fn new(retention: Retention, router: Router) -> Instructions {
        Instructions {
            retention,
            kept: Vec::new(),
            count: 0,
            router,
            unsorted: TicketSorter::default(),
            records: TicketSorter::default(),
            has_replaces: false,
            has_cancels: false,
            has_steps_back: false,
            named_symbols: Vec::new(),
            routed: Vec::new(),
        }
    }

    /// Numbers the ticket and takes note of it. Says whether it is wanted.
    pub(super) fn admit(
        &mut self,
        ticket: &mut Ticket,
        ids: &mut OrderIds,
    ) -> Result<bool, InputError> {
        if self.retention == Retention::LeftOut {
            return Ok(false);
        }
        ticket.index = self.count;
        self.count += 1;
        self.has_steps_back |= ticket.counts_at != ticket.time;
        if let Some(symbol) = ticket.symbol {
            self.named_symbols.resize(self.named_symbols.len().max(symbol.index() + 1), false);
            self.named_symbols[symbol.index()] = true;
        }
        if self.retention == Retention::Kept {
            self.kept.push(ticket.to_instruction(ids.add(&ticket.key)));
        }
        match ticket.action {
            Action::New(_) => return Ok(true),
            Action::Replace { .. } => self.has_replaces = true,
            Action::Cancel => self.has_cancels = true,
        }
        self.records.push(ticket, &[]).map(|()| true)
    }

    /// Holds a ticket from a file of orders, until [`Instructions::queue_sorted`].
    pub(super) fn hold(&mut self, ticket: &Ticket) -> Result<(), InputError> {
        self.unsorted.push(ticket, &[])
    }

    /// Queues the held tickets. `expects_more` says that other files may have amendments for them.
    pub(super) fn queue_sorted(
        &mut self,
        queues: &mut Queues,
        expects_more: bool,
    ) -> Result<(), InputError> {
        let needs_routes = expects_more || self.has_replaces || self.has_cancels;
        let mut sorted = std::mem::take(&mut self.unsorted).finish()?;
        while let Some((ticket, _)) = sorted.next_record()? {
            match ticket.symbol.filter(|_| !needs_routes) {
                Some(symbol) => queues.add_ticket(symbol, Box::new(ticket))?,
                None => _ = self.queue_unless_due(Box::new(ticket), None, queues)?,
            }
        }
        if !expects_more {
            self.router.clear();
        }
        queues.finish_file(0)
    }

    /// Queues a ticket in each of its symbols. If `due_in` is the only one, it is given back instead.
    pub(super) fn queue_unless_due(
        &mut self,
        ticket: Box<Ticket>,
        due_in: Option<SymbolId>,
        queues: &mut Queues,
    ) -> Result<Option<(SymbolId, Box<Ticket>)>, InputError> {
        self.router.route(ticket, &mut self.routed);
        if matches!(self.routed[..], [(symbol, _)] if Some(symbol) == due_in) {
            return Ok(self.routed.pop());
        }
        self.routed.drain(..).try_for_each(|(symbol, ticket)| queues.add_ticket(symbol, ticket))?;
        Ok(None)
    }
}
