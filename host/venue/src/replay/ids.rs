//! Tracks order ids across symbols: which symbol has the order with each id, and which instructions
//! with that id are still to be played.

use std::collections::BTreeSet;

use pricegate_engine::{SymbolId, Timestamp, unknown_variant};
use pricegate_feeds::{Action, Feed, OrderId};

use super::position::StepPosition;

/// The order that an id belongs to: the latest one with that id that was not rejected.
#[derive(Clone, Copy)]
pub(super) struct IdOwner {
    pub symbol: SymbolId,
    pub since: Timestamp,
    /// When the order was done, or `None` while it is open.
    pub until: Option<StepPosition>,
}

/// What is known of one id from the new orders read so far.
#[derive(Clone, Copy, Default)]
struct IdHistory {
    /// The instruction index and symbol of the first order to be read.
    first_read: Option<(usize, SymbolId)>,
    /// The time of the earliest order.
    earliest: Option<Timestamp>,
    in_several_symbols: bool,
    owner: Option<IdOwner>,
}

#[derive(Default)]
pub(super) struct IdTracker {
    by_id: Vec<IdHistory>,
    /// The instructions that are still to be played, by id and then in time order.
    unplayed: BTreeSet<(usize, StepPosition)>,
    /// The instructions that were left once the whole feed had been played, latest first.
    never_played: Vec<StepPosition>,
    instructions_added: usize,
}

fn unplayed_key(feed: &Feed, index: usize) -> (usize, StepPosition) {
    let instruction = &feed.instructions()[index];
    (instruction.id.index(), StepPosition::of_instruction(instruction.counts_at, index))
}

impl IdTracker {
    /// Takes in the instructions that the feed has read since the last call, and returns the
    /// indices of the orphans among them.
    pub(super) fn add_new_instructions(&mut self, feed: &Feed) -> Vec<usize> {
        let count = feed.instructions().len();
        let new = std::mem::replace(&mut self.instructions_added, count)..count;
        self.by_id.resize(feed.ids().count(), IdHistory::default());
        for index in new.clone() {
            let (id, position) = unplayed_key(feed, index);
            self.unplayed.insert((id, position));
            let instruction = &feed.instructions()[index];
            let new_order_in = match instruction.action {
                Action::New(_) => instruction.symbol,
                Action::Replace { .. } | Action::Cancel => None,
                other => unknown_variant!(other),
            };
            if let Some(symbol) = new_order_in {
                let history = &mut self.by_id[id];
                let (_, first_symbol) = *history.first_read.get_or_insert((index, symbol));
                history.in_several_symbols |= first_symbol != symbol;
                let earliest = history.earliest.get_or_insert(instruction.counts_at);
                *earliest = instruction.counts_at.min(*earliest);
            }
        }
        new.filter(|&index| self.is_orphan(feed, index)).collect()
    }

    /// Whether this instruction was read before every order with its id, and is also earlier than
    /// all of them. The feed gives any other instruction at the right point, even if its time ties
    /// with its order's or steps back.
    pub(super) fn is_orphan(&self, feed: &Feed, index: usize) -> bool {
        let instruction = &feed.instructions()[index];
        let IdHistory { first_read, earliest, .. } = self.by_id[instruction.id.index()];
        first_read.is_none_or(|(first, _)| index < first)
            && earliest.is_none_or(|earliest| instruction.counts_at < earliest)
    }

    /// Whether another symbol may have to play an earlier instruction with this one's id first.
    pub(super) fn has_earlier_in_other_symbol(&self, feed: &Feed, index: usize) -> bool {
        let (id, position) = unplayed_key(feed, index);
        let earlier = (id, StepPosition::of_market(Timestamp::MIN))..(id, position);
        self.by_id[id].in_several_symbols && self.unplayed.range(earlier).next().is_some()
    }

    /// Records that an instruction is being played. Returns `false` if it already has been.
    pub(super) fn mark_played(&mut self, feed: &Feed, index: usize) -> bool {
        self.unplayed.remove(&unplayed_key(feed, index))
    }

    /// Takes the earliest instruction that no symbol played. Call this only at the end of the feed.
    pub(super) fn pop_never_played(&mut self) -> Option<usize> {
        if !self.unplayed.is_empty() {
            let unplayed = std::mem::take(&mut self.unplayed);
            self.never_played = unplayed.into_iter().map(|(_, position)| position).collect();
            self.never_played.sort_unstable_by(|one, other| other.cmp(one));
        }
        self.never_played.pop()?.instruction()
    }

    pub(super) fn owner(&self, id: OrderId) -> Option<IdOwner> {
        self.by_id[id.index()].owner
    }

    pub(super) fn set_owner(&mut self, id: OrderId, symbol: SymbolId, since: Timestamp) {
        self.by_id[id.index()].owner = Some(IdOwner { symbol, since, until: None });
    }

    /// Records when the order with this id in `symbol` was done, or with `None` that it is open.
    pub(super) fn set_done(&mut self, id: OrderId, symbol: SymbolId, done: Option<StepPosition>) {
        if let Some(owner) =
            self.by_id[id.index()].owner.as_mut().filter(|owner| owner.symbol == symbol)
        {
            owner.until = done;
        }
    }
}
