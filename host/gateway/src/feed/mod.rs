//! Reads the market data feed on its own thread, and opens it again when it breaks.

mod bookmark;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use pricegate_engine::Timestamp;
use pricegate_feeds::{LiveFeed, LiveOptions};
use smol_str::SmolStr;

use crate::config::{FeedAddress, resolve};
use crate::journal::{Bookmark, FeedPosition, StoredEvent};
use crate::metrics::{Incident, IncidentCounters};
use crate::platform::Waker;
use crate::sip;

const MAX_QUEUED_EVENTS: usize = 4_096;
const RECONNECT_PAUSE: Duration = Duration::from_millis(200);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const FILE_POLL: Duration = Duration::from_millis(10);
/// A connection can die without an error, so one that is silent for this long is opened again.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(60);

pub(crate) struct FeedEvent {
    pub time: Timestamp,
    pub symbol: SmolStr,
    pub event: StoredEvent,
    pub arrived: Instant,
    /// For a file, how much of it has been read, this event included.
    pub position: Option<FeedPosition>,
}

/// What the feed's thread tells the event loop.
pub(crate) enum FeedUpdate {
    Event(FeedEvent),
    /// News from the SIP feeds.
    Sip(sip::Batch),
    /// A file or a pipe has been read to its end. For a large file, this says where that is.
    Ended(Option<Bookmark>),
    /// The file is not the one that the journal has read, so it is read from its start.
    StartedOver,
    /// The feed failed, for this cause. The thread goes on trying.
    Broken(String),
}

/// Wakes the event loop when there are updates.
struct Signal {
    /// `None` in a simulation, which never waits.
    waker: Option<Waker>,
    /// Saves a system call for each event while the gateway is behind.
    is_raised: AtomicBool,
}

/// The event loop's end of the feed. The thread stops when it finds that this has been dropped.
pub(crate) struct Feed {
    updates: Receiver<FeedUpdate>,
    signal: Arc<Signal>,
}

/// How much of a file has been read.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct FeedProgress {
    /// The events up to here are not needed again.
    pub position: FeedPosition,
    /// The file must have the same events up to here, which may be further.
    pub furthest: FeedPosition,
    /// A place that is not beyond `position`, and the events before it.
    pub bookmark: Option<(FeedPosition, Bookmark)>,
}

pub(crate) struct FeedSetup {
    pub address: FeedAddress,
    pub options: LiveOptions,
    pub progress: FeedProgress,
    /// Whether to wait at a file's end for more, as `tail -f` does. Its last row may then be half
    /// written.
    pub follows_file: bool,
    pub incidents: IncidentCounters,
}

impl Feed {
    pub(crate) fn start(setup: FeedSetup, waker: Waker) -> Feed {
        Feed::spawn(waker, move |sender| FeedThread { setup, sender }.run())
    }

    /// With a card feed, the thread starts once `card` brings the follower.
    pub(crate) fn start_sip(
        receiver: sip::Receiver,
        card: Option<Receiver<sip::FollowerSetup>>,
        waker: Waker,
    ) -> Feed {
        Feed::spawn(waker, move |sender| {
            let batches = sender.clone();
            let send = move |batch| batches.send(FeedUpdate::Sip(batch)).is_some();
            let is_wanted = || sender.signal.strong_count() > 0;
            let cause = match card {
                Some(card) => receiver.follow_card(card.recv().ok()?, send, is_wanted).err()?,
                None => receiver.run(send, is_wanted).err()?,
            };
            sender.send(FeedUpdate::Broken(format!("cannot wait for the SIP feeds: {cause}")))
        })
    }

    fn spawn(waker: Waker, run: impl FnOnce(FeedSender) -> Option<()> + Send + 'static) -> Feed {
        let (channel, updates) = mpsc::sync_channel(MAX_QUEUED_EVENTS);
        let signal = Arc::new(Signal { waker: Some(waker), is_raised: AtomicBool::new(false) });
        let sender = FeedSender { channel, signal: Arc::downgrade(&signal) };
        thread::spawn(move || run(sender));
        Feed { updates, signal }
    }

    /// A feed with no thread, whose updates are sent by hand.
    pub(crate) fn simulated() -> (Feed, mpsc::Sender<FeedUpdate>) {
        let (sender, updates) = mpsc::channel();
        let signal = Arc::new(Signal { waker: None, is_raised: AtomicBool::new(false) });
        (Feed { updates, signal }, sender)
    }

    /// The next update. Call it until it returns `None`: before that, the thread may not wake the
    /// event loop again.
    pub(crate) fn next(&self) -> Option<FeedUpdate> {
        self.updates.try_recv().ok().or_else(|| {
            self.signal.is_raised.swap(false, Ordering::SeqCst);
            self.updates.try_recv().ok()
        })
    }
}

/// The thread's end of the feed.
#[derive(Clone)]
struct FeedSender {
    channel: SyncSender<FeedUpdate>,
    signal: Weak<Signal>,
}

/// Here and below, `None` means that the gateway is gone.
impl FeedSender {
    fn send(&self, update: FeedUpdate) -> Option<()> {
        let can_wait = matches!(&update, FeedUpdate::Sip(batch) if !batch.is_urgent);
        self.channel.send(update).ok()?;
        let signal = self.signal.upgrade()?;
        if can_wait || signal.is_raised.swap(true, Ordering::SeqCst) {
            Some(())
        } else {
            signal.waker.as_ref()?.wake().ok()
        }
    }

    fn pause(&self, time: Duration) -> Option<()> {
        thread::sleep(time);
        (self.signal.strong_count() > 0).then_some(())
    }
}

/// Reads a file and waits at its end for more, until the file is replaced or truncated.
struct FileFollower {
    file: File,
    path: PathBuf,
    sender: FeedSender,
    is_at_end: bool,
}

impl Read for FileFollower {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.file.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.is_at_end = false;
                return Ok(count);
            }
            let (at_path, offset) = (self.path.metadata(), self.file.stream_position()?);
            let inode = self.file.metadata()?.ino();
            let is_replaced = at_path.is_ok_and(|file| file.ino() != inode || file.len() < offset);
            if !std::mem::replace(&mut self.is_at_end, true) {
                self.sender.send(FeedUpdate::Ended(bookmark::at(&self.file, offset)));
            }
            if is_replaced || self.sender.pause(FILE_POLL).is_none() {
                return Ok(0);
            }
        }
    }
}

struct FeedThread {
    setup: FeedSetup,
    sender: FeedSender,
}

type FileStamp = (u64, u64, i64, i64);
type Stream = Box<dyn Read + Send>;

impl FeedThread {
    fn run(mut self) -> Option<()> {
        loop {
            let stamp = self.file_stamp();
            if self.is_at_bookmark() {
                self.sender.send(FeedUpdate::Ended(self.setup.progress.bookmark.map(|it| it.1)))?;
                self.wait_for_change(stamp)?;
                continue;
            }
            let result = match self.open() {
                Ok((stream, start)) => self.read(stream, start)?,
                Err(cause) => Err(format!("{}: {cause}", self.setup.address)),
            };
            self.sender.send(match (result, &self.setup.address) {
                (Ok(()), address @ (FeedAddress::Tcp(_) | FeedAddress::Unix(_))) => {
                    FeedUpdate::Broken(format!("{address} closed the connection"))
                }
                (Ok(()), _) => {
                    let file = self.file().and_then(|path| File::open(path).ok());
                    let is_whole = !self.setup.follows_file && self.file_stamp() == stamp;
                    let end = file.zip(stamp).filter(|_| is_whole);
                    FeedUpdate::Ended(end.and_then(|(file, stamp)| bookmark::at(&file, stamp.1)))
                }
                (Err(cause), _) => FeedUpdate::Broken(cause),
            })?;
            match self.setup.address {
                FeedAddress::Stdin => return None,
                FeedAddress::File(_) => self.wait_for_change(stamp)?,
                FeedAddress::Pipe(_) | FeedAddress::Tcp(_) | FeedAddress::Unix(_) => {
                    self.sender.pause(RECONNECT_PAUSE)?
                }
            }
        }
    }

    fn wait_for_change(&mut self, stamp: Option<FileStamp>) -> Option<()> {
        while self.file_stamp() == stamp {
            self.sender.pause(FILE_POLL)?;
        }
        self.setup.follows_file = true;
        Some(())
    }

    /// Whether the file ends where it did when it was last read to its end.
    fn is_at_bookmark(&self) -> bool {
        let FeedProgress { furthest, bookmark, .. } = self.setup.progress;
        let (Some(path), Some((position, bookmark))) = (self.file(), bookmark) else {
            return false;
        };
        let end = |file: File| bookmark::at(&file, file.metadata().ok()?.len());
        position == furthest && File::open(path).ok().and_then(end) == Some(bookmark)
    }

    fn file(&self) -> Option<&Path> {
        if let FeedAddress::File(path) = &self.setup.address { Some(path) } else { None }
    }

    /// The file's inode, length and time of change, which show whether it has been written to.
    fn file_stamp(&self) -> Option<FileStamp> {
        self.file()?.metadata().ok().map(|it| (it.ino(), it.len(), it.mtime(), it.mtime_nsec()))
    }

    /// Opens the file at its bookmark, or else at its start. Also gives the events before that.
    fn open_file(&self, path: &Path, follows: bool) -> io::Result<(Stream, FeedPosition)> {
        let mut file = File::open(path)?;
        let resume = |(position, bookmark)| Some((bookmark::go_to(&mut file, bookmark)?, position));
        let (header, start) = self.setup.progress.bookmark.and_then(resume).unwrap_or_default();
        let header = io::Cursor::new(header);
        if !follows {
            return Ok((Box::new(header.chain(file)), start));
        }
        let (path, sender) = (path.to_owned(), self.sender.clone());
        Ok((Box::new(header.chain(FileFollower { file, path, sender, is_at_end: false })), start))
    }

    fn open(&mut self) -> io::Result<(Stream, FeedPosition)> {
        let stream: Stream = match &self.setup.address {
            FeedAddress::Stdin => Box::new(io::stdin()),
            FeedAddress::File(path) => {
                if !self.is_same_file(path) {
                    self.setup.progress = FeedProgress::default();
                    self.sender.send(FeedUpdate::StartedOver);
                }
                return self.open_file(path, self.setup.follows_file);
            }
            FeedAddress::Pipe(path) => Box::new(File::open(path)?),
            FeedAddress::Unix(path) => Box::new(UnixStream::connect(path)?),
            FeedAddress::Tcp(address) => {
                let connect = |address| TcpStream::connect_timeout(address, CONNECT_TIMEOUT);
                let addresses = resolve(address).map_err(io::Error::other)?;
                let stream = (addresses[1..].iter())
                    .fold(connect(&addresses[0]), |so_far, next| {
                        so_far.or_else(|_| connect(next))
                    })?;
                stream.set_read_timeout(Some(SILENCE_TIMEOUT))?;
                Box::new(stream)
            }
        };
        Ok((stream, FeedPosition::default()))
    }

    fn live_feed(&self, stream: Stream) -> LiveFeed {
        let mut options = self.setup.options.clone();
        options.needs_line_ends = match self.setup.address {
            FeedAddress::Tcp(_) | FeedAddress::Unix(_) => true,
            FeedAddress::File(_) => self.setup.follows_file,
            FeedAddress::Stdin | FeedAddress::Pipe(_) => false,
        };
        LiveFeed::new(stream, &self.setup.address.to_string(), options)
    }

    /// Whether the file starts with the events that have been applied already.
    fn is_same_file(&self, path: &Path) -> bool {
        let Ok((file, mut position)) = self.open_file(path, false) else { return true };
        let furthest = self.setup.progress.furthest;
        let mut feed =
            LiveFeed::new(file, &self.setup.address.to_string(), self.setup.options.clone());
        while position.events < furthest.events {
            match feed.next_event() {
                Ok(Some(read)) => advance(&mut position, read.time, read.symbol, read.event.into()),
                Err(error) if error.is_one_row() => {}
                _ => return false,
            }
        }
        position == furthest
    }

    /// Sends the stream's events until it ends or fails. It skips those that the journal has.
    fn read(&mut self, stream: Stream, start: FeedPosition) -> Option<Result<(), String>> {
        let is_file = self.file().is_some();
        let mut to_skip =
            if is_file { self.setup.progress.position.events - start.events } else { 0 };
        let (mut feed, mut warned) = (self.live_feed(stream), 0);
        loop {
            match feed.next_event() {
                Ok(None) => return Some(Ok(())),
                Err(error) if !error.is_one_row() => return Some(Err(error.to_string())),
                Err(_) if to_skip > 0 => {}
                Ok(Some(_)) if to_skip > 0 => to_skip -= 1,
                Err(cause) => {
                    self.setup.incidents.count(Incident::BadFeedRow);
                    log::warn!(cause:%; "skipped a row of the feed");
                }
                Ok(Some(read)) => {
                    let (time, symbol, event) = (read.time, read.symbol.into(), read.event.into());
                    let position = is_file.then(|| {
                        let FeedProgress { position, furthest, .. } = &mut self.setup.progress;
                        advance(position, time, read.symbol, event);
                        if position.events >= furthest.events {
                            *furthest = *position;
                        }
                        *position
                    });
                    let arrived = Instant::now();
                    self.sender.send(FeedUpdate::Event(FeedEvent {
                        time,
                        symbol,
                        event,
                        arrived,
                        position,
                    }))?;
                }
            }
            for warning in &feed.warnings()[std::mem::replace(&mut warned, feed.warnings().len())..]
            {
                log::warn!(cause:% = warning; "a warning from the feed");
            }
        }
    }
}

/// Moves `position` past one event.
fn advance(position: &mut FeedPosition, time: Timestamp, symbol: &str, event: StoredEvent) {
    let (mut digest, mut buffer) = (crc32fast::Hasher::new_with_initial(position.digest), [0; 128]);
    digest.update(symbol.as_bytes());
    digest.update(
        postcard::to_slice(&(time.nanos(), event), &mut buffer).expect("an event is small"),
    );
    *position = FeedPosition { events: position.events + 1, digest: digest.finalize() };
}
