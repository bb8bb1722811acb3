//! Watches the columns that are ignored, and warns of one whose values could change a verdict.
//!
//! A missing column has a meaning of its own: with no sizes every trade is a round lot, and with no
//! conditions every trade counts. So a column whose title was not understood would change verdicts
//! in silence.

use std::sync::Arc;

use foldhash::HashSet;

use super::column::evidence_in;
use super::{Column, Rows, Table};
use crate::base::lines::{Position, SplitRow};
use crate::base::{InputError, cell};

/// A column with this many different values, none of them suspicious, holds ids or free text.
const MAX_DISTINCT_VALUES: usize = 4_096;
const MAX_QUOTED_CHARACTERS: usize = 24;

/// Something that an ignored column may be.
pub(crate) struct Suspicion {
    /// What its values would be, such as `sides`.
    pub holds: &'static str,
    /// The name that `--map` would give it.
    pub name: &'static str,
    /// The one group of titles to which it applies.
    pub titles: &'static str,
    /// Whether a cell, which is not missing, looks like that.
    #[allow(clippy::type_complexity, reason = "an alias would hide what the test takes")]
    pub test: Box<dyn Fn(&[u8]) -> bool + Send + Sync>,
}

impl Suspicion {
    pub(crate) fn new(
        holds: &'static str,
        name: &'static str,
        titles: &'static str,
        test: impl Fn(&[u8]) -> bool + Send + Sync + 'static,
    ) -> Suspicion {
        Suspicion { holds, name, titles, test: Box::new(test) }
    }
}

#[derive(Default)]
pub(super) struct Watch {
    columns: Vec<Watched>,
    /// The latest row group of a Parquet file that has been looked at.
    group: usize,
}

struct Watched {
    position: usize,
    suspicions: Vec<Arc<Suspicion>>,
    /// The values that have been tested.
    seen: HashSet<Box<[u8]>>,
}

impl Watch {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }
}

/// Finds the rows that the table must see for itself, because a watched column has a new value.
#[derive(Clone)]
pub(crate) struct NewValues(Vec<(Position, HashSet<Box<[u8]>>)>);

impl NewValues {
    #[inline(always)]
    pub(crate) fn are_in(&mut self, row: &SplitRow) -> bool {
        !self.0.is_empty() && self.note(row)
    }

    fn note(&mut self, row: &SplitRow) -> bool {
        let mut is_new = false;
        self.0.retain_mut(|(position, seen)| {
            let cell = cell::trim(row.cell(*position));
            is_new |= needs_test(cell, seen) && seen.insert(cell.into());
            seen.len() < MAX_DISTINCT_VALUES
        });
        is_new
    }
}

fn needs_test(cell: &[u8], seen: &HashSet<Box<[u8]>>) -> bool {
    !(cell.is_empty() || cell.len() > 64 || seen.contains(cell) || cell::is_null(cell))
}

impl<C: Column> Table<C> {
    pub(crate) fn new_values(&self) -> NewValues {
        let columns = self.watch.columns.iter();
        NewValues(
            columns
                .map(|column| {
                    (Position::new(column.position, self.row_width()), column.seen.clone())
                })
                .collect(),
        )
    }

    /// Watches each column that has not been picked, and that neither the user nor a layout says to
    /// ignore. Of the suspicions that a value raises, the first is reported.
    pub(crate) fn watch(&mut self, suspicions: Vec<Suspicion>) {
        let suspicions: Vec<Arc<Suspicion>> = suspicions.into_iter().map(Arc::new).collect();
        for (position, title) in self.header.titles.iter().enumerate() {
            let is_settled = title.given.is_some()
                || title.known_anywhere == Some("")
                || self.kept.contains(&Some(position));
            let applies = |suspicion: &&Arc<Suspicion>| {
                evidence_in(suspicion.titles, &title.folded).is_some()
            };
            let suspicions: Vec<_> = suspicions.iter().filter(applies).cloned().collect();
            if self.is_free(position) && !is_settled && !suspicions.is_empty() {
                self.watch.columns.push(Watched { position, suspicions, seen: HashSet::default() });
            }
        }
    }

    /// Tests the watched cells of the current row. A Parquet file's watched columns are not decoded:
    /// what each row group says of its values is tested instead.
    #[inline(never)]
    pub(super) fn look_at_watched(&mut self) -> Result<(), InputError> {
        if let Rows::Columnar(rows) = &self.rows
            && std::mem::replace(&mut self.watch.group, rows.group()) == rows.group()
        {
            return Ok(());
        }
        let (mut columns, mut outcome) = (std::mem::take(&mut self.watch.columns), Ok(()));
        columns.retain_mut(|column| match &self.rows {
            Rows::Text(lines) => self.stays_watched(column, lines.cell(column.position)),
            Rows::Columnar(rows) => match rows.outline(column.position) {
                Ok(values) => values.iter().all(|value| self.stays_watched(column, value)),
                Err(error) => {
                    outcome = Err(error);
                    false
                }
            },
        });
        self.watch.columns = columns;
        outcome
    }

    fn stays_watched(&self, column: &mut Watched, cell: &[u8]) -> bool {
        let cell = cell::trim(cell);
        if !needs_test(cell, &column.seen) {
            return true;
        }
        let raised = column.suspicions.iter().find(|suspicion| (suspicion.test)(cell));
        let Some(suspicion) = raised.filter(|_| !self.is_not_data()) else {
            column.seen.insert(cell.into());
            return column.seen.len() < MAX_DISTINCT_VALUES;
        };
        let title = self.title_at(column.position);
        let example: String = cell::text(cell).chars().take(MAX_QUOTED_CHARACTERS).collect();
        let detail = format!(
            "{title:?} may hold {}, such as {example:?}. To use it, give {}; to ignore it, {}",
            suspicion.holds,
            self.map_flag(&title, suspicion.name),
            self.map_flag(&title, ""),
        );
        self.warn_with("a column that was ignored could change verdicts", detail);
        false
    }
}
