//! Finds a file's format from its content. This is the only module that lists the formats.

mod detector;
mod table;
mod text;

use self::detector::Detector;
use crate::base::columnar::{ColumnarRows, OpenFrame, PARQUET_MAGIC};
use crate::base::format::{Format, Purpose};
use crate::base::table::header::DIGIT_TIMES;
use crate::base::{Bytes, InputError, Lines, Origin, source};
use crate::formats;

/// Every format. Binary formats are tried first; then, for each line of text, logs and then tables.
/// Where two of one kind fit equally well, the one listed first is taken.
const FORMATS: &[Detector] = &[
    Detector::binary::<formats::databento::DbnStream>(),
    Detector::binary::<formats::capture::Capture>(),
    Detector::log::<formats::fix_log::FixLog>(),
    Detector::table::<formats::databento::DatabentoTable>(),
    Detector::table::<formats::events::EventTable>(),
    Detector::table::<formats::luld::LuldTable>(),
    Detector::table::<formats::reference::ReferenceTable>(),
];

/// The names that [`FileOptions::columns`](crate::FileOptions::columns) and a
/// [`Layout`](crate::Layout) can give to a column.
pub fn column_names() -> Vec<&'static str> {
    let of_tables = FORMATS.iter().flat_map(|format| match format {
        Detector::Table { names, .. } => names(),
        Detector::Binary { .. } | Detector::Log { .. } => Vec::new(),
    });
    let mut names: Vec<_> = of_tables.chain(DIGIT_TIMES.map(|(name, _)| name)).collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// Decompresses `stored` if need be, and opens it as the format that it is in. `None` if it is
/// empty.
pub(crate) fn open(
    stored: Bytes,
    purpose: Purpose,
    origin: &Origin,
) -> Result<Option<Box<dyn Format>>, InputError> {
    if let Some(frame) = origin.frame.clone() {
        let rows = ColumnarRows::open(Box::new(OpenFrame::new(frame)), origin.progress.clone())?;
        return table::open_columns(FORMATS, rows, purpose, origin).map(Some);
    }
    let (stored_magic, stored) = source::peek_magic(stored)?;
    let allowance = origin.file.as_ref().map(|file| file.allowance).unwrap_or_default();
    let (magic, bytes) = source::peek_magic(source::decompress(&stored_magic, stored, allowance)?)?;
    if magic == PARQUET_MAGIC {
        return table::open_parquet(FORMATS, bytes, stored_magic == magic, purpose, origin)
            .map(Some);
    }
    for format in FORMATS {
        if let Detector::Binary { has_magic, open } = format
            && has_magic(&magic)
        {
            return open(bytes, origin).map(Some);
        }
    }
    source::refuse_known_binary(&magic)?;
    let mut lines = Lines::new(source::as_text(bytes)?);
    lines.is_live = origin.is_live;
    text::open(FORMATS, lines, purpose, origin)
}
