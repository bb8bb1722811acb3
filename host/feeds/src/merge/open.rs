//! Opens what the user named, learns what each file holds, and checks the options against them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pricegate_rules::{MarketEvent, SymbolId, SymbolInfo};

use super::input::Input;
use crate::base::format::{Contents, Purpose};
use crate::base::instruments::Instruments;
use crate::base::table::header;
use crate::base::{
    Context, FileSummary, InputError, InputErrorKind, InputFile, Progress, Row, Settings,
};
use crate::reader::Reader;
use crate::{column_names, reference_file};

/// The files of a run, once their headers have been read.
pub(super) struct Opened {
    /// Numbered in this order: market data, then mixed files, then orders.
    pub inputs: Vec<Input>,
    pub listed: Vec<(SymbolId, SymbolInfo)>,
    /// One for each file, in the order in which they were given.
    pub summaries: Vec<FileSummary>,
}

pub(super) fn open_all(
    paths: &[impl AsRef<Path>],
    symbols: Option<PathBuf>,
    mut settings: Settings,
    progress: &Arc<Progress>,
    context: &mut Context,
) -> Result<Opened, InputError> {
    let all_paths = paths.iter().map(AsRef::as_ref).chain(symbols.as_deref());
    if all_paths.filter(|&path| path == Path::new("-")).count() > 1 {
        let error = InputError::new(InputErrorKind::WrongFile, "it can be read only once");
        return Err(error.in_file("standard input"));
    }
    check_names(&settings)?;
    let of_symbols =
        symbols.as_deref().map(|path| settings.expand(path)).transpose()?.unwrap_or_default();
    let groups: Vec<_> =
        paths.iter().map(|path| settings.expand(path.as_ref())).collect::<Result<_, _>>()?;
    let files: Vec<InputFile> = of_symbols.iter().chain(groups.iter().flatten()).cloned().collect();
    settings.instruments = Arc::new(find_instruments(&files, &settings));
    let settings = Arc::new(settings);

    let mut opened = Opened { inputs: Vec::new(), listed: Vec::new(), summaries: Vec::new() };
    opened.add_group(&of_symbols, context, |opened, file, context| {
        reference_file::read(file, &settings, &mut opened.listed, context)
    })?;
    for group in &groups {
        opened.add_group(group, context, |opened, file, context| {
            opened.add(file, &settings, progress, context)
        })?;
    }
    check_options(&settings, &files, &opened.summaries)?;
    opened.inputs.sort_by_key(|input| match input.contents {
        Contents::ReferenceData | Contents::MarketData => 0,
        Contents::Mixed => 1,
        Contents::Orders => 2,
    });
    (0..).zip(&mut opened.inputs).for_each(|(number, input)| input.number = number);
    Ok(opened)
}

impl Opened {
    /// Adds the files that one path holds. An archive often has a read-me, and a workbook a sheet of
    /// notes, so a part that is not understood is passed over if another is.
    fn add_group(
        &mut self,
        files: &[InputFile],
        context: &mut Context,
        mut add: impl FnMut(&mut Opened, &InputFile, &mut Context) -> Result<FileSummary, InputError>,
    ) -> Result<(), InputError> {
        let (mut refusals, mut has_table) = (Vec::new(), false);
        for file in files {
            let is_not_understood = |error: &InputError| {
                matches!(
                    error.kind(),
                    InputErrorKind::UnsupportedFormat | InputErrorKind::BadHeader
                )
            };
            let summary = match add(self, file, context) {
                Err(error) if is_not_understood(&error) => {
                    refusals.push(error);
                    FileSummary {
                        name: file.name.clone(),
                        ..FileSummary::of("not understood, and passed over")
                    }
                }
                summary => summary.inspect(|summary| has_table |= summary.taken_for != EMPTY)?,
            };
            self.summaries.push(summary);
        }
        for error in refusals {
            if !has_table {
                return Err(error);
            }
            let what = "a part of an archive or a workbook was passed over";
            context.diagnostics.warn_with(
                what,
                error.cause().to_owned(),
                error.file(),
                error.line(),
            );
        }
        Ok(())
    }

    /// Opens one file. Reference data is read at once.
    fn add(
        &mut self,
        file: &InputFile,
        settings: &Arc<Settings>,
        progress: &Arc<Progress>,
        context: &mut Context,
    ) -> Result<FileSummary, InputError> {
        // A file is opened again when its turn comes, so only a pipe's first bytes count as progress.
        let detection_progress = if file.size.is_some() { &Arc::default() } else { progress };
        let Some(mut reader) = Reader::open(Purpose::Any, file, settings, detection_progress)?
        else {
            if file.member.is_none() {
                context.diagnostics.warn("a file is empty", &file.name, None);
            }
            return Ok(FileSummary { name: file.name.clone(), ..FileSummary::of(EMPTY) });
        };
        if reader.contents() == Contents::ReferenceData {
            while let Some(Row::Market(row)) = reader.next_row(context)? {
                if let MarketEvent::Symbol(info) = row.event {
                    self.listed.push((row.symbol, info));
                }
            }
            return Ok(reader.summary());
        }
        progress.add_to_total(file.size);
        let summary = reader.summary();
        self.inputs.push(Input::new(
            file,
            reader,
            self.summaries.len(),
            settings,
            progress,
            context,
        )?);
        Ok(summary)
    }
}

const EMPTY: &str = "empty";

/// Reads the files that give symbols to numbered instruments, since others may need them first.
fn find_instruments(files: &[InputFile], settings: &Settings) -> Instruments {
    let mut instruments = Instruments::default();
    for file in files.iter().filter(|file| file.size.is_some() && files.len() > 1) {
        // If this fails, the real read does too, and reports why.
        if let Ok(Some(reader)) = Reader::open(Purpose::Any, file, settings, &Arc::default()) {
            reader.name_instruments(&mut instruments);
        }
    }
    instruments
}

fn bad_option(option: &str, cause: String) -> InputError {
    InputError::new(InputErrorKind::BadOption, cause).in_file(option)
}

/// Refuses a name for a column that no format has.
fn check_names(settings: &Settings) -> Result<(), InputError> {
    let known = column_names();
    for options in &settings.files {
        let mapped = options.columns.iter().map(|(_, name)| ("--map", name.as_str()));
        let of_layout = options
            .layout
            .iter()
            .flat_map(|layout| layout.column_names().map(|name| ("--layout", name)));
        if let Some((option, name)) =
            mapped.chain(of_layout).find(|(_, name)| !name.is_empty() && !known.contains(name))
        {
            return Err(bad_option(
                option,
                format!("{name:?} is not a column's name; use one of {}", known.join(", ")),
            ));
        }
    }
    Ok(())
}

/// Refuses an option that has no effect, since a typing mistake would otherwise go unseen.
fn check_options(
    settings: &Settings,
    files: &[InputFile],
    summaries: &[FileSummary],
) -> Result<(), InputError> {
    let has_title = |summary: &FileSummary, title: &str| {
        header::find(summary.titles.iter().map(String::as_str), title).is_some()
    };
    for options in &settings.files {
        let applies = |(file, _): &(&InputFile, &FileSummary)| {
            options.file.as_ref().is_none_or(|name| file.is_called(name))
        };
        let summaries: Vec<_> =
            files.iter().zip(summaries).filter(applies).map(|(_, summary)| summary).collect();
        if let Some(file) = options.file.as_ref().filter(|_| summaries.is_empty()) {
            return Err(bad_option(
                file,
                "a flag names this file, which is not among the inputs".into(),
            ));
        }
        if let Some(name) = options.layout.as_ref().map(|layout| layout.name())
            && !summaries.iter().any(|summary| summary.layout.as_deref() == Some(name))
        {
            let cause = format!(
                "the layout {name} recognises no file; name one, as in --layout FILE:LAYOUT"
            );
            return Err(bad_option("--layout", cause));
        }
        for (title, _) in &options.columns {
            if !summaries.iter().any(|summary| has_title(summary, title)) {
                let which = options
                    .file
                    .as_ref()
                    .map_or("no file has a".into(), |file| format!("{file} has no"));
                return Err(bad_option("--map", format!("{which} column {title:?}")));
            }
        }
    }
    match settings
        .keep
        .iter()
        .find(|title| !summaries.iter().any(|summary| summary.kept.contains(title)))
    {
        Some(title) => {
            Err(bad_option("--keep", format!("no file of orders has a column {title:?}")))
        }
        None => Ok(()),
    }
}
