//! What a feed tells its caller, and takes from it, besides the steps.

use std::fmt;

use pricegate_rules::{SymbolId, SymbolInfo, SymbolTable};

use super::Feed;
use crate::base::format::Contents;
use crate::base::{
    FileSummary, InputError, InputErrorKind, Instruction, OrderIds, Ticket, Warning,
};
use crate::merge::input::MAX_STEP_BACK_NS;
use crate::merge::instructions::Retention;
use crate::merge::queues::Queued;
use crate::merge::ticket_sorter::Records;

impl Feed {
    /// The instruction that the latest step gave.
    ///
    /// # Panics
    ///
    /// Panics if that step was not a [`Step::Instruction`](crate::Step::Instruction).
    pub fn ticket(&self) -> &Ticket {
        match &self.dequeued {
            Some((_, Queued::Ticket(ticket))) => ticket,
            Some((_, Queued::Market(_))) | None => panic!("the latest step is not an instruction"),
        }
    }

    /// How each file has been read so far, in the order in which they were given.
    pub fn files(&self) -> Vec<FileSummary> {
        let mut summaries = self.summaries.clone();
        for stream in &self.streams {
            summaries[stream.place] =
                stream.summary().unwrap_or_else(|| summaries[stream.place].clone());
        }
        summaries
    }

    /// The symbols that the instructions so far have named.
    pub fn symbols_of_instructions(&self) -> impl Iterator<Item = SymbolId> {
        let symbols = (0..).map(SymbolId::from_index).zip(&self.instructions.named_symbols);
        symbols.filter(|&(_, &is_named)| is_named).map(|(symbol, _)| symbol)
    }

    /// Treats the latest step as a bad row, for a cause that the caller has found.
    ///
    /// # Errors
    ///
    /// Returns an error of kind [`InputErrorKind::Refused`] with the step's file and line, unless
    /// [`FeedOptions::on_bad_row`](crate::FeedOptions::on_bad_row) is set and takes it.
    pub fn refuse(&mut self, cause: impl fmt::Display) -> Result<(), InputError> {
        self.tracker.skip_row(InputError::new(InputErrorKind::Refused, cause), &mut self.context)
    }

    /// Counts a warning about the instruction at `index`.
    ///
    /// # Panics
    ///
    /// Panics if `index` is not an index of [`Feed::instructions`].
    pub fn warn(&mut self, what: &'static str, index: usize) {
        self.tracker.warn(what, self.instructions()[index].location, &mut self.context);
    }

    /// The file and line of the instruction at `index`.
    ///
    /// # Panics
    ///
    /// Panics if `index` is not an index of [`Feed::instructions`].
    pub fn location_of(&self, index: usize) -> (&str, u64) {
        let location = self.instructions()[index].location;
        (self.tracker.file_name(location), location.line)
    }

    #[doc(hidden)]
    pub fn place_of(&self, index: usize) -> (&str, u64) {
        self.location_of(index)
    }

    /// The rows of the reference data.
    pub fn listed(&self) -> &[(SymbolId, SymbolInfo)] {
        &self.listed
    }

    /// Every symbol read so far.
    #[inline]
    pub fn symbols(&self) -> &SymbolTable {
        &self.context.symbols
    }

    /// Every order id read so far.
    pub fn ids(&self) -> &OrderIds {
        &self.context.ids
    }

    /// Every instruction read so far.
    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions.kept
    }

    /// Whether [`Feed::instructions`] is complete. It is from the start, unless a file mixes
    /// orders with market data.
    pub fn has_all_instructions(&self) -> bool {
        self.streams.iter().all(|stream| stream.contents == Contents::MarketData)
    }

    /// The indexes of [`Feed::instructions`], sorted by when they take effect, then file, then
    /// line.
    pub fn instructions_in_order(&self) -> Vec<u32> {
        let instructions = self.instructions();
        let mut indexes: Vec<u32> = (0..instructions.len() as u32).collect();
        indexes.sort_unstable_by_key(|&index| {
            (instructions[index as usize].counts_at, instructions[index as usize].location)
        });
        indexes
    }

    /// How many steps of market data there have been.
    pub fn market_events(&self) -> u64 {
        self.tracker.market_events
    }

    /// Whether any step so far has given a symbol's Limit Up-Limit Down bands.
    pub fn has_price_bands(&self) -> bool {
        self.tracker.listings.statuses.has_price_bands()
    }

    /// The warnings so far.
    pub fn warnings(&self) -> &[Warning] {
        &self.context.diagnostics.warnings.0
    }

    /// How many rows went to [`FeedOptions::on_bad_row`](crate::FeedOptions::on_bad_row).
    pub fn bad_rows(&self) -> u64 {
        self.context.diagnostics.bad_rows
    }
}

/// These serve `pricegate-replay`, and are no part of the API.
#[doc(hidden)]
impl Feed {
    pub fn keeps_instructions(&self) -> bool {
        self.instructions.retention != Retention::Forgotten
    }

    /// Whether any replace has been read, or may yet be.
    pub fn may_have_replaces(&self) -> bool {
        self.instructions.has_replaces || !self.has_all_instructions()
    }

    /// How much later than its own time any instruction so far takes effect, at most.
    pub fn max_delay_ns(&self) -> i64 {
        if self.instructions.has_steps_back { MAX_STEP_BACK_NS } else { 0 }
    }

    /// Stores a ticket with a note, in a temporary file. The feed itself stores each replace and
    /// cancel as it is read, with an empty note.
    pub fn record(&mut self, ticket: &Ticket, note: &[u8]) -> Result<(), InputError> {
        self.instructions.records.push(ticket, note)
    }

    /// All that has been stored, in the order in which the tickets take effect.
    pub fn take_records(&mut self) -> Result<Records, InputError> {
        std::mem::take(&mut self.instructions.records).finish()
    }

    /// Counts a warning `count` times, first about `ticket`.
    pub fn warn_about(&mut self, what: &'static str, ticket: &Ticket, count: u64) {
        let (file, line) = (self.tracker.file_name(ticket.location), ticket.location.line);
        let warning = Warning { count, ..Warning::new(what, String::new(), file, Some(line)) };
        self.context.diagnostics.warnings.add(warning);
    }
}
