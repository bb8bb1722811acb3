//! Reads the rows of one file, whatever its format.

use std::sync::Arc;

use jiff::civil::Date;

use crate::base::format::{Contents, Format, Purpose};
use crate::base::{Bytes, Context, InputError, InputFile, Origin, Progress, Row, cell};
use crate::detect;

/// Rows are large, and moving one just after it was written stalls the CPU. So they are read in
/// batches, and used where they stand.
const BATCH_ROWS: usize = 64;

/// An open file of any format.
pub(crate) struct Reader {
    name: String,
    format: Box<dyn Format>,
    batch_rows: usize,
    rows: Vec<Row>,
    /// How many of `rows` have been given out.
    given: usize,
    /// The error that comes after `rows`.
    error: Option<InputError>,
}

impl Reader {
    /// Opens a file. `None` if it is empty. `date` is for times that get none from the file or its
    /// name.
    pub(crate) fn open(
        file: &InputFile,
        date: Option<Date>,
        progress: &Arc<Progress>,
    ) -> Result<Option<Reader>, InputError> {
        Reader::open_as(Purpose::Any, file, date, progress)
    }

    /// As [`Reader::open`], for a file that the user gave for one purpose.
    pub(crate) fn open_as(
        purpose: Purpose,
        file: &InputFile,
        date: Option<Date>,
        progress: &Arc<Progress>,
    ) -> Result<Option<Reader>, InputError> {
        let origin = Origin {
            name: file.name.clone(),
            date: file.file_name().and_then(cell::date::in_name).or(date),
            file: file.size.map(|_| file.clone()),
            is_live: false,
            needs_line_ends: false,
        };
        let stored = file.open(progress).map_err(|error| error.in_file(&file.name))?;
        Reader::from_bytes(stored, purpose, origin)
    }

    /// Opens a stream of bytes, which may be compressed. `None` if it is empty.
    pub(crate) fn from_bytes(
        stored: Bytes,
        purpose: Purpose,
        origin: Origin,
    ) -> Result<Option<Reader>, InputError> {
        let format =
            detect::open(stored, purpose, &origin).map_err(|error| error.in_file(&origin.name))?;
        Ok(format.map(|format| Reader {
            name: origin.name,
            format,
            batch_rows: if origin.is_live { 1 } else { BATCH_ROWS },
            rows: Vec::new(),
            given: 0,
            error: None,
        }))
    }

    pub(crate) fn contents(&self) -> Contents {
        self.format.contents()
    }

    /// Whether there is any market data. Call it before the first row is taken.
    pub(crate) fn has_market_row(&mut self, context: &mut Context) -> Result<bool, InputError> {
        loop {
            let before = self.rows.len();
            match self.format.read(&mut self.rows, context) {
                Ok(false) => return Ok(false),
                Ok(true) if matches!(self.rows[before..], [Row::Market(_), ..]) => return Ok(true),
                Ok(true) => {}
                Err(error) => context.diagnostics.skip_row(error.in_file(&self.name))?,
            }
        }
    }

    /// The next row, after skipping any bad ones that `context` allows. `None` at the end.
    #[inline(always)]
    pub(crate) fn next_row(
        &mut self,
        context: &mut Context,
    ) -> Result<Option<&mut Row>, InputError> {
        if self.given == self.rows.len() && !self.read_batch(context)? {
            return Ok(None);
        }
        self.given += 1;
        Ok(Some(self.latest_row()))
    }

    /// The row that [`Reader::next_row`] last gave.
    #[inline(always)]
    pub(crate) fn latest_row(&mut self) -> &mut Row {
        &mut self.rows[self.given - 1]
    }

    /// Reads the next batch, and says whether it has any rows.
    fn read_batch(&mut self, context: &mut Context) -> Result<bool, InputError> {
        self.rows.clear();
        self.given = 0;
        while self.rows.is_empty() {
            if let Some(error) = self.error.take() {
                context.diagnostics.skip_row(error.in_file(&self.name))?;
            }
            match self.format.read_until(self.batch_rows, &mut self.rows, context) {
                Ok(()) => break,
                Err(error) => self.error = Some(error),
            }
        }
        Ok(!self.rows.is_empty())
    }
}
