//! Picks the column for each meaning, from the titles and the first rows.

use super::column::{Evidence, evidence_in};
use super::{ABSENT, Column, Rows, Sample, Table};
use crate::base::{InputError, InputErrorKind, Lines, cell};

/// How many rows are looked at to tell what a column holds.
const SAMPLE_ROWS: usize = 1_000;

/// A column that may have some meaning.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'a> {
    /// Its folded title.
    pub title: &'a str,
    pub evidence: Evidence,
    /// Its first cells, one for each row.
    pub cells: &'a [Box<[u8]>],
}

impl<'a> Candidate<'a> {
    /// The cells that are not missing.
    pub(crate) fn values(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.cells.iter().map(|cell| &**cell).filter(|cell| !cell::is_null(cell))
    }

    /// Whether at least half of the values pass the test, which allows for a row of totals. A column
    /// with none passes only on the strength of a whole title.
    pub(crate) fn mostly(self, test: impl Fn(&[u8]) -> bool) -> bool {
        match self.values().count() {
            0 => self.evidence >= Evidence::Likely,
            values => 2 * self.values().filter(|cell| test(cell)).count() >= values,
        }
    }
}

impl<C: Column> Table<C> {
    /// Takes every column's sample from the rows of a text that are already in memory.
    pub(super) fn sample_text(&mut self) {
        let Rows::Text(lines) = &mut self.rows else { return };
        let bytes = lines.buffered();
        let mut samples = vec![Sample::new(); self.header.titles.len()];
        self.search(bytes, |lines: &Lines| {
            for (position, sample) in samples.iter_mut().enumerate() {
                sample.push(cell::trim(lines.cell(position)).into());
            }
            samples.first().is_none_or(|sample| sample.len() == SAMPLE_ROWS).then_some(())
        });
        self.samples = samples.into_iter().map(Into::into).collect();
    }

    pub(super) fn sample_at(&self, position: usize) -> &[Box<[u8]>] {
        // If the file is damaged, the real read reports it.
        let read = || match &self.rows {
            Rows::Columnar(rows) => rows.sample(position, SAMPLE_ROWS).unwrap_or_default(),
            Rows::Text(_) => Sample::new(),
        };
        self.samples.get(position).map_or(&[], |sample| sample.get_or_init(read))
    }

    /// A column that has been picked. If the table lacks it, it has no title and no cells.
    pub(crate) fn picked(&self, column: C) -> Candidate<'_> {
        let title = self.header.titles.get(self.position(column));
        let title = title.map_or("", |title| &title.folded);
        Candidate { title, evidence: Evidence::Sure, cells: self.sample_at(self.position(column)) }
    }

    /// The first cells of the first column whose title fits a group of titles.
    pub(crate) fn sample_titled(&self, group: &str) -> &[Box<[u8]>] {
        let position =
            self.header.titles.iter().position(|title| evidence_in(group, &title.folded).is_some());
        position.map_or(&[], |position| self.sample_at(position))
    }

    /// Whether a column whose title fits a group of titles has not been picked.
    pub(crate) fn ignores(&self, group: &str) -> bool {
        let mut titles = self.header.titles.iter().enumerate();
        titles.any(|(position, title)| {
            self.is_free(position) && evidence_in(group, &title.folded).is_some()
        })
    }

    /// The title of a column that fits a group of titles, has not been picked, and that nobody said
    /// to ignore.
    pub(crate) fn unexplained(&self, group: &str) -> Option<String> {
        let mut titles = self.header.titles.iter().enumerate();
        let found = titles.find(|&(position, title)| {
            self.is_free(position)
                && title.given.is_none()
                && evidence_in(group, &title.folded).is_some()
        });
        found.map(|(position, _)| self.title_at(position))
    }

    /// Whether the user or the layout said which column this is.
    pub(crate) fn is_given(&self, column: C) -> bool {
        self.header.titles.get(self.position(column)).is_some_and(|title| title.given.is_some())
    }

    /// Picks each of the columns by its own titles.
    pub(crate) fn pick(&mut self, columns: &[C]) -> Result<(), InputError> {
        columns.iter().try_for_each(|&column| self.pick_by(column, column.titles()))
    }

    pub(crate) fn pick_all(&mut self) -> Result<(), InputError> {
        C::COLUMNS.iter().try_for_each(|&(column, _, titles)| self.pick_by(column, titles))
    }

    /// Picks a column by other titles than its own.
    pub(crate) fn pick_by(&mut self, column: C, titles: &str) -> Result<(), InputError> {
        self.pick_if(column, titles, |_, candidate| candidate.mostly(|cell| column.accepts(cell)))
    }

    /// Picks a column, unless that is done. One whose title is not sure must `suit`.
    pub(crate) fn pick_if(
        &mut self,
        column: C,
        titles: &str,
        suits: impl Fn(&Table<C>, Candidate) -> bool,
    ) -> Result<(), InputError> {
        if self.has(column) {
            return Ok(());
        }
        let (found, is_sure) = match self.given_as(column) {
            given if given.is_empty() => self.titled_as(column, titles, suits),
            given => (given, true),
        };
        match found[..] {
            [] => {}
            [position] => self.positions[column.index()] = position as u16,
            [first, second, ..] if is_sure || C::NEEDED.contains(&column) => {
                return Err(self.tie(column, [first, second], is_sure));
            }
            [..] => {}
        }
        Ok(())
    }

    /// Takes back a pick, so that the column is ignored or can have another meaning.
    pub(crate) fn unpick(&mut self, column: C) {
        self.positions[column.index()] = ABSENT;
    }

    /// Gives the column that was picked for one meaning another.
    pub(crate) fn repick(&mut self, from: C, to: C) {
        self.positions[to.index()] = std::mem::replace(&mut self.positions[from.index()], ABSENT);
    }

    pub(super) fn is_free(&self, position: usize) -> bool {
        !self.positions.contains(&(position as u16))
    }

    /// The columns of the lowest rank to which the user or the layout gives this name.
    fn given_as(&self, column: C) -> Vec<usize> {
        let rank = |position: usize| {
            let given = self.header.titles[position].given.as_ref()?;
            (given.name == column.name() && self.is_free(position)).then_some(given.rank)
        };
        let positions = 0..self.header.titles.len();
        let lowest = positions.clone().filter_map(rank).min();
        positions.filter(|&position| lowest.is_some() && rank(position) == lowest).collect()
    }

    /// The columns in the first group of titles that has any, and whether they are sure.
    fn titled_as(
        &self,
        column: C,
        titles: &str,
        suits: impl Fn(&Table<C>, Candidate) -> bool,
    ) -> (Vec<usize>, bool) {
        let free: Vec<_> = (self.header.titles.iter().enumerate())
            .filter(|&(position, title)| title.given.is_none() && self.is_free(position))
            .collect();
        // A vendor's title that is known anywhere stands beside the first sure ones.
        let home = titles.split('>').position(|group| group.contains('!')).unwrap_or(0);
        for (number, group) in titles.split('>').enumerate() {
            let evidence = |title: &super::header::Title| match title.known_anywhere {
                Some(name) if name == column.name() && number == home => Some(Evidence::Sure),
                Some(_) => {
                    evidence_in(group, &title.folded).filter(|&found| found >= Evidence::Likely)
                }
                None => evidence_in(group, &title.folded),
            };
            let mut found: Vec<(usize, Evidence)> = free
                .iter()
                .filter_map(|&(position, title)| Some((position, evidence(title)?)))
                .collect();
            found.retain(|&(position, evidence)| {
                let title = &self.header.titles[position].folded;
                evidence == Evidence::Sure
                    || suits(self, Candidate { title, evidence, cells: self.sample_at(position) })
            });
            let Some(best) = found.iter().map(|&(_, evidence)| evidence).max() else { continue };
            found.retain(|&(_, evidence)| evidence == best);
            if best != Evidence::Sure {
                // A column with no values, or with the same as another, is no second reading.
                let is_empty =
                    |position| self.sample_at(position).iter().all(|cell| cell::is_null(cell));
                found.sort_by_key(|&(position, _)| is_empty(position));
                found.dedup_by(|later, first| {
                    is_empty(later.0) || self.sample_at(later.0) == self.sample_at(first.0)
                });
            }
            return (
                found.into_iter().map(|(position, _)| position).collect(),
                best == Evidence::Sure,
            );
        }
        (Vec::new(), false)
    }

    fn tie(&self, column: C, positions: [usize; 2], is_sure: bool) -> InputError {
        let mut titles = positions.map(|position| self.title_at(position));
        let [first, second] = titles.clone();
        if first == second {
            titles = positions.map(|position| format!("#{}", position + 1));
        }
        let [one, other] = titles.map(|title| self.map_flag(&title, column.name()));
        let problem = if is_sure {
            "mean the same".into()
        } else {
            format!("could each be the {}", column.name())
        };
        let cause =
            format!("the columns {first:?} and {second:?} {problem}; choose with {one} or {other}");
        self.header_error(InputErrorKind::AmbiguousColumn, &cause)
    }
}
