//! A simulated card that takes its quotes from its port, beside the model fed by the host.

use std::sync::Arc;
use std::thread;

use pricegate_abi::Capacity;
use pricegate_engine::port::{PortConfig, PortCounts, Wire};
use pricegate_engine::*;
use pricegate_sim::{BusProbe, CardSim, LinkTiming, SimBus, SimPort, Simulator};
use pricegate_tests::port::{Arrival, FeedHost, channels};

/// The fastest simulator in this build, and how much more work it can be given.
#[cfg(feature = "verilator")]
pub(crate) const FASTEST: (Simulator, u64) = (Simulator::Verilator, 10);
#[cfg(not(feature = "verilator"))]
pub(crate) const FASTEST: (Simulator, u64) = (Simulator::RustHdl, 1);

pub(crate) fn bus(simulator: Simulator, timing: LinkTiming, seed: u64) -> SimBus {
    SimBus::new(CardSim::new(simulator, Capacity { symbols: 32, lanes: 32 }, None), timing, seed)
}

/// A small table and a short log, so that both are quick to clear and the log laps.
pub(crate) fn small_port() -> PortConfig {
    let mut config = PortConfig::new(channels());
    (config.symbols, config.log_bytes) = (16, 1 << 17);
    config
}

pub(crate) struct Rig {
    pub engine: Engine,
    pub host: FeedHost,
    pub port: SimPort,
    pub probe: Arc<BusProbe>,
    model: Engine,
    model_host: FeedHost,
}

impl Rig {
    /// The model checks each verdict on the follower's side too, which here is the same thread.
    pub(crate) fn new(bus: SimBus, port: &PortConfig) -> Rig {
        Rig::verified(bus, port, Verify::Background)
    }

    pub(crate) fn verified(bus: SimBus, port: &PortConfig, verify: Verify) -> Rig {
        let mut config = Config::default();
        (config.backend, config.report_best, config.verify) = (Backend::Model, true, verify);
        let model = Engine::with_config(Rulebook::default(), &config).unwrap();
        config.backend = Backend::Sim;
        let (wire, probe) = (bus.port(), bus.probe());
        let mut engine = Engine::with_bus(Rulebook::default(), &config, bus).unwrap();
        let host = FeedHost::new(Some(engine.open_port(port).unwrap()));
        Rig { engine, host, port: wire, probe, model, model_host: FeedHost::new(None) }
    }

    /// Queues a frame for the card, and gives the model what a socket would.
    pub(crate) fn send(&mut self, arrival: &Arrival) {
        self.port.queue(&arrival.frame);
        arrival.datagram.iter().for_each(|it| self.model_host.receive(arrival.channel, it));
    }

    /// Runs until the frames have gone in, and every correction has.
    pub(crate) fn settle(&mut self) {
        self.port.drain();
        loop {
            let before = self.counts();
            self.host.follow();
            self.host.update(&mut self.engine);
            self.host.follow();
            self.host.update(&mut self.engine);
            if self.counts() == before {
                return self.model_host.update(&mut self.model);
            }
        }
    }

    pub(crate) fn give_up_gaps(&mut self) {
        self.settle();
        self.host.give_up_gaps();
        self.model_host.give_up_gaps();
    }

    /// Checks an order, and asserts that the decision and the best quotes are the model's.
    #[track_caller]
    pub(crate) fn check(&mut self, time: Timestamp, name: &str, order: &Order) -> Decision {
        let [found, expected] = [&mut self.engine, &mut self.model].map(|engine| {
            let symbol = engine.symbol(name).unwrap();
            engine.check(time, symbol, order)
        });
        assert_eq!(found, expected, "{name} at {time}: {:?}", self.engine.status());
        found
    }

    /// The same for an event that does not come from the feeds.
    pub(crate) fn apply(&mut self, time: Timestamp, name: &str, event: MarketEvent) {
        let Rig { engine, model, host, .. } = self;
        // A sweep waits for the follower.
        thread::scope(|scope| {
            let applying = scope.spawn(|| {
                for engine in [engine, model] {
                    let symbol = engine.symbol(name).unwrap();
                    engine.apply(time, symbol, event).unwrap();
                }
            });
            while !applying.is_finished() {
                host.follow();
                thread::yield_now();
            }
        });
    }

    pub(crate) fn counts(&self) -> PortCounts {
        self.engine.status().port.unwrap()
    }

    pub(crate) fn fault(&self) -> Option<Fault> {
        self.engine.status().failover.map(|failover| failover.fault)
    }

    /// Asserts that the card is still in use, and that the model has agreed with each of its verdicts.
    #[track_caller]
    pub(crate) fn assert_sound(&mut self) {
        self.settle();
        let status = self.engine.status();
        assert!(status.failover.is_none() && status.disagreement.is_none(), "{status:?}");
        assert!(status.verified >= status.decided_by_card, "{status:?}");
    }
}
