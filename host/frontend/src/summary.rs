//! The counts that a command prints when it is done.

use std::fmt;

use indicatif::HumanCount;
use pricegate_engine::{Decision, Reason, Verdict};

/// A number and its noun, such as `1 order` or `12,345 orders`.
pub fn count(number: u64, thing: &str) -> String {
    format!("{} {thing}{}", HumanCount(number), if number == 1 { "" } else { "s" })
}

/// How many orders got each verdict and reason.
#[derive(Default)]
pub struct VerdictTotals(Vec<((Verdict, Option<Reason>), u64)>);

impl VerdictTotals {
    pub fn add(&mut self, decision: &Decision) {
        let outcome = (decision.verdict, decision.reason);
        match self.0.iter_mut().find(|(known, _)| *known == outcome) {
            Some((_, orders)) => *orders += 1,
            None => {
                self.0.push((outcome, 1));
                self.0.sort_unstable();
            }
        }
    }

    pub fn total(&self) -> u64 {
        self.0.iter().map(|(_, orders)| orders).sum()
    }
}

/// A line for each verdict, and under it one for each reason.
impl fmt::Display for VerdictTotals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        for reasons in self.0.chunk_by(|(first, _), (second, _)| first.0 == second.0) {
            let ((verdict, _), _) = reasons[0];
            lines.push((verdict.name().to_owned(), reasons.iter().map(|(_, orders)| orders).sum()));
            lines.extend(reasons.iter().filter_map(|&((_, reason), orders)| {
                Some((format!("  {}", reason?.name()), orders))
            }));
        }
        let width = HumanCount(self.total()).to_string().len();
        let lines: Vec<_> = lines
            .iter()
            .map(|(name, orders)| format!("  {name:20}{:>width$}", HumanCount(*orders).to_string()))
            .collect();
        f.write_str(&lines.join("\n"))
    }
}
