//! Finds a table's header.

use super::column::{Column, Layout, Names, meaning};
use super::habits::Habits;
use super::lines::Lines;
use super::rows::{ABSENT, Table};
use crate::reader::Origin;
use crate::{InputError, cell};

const MOST_TITLE_ROWS: usize = 50;
const SEPARATORS: [u8; 4] = *b",\t|;";
/// A file of a later format starts with this and its number. Format 1 needs no mark.
const FORMAT_MARK: &str = "# pricegate format ";

/// What the first lines of a text turn out to be.
pub(crate) enum Start {
    Empty,
    /// The header of the layout at this index.
    Table(usize, Box<Table>),
    /// A FIX message, which is the next line.
    FixLog(Lines),
}

impl Table {
    /// Reads up to the header: the first row that fits one of the layouts.
    pub(crate) fn open(
        mut lines: Lines,
        layouts: &[&Layout],
        example: &str,
        origin: &Origin,
    ) -> Result<Start, InputError> {
        let (mut declared, mut first_title, mut titles) = (None, None, 0);
        while titles < MOST_TITLE_ROWS && lines.advance_unsplit()? {
            if crate::fix::has_message(lines.raw()) {
                lines.step_back();
                return Ok(Start::FixLog(lines));
            }
            let row = cell::text(lines.raw()).into_owned();
            let row = row.trim().trim_matches('"');
            if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', rest @ ..] = row.as_bytes() {
                // A tab has been trimmed away.
                declared = Some(*rest.first().unwrap_or(&b'\t'));
                continue;
            }
            if let Some(format) = row
                .strip_prefix(FORMAT_MARK)
                .filter(|format| !format.split(['\t', ',', ';', '|']).take(1).eq(["1"]))
            {
                return Err(InputError::fatal(format!(
                    "this release reads format 1, not {format}"
                ))
                .at_line(lines.line()));
            }
            if row.bytes().all(|byte| SEPARATORS.contains(&byte) || byte == b' ' || byte == b'"') {
                continue;
            }
            if let Some((layout, separator)) = best_fit(&mut lines, layouts, declared)? {
                split_again(&mut lines, separator)?;
                let mut table = Table::at_header(lines, layouts[layout].names, origin)?;
                table.glance_ahead();
                return Ok(Start::Table(layout, Box::new(table)));
            }
            first_title.get_or_insert(lines.line());
            titles += 1;
        }
        let cause = format!(
            "no header was found; the table must start with column names such as {example}"
        );
        first_title.map_or(Ok(Start::Empty), |line| Err(InputError::fatal(cause).at_line(line)))
    }

    fn at_header(lines: Lines, names: &Names, origin: &Origin) -> Result<Table, InputError> {
        let titles: Vec<String> =
            lines.cells().map(|title| cell::text(cell::trim(title)).into_owned()).collect();
        let mut positions = [ABSENT; _];
        for (position, title) in titles.iter().enumerate() {
            let Some(column) = meaning(title.as_bytes(), names) else { continue };
            if let Some(earlier) = titles.get(usize::from(positions[column as usize])) {
                let cause = format!(
                    "the columns {earlier:?} and {title:?} mean the same; remove or rename one"
                );
                return Err(InputError::fatal(cause).at_line(lines.line()));
            }
            positions[column as usize] = position as u16;
        }
        let (header_row, habits) = (lines.raw().to_vec(), Habits::new(lines.separator, origin));
        Ok(Table { lines, habits, positions, titles, header_row, row_width: None })
    }
}

/// The first layout that the current line fits, and the separator that shows most of its names.
fn best_fit(
    lines: &mut Lines,
    layouts: &[&Layout],
    declared: Option<u8>,
) -> Result<Option<(usize, u8)>, InputError> {
    let mut fits = Vec::new();
    for separator in declared.map_or(SEPARATORS.to_vec(), |declared| vec![declared]) {
        split_again(lines, separator)?;
        for (at, layout) in layouts.iter().enumerate() {
            let known: Vec<Column> =
                lines.cells().filter_map(|title| meaning(title, layout.names)).collect();
            if (layout.fits)(&known) {
                fits.push((at, std::cmp::Reverse(known.len()), separator));
            }
        }
    }
    let best = fits.into_iter().min_by_key(|&(at, known, _)| (at, known));
    Ok(best.map(|(at, _, separator)| (at, separator)))
}

/// Above the header, a stray quotation mark is only part of a title.
fn split_again(lines: &mut Lines, separator: u8) -> Result<(), InputError> {
    lines.step_back();
    lines.separator = separator;
    match lines.advance() {
        Err(error) if !error.is_one_row() => Err(error),
        _ => Ok(()),
    }
}
