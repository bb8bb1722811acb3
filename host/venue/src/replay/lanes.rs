//! Steps that have been read and not yet played.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use pricegate_engine::{SymbolId, Timestamp};
use pricegate_feeds::Step;

/// A lane with room for more steps than this gives it back once it is empty.
const STEPS_KEPT_SPARE: usize = 16;

/// A step's place among those of all symbols: by time, market data first, then as read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment(Timestamp, Option<u32>);

impl Moment {
    pub(super) fn of_market(time: Timestamp) -> Moment {
        Moment(time, None)
    }

    pub(super) fn of_instruction(time: Timestamp, index: usize) -> Moment {
        Moment(time, Some(index as u32))
    }

    pub(super) fn instruction(self) -> Option<usize> {
        self.1.map(|index| index as usize)
    }

    /// The moment of a report that this step brought out, which time alone may have caused.
    pub(super) fn or_earlier(self, time: Timestamp) -> Moment {
        if time < self.0 { Moment::of_market(time) } else { self }
    }
}

/// Replaces and cancels that come before any order with their id. A feed gives them late, or never.
#[derive(Default)]
pub(super) struct Strays(BinaryHeap<Reverse<Moment>>);

impl Strays {
    pub(super) fn push(&mut self, moment: Moment) {
        self.0.push(Reverse(moment));
    }

    pub(super) fn pop_before(&mut self, limit: Moment) -> Option<usize> {
        self.0.peek().filter(|Reverse(first)| *first < limit)?;
        self.0.pop()?.0.instruction()
    }
}

/// One symbol of the feed.
#[derive(Default)]
pub(super) struct Lane {
    pub engine_id: Option<SymbolId>,
    pub strays: Strays,
    steps: VecDeque<Step>,
    read_to: Option<Timestamp>,
    played_to: Option<Timestamp>,
}

impl Lane {
    pub(super) fn push(&mut self, time: Timestamp, step: Step) {
        self.read_to = self.read_to.max(Some(time));
        self.steps.push_back(step);
    }

    pub(super) fn first(&self) -> Option<Moment> {
        match *self.steps.front()? {
            Step::Market(time, ..) => Some(Moment::of_market(time)),
            Step::Instruction(time, _, index) => Some(Moment::of_instruction(time, index)),
            _ => None,
        }
    }

    pub(super) fn pop(&mut self) -> Step {
        self.played_to = self.played_to.max(self.first().map(|Moment(time, _)| time));
        let step = self.steps.pop_front().expect("the caller saw a step");
        if self.steps.is_empty() {
            self.steps.shrink_to(STEPS_KEPT_SPARE);
        }
        step
    }

    /// Whether a step later than `time` has been played.
    pub(super) fn has_passed(&self, time: Timestamp) -> bool {
        self.played_to > Some(time)
    }

    /// Whether no step before `moment` is still to come.
    pub(super) fn has_played_to(&self, moment: Moment) -> bool {
        self.read_to > Some(moment.0) && self.first().is_none_or(|first| first > moment)
    }
}
