//! Serves the card's Verilog to QEMU as a PCI device, over a vfio-user socket, so that the `vm`
//! test tier can run the real driver against it.
//!
//! Usage: `vfio_card SOCKET CABLE`. It serves one virtual machine, and logs the end of each run.
//! `CABLE` is a Unix socket too. Each datagram sent to it is a frame for the card's Ethernet port.

#![allow(unsafe_code, reason = "the guest's memory is shared")]

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::os::unix::net::UnixDatagram;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};

use memmap2::{MmapOptions, MmapRaw};
use pricegate_abi::register::{BAR_BYTES, PCI_DEVICE, PCI_VENDOR, Register};
use pricegate_abi::{Capacity, Message};
use pricegate_sim::{CardSim, HostMemory, LinkTiming, RootComplex, Simulator, with_fcs};
use vfio_user::{DmaMapFlags, DmaUnmapFlags, IrqInfo, Server, ServerBackend, ServerRegion};

const BAR_0: u32 = 0;
const CONFIG: u32 = 7;
const CONFIG_BYTES: usize = 256;
const COMMAND: usize = 4;
const BUS_MASTER: u8 = 4;
/// The card claims no more rows than this, so that an emulated processor can test them all in time.
const SYMBOLS: u32 = 512;
/// The card may still be at work this long after its link has gone quiet.
const SETTLING_CYCLES: u32 = 2_000;

/// What the guest's IOMMU lets the card reach, by address.
#[derive(Default)]
struct Mappings(BTreeMap<u64, MmapRaw>);

impl HostMemory for Mappings {
    fn words(&self, address: u64, count: usize) -> Option<&[AtomicU64]> {
        let (start, mapping) = self.0.range(..=address).next_back()?;
        // SAFETY: the mapping is page-aligned and lives as long as `self`, and atomics allow the
        // guest's own accesses.
        let all: &[AtomicU64] =
            unsafe { std::slice::from_raw_parts(mapping.as_ptr().cast(), mapping.len() / 8) };
        all.get((address - start) as usize / 8..)?.get(..count)
    }
}

type Link = RootComplex<Mappings>;
type Job = Box<dyn FnOnce(&mut Link) + Send>;

/// Runs the card on its own thread, as a real one runs beside the CPU. It sleeps once it is idle.
fn run_card(jobs: &Receiver<Job>) {
    let card = CardSim::new(Simulator::Verilator, Capacity::FULL, None);
    let (mut link, mut quiet_cycles) =
        (Link::new(card, Mappings::default(), LinkTiming::TYPICAL, 0), 0);
    loop {
        let job = if quiet_cycles > SETTLING_CYCLES {
            jobs.recv().map_err(|_| TryRecvError::Disconnected)
        } else {
            jobs.try_recv()
        };
        match job {
            Ok(job) => {
                job(&mut link);
                quiet_cycles = 0;
            }
            Err(TryRecvError::Empty) => {
                link.tick();
                let is_quiet = link.is_quiet() && link.line.backlog() == 0;
                quiet_cycles = if is_quiet { quiet_cycles + 1 } else { 0 };
            }
            Err(TryRecvError::Disconnected) => return,
        }
    }
}

/// Puts on the line what the guest's network card sends, which QEMU gives without the FCS.
fn run_cable(cable: &UnixDatagram, jobs: &Sender<Job>) {
    let mut buffer = vec![0; 1 << 16];
    loop {
        let length = cable.recv(&mut buffer).unwrap();
        let frame = with_fcs(&buffer[..length]);
        jobs.send(Box::new(move |link| link.line.queue(&frame))).unwrap();
    }
}

struct Device {
    config: [u8; CONFIG_BYTES],
    jobs: Sender<Job>,
    /// Bytes pushed in this run.
    pushed_bytes: usize,
    /// DMA reads in the runs before it.
    earlier_reads: u64,
}

impl Device {
    fn on_card<T: Send + 'static>(&self, job: impl FnOnce(&mut Link) -> T + Send + 'static) -> T {
        let (reply, replies) = mpsc::channel();
        self.jobs.send(Box::new(move |link| reply.send(job(link)).unwrap())).unwrap();
        replies.recv().expect("the card's thread has failed")
    }
}

impl ServerBackend for Device {
    fn region_read(&mut self, region: u32, offset: u64, data: &mut [u8]) -> io::Result<()> {
        let offset = offset as usize;
        match (region, data.len()) {
            (CONFIG, length) => data.copy_from_slice(&self.config[offset..][..length]),
            (BAR_0, 4) if offset == Register::Symbols.offset() => {
                data.copy_from_slice(&SYMBOLS.to_le_bytes());
            }
            (BAR_0, 4) => data.copy_from_slice(
                &self.on_card(move |link| link.read_register(offset)).to_le_bytes(),
            ),
            _ => return Err(io::ErrorKind::Unsupported.into()),
        }
        Ok(())
    }

    fn region_write(&mut self, region: u32, offset: u64, data: &[u8]) -> io::Result<()> {
        let offset = offset as usize;
        if let (BAR_0, (words @ [_, ..], [])) = (region, data.as_chunks()) {
            let words: Vec<u64> = words.iter().copied().map(u64::from_le_bytes).collect();
            self.pushed_bytes += data.len();
            self.on_card(move |link| link.write_words(offset, &words));
            return Ok(());
        }
        if region == BAR_0 {
            let value = u32::from_le_bytes(data.try_into().map_err(io::Error::other)?);
            self.on_card(move |link| link.write_register(offset, value));
            return Ok(());
        }
        for (address, byte) in (offset..).zip(data) {
            // Only the Command register and the address bits of the 4 KiB BAR are writable.
            let writable = match address {
                COMMAND | 5 | 0x12 | 0x13 => 0xff,
                0x11 => 0xf0,
                _ => 0,
            };
            self.config[address] = self.config[address] & !writable | byte & writable;
        }
        let bus_master = self.config[COMMAND] & BUS_MASTER != 0;
        let ended = self.on_card(move |link| {
            (std::mem::replace(&mut link.bus_master, bus_master) && !bus_master)
                .then(|| (link.read_register(Register::Run.offset()) == 1, link.dma_reads()))
        });
        if let Some((was_running, reads)) = ended {
            println!(
                "bus mastering ended with the card {}, after {} pushes and {} reads",
                if was_running { "running" } else { "stopped" },
                std::mem::take(&mut self.pushed_bytes) / size_of::<Message>(),
                reads - std::mem::replace(&mut self.earlier_reads, reads)
            );
        }
        Ok(())
    }

    fn dma_map(
        &mut self,
        _: DmaMapFlags,
        offset: u64,
        address: u64,
        size: u64,
        file: Option<File>,
    ) -> io::Result<()> {
        // A mapping that has no file descriptor is not RAM, so the card has no use for it.
        let Some(file) = file else { return Ok(()) };
        let mapping = MmapOptions::new().offset(offset).len(size as usize).map_raw(&file)?;
        self.on_card(move |link| link.memory.0.insert(address, mapping));
        Ok(())
    }

    fn dma_unmap(&mut self, flags: DmaUnmapFlags, address: u64, size: u64) -> io::Result<()> {
        let is_kept = move |start: u64| {
            !flags.contains(DmaUnmapFlags::UNMAP_ALL) && start.wrapping_sub(address) >= size
        };
        self.on_card(move |link| link.memory.0.retain(|&start, _| is_kept(start)));
        Ok(())
    }

    fn reset(&mut self) -> io::Result<()> {
        self.on_card(Link::reset);
        Ok(())
    }

    fn set_irqs(&mut self, _: u32, _: u32, _: u32, _: u32, _: Vec<File>) -> io::Result<()> {
        Ok(())
    }
}

fn region(index: u32) -> ServerRegion {
    const READ_AND_WRITE: u32 = 3;
    let mut region =
        ServerRegion { region_info: Default::default(), sparse_areas: Vec::new(), mmap_fd: None };
    let info = &mut region.region_info;
    (info.argsz, info.index) = (size_of_val(info) as u32, index);
    (info.flags, info.size) = match index {
        BAR_0 => (READ_AND_WRITE, BAR_BYTES as u64),
        CONFIG => (READ_AND_WRITE, CONFIG_BYTES as u64),
        _ => (0, 0),
    };
    region
}

fn main() {
    const PROCESSING_ACCELERATOR: u8 = 0x12;
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [socket, cable] = &arguments[..] else { panic!("usage: vfio_card SOCKET CABLE") };
    let mut config = [0; CONFIG_BYTES];
    config[..4].copy_from_slice([PCI_VENDOR, PCI_DEVICE].map(u16::to_le_bytes).as_flattened());
    config[0x0b] = PROCESSING_ACCELERATOR;

    let (jobs, queue) = mpsc::channel();
    std::thread::spawn(move || run_card(&queue));
    let (cable, frames) = (UnixDatagram::bind(cable).unwrap(), jobs.clone());
    std::thread::spawn(move || run_cable(&cable, &frames));
    let no_interrupts = (0..5).map(|index| IrqInfo { index, flags: 0, count: 0 }).collect();
    let server =
        Server::new(Path::new(socket), true, no_interrupts, (0..9).map(region).collect()).unwrap();
    server.run(&mut Device { config, jobs, pushed_bytes: 0, earlier_reads: 0 }).unwrap();
}
