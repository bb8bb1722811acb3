//! Finds a table's header, and reads cells by what their columns mean.

use std::fmt::Display;

use super::habits::Habits;
use super::lines::Lines;
use crate::cell::ShortCell;
use crate::reader::{Context, Origin};
use crate::{InputError, cell};

const MOST_TITLE_ROWS: usize = 50;
const SEPARATORS: [u8; 4] = *b",\t|;";
/// A file of a later format starts with this and its number. Format 1 needs no mark.
const FORMAT_MARK: &str = "# pricegate format ";
const ABSENT: u16 = u16::MAX;

/// What a column means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Time,
    Date,
    Event,
    Symbol,
    Suffix,
    Venue,
    Bid,
    BidSize,
    Ask,
    AskSize,
    Price,
    Size,
    Side,
    Id,
    Type,
    Tif,
    Flags,
    Display,
    Condition,
    Correction,
    Tape,
    Luld,
    Nanos,
    BestBid,
    BestBidSize,
    BestBidCondition,
    BestBidVenue,
    BestAsk,
    BestAskSize,
    BestAskCondition,
    EventTime,
    RecordType,
    Publisher,
    Action,
    IsTrading,
    TapeSymbol,
    NasdaqSymbol,
    Listing,
    RoundLot,
    PriorClose,
    Tick,
}

/// Each column's names, in lower case and with only letters and digits.
pub(crate) type Names = [(Column, &'static [&'static str])];

/// One kind of table.
pub(crate) struct Layout {
    pub names: &'static Names,
    /// Whether a row with these columns is its header.
    pub fits: fn(&[Column]) -> bool,
}

/// What the first lines of a text turn out to be.
pub(crate) enum Start {
    Empty,
    /// The header of the layout at this index.
    Table(usize, Box<Table>),
    /// A FIX message, which is the next line.
    FixLog(Lines),
}

/// A table, positioned at one of its rows.
pub(crate) struct Table {
    pub(super) lines: Lines,
    pub habits: Habits,
    positions: [u16; Column::Tick as usize + 1],
    /// The header's cells, as written.
    titles: Vec<String>,
    header_row: Vec<u8>,
    /// How many cells the first row has.
    row_width: Option<usize>,
}

fn meaning(title: &[u8], names: &Names) -> Option<Column> {
    let folded: Vec<u8> = title
        .iter()
        .filter(|byte| byte.is_ascii_alphanumeric())
        .map(u8::to_ascii_lowercase)
        .collect();
    names
        .iter()
        .find(|(_, names)| names.iter().any(|name| name.as_bytes() == folded))
        .map(|&(column, _)| column)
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

    /// A table with the same columns over other bytes.
    pub(super) fn twin(&self, bytes: crate::source::Bytes) -> Table {
        let mut lines = Lines::new(bytes);
        lines.separator = self.lines.separator;
        Table {
            lines,
            habits: self.habits.clone(),
            titles: self.titles.clone(),
            header_row: self.header_row.clone(),
            ..*self
        }
    }

    #[inline(always)]
    pub(crate) fn has(&self, column: Column) -> bool {
        self.positions[column as usize] != ABSENT
    }

    /// The column's name in this file, or the usual one if the file lacks it.
    pub(crate) fn title(&self, column: Column) -> String {
        let title = self.titles.get(usize::from(self.positions[column as usize]));
        title.cloned().unwrap_or_else(|| format!("{column:?}").to_lowercase())
    }

    #[inline]
    pub(crate) fn line(&self) -> u64 {
        self.lines.line()
    }

    /// Moves to the next row that has a cell for every column, and says whether there is one.
    #[inline(always)]
    pub(crate) fn advance(&mut self) -> Result<bool, InputError> {
        while self.lines.advance()? {
            if self.habits.origin.needs_line_ends && self.lines.is_unterminated() {
                return Err(InputError::fatal("the stream ends in the middle of a row")
                    .at_line(self.line()));
            }
            if self.lines.cell_count() == self.titles.len() {
                self.row_width.get_or_insert(self.titles.len());
                return Ok(true);
            }
            if !self.is_not_data() {
                return self.check_ragged_row().map(|()| true);
            }
        }
        Ok(false)
    }

    /// Some programs end every row with a separator, or only the header. One odd row among even
    /// ones is another matter: its cells may have shifted.
    fn check_ragged_row(&mut self) -> Result<(), InputError> {
        let (cells, columns) = (self.lines.cell_count(), self.titles.len());
        let only_blanks_added = cells > columns
            && self.lines.cells().skip(columns).all(|extra| cell::trim(extra).is_empty());
        let only_unnamed_left_out =
            cells < columns && self.titles[cells..].iter().all(String::is_empty);
        if (only_blanks_added || only_unnamed_left_out)
            && *self.row_width.get_or_insert(cells) == cells
        {
            return Ok(());
        }
        let mend = match cells > columns {
            true => "put quotation marks round a cell that holds the separator",
            false if self.lines.is_unterminated() => "the file may be cut off",
            false => "give every column a cell, even an empty one",
        };
        Err(InputError::bad_row(format!(
            "the row has {cells} cells and the header has {columns}; {mend}"
        ))
        .at_line(self.line()))
    }

    /// Whether the row is blank, a comment, the header again, or a known trailer.
    pub(crate) fn is_not_data(&self) -> bool {
        let mut filled =
            self.lines.cells().map(cell::trim).filter(|cell| !cell.is_empty() && *cell != b"\x1a");
        let (Some(first), second) = (filled.next(), filled.next()) else { return true };
        let is_date = |cell: &[u8]| cell.len() == 8 && cell.iter().all(u8::is_ascii_digit);
        // END is also a ticker, so alone it is a trailer only beside a time column.
        let is_taq_trailer = first == b"END" && second.map_or(self.has(Column::Time), is_date);
        is_taq_trailer
            || first.starts_with(b"File Creation Time:")
            || (first.starts_with(b"#") && self.lines.cell_count() == 1)
            || self.lines.raw().strip_prefix(b"\xef\xbb\xbf").unwrap_or(self.lines.raw())
                == self.header_row
    }

    /// The next row that `parse` makes something of. Rows that are not data are passed over.
    pub(crate) fn next_with<T>(
        &mut self,
        context: &mut Context,
        mut parse: impl FnMut(&Table, &mut Context) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        while self.advance()? {
            if self.is_not_data() {
                continue;
            }
            loop {
                match parse(self, context) {
                    Err(error) if self.learn_from(&error, context)? => {}
                    row => return row.map(Some).map_err(|error| error.at_line(self.line())),
                }
            }
        }
        Ok(None)
    }

    /// The title, in lower case, and the cell of each named column that has no meaning here.
    pub(super) fn ignored(&self) -> impl Iterator<Item = (String, &[u8])> {
        (0..)
            .zip(&self.titles)
            .filter(|(position, title)| !title.is_empty() && !self.positions.contains(position))
            .map(|(position, title)| {
                (title.to_lowercase(), cell::trim(self.lines.cell(position.into())))
            })
    }

    /// The cell, trimmed. Empty if the file has no such column.
    #[inline(always)]
    pub(crate) fn cell(&self, column: Column) -> &[u8] {
        cell::trim(self.lines.cell(usize::from(self.positions[column as usize])))
    }

    /// The cell as it stands, if it has one to eight bytes.
    #[inline(always)]
    pub(crate) fn short_cell(&self, column: Column) -> Option<ShortCell> {
        self.lines.short_cell(usize::from(self.positions[column as usize]))
    }

    /// Parses a cell. An error names the line, the column and the value.
    #[inline(always)]
    pub(crate) fn read<'a, T, Cause: Display>(
        &'a self,
        column: Column,
        parse: impl FnOnce(&'a [u8]) -> Result<T, Cause>,
    ) -> Result<T, InputError> {
        parse(self.cell(column)).map_err(|cause| self.bad_cell(column, cause))
    }

    #[cold]
    pub(crate) fn bad_cell(&self, column: Column, cause: impl Display) -> InputError {
        InputError::bad_cell(&self.title(column), self.cell(column), cause).at_line(self.line())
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
