//! The flags that say which files to read and how, and what a run says of its reading.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, bail};
use jiff::civil::Date;
use jiff::tz::TimeZone;
use pricegate_engine::Venue;
use pricegate_feeds::{Feed, FeedOptions, FileOptions, Frame, InputError, Progress, column_names};
use pricegate_report::FileAccount;

use crate::files::load_layout;
use crate::note;
use crate::progress::ProgressBar;
use crate::summary::count;

/// About twenty times as many as trade in the US.
const DEFAULT_MAX_SYMBOLS: usize = 250_000;
/// Past this many, skipped rows are only counted on standard error.
const MAX_SKIPPED_SHOWN: u64 = 1_000;

#[derive(clap::Args)]
pub struct ReadingArgs {
    /// Market data and orders: CSV, Parquet, Excel, DBN, pcap or a FIX log; plain, gzip, zstd or zip; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Reference data (CSV, a TAQ master, nasdaqtraded.txt); orders in symbols that it lacks are rejected
    #[arg(long, value_name = "FILE")]
    pub symbols: Option<PathBuf>,
    /// The date of files that have times only and no date in their name
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
    /// Read a column as the event file's NAME, such as price; an empty NAME ignores it. May be repeated
    #[arg(long, value_name = "[FILE:]COLUMN=NAME", value_parser = parse_mapping, allow_hyphen_values = true)]
    map: Vec<(String, String)>,
    /// The IANA zone of times that have no offset [default: America/New_York]. May be repeated
    #[arg(long, value_name = "[FILE:]ZONE", value_parser = parse_zone, allow_hyphen_values = true)]
    tz: Vec<(Option<String>, TimeZone)>,
    /// A built-in layout (see `pricegate layouts`) or a TOML file, which names a vendor's columns and codes
    #[arg(long, value_name = "[FILE:]NAME|LAYOUT", allow_hyphen_values = true)]
    layout: Vec<String>,
    /// The venue of quotes that name none; SIP makes several files one consolidated feed
    #[arg(long, value_name = "[FILE:]VENUE", value_parser = parse_venue, allow_hyphen_values = true)]
    venue: Vec<(Option<String>, Venue)>,
    /// Skip unreadable rows, and list the first thousand
    #[arg(long)]
    skip_bad: bool,
    /// With --skip-bad, list every skipped row in this file
    #[arg(long, value_name = "FILE", requires = "skip_bad")]
    pub skipped: Option<PathBuf>,
    /// Refuse files that have more symbols than this
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_SYMBOLS)]
    max_symbols: usize,
    /// Data frames, each with the name that stands for it among the files.
    #[arg(skip)]
    pub frames: Vec<(PathBuf, Arc<dyn Frame>)>,
    /// Set by a caller that may want to interrupt the reading.
    #[arg(skip)]
    pub progress: Option<Arc<Progress>>,
}

/// `[FILE:]COLUMN`, and the name. A title may hold `=` and `:`, but a name holds neither.
fn parse_mapping(text: &str) -> Result<(String, String), String> {
    let (column, name) =
        text.rsplit_once('=').ok_or("write it as COLUMN=NAME, such as Limit=price")?;
    let (known, name) = (column_names(), name.trim().to_ascii_lowercase());
    if !name.is_empty() && !known.contains(&name.as_str()) {
        return Err(format!("{name:?} is not a column's name; use one of {}", known.join(", ")));
    }
    Ok((column.to_owned(), name))
}

/// Splits off the file before the last colon, if there is one.
fn after_file(text: &str) -> (Option<String>, &str) {
    text.rsplit_once(':').map_or((None, text), |(file, value)| (Some(file.to_owned()), value))
}

fn parse_zone(text: &str) -> Result<(Option<String>, TimeZone), String> {
    let (file, name) = after_file(text);
    let zone =
        TimeZone::get(name).map_err(|_| "not an IANA time zone, such as UTC or America/Chicago")?;
    Ok((file, zone))
}

fn parse_venue(text: &str) -> Result<(Option<String>, Venue), String> {
    let (file, name) = after_file(text);
    Ok((file, name.parse::<Venue>().map_err(|error| error.to_string())?))
}

/// The files of a run, open.
pub struct Reading {
    pub feed: Feed,
    pub progress: ProgressBar,
    skipped: Option<Arc<Mutex<SkippedList>>>,
}

/// The file that `--skipped` names, and the first error in writing it.
struct SkippedList(BufWriter<File>, std::io::Result<()>);

impl ReadingArgs {
    /// Opens the files. `options` has what the command itself asks for.
    pub fn open(&self, mut options: FeedOptions) -> Result<Reading> {
        (options.date, options.symbols) = (self.date, self.symbols.clone());
        (options.files, options.max_symbols) = (self.file_options()?, Some(self.max_symbols));
        options.frames.clone_from(&self.frames);
        options.progress = self.progress.clone().unwrap_or_default();
        let progress = ProgressBar::watch(options.progress.clone());
        let create = |path: &Path| {
            File::create(path).with_context(|| format!("cannot write {}", path.display()))
        };
        let skipped = self.skipped.as_deref().map(create).transpose()?;
        let skipped =
            skipped.map(|file| Arc::new(Mutex::new(SkippedList(BufWriter::new(file), Ok(())))));
        if self.skip_bad {
            let (print, list, mut rows) = (progress.printer(), skipped.clone(), 0);
            options.on_bad_row = Some(Box::new(move |error: &InputError| {
                rows += 1;
                if rows <= MAX_SKIPPED_SHOWN {
                    print(format!("skipped: {error}"));
                }
                if let Some(Ok(mut list)) = list.as_ref().map(|list| list.lock())
                    && list.1.is_ok()
                {
                    list.1 = writeln!(list.0, "{error}");
                }
            }));
        }
        Ok(Reading { feed: Feed::open(&self.files, options)?, progress, skipped })
    }

    fn file_options(&self) -> Result<Vec<FileOptions>> {
        let mut all = Vec::new();
        let mut add = |file: &Option<String>, set: &dyn Fn(&mut FileOptions)| {
            let mut options = FileOptions::default();
            options.file.clone_from(file);
            set(&mut options);
            all.push(options);
        };
        for (column, name) in &self.map {
            let (file, title) = self.split_file(column);
            add(&file, &|options| options.columns.push((title.to_owned(), name.clone())));
        }
        self.tz
            .iter()
            .for_each(|(file, zone)| add(file, &|options| options.zone = Some(zone.clone())));
        self.venue
            .iter()
            .for_each(|(file, venue)| add(file, &|options| options.venue = Some(*venue)));
        for text in &self.layout {
            let (file, name) = self.split_file(text);
            let layout = load_layout(Path::new(name))?;
            add(&file, &|options| options.layout = Some(layout.clone()));
        }
        Ok(all)
    }

    /// Splits off a file from the start of a value that may have colons of its own.
    fn split_file<'a>(&self, text: &'a str) -> (Option<String>, &'a str) {
        let inputs = || self.files.iter().chain(&self.symbols);
        let is_input = |file: &Path| {
            file.is_file() || inputs().any(|input| file.starts_with(input) || input.ends_with(file))
        };
        // What looks like a file's name may be a member of an archive. If it is not, the feed says so.
        let names_file = |file: &str| {
            !file.is_empty()
                && (is_input(file.as_ref())
                    || Path::new(file)
                        .extension()
                        .is_some_and(|extension| !extension.is_empty() && !file.contains(' ')))
        };
        let split = text
            .match_indices(':')
            .map(|(at, _)| (&text[..at], &text[at + 1..]))
            .find(|(file, _)| names_file(file));
        split.map_or((None, text), |(file, rest)| (Some(file.to_owned()), rest))
    }

    /// Every file that is read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let layouts = self.layout.iter().map(|text| Path::new(self.split_file(text).1));
        let files = self.files.iter().chain(&self.symbols).map(PathBuf::as_path);
        // A path may lead on into an archive, which is then the file.
        files
            .map(|path| path.ancestors().find(|ancestor| ancestor.is_file()).unwrap_or(path))
            .chain(layouts)
    }

    /// Refuses the flags that mean nothing for a gateway's journal.
    pub fn check_for_journal(&self) -> Result<()> {
        if !(self.map.is_empty()
            && self.tz.is_empty()
            && self.layout.is_empty()
            && self.venue.is_empty())
        {
            bail!(
                "a journal has no columns and no local times, so it takes no --map, --tz, --layout or --venue"
            );
        }
        Ok(())
    }
}

impl Reading {
    /// Ends the progress bar, and says how each file was read.
    pub fn describe_files(&mut self) {
        self.progress.stop();
        for FileAccount { heading, lines, .. } in FileAccount::of_all(&self.feed.files()) {
            note!("{heading}");
            lines.iter().for_each(|line| note!("  {line}"));
        }
    }

    /// Prints the warnings.
    pub fn finish(&mut self) -> Result<()> {
        self.progress.stop();
        for warning in self.feed.warnings() {
            note!("warning: {warning}");
        }
        let rows = self.feed.bad_rows();
        match &self.skipped {
            None if rows > MAX_SKIPPED_SHOWN => note!(
                "warning: {} skipped, of which the first {MAX_SKIPPED_SHOWN} are listed; --skipped FILE lists all",
                count(rows, "unreadable row")
            ),
            _ if rows > 0 => note!("warning: {} skipped", count(rows, "unreadable row")),
            None | Some(_) => {}
        }
        let Some(Ok(mut list)) = self.skipped.as_ref().map(|list| list.lock()) else {
            return Ok(());
        };
        std::mem::replace(&mut list.1, Ok(()))
            .and_then(|()| list.0.flush())
            .context("cannot write the list of skipped rows")
    }
}
