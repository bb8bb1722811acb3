//! Reads a capture's frames, and gives the rows that they make.

use super::channels::{Channels, Now};
use super::container::Container;
use super::output::Output;
use crate::base::{Batch, Bytes, Context, FileSummary, InputError, InputErrorKind, Origin};

/// In a file, missing messages are waited for while this many frames go by. Only memory
/// limits the wait, and a capture's own times need not be right.
const FILE_WAIT: u64 = 50_000;
/// In a live stream they are waited for by the capture's times, and no row is held back.
const LIVE_WAIT_NS: u64 = 100_000_000;

pub(super) struct CaptureReader {
    container: Container,
    channels: Channels,
    is_live: bool,
    /// The clock by which packets wait.
    clock: u64,
    has_ended: bool,
    /// What ended the file. It is given after the last row.
    error: Option<InputError>,
}

impl CaptureReader {
    pub(super) fn new(bytes: Bytes, origin: &Origin) -> CaptureReader {
        let output = Output::new(&origin.name, origin.is_live);
        let waits = if origin.is_live { [LIVE_WAIT_NS, 0] } else { [FILE_WAIT; 2] };
        CaptureReader {
            container: Container::new(bytes),
            channels: Channels::new(waits, output),
            is_live: origin.is_live,
            clock: 0,
            has_ended: false,
            error: None,
        }
    }

    /// Reads one frame, and says whether there was one.
    #[inline(always)]
    fn read_frame(&mut self, context: &mut Context) -> Result<bool, InputError> {
        let CaptureReader { container, channels, is_live, clock, .. } = self;
        let read = container.next(|frame, number| {
            *clock = match is_live {
                true => frame.time_ns.max(*clock),
                false => number,
            };
            let now = Now { clock: *clock, frame: number };
            if let Some((line, datagram)) = frame.datagram() {
                channels.receive(now, line, datagram, context)?;
                if let Some(tap) = &mut context.tap {
                    channels.copy_to(tap, number, line, datagram);
                }
            }
            if now.clock >= channels.deadline { channels.expire(now, context) } else { Ok(()) }
        });
        Ok(read?.transpose()?.is_some())
    }

    /// Reads frames until there are rows to give.
    fn collect(&mut self, context: &mut Context) {
        if let Some(tap) = context.tap.as_mut().filter(|_| self.container.frames == 0) {
            tap.file.clone_from(&self.channels.output.warner.file_name);
            tap.first_frame = tap.latest_frame;
            self.channels.output.keep_order();
        }
        loop {
            match self.read_frame(context) {
                Ok(true) if self.is_live => return self.channels.output.release_all(),
                Ok(true) if self.channels.output.is_full() => break,
                Ok(true) => {}
                ended => return self.end(ended.err(), context),
            }
        }
        // Messages that are missing may have to come before those that came since.
        let frames = if self.channels.is_waiting() { FILE_WAIT } else { 0 };
        self.channels.output.release_next_shard(self.container.frames, frames);
    }

    #[cold]
    fn end(&mut self, error: Option<InputError>, context: &mut Context) {
        let frames = self.container.frames;
        let expired = self.channels.expire(Now { clock: u64::MAX, frame: frames }, context);
        let is_foreign = frames > 0 && self.channels.count() == 0;
        let foreign = is_foreign.then(|| {
            let cause = "the capture has no packet of CQS, CTS, UQDF or UTDF in UDP over IPv4";
            InputError::new(InputErrorKind::UnsupportedFormat, cause)
        });
        self.channels.output.release_all();
        (self.has_ended, self.error) = (true, error.or(expired.err()).or(foreign));
    }

    pub(super) fn describe(&self) -> FileSummary {
        let (output, frames) = (&self.channels.output, self.container.frames);
        let mut summary = FileSummary::of("a capture of the SIP feeds");
        summary.notes.push(format!(
            "frames {frames}, channels {}, messages {}, lost messages {}, NBBO differences {}",
            self.channels.count(),
            output.messages,
            output.warner.lost_messages,
            output.warner.differences,
        ));
        let other = ("of other traffic", frames - self.channels.datagrams);
        summary.passed_over.extend((other.1 > 0).then_some(other));
        summary
    }

    /// Adds rows until the batch is about full, and says whether there were any.
    pub(super) fn read(
        &mut self,
        batch: &mut Batch,
        context: &mut Context,
    ) -> Result<bool, InputError> {
        while !self.channels.output.release(batch, context) {
            if self.has_ended {
                return self.error.take().map_or(Ok(false), Err);
            }
            self.collect(context);
        }
        Ok(true)
    }
}
