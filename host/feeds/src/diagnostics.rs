//! Errors and warnings that say where.

use std::fmt;

const MOST_QUOTED_CHARACTERS: usize = 80;

/// Input that cannot be read: where, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    file: String,
    line: Option<u64>,
    /// The column's name, and the cell.
    cell: Option<(String, String)>,
    cause: String,
    /// Only one row is lost, so reading can go on.
    one_row: bool,
}

impl InputError {
    /// Nothing more can be read from the file.
    pub(crate) fn fatal(cause: impl fmt::Display) -> InputError {
        InputError(Box::new(Details { cause: cause.to_string(), ..Details::default() }))
    }

    pub(crate) fn bad_row(cause: impl fmt::Display) -> InputError {
        let mut error = InputError::fatal(cause);
        error.0.one_row = true;
        error
    }

    pub(crate) fn bad_cell(column: &str, cell: &[u8], cause: impl fmt::Display) -> InputError {
        let mut error = InputError::bad_row(cause);
        let value = crate::cell::text(cell).chars().take(MOST_QUOTED_CHARACTERS).collect();
        error.0.cell = Some((column.to_owned(), value));
        error
    }

    pub(crate) fn at_line(mut self, line: u64) -> InputError {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn in_file(mut self, file: &str) -> InputError {
        file.clone_into(&mut self.0.file);
        self
    }

    pub(crate) fn has_cause(&self, cause: &str) -> bool {
        self.0.cause == cause
    }

    /// The file, as the user named it.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line, from 1, where there is one. In a DBN file, the record's number.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Whether [`FeedOptions::on_bad_row`](crate::FeedOptions::on_bad_row) could have passed it by.
    pub fn is_one_row(&self) -> bool {
        self.0.one_row
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, line, cell, cause, .. } = &*self.0;
        f.write_str(file)?;
        if let Some(line) = line {
            write!(f, ", line {line}")?;
        }
        match cell {
            Some((column, value)) => write!(f, ", column {column}: {value:?}: {cause}"),
            None => write!(f, ": {cause}"),
        }
    }
}

impl std::error::Error for InputError {}

/// Something that the run went on past, and how often.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What happened, and what was done about it.
    pub what: &'static str,
    /// How many times.
    pub count: u64,
    /// The file of the first.
    pub file: String,
    /// Its line, where there is one.
    pub line: Option<u64>,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Warning { what, count, file, line } = self;
        let times =
            if *count == 1 { "once, in".to_owned() } else { format!("{count} times, first in") };
        write!(f, "{what} ({times} {file}")?;
        if let Some(line) = line {
            write!(f, ", line {line}")?;
        }
        f.write_str(")")
    }
}

/// Told of each row that is passed by.
pub(crate) type BadRowHandler = Box<dyn FnMut(&InputError) + Send>;

#[derive(Default)]
pub(crate) struct Diagnostics {
    pub warnings: Vec<Warning>,
    pub on_bad_row: Option<BadRowHandler>,
    pub bad_rows: u64,
}

impl Diagnostics {
    #[cold]
    pub(crate) fn warn(&mut self, what: &'static str, file: &str, line: Option<u64>) {
        match self.warnings.iter_mut().find(|warning| warning.what == what) {
            Some(warning) => warning.count += 1,
            None => self.warnings.push(Warning { what, count: 1, file: file.to_owned(), line }),
        }
    }

    /// `Ok` if reading is to go on past this error.
    #[cold]
    pub(crate) fn pass_by(&mut self, error: InputError) -> Result<(), InputError> {
        let Some(handler) = self.on_bad_row.as_mut().filter(|_| error.is_one_row()) else {
            return Err(error);
        };
        handler(&error);
        self.bad_rows += 1;
        Ok(())
    }
}
