//! What the user says about how files are to be read, and what of it applies to one file.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use pricegate_rules::Venue;

use super::columnar::{Frame, frame_bytes};
use super::instruments::Instruments;
use super::layout::Layout;
use super::{InputError, InputFile, Progress, cell, source, text};

/// Settings for one file, or for all. Start from the default and set what differs.
///
/// ```
/// let mut blotter = pricegate_feeds::FileOptions::default();
/// blotter.file = Some("blotter.csv".into());
/// blotter.columns.push(("Px".into(), "price".into()));
///
/// let mut options = pricegate_feeds::FeedOptions::default();
/// options.files.push(blotter);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// The file that they are for: its path, or the last part of it. `None` means every file.
    pub file: Option<String>,
    /// Columns' titles, each with the name of what it holds. An empty name ignores the column.
    /// [`column_names`](crate::column_names) lists the names.
    pub columns: Vec<(String, String)>,
    /// The zone of times that have no offset.
    pub zone: Option<TimeZone>,
    /// The layout to read the file in. Given for every file, it is used for those that it
    /// recognises, ahead of the built-in layouts.
    pub layout: Option<Layout>,
    /// The venue of quotes that name none.
    pub venue: Option<Venue>,
}

/// What all the files of one run are read with.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    /// The date of times that get none from their file or its name.
    pub date: Option<Date>,
    pub files: Vec<FileOptions>,
    /// The columns to carry with each order.
    pub keep: Vec<String>,
    pub instruments: Arc<Instruments>,
    /// Data frames, each with the name that stands for it among the paths.
    pub frames: Vec<(PathBuf, Arc<dyn Frame>)>,
}

impl Settings {
    fn frame(&self, path: &Path) -> Option<&Arc<dyn Frame>> {
        self.frames.iter().find(|(name, _)| name == path).map(|(_, frame)| frame)
    }

    /// The inputs that a path stands for.
    pub(crate) fn expand(&self, path: &Path) -> Result<Vec<InputFile>, InputError> {
        let Some(frame) = self.frame(path) else { return source::expand(path) };
        let size = frame_bytes(&**frame, frame.group_rows().iter().sum());
        Ok(vec![InputFile::without_bytes(path, size)])
    }

    /// The date of the file's times that have none.
    pub(crate) fn date_of(&self, file: &InputFile) -> Option<Date> {
        file.file_names().find_map(cell::date::in_name).or(self.date)
    }
}

/// What a format knows about where its bytes come from.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    /// The name to use in messages.
    pub name: String,
    /// The date of times that have none.
    pub date: Option<Date>,
    /// The file, if it can be read a second time.
    pub file: Option<InputFile>,
    /// The data frame that is read in place of bytes, if there is one.
    pub frame: Option<Arc<dyn Frame>>,
    /// Rows are wanted as they arrive, so a format must not wait for more than the next one.
    pub is_live: bool,
    /// A last row with no line end is an error, because it may have been cut off.
    pub needs_line_ends: bool,
    /// The options that are for this file, those that name it first.
    pub options: Vec<FileOptions>,
    pub keep: Vec<String>,
    pub instruments: Arc<Instruments>,
    pub progress: Arc<Progress>,
}

impl Origin {
    pub(crate) fn of_file(
        file: &InputFile,
        settings: &Settings,
        progress: &Arc<Progress>,
    ) -> Origin {
        let applies =
            |options: &&FileOptions| options.file.as_ref().is_none_or(|name| file.is_called(name));
        let mut options: Vec<_> = settings.files.iter().rev().filter(applies).cloned().collect();
        options.sort_by_key(|options| options.file.is_none());
        Origin {
            name: file.name.clone(),
            date: settings.date_of(file),
            file: file.size.map(|_| file.clone()),
            frame: settings.frame(&file.given_as).cloned(),
            options,
            keep: settings.keep.clone(),
            instruments: settings.instruments.clone(),
            progress: progress.clone(),
            ..Origin::default()
        }
    }

    /// The zone that the user gave, and whether it was for this file by name.
    pub(crate) fn zone(&self) -> Option<(&TimeZone, bool)> {
        self.options
            .iter()
            .find_map(|options| Some((options.zone.as_ref()?, options.file.is_some())))
    }

    pub(crate) fn venue(&self) -> Option<Venue> {
        self.options.iter().find_map(|options| options.venue)
    }

    /// A flag that sets `value` for this file alone, as it must be typed.
    pub(crate) fn flag(&self, name: &str, value: &str) -> String {
        let file = self.name.strip_prefix("standard input").map(|rest| format!("-{rest}"));
        text::flag(name, &format!("{}:{value}", file.as_ref().unwrap_or(&self.name)))
    }
}
