//! The order in which a replay plays the steps of all symbols.

use pricegate_engine::Timestamp;

/// A step's position in the replay. Steps sort by time. At one time, market data comes first, and
/// then the instructions in the order in which they were read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StepPosition {
    pub time: Timestamp,
    /// The index among the feed's instructions, or `None` for market data.
    instruction: Option<u32>,
}

impl StepPosition {
    pub(super) fn of_market(time: Timestamp) -> StepPosition {
        StepPosition { time, instruction: None }
    }

    pub(super) fn of_instruction(time: Timestamp, index: usize) -> StepPosition {
        StepPosition { time, instruction: Some(index as u32) }
    }

    pub(super) fn instruction(self) -> Option<usize> {
        self.instruction.map(|index| index as usize)
    }

    /// The position of a report that came out of this step. It is earlier than the step if the
    /// passing of time caused the report.
    pub(super) fn of_report(self, report_time: Timestamp) -> StepPosition {
        if report_time < self.time { StepPosition::of_market(report_time) } else { self }
    }
}
