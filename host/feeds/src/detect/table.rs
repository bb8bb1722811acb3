//! Finds the format of a table from its header.

use std::cmp::Reverse;
use std::fs::File;

use super::detector::{Detector, Open};
use crate::base::columnar::{ColumnarRows, ParquetFile};
use crate::base::format::{Contents, Fit, Format, Purpose};
use crate::base::table::{Header, Rows};
use crate::base::{
    Batch, Bytes, Context, FileSummary, InputError, InputErrorKind, Origin, Warning, source,
};

/// A header, and the format that it fits best.
pub(super) struct Match {
    /// Of two readings of one line, the lower is the better.
    pub rank: (Fit, usize, Reverse<usize>),
    open: Open<(Rows, Header)>,
    pub header: Header,
}

impl Match {
    pub(super) fn open(self, rows: Rows, origin: &Origin) -> Result<Box<dyn Format>, InputError> {
        (self.open)((rows, self.header), origin)
    }
}

pub(super) fn find(formats: &[Detector], header: Header, purpose: Purpose) -> Option<Match> {
    if header.layout.as_ref().is_some_and(|layout| layout.reason_to_skip().is_some()) {
        let rank = (Fit::Full, 0, Reverse(header.written().count()));
        return Some(Match { rank, open: Skipped::open, header });
    }
    let fits = formats.iter().enumerate().filter_map(|(index, format)| match *format {
        Detector::Table { fit, open, .. } => {
            fit(&header, purpose).map(|(fit, known)| ((fit, index, Reverse(known)), open))
        }
        Detector::Binary { .. } | Detector::Log { .. } => None,
    });
    let (rank, open) = fits.min_by_key(|&(rank, _)| rank)?;
    Some(Match { rank, open, header })
}

/// Opens a Parquet file. `is_as_stored` says that `bytes` were not decompressed on the way.
pub(super) fn open_parquet(
    formats: &[Detector],
    bytes: Bytes,
    is_as_stored: bool,
    purpose: Purpose,
    origin: &Origin,
) -> Result<Box<dyn Format>, InputError> {
    let (file, progress) =
        match origin.file.as_ref().and_then(|file| file.path()).filter(|_| is_as_stored) {
            Some(path) => (File::open(path).map_err(InputError::io)?, origin.progress.clone()),
            // The copy has counted these bytes as read.
            None => (source::to_temporary_file(bytes)?, Default::default()),
        };
    let rows = ColumnarRows::open(Box::new(ParquetFile::open(file)?), progress)?;
    open_columns(formats, rows, purpose, origin)
}

pub(super) fn open_columns(
    formats: &[Detector],
    rows: ColumnarRows,
    purpose: Purpose,
    origin: &Origin,
) -> Result<Box<dyn Format>, InputError> {
    let titles = rows.source.titles();
    let found = find(formats, Header::new(titles.clone(), origin), purpose).ok_or_else(|| {
        let flag = origin.flag("map", "COLUMN=NAME");
        let cause =
            format!("too few of its columns are known, of {titles:?}; name them with {flag}");
        InputError::new(InputErrorKind::UnsupportedFormat, cause)
    })?;
    found.open(Rows::Columnar(Box::new(rows)), origin)
}

pub(super) fn no_header(purpose: Purpose, origin: &Origin) -> InputError {
    let example = match purpose {
        Purpose::Any => "time,symbol,side,price",
        Purpose::ReferenceData => "symbol,listing,round_lot,prior_close,tick",
    };
    let mut cause = format!(
        "no header was found; the table must start with column names such as {example}, or others \
         that you name with {}",
        origin.flag("map", "COLUMN=NAME")
    );
    if origin.options.iter().any(|options| options.layout.is_some() && options.file.is_none()) {
        let flag = origin.flag("layout", "LAYOUT");
        cause += &format!(". To use a layout that does not recognise the file, give {flag}");
    }
    InputError::new(InputErrorKind::UnsupportedFormat, cause)
}

/// A file whose layout says that it is not to be read.
struct Skipped {
    summary: FileSummary,
    warning: Option<Warning>,
}

impl Skipped {
    fn open((_, header): (Rows, Header), origin: &Origin) -> Result<Box<dyn Format>, InputError> {
        let layout = header.layout.as_ref().expect("only a layout skips a file");
        let mut summary = FileSummary::of(format!(
            "a file in the layout {}, which is passed over",
            layout.name()
        ));
        summary.ignored = header.written().map(str::to_owned).collect();
        let reason = layout.reason_to_skip().unwrap_or_default().to_owned();
        let warning = Some(Warning::new("a file was passed over", reason, &origin.name, None));
        Ok(Box::new(Skipped { summary, warning }))
    }
}

impl Format for Skipped {
    /// Reference data is read first, and takes no part in the merge.
    fn contents(&self) -> Contents {
        Contents::ReferenceData
    }

    fn describe(&self) -> FileSummary {
        self.summary.clone()
    }

    fn take_warnings(&mut self) -> Vec<Warning> {
        self.warning.take().into_iter().collect()
    }

    fn read(&mut self, _: &mut Batch, _: &mut Context) -> Result<bool, InputError> {
        Ok(false)
    }
}
