//! A simulated card on a thread of its own.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{fmt, io, thread};

use pricegate_abi::register::Register;
use pricegate_abi::{Bus, CYCLE_NS, Message, PortAccess};

use crate::{BusProbe, SimBus, SimPort};

/// After this many cycles with no input, the card slows down to spare the CPU.
const BUSY_CYCLES: u32 = 500;
const IDLE_PAUSE: Duration = Duration::from_micros(100);
const CYCLES_BETWEEN_PAUSES: u32 = 16;

enum Command {
    Read(Register, mpsc::Sender<u32>),
    Write(Register, u32),
    Push(u16, Message),
    OpenPort(usize, mpsc::Sender<io::Result<PortAccess>>),
}

/// A [`SimBus`] that the host cannot tell from a real card: it runs whether or not the driver waits,
/// takes none of the driver's CPU time, and gives the host no way into its Ethernet port.
///
/// Clones are the same card. Its thread ends with the last of them.
#[derive(Clone)]
pub struct RunningCard {
    commands: mpsc::Sender<Command>,
    memory: Arc<[AtomicU64]>,
    address: u64,
    patience_ns: u64,
    probe: Arc<BusProbe>,
}

impl RunningCard {
    /// Starts the card. Frames that are [queued](SimPort::queue) at the bus's port go in as it runs.
    pub fn start(bus: SimBus) -> RunningCard {
        let (commands, received) = mpsc::channel();
        let card = RunningCard {
            commands,
            memory: bus.rings.clone(),
            address: bus.memory_address(),
            patience_ns: bus.patience_ns(),
            probe: bus.probe(),
        };
        thread::spawn(move || run(bus, &received));
        card
    }

    fn send(&self, command: Command) {
        self.commands.send(command).expect("the card has broken no rule of PCIe");
    }

    fn ask<T>(&self, command: impl FnOnce(mpsc::Sender<T>) -> Command) -> T {
        let (sender, answer) = mpsc::channel();
        self.send(command(sender));
        answer.recv().expect("the card has broken no rule of PCIe")
    }
}

fn run(mut bus: SimBus, commands: &mpsc::Receiver<Command>) {
    let (port, mut quiet_cycles): (SimPort, u32) = (bus.port(), 0);
    loop {
        bus.pause();
        quiet_cycles = if port.backlog() > 0 { 0 } else { quiet_cycles + 1 };
        // Waiting on the channel instead would cost the driver a system call to wake this thread.
        if quiet_cycles == BUSY_CYCLES + CYCLES_BETWEEN_PAUSES {
            quiet_cycles = BUSY_CYCLES;
            thread::sleep(IDLE_PAUSE);
        }
        match commands.try_recv() {
            Ok(Command::Read(register, answer)) => _ = answer.send(bus.read(register)),
            Ok(Command::Write(register, value)) => bus.write(register, value),
            Ok(Command::Push(index, message)) => bus.push(index, message),
            Ok(Command::OpenPort(bytes, answer)) => _ = answer.send(bus.open_port(bytes)),
            Err(mpsc::TryRecvError::Empty) => continue,
            Err(mpsc::TryRecvError::Disconnected) => return,
        }
        quiet_cycles = 0;
    }
}

impl Bus for RunningCard {
    fn read(&mut self, register: Register) -> u32 {
        self.ask(|answer| Command::Read(register, answer))
    }

    fn write(&mut self, register: Register, value: u32) {
        self.send(Command::Write(register, value));
    }

    fn push(&mut self, index: u16, message: Message) {
        self.send(Command::Push(index, message));
    }

    fn memory(&self) -> &[AtomicU64] {
        &self.memory
    }

    fn memory_address(&self) -> u64 {
        self.address
    }

    fn pause(&mut self) {
        thread::yield_now();
    }

    fn now_ns(&self) -> u64 {
        self.probe.cycles() * CYCLE_NS
    }

    fn patience_ns(&self) -> u64 {
        self.patience_ns
    }

    fn open_port(&mut self, log_bytes: usize) -> io::Result<PortAccess> {
        let access = self.ask(|answer| Command::OpenPort(log_bytes, answer))?;
        Ok(PortAccess { wire: None, ..access })
    }
}

impl fmt::Debug for RunningCard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunningCard").field("probe", &self.probe).finish_non_exhaustive()
    }
}
