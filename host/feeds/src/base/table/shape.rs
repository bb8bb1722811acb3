//! Tells a text's rows of data from what else stands in it: blank rows, trailers, totals and notes.

use super::{Column, Rows, Table};
use crate::base::cell::zone::Zone;
use crate::base::cell::{self, words};
use crate::base::{InputError, InputErrorKind, Lines};

const FOOTER: &str = "a row of totals or a note was skipped";

impl<C: Column> Table<C> {
    #[inline(always)]
    pub(super) fn advance_in_text(&mut self) -> Result<bool, InputError> {
        while let Rows::Text(lines) = &mut self.rows
            && lines.advance()?
        {
            if self.origin.needs_line_ends && lines.is_unterminated() {
                let cause = "the stream ends in the middle of a row";
                return Err(InputError::new(InputErrorKind::Corrupt, cause).at_line(lines.line()));
            }
            if lines.cell_count() == self.header.titles.len() {
                self.row_width.get_or_insert(self.header.titles.len());
                return Ok(true);
            }
            if !self.is_not_data() {
                match self.check_ragged_row() {
                    Err(_) if self.skips_footer() => {}
                    outcome => return outcome.map(|()| true),
                }
            }
        }
        Ok(false)
    }

    /// Whether a row is wider or narrower than the header only in ways that programs write: some
    /// end every row with a separator, or only the header.
    pub(super) fn has_every_cell(&self, lines: &Lines) -> bool {
        let titles = &self.header.titles;
        lines.cells().skip(titles.len()).all(|extra| cell::trim(extra).is_empty())
            && titles.iter().skip(lines.cell_count()).all(|title| title.written.is_empty())
    }

    /// Checks a row that is wider or narrower than the header. One that differs from the first row
    /// is an error, because its cells may have shifted.
    fn check_ragged_row(&mut self) -> Result<(), InputError> {
        let Rows::Text(lines) = &self.rows else { return Ok(()) };
        let (cells, columns) = (lines.cell_count(), self.header.titles.len());
        let is_trailing = |at: usize| C::TRAILING.iter().any(|&column| self.position(column) == at);
        let lacks_only_trailing = cells < columns && (cells..columns).all(is_trailing);
        if lacks_only_trailing || self.has_every_cell(lines) {
            // A last row with no line end may have been cut off, so it must be as wide as the first.
            let is_as_first = *self.row_width.get_or_insert(cells) == cells;
            if is_as_first || lacks_only_trailing && !lines.is_unterminated() {
                return Ok(());
            }
        }
        let fix = match cells > columns {
            true => "put quotation marks round a cell that holds the separator",
            false if lines.is_unterminated() => "the file may be cut off",
            false => "give every column a cell, even an empty one",
        };
        let cause = format!("the row has {cells} cells and the header has {columns}; {fix}");
        Err(InputError::bad_row(cause).at_line(lines.line()))
    }

    /// Whether the current row is blank, a comment, the header again, or a known trailer.
    pub(crate) fn is_not_data(&self) -> bool {
        matches!(&self.rows, Rows::Text(lines) if self.is_filler(lines))
    }

    pub(super) fn is_filler(&self, lines: &Lines) -> bool {
        let mut filled = filled_cells(lines);
        let (Some(first), second) = (filled.next(), filled.next()) else { return true };
        let is_date = |cell: &[u8]| cell.len() == 8 && cell.iter().all(u8::is_ascii_digit);
        // END is also a ticker, so alone in its row it is a trailer only if rows need a time.
        let is_taq_trailer = first == b"END" && second.map_or(C::TIME.is_some(), is_date);
        is_taq_trailer
            || first.starts_with(b"File Creation Time:")
            || (first.starts_with(b"#") && lines.cell_count() == 1)
            || lines.raw().strip_prefix(b"\xef\xbb\xbf").unwrap_or(lines.raw()) == self.header_row
    }

    /// Says whether the current row, which could not be read, is one of totals or a note. If it is,
    /// it is counted and warned of. Unless it is a lone count, it has no time.
    #[cold]
    pub(crate) fn skips_footer(&self) -> bool {
        let Rows::Text(lines) = &self.rows else { return false };
        let Some(first) = filled_cells(lines).next() else { return false };
        let (time, symbol) =
            (C::TIME.map_or(&[][..], |time| self.cell(time)), self.cell(C::SYMBOL));
        let has_time = C::DATES
            .iter()
            .any(|&column| self.cell(column).first().is_some_and(u8::is_ascii_digit));
        let has_ticker = (1..=6).contains(&symbol.len())
            && symbol[0].is_ascii_uppercase()
            && !symbol.iter().any(u8::is_ascii_lowercase);
        // SUM is also a ticker, and reference data has no time to tell the two apart.
        let is_total = filled_cells(lines).take(2).any(is_label_of_totals)
            && !(has_ticker && C::TIME.is_none() && symbol != b"TOTAL");
        let is_unlabelled =
            lines.cell_count() >= self.header.titles.len() && time.is_empty() && symbol.is_empty();
        let is_prose = |words| {
            first
                .split(|&byte| byte == b' ')
                .filter(|word| word.iter().any(u8::is_ascii_alphabetic))
                .count()
                >= words
        };
        let is_alone = filled_cells(lines).count() == 1;
        let is_note = !has_ticker
            && (is_prose(3)
                || is_alone && (is_prose(2) || first.contains(&b':'))
                || first.ends_with(b":"));
        let is_count = is_alone && first.ends_with(b")")
            || is_alone && is_prose(1) && first.contains(&b' ') && !first.contains(&b':');
        let is_footer = is_count
            || !has_time && (is_total || is_note || is_unlabelled && !self.has_words(lines));
        if is_footer {
            self.warn(FOOTER);
            Zone::in_note(&cell::text(lines.raw()))
                .iter()
                .for_each(|(zone, _)| self.doubt_zone(zone));
            self.pass_over("of totals or notes");
        }
        is_footer
    }

    /// Whether a row has more than numbers, as a row of data that has lost its time does.
    fn has_words(&self, lines: &Lines) -> bool {
        filled_cells(lines).filter(|cell| cell.iter().any(u8::is_ascii_alphabetic)).count() > 1
    }
}

fn filled_cells(lines: &Lines) -> impl Iterator<Item = &[u8]> {
    lines.cells().map(cell::trim).filter(|cell| !cell.is_empty() && *cell != b"\x1a")
}

fn is_label_of_totals(cell: &[u8]) -> bool {
    const LABELS: [&str; 9] = [
        "total",
        "totals",
        "subtotal",
        "subtotals",
        "sum",
        "count",
        "average",
        "summary",
        "overall",
    ];
    let mut parts = cell.split(|byte| !byte.is_ascii_alphabetic());
    parts.any(|word| words::one_of(word, &LABELS.map(|label| (label, ()))).is_some())
}
