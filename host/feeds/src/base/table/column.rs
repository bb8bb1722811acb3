//! How a format describes its columns, and how a header's titles are matched to them.

use std::fmt::Debug;

/// The most columns that one format can know.
pub(super) const MAX_KNOWN_COLUMNS: usize = 64;

/// The columns that one format knows, as an enum with no fields.
///
/// An error about a column that the file lacks shows the variant's name, in lower case.
pub(crate) trait Column: Copy + Debug + 'static {
    /// Each column's titles, in lower case and with only letters and digits.
    const TITLES: &[(Self, &[&str])];
    /// The columns of prices and sizes, which can show the file's decimal mark.
    const NUMBERS: &[Self];
    /// The columns that may start with a date, which can show whether the day comes first.
    const DATES: &[Self];
    /// The column of each row's time, if the format has one.
    const TIME: Option<Self>;
    /// The columns that a row may leave out where they end the header.
    const TRAILING: &[Self] = &[];

    /// The variant's number: `self as usize`.
    fn index(self) -> usize;

    /// The column with this title, ignoring case, spaces and punctuation.
    fn from_title(title: &[u8]) -> Option<Self> {
        let folded: Vec<u8> = title
            .iter()
            .filter(|byte| byte.is_ascii_alphanumeric())
            .map(u8::to_ascii_lowercase)
            .collect();
        Self::TITLES
            .iter()
            .find(|(_, titles)| titles.iter().any(|title| title.as_bytes() == folded))
            .map(|&(column, _)| column)
    }
}
