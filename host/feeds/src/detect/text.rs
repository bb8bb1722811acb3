//! Searches the first lines of a text for a log's first entry or a table's header.
//!
//! Exports often have titles, blank rows or a spreadsheet's `sep=;` line above the header.

use super::detector::{Detector, Open};
use super::table::{self, Match};
use crate::base::format::{Format, Purpose};
use crate::base::table::{Header, Rows};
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
    let (mut declared_separator, mut refusal, mut titles) = (None, None, Vec::new());
    while titles.len() <= MAX_TITLE_ROWS && lines.advance_unsplit()? {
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
        if titles.is_empty() {
            refusal = other_text(row).map(|error| error.at_line(lines.line()));
        }
        if let Some((mut found, separator)) =
            find_table(formats, &mut lines, separators, purpose, origin)?
        {
            // A line of JSON has the titles of its keys, which are no header.
            if let Some(error) = refusal.take_if(|_| row.starts_with(['{', '['])) {
                return Err(error);
            }
            split_again(&mut lines, separator)?;
            lines.wait_for_next_row()?;
            found.header.lines_above = titles;
            return found.open(Rows::Text(lines), origin).map(Some);
        }
        refusal.get_or_insert_with(|| table::no_header(purpose, origin).at_line(lines.line()));
        titles.push(row.to_owned());
    }
    refusal.map_or(Ok(None), Err)
}

/// The error for a file whose first line shows that it is of a kind which is not read.
fn other_text(first_line: &str) -> Option<InputError> {
    let cause = match first_line.as_bytes() {
        _ if first_line.starts_with("PRICEGATE-J") => {
            "this is a gateway's journal; give its folder alone to `pricegate check`"
        }
        [b'{', ..] | [b'[', b'{' | b'[', ..] | [b'['] => "this is JSON; save it as CSV or Parquet",
        [b'<', b'!' | b'?' | b'a'..=b'z' | b'A'..=b'Z', ..] => {
            "this is HTML or XML; export it as CSV, or as an Excel workbook"
        }
        _ if first_line.contains('\0') => {
            "this is a binary file, of a kind that pricegate does not read"
        }
        _ => return None,
    };
    Some(InputError::new(InputErrorKind::UnsupportedFormat, cause))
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
    origin: &Origin,
) -> Result<Option<(Match, u8)>, InputError> {
    let mut candidates = Vec::new();
    for &separator in separators {
        split_again(lines, separator)?;
        let titles =
            lines.cells().map(|title| cell::text(cell::trim(title)).into_owned()).collect();
        let found = table::find(formats, Header::new(titles, origin), purpose);
        candidates.extend(found.map(|found| (found, separator)));
    }
    Ok(candidates.into_iter().min_by_key(|(found, _)| found.rank))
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
