//! A table's titles, with what the user and the file's layout say of each.

use super::column::{Column, Evidence, evidence_in};
use crate::base::Origin;
use crate::base::cell::clock::SECOND_NS;
use crate::base::cell::time::DigitTimes;
use crate::base::layout::Layout;
use crate::base::text::fold;

/// The names that make a column the time, and also say what its digits mean.
pub(crate) const DIGIT_TIMES: [(&str, DigitTimes); 5] = [
    ("hhmmss", DigitTimes::Clock),
    ("seconds", DigitTimes::SinceMidnight(SECOND_NS)),
    ("milliseconds", DigitTimes::SinceMidnight(1_000_000)),
    ("microseconds", DigitTimes::SinceMidnight(1_000)),
    ("nanoseconds", DigitTimes::SinceMidnight(1)),
];

/// One column of a header.
#[derive(Clone)]
pub(super) struct Title {
    pub written: String,
    pub folded: String,
    /// The name that the user or the layout gives it, which is empty if it is to be ignored.
    pub given: Option<Given>,
    /// The name that it has in a layout whose titles are known in any table.
    pub known_anywhere: Option<&'static str>,
}

#[derive(Clone)]
pub(super) struct Given {
    pub name: String,
    /// Of two columns with one name, the lower rank is taken. The user's have rank 0.
    pub rank: usize,
}

/// A row that may be a table's header.
#[derive(Clone)]
pub(crate) struct Header {
    pub(super) titles: Vec<Title>,
    pub layout: Option<Layout>,
    pub(super) digit_times: Option<DigitTimes>,
    /// The lines of other text that come before it.
    pub lines_above: Vec<String>,
}

impl Header {
    pub(crate) fn new(written: Vec<String>, origin: &Origin) -> Header {
        let folded: Vec<String> = written.iter().map(|title| fold(title)).collect();
        let layout = choose_layout(&folded, origin);
        let mut titles: Vec<Title> = (written.into_iter().zip(folded))
            .map(|(written, folded)| Title {
                given: (layout.as_ref().and_then(|layout| layout.column(&folded)))
                    .map(|(name, rank)| Given { name: name.to_owned(), rank: rank + 1 }),
                known_anywhere: Layout::column_known_anywhere(&folded),
                written,
                folded,
            })
            .collect();
        // The options that name the file come first in the list, and so are applied last.
        for (title, name) in origin.options.iter().rev().flat_map(|options| &options.columns) {
            let position = find(titles.iter().map(|title| title.written.as_str()), title);
            if let Some(position) = position {
                titles[position].given = Some(Given { name: name.clone(), rank: 0 });
            }
        }
        let mut digit_times = None;
        for given in titles.iter_mut().filter_map(|title| title.given.as_mut()) {
            if let Some(&(_, digits)) = DIGIT_TIMES.iter().find(|(name, _)| *name == given.name) {
                (given.name, digit_times) = ("time".to_owned(), Some(digits));
            }
        }
        Header { titles, layout, digit_times, lines_above: Vec::new() }
    }

    /// The best evidence that any title gives of this column.
    pub(crate) fn evidence<C: Column>(&self, column: C) -> Option<Evidence> {
        self.titles.iter().filter_map(|title| title.evidence(column)).max()
    }

    pub(crate) fn is_sure_of<C: Column>(&self, column: C) -> bool {
        self.evidence(column) == Some(Evidence::Sure)
    }

    /// How many titles give at least this evidence of some column.
    pub(crate) fn count<C: Column>(&self, least: Evidence) -> usize {
        let is_known = |title: &&Title| {
            C::COLUMNS.iter().any(|&(column, ..)| title.evidence(column) >= Some(least))
        };
        self.titles.iter().filter(is_known).count()
    }

    /// Whether any title fits a group of titles.
    pub(crate) fn has_any(&self, group: &str) -> bool {
        self.titles.iter().any(|title| evidence_in(group, &title.folded).is_some())
    }

    pub(crate) fn written(&self) -> impl Iterator<Item = &str> {
        self.titles.iter().map(|title| title.written.as_str())
    }
}

impl Title {
    fn evidence<C: Column>(&self, column: C) -> Option<Evidence> {
        match &self.given {
            Some(given) => (given.name == column.name()).then_some(Evidence::Sure),
            None if self.known_anywhere == Some(column.name()) => Some(Evidence::Sure),
            None => column
                .titles()
                .split('>')
                .filter_map(|group| evidence_in(group, &self.folded))
                .max(),
        }
    }
}

/// The position of the column that a flag names: by its title as written, or else by its number, as
/// in `#3`, or else by its title whatever the case and punctuation.
pub(crate) fn find<'a>(
    titles: impl Iterator<Item = &'a str> + Clone,
    wanted: &str,
) -> Option<usize> {
    let folded = Some(fold(wanted)).filter(|folded| !folded.is_empty());
    let by_number = || wanted.strip_prefix('#')?.parse::<usize>().ok()?.checked_sub(1);
    (titles.clone().position(|title| title == wanted))
        .or_else(|| by_number().filter(|&position| position < titles.clone().count()))
        .or_else(|| titles.clone().position(|title| Some(fold(title)) == folded))
}

/// The layout that the user gave for this file, or else the first that recognises the header.
fn choose_layout(titles: &[String], origin: &Origin) -> Option<Layout> {
    let file_name = origin.name.rsplit('/').next().unwrap_or_default();
    let users = origin
        .options
        .iter()
        .filter_map(|options| Some((options.layout.as_ref()?, options.file.is_some())));
    (users.chain(Layout::built_in().iter().map(|layout| (layout, false))))
        .find(|&(layout, is_for_file)| is_for_file || layout.recognises(titles, file_name))
        .map(|(layout, _)| layout.clone())
}
