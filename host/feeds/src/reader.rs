//! Reads the rows of one file, whatever its format.

use std::sync::Arc;

use crate::base::batch::QuoteRow;
use crate::base::format::{Contents, Format, Purpose};
use crate::base::instruments::Instruments;
use crate::base::{
    Batch, Bytes, Context, FileSummary, InputError, InputErrorKind, InputFile, Origin, Progress,
    Row, Settings,
};
use crate::detect;
use crate::formats::events::RowKind;

/// An open file of any format.
pub(crate) struct Reader {
    name: String,
    format: Box<dyn Format>,
    /// Each row is wanted as soon as it arrives.
    is_live: bool,
    /// Rows are large, and moving one just after it was written stalls the CPU. So they are used
    /// where they stand.
    batch: Batch,
    /// How many of the batch's rows and quotes have been given out.
    given_rows: usize,
    given_quotes: usize,
    /// The latest row, if it was made from one of the quotes.
    quote: Option<Row>,
    /// The error that comes after the batch.
    error: Option<InputError>,
    /// How many rows have been read, by [`RowKind`].
    counts: [u64; RowKind::COUNT],
}

impl Reader {
    /// Opens a file that the user gave for some purpose. `None` if it is empty.
    pub(crate) fn open(
        purpose: Purpose,
        file: &InputFile,
        settings: &Settings,
        progress: &Arc<Progress>,
    ) -> Result<Option<Reader>, InputError> {
        let stored = file.open(progress).map_err(|error| error.in_file(&file.name))?;
        Reader::from_bytes(stored, purpose, Origin::of_file(file, settings, progress))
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
            is_live: origin.is_live,
            batch: Batch::default(),
            given_rows: 0,
            given_quotes: 0,
            quote: None,
            error: None,
            counts: [0; _],
        }))
    }

    pub(crate) fn contents(&self) -> Contents {
        self.format.contents()
    }

    /// What the file was taken for, and what has been read from it so far.
    pub(crate) fn summary(&self) -> FileSummary {
        let counts = RowKind::all().map(|kind| (kind.word(), self.counts[kind as usize]));
        let rows = counts.filter(|&(_, count)| count > 0).collect();
        FileSummary { name: self.name.clone(), rows, ..self.format.describe() }
    }

    /// Reads the file for the symbols that it gives to numbered instruments, if it gives any.
    pub(crate) fn name_instruments(mut self, instruments: &mut Instruments) {
        self.format.name_instruments(instruments);
    }

    /// Makes the row that [`Reader::next_row`] last gave the next one again.
    pub(crate) fn step_back(&mut self) {
        match self.quote {
            Some(_) => self.given_quotes -= 1,
            None => self.given_rows -= 1,
        }
    }

    /// The next row, after skipping any bad ones that `context` allows. `None` at the end.
    #[inline(always)]
    pub(crate) fn next_row(
        &mut self,
        context: &mut Context,
    ) -> Result<Option<&mut Row>, InputError> {
        if self.is_used_up() && !self.read_batch(context)? {
            return Ok(None);
        }
        match self.next_quotes().first() {
            Some(quote) => {
                self.quote = Some(Row::Market(quote.to_market_row()));
                self.given_quotes += 1;
            }
            None => (self.quote, self.given_rows) = (None, self.given_rows + 1),
        }
        Ok(Some(self.latest_row()))
    }

    /// The row that [`Reader::next_row`] last gave.
    #[inline(always)]
    pub(crate) fn latest_row(&mut self) -> &mut Row {
        match &mut self.quote {
            Some(row) => row,
            None => &mut self.batch.rows[self.given_rows - 1],
        }
    }

    /// The short quotes that come next, as far as they have been read.
    #[inline(always)]
    pub(crate) fn next_quotes(&self) -> &[QuoteRow] {
        &self.batch.quotes_before(self.given_rows)[self.given_quotes..]
    }

    /// Moves past some of [`Reader::next_quotes`].
    #[inline(always)]
    pub(crate) fn skip_quotes(&mut self, count: usize) {
        self.given_quotes += count;
    }

    #[inline(always)]
    fn is_used_up(&self) -> bool {
        self.given_rows == self.batch.rows.len() && self.given_quotes == self.batch.quotes().len()
    }

    /// Reads the next batch, and says whether it has any rows.
    fn read_batch(&mut self, context: &mut Context) -> Result<bool, InputError> {
        self.batch.clear();
        (self.given_rows, self.given_quotes) = (0, 0);
        while self.batch.is_empty() {
            if let Some(error) = self.error.take() {
                context.diagnostics.skip_row(error.in_file(&self.name))?;
            }
            let outcome = match self.is_live {
                true => self.format.read(&mut self.batch, context),
                false => self.format.fill(&mut self.batch, context).map(|()| false),
            };
            self.format
                .take_warnings()
                .into_iter()
                .for_each(|warning| context.diagnostics.warnings.add(warning));
            match outcome {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.error = Some(error),
            }
        }
        self.counts[RowKind::Quote as usize] += self.batch.quotes().len() as u64;
        for row in &self.batch.rows {
            let kind = match row {
                Row::Market(row) => RowKind::of_event(&row.event),
                Row::Instruction(ticket) => RowKind::of_action(&ticket.action),
            };
            self.counts[kind as usize] += 1;
        }
        match context.max_symbols.filter(|&limit| context.symbols.len() > limit) {
            Some(limit) => Err(self.too_many_symbols(limit)),
            None => Ok(!self.batch.is_empty()),
        }
    }

    #[cold]
    fn too_many_symbols(&self, limit: usize) -> InputError {
        let cause = format!(
            "the files have more than {limit} symbols, and about 13,000 US stocks trade; check which \
             column is read as the symbol, or raise the limit with --max-symbols"
        );
        let error = InputError::new(InputErrorKind::TooLarge, cause).in_file(&self.name);
        let of_rows = self.batch.rows.iter().filter_map(|row| match row {
            Row::Market(row) => Some((row.symbol, row.line)),
            Row::Instruction(ticket) => Some((ticket.symbol?, ticket.location.line)),
        });
        let places = of_rows.chain(self.batch.quotes().iter().map(|row| (row.symbol, row.line)));
        let past_limit = places.filter(|(symbol, _)| symbol.index() >= limit).map(|it| it.1).min();
        past_limit.map_or(error.clone(), |line| error.at_line(line))
    }
}
