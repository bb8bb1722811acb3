//! Gives the verdicts of a replay in time order, from the decisions that were recorded on disk.
//!
//! A replace names its order by id alone. But the feed gives symbols in no fixed order, and an id
//! can be used in one symbol and later in another. So each symbol has checked a replace against its
//! own latest order with that id. This pass, in time order, keeps the verdict from the symbol that
//! owned the id at the time.

use std::collections::BTreeMap;

use pricegate_engine::{
    Decision, Order, Reason, Rulebook, SymbolId, Timestamp, Verdict, unknown_variant,
};
use pricegate_feeds::{Action, Feed, InputError, Records, Ticket};

use crate::checked_order::{CheckedOrder, Outcome, Written};
use crate::note::{Note, NoteCodec};
use crate::owners::Owners;

/// The result of [`check_streamed`](crate::check_streamed). The verdicts are in a temporary file,
/// and can be gone through any number of times.
pub struct VerdictStream<'a> {
    pub(crate) feed: &'a mut Feed,
    pub(crate) records: Records,
    pub(crate) codec: NoteCodec,
    /// One for each engine.
    pub(crate) rulebooks: Vec<Rulebook>,
    /// By symbol, the time of its latest market data.
    pub(crate) last_market: Vec<Option<Timestamp>>,
    pub(crate) has_warned: bool,
}

/// One order or replace in a [`VerdictStream`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerdictRow<'a> {
    /// The order and its verdict.
    pub checked: CheckedOrder<'a>,
    /// The same under the other engine, if there is one.
    pub other: Option<CheckedOrder<'a>>,
    /// Its cells in the columns of [`FeedOptions::keep`](pricegate_feeds::FeedOptions::keep). Where
    /// a replace leaves one empty, it has its order's.
    pub kept: &'a [String],
}

/// What each engine made of an instruction.
pub(crate) type Outcomes = [Outcome; 2];

/// A decision, and what it was about.
struct Decided {
    note: Note,
    /// The symbol, and the terms that were checked.
    checked: Option<(SymbolId, Order)>,
    kept: Vec<String>,
}

impl Decided {
    /// `None` for the feed's own record of a replace or a cancel.
    #[inline(always)]
    fn of(ticket: &Ticket, note: &[u8], codec: &NoteCodec) -> Option<Decided> {
        let order = if let Action::New(order) = ticket.action { Some(order) } else { None };
        (!note.is_empty()).then(|| Decided {
            note: codec.decode(note),
            checked: ticket.symbol.zip(order),
            kept: ticket.kept.clone(),
        })
    }
}

/// The warnings of one pass: each with the first ticket that it was about, and its count.
#[derive(Default)]
struct Warnings(Vec<(&'static str, Ticket, u64)>);

impl Warnings {
    fn add(&mut self, what: &'static str, ticket: &Ticket) {
        match self.0.iter_mut().find(|(known, ..)| *known == what) {
            Some((.., count)) => *count += 1,
            None => self.0.push((what, ticket.clone(), 1)),
        }
    }
}

impl<'a> VerdictStream<'a> {
    /// The feed that was replayed. Its warnings are complete after the first
    /// [`VerdictStream::for_each`].
    pub fn feed(&self) -> &Feed {
        self.feed
    }

    /// Gives every order and replace to `visit`, in time order.
    ///
    /// # Errors
    ///
    /// Fails if the temporary file cannot be read, or with the first error that `visit` returns.
    pub fn for_each<E: From<InputError>>(
        &mut self,
        mut visit: impl FnMut(VerdictRow) -> Result<(), E>,
    ) -> Result<(), E> {
        let has_other = self.rulebooks.len() > 1;
        self.resolve(|feed, ticket, outcomes| {
            let Ticket { index, time, symbol, action, .. } = *ticket;
            let (id, unusual_price) = (ticket.key.name(), ticket.unusual_price.as_deref());
            let written = Written { index, id, time, symbol, action, unusual_price };
            let row = |outcome| CheckedOrder::new(feed, &written, outcome);
            visit(VerdictRow {
                checked: row(&outcomes[0]),
                other: has_other.then(|| row(&outcomes[1])),
                kept: &ticket.kept,
            })
        })
    }

    pub(crate) fn resolve<E: From<InputError>>(
        &mut self,
        mut visit: impl FnMut(&Feed, &Ticket, &Outcomes) -> Result<(), E>,
    ) -> Result<(), E> {
        let VerdictStream { feed, records, codec, rulebooks, last_market, has_warned } = self;
        let owners =
            rulebooks.iter().map(|rulebook| Owners::new(rulebook, feed.may_have_replaces()));
        let mut pass =
            Pass { owners: owners.collect(), warnings: Warnings::default(), feed, last_market };
        // A row is shown at its own time, even if it took effect a little later.
        let (mut delayed, delay_ns) = (BTreeMap::new(), feed.max_delay_ns());
        let (mut decisions, mut outcomes, mut count) = (Vec::new(), [UNKNOWN; 2], 0_u64);
        records.rewind();
        while let Some((mut ticket, note)) = records.next_record()? {
            let ticket = &mut ticket;
            decisions.clear();
            decisions.extend(Decided::of(ticket, note, codec));
            while records.next_index() == Some(ticket.index)
                && let Some((later, note)) = &records.next_record()?
            {
                decisions.extend(Decided::of(later, note, codec));
            }
            pass.resolve(ticket, &decisions, &mut outcomes);
            match ticket.action == Action::Cancel {
                true => {}
                false if delay_ns == 0 => visit(feed, ticket, &outcomes)?,
                false => drop(delayed.insert((ticket.time, count), (ticket.clone(), outcomes))),
            }
            count += 1;
            let shown_until = ticket.counts_at.plus_nanos(-delay_ns);
            while let Some(row) = (delayed.first_entry())
                .filter(|row| row.key().0 <= shown_until || records.next_index().is_none())
            {
                let (ticket, outcomes) = row.remove();
                visit(feed, &ticket, &outcomes)?;
            }
        }
        let warnings = pass.warnings.0;
        if !std::mem::replace(has_warned, true) {
            warnings
                .into_iter()
                .for_each(|(what, ticket, count)| feed.warn_about(what, &ticket, count));
        }
        Ok(())
    }
}

/// The state of one pass over the records.
struct Pass<'a> {
    /// One for each engine.
    owners: Vec<Owners<'a>>,
    warnings: Warnings,
    feed: &'a Feed,
    last_market: &'a [Option<Timestamp>],
}

impl Pass<'_> {
    /// Works out one instruction's outcomes from the decisions that its symbols made.
    fn resolve(&mut self, ticket: &mut Ticket, decisions: &[Decided], outcomes: &mut Outcomes) {
        for (engine, outcome) in outcomes.iter_mut().enumerate().take(self.owners.len()) {
            let owners = &mut self.owners[engine];
            owners.advance(ticket.counts_at);
            *outcome = UNKNOWN;
            let (symbol, is_new) = match ticket.action {
                Action::New(_) => (ticket.symbol, true),
                Action::Replace { .. } => (owners.symbol(&ticket.key), false),
                Action::Cancel => {
                    owners.set(&ticket.key, None);
                    continue;
                }
                other => unknown_variant!(other),
            };
            let Some(symbol) = symbol else { continue };
            let found = decisions.iter().find(|Decided { note, checked, .. }| {
                usize::from(note.engine) == engine && checked.is_some_and(|it| it.0 == symbol)
            });
            let Some(Decided { note, checked: checked @ Some((_, order)), kept }) = found else {
                self.warnings.add(READ_TOO_LATE, ticket);
                continue;
            };
            *outcome = Outcome { checked: *checked, decision: note.decision };
            let was_open = !note.decision.is_reject()
                && owners.set(&ticket.key, Some(symbol).filter(|_| !order.tif.is_immediate()));
            // Of two engines, only one gives warnings, so that none is counted twice.
            if engine == 0 {
                self.warn(ticket, symbol, note, is_new && was_open);
                ticket.kept.clone_from(kept);
            }
        }
    }

    fn warn(&mut self, ticket: &Ticket, symbol: SymbolId, note: &Note, is_duplicate: bool) {
        if is_duplicate {
            self.warnings.add("a new order has the id of an open one, and took its place", ticket);
        }
        if ticket.symbol.is_some_and(|named| named != symbol) {
            self.warnings.add(
                "a replace names another symbol than its order has; the order's was kept",
                ticket,
            );
        }
        if !note.is_without_market {
            return;
        }
        let likely_cause = match self.last_market.get(symbol.index()).copied().flatten() {
            _ if self.feed.market_events() == 0 => {
                "there is no market data at all; give the files of quotes and trades too"
            }
            None => {
                "there is no market data for an order's symbol; check its spelling, and that the \
                 files cover it"
            }
            Some(_) => {
                "an order came before any market data for its symbol and date; check the date and \
                 the time zone"
            }
        };
        self.warnings.add(likely_cause, ticket);
    }
}

const UNKNOWN: Outcome =
    Outcome { checked: None, decision: Decision::new(Verdict::Reject, Some(Reason::UnknownOrder)) };
const READ_TOO_LATE: &str = "a replace stands far from its order, and out of time order, so it was \
    rejected as unknown_order; sort the orders by time, or put them in a file of their own";
