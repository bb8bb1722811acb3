//! Searches the first lines of a text for a log's first entry or a table's header.
//!
//! Exports often have titles, blank rows or a spreadsheet's `sep=;` line above the header.

use std::cmp::Reverse;

use super::detector::{Detector, Open};
use crate::base::format::{Format, Purpose};
use crate::base::{InputError, InputErrorKind, Lines, Origin, cell};

/// How many lines of other text may come first.
const MAX_TITLE_ROWS: usize = 50;
const SEPARATORS: [u8; 4] = *b",\t|;";
/// A file for a later release starts with this and its format's number. Format 1 needs no mark.
const VERSION_MARK: &str = "# pricegate format ";

/// Opens the text as the first of `formats` that one of its lines shows. `None` if it is blank.
pub(super) fn open(
    formats: &[Detector],
    mut lines: Lines,
    purpose: Purpose,
    origin: &Origin,
) -> Result<Option<Box<dyn Format>>, InputError> {
    let (mut declared_separator, mut first_title_line, mut titles) = (None, None, 0);
    while titles < MAX_TITLE_ROWS && lines.advance_unsplit()? {
        if let Some(open) = find_log(formats, lines.raw()) {
            lines.step_back();
            return open(lines, origin).map(Some);
        }
        let row = cell::text(lines.raw()).into_owned();
        let row = row.trim().trim_matches('"');
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', rest @ ..] = row.as_bytes() {
            // If nothing follows, the separator was a tab and has been trimmed away.
            declared_separator = Some(*rest.first().unwrap_or(&b'\t'));
            continue;
        }
        check_version(row).map_err(|error| error.at_line(lines.line()))?;
        if row.bytes().all(|byte| SEPARATORS.contains(&byte) || byte == b' ' || byte == b'"') {
            continue;
        }
        let separators = declared_separator.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
        if let Some((open, separator)) = find_table(formats, &mut lines, separators, purpose)? {
            split_again(&mut lines, separator)?;
            return open(lines, origin).map(Some);
        }
        first_title_line.get_or_insert(lines.line());
        titles += 1;
    }
    first_title_line.map_or(Ok(None), |line| Err(no_header(purpose).at_line(line)))
}

fn find_log(formats: &[Detector], line: &[u8]) -> Option<Open<Lines>> {
    formats.iter().find_map(|format| match *format {
        Detector::Log { recognises, open } => recognises(line).then_some(open),
        Detector::Binary { .. } | Detector::Table { .. } => None,
    })
}

/// The table whose header the current line fits best, and the separator that shows the most of its
/// titles.
fn find_table(
    formats: &[Detector],
    lines: &mut Lines,
    separators: &[u8],
    purpose: Purpose,
) -> Result<Option<(Open<Lines>, u8)>, InputError> {
    let mut candidates = Vec::new();
    for &separator in separators {
        split_again(lines, separator)?;
        for (index, format) in formats.iter().enumerate() {
            if let Detector::Table { fit, open } = *format
                && let Some((fit, known_titles)) = fit(lines, purpose)
            {
                candidates.push(((fit, index, Reverse(known_titles)), (open, separator)));
            }
        }
    }
    Ok(candidates.into_iter().min_by_key(|&(rank, _)| rank).map(|(_, best)| best))
}

/// Splits the current line at `separator`. An unclosed quotation mark is no error here, because
/// the line may be only a title.
fn split_again(lines: &mut Lines, separator: u8) -> Result<(), InputError> {
    lines.step_back();
    lines.separator = separator;
    match lines.advance() {
        Err(error) if !error.is_one_row() => Err(error),
        Ok(_) | Err(_) => Ok(()),
    }
}

/// Refuses a file that is marked as written for a later release.
fn check_version(row: &str) -> Result<(), InputError> {
    match row.strip_prefix(VERSION_MARK) {
        Some(version) if version.split(SEPARATORS.map(char::from)).next() != Some("1") => {
            let cause = format!("this release reads format 1, not {version}");
            Err(InputError::new(InputErrorKind::UnsupportedFormat, cause))
        }
        Some(_) | None => Ok(()),
    }
}

fn no_header(purpose: Purpose) -> InputError {
    let example = match purpose {
        Purpose::Any => "time,symbol,side,price",
        Purpose::ReferenceData => "symbol,listing,round_lot,prior_close,tick",
    };
    let cause =
        format!("no header was found; the table must start with column names such as {example}");
    InputError::new(InputErrorKind::UnsupportedFormat, cause)
}
