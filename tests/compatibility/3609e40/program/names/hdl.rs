//! Every public name of `pricegate-hdl`.

use pricegate_abi::{Capacity, answer};
use pricegate_hdl::{Card, Core, Fifo};
use rust_hdl::prelude::{Bit, Bits, Block, Clock, In, Logic, Out, Signal};

use super::Auto;

types! {
    Core: Auto, Block, Logic {
        clock: Signal<In, Clock>, reset: Signal<In, Bit>, message_valid: Signal<In, Bit>,
        message_ready: Signal<Out, Bit>, message: Signal<In, Bits<128>>,
        answer_valid: Signal<Out, Bit>, answer_ready: Signal<In, Bit>,
        answer: Signal<Out, Bits<{ answer::BITS }>>, fn new(Capacity) -> This,
    }
    Fifo<Bits<8>, 4>: Auto, Block, Default, Logic {
        clock: Signal<In, Clock>, clear: Signal<In, Bit>, push: Signal<In, Bit>,
        d: Signal<In, Bits<8>>, valid: Signal<Out, Bit>, q: Signal<Out, Bits<8>>,
        pop: Signal<In, Bit>,
    }
    Card: Auto, Block, Logic {
        clock: Signal<In, Clock>, reset: Signal<In, Bit>, cq_tvalid: Signal<In, Bit>,
        cq_tready: Signal<Out, Bit>, cq_tdata: Signal<In, Bits<256>>, cq_tkeep: Signal<In, Bits<8>>,
        cq_tuser: Signal<In, Bits<88>>, cq_tlast: Signal<In, Bit>, cc_tvalid: Signal<Out, Bit>,
        cc_tready: Signal<In, Bit>, cc_tdata: Signal<Out, Bits<256>>,
        cc_tkeep: Signal<Out, Bits<8>>, cc_tuser: Signal<Out, Bits<33>>, cc_tlast: Signal<Out, Bit>,
        rq_tvalid: Signal<Out, Bit>, rq_tready: Signal<In, Bit>, rq_tdata: Signal<Out, Bits<256>>,
        rq_tkeep: Signal<Out, Bits<8>>, rq_tuser: Signal<Out, Bits<62>>, rq_tlast: Signal<Out, Bit>,
        rc_tvalid: Signal<In, Bit>, rc_tready: Signal<Out, Bit>, rc_tdata: Signal<In, Bits<256>>,
        rc_tkeep: Signal<In, Bits<8>>, rc_tuser: Signal<In, Bits<75>>, rc_tlast: Signal<In, Bit>,
        max_read_request: Signal<In, Bits<3>>, bus_master: Signal<In, Bit>,
        fn new(Capacity) -> This,
    }
}

modules! {
    pricegate_hdl {
        const LATENCY_CYCLES: usize, const SWEEP_STALL_CYCLES: usize, const CARD_MODULE: &str,
        const CORE_MODULE: &str, fn card_verilog(Capacity) -> String,
        fn core_verilog(Capacity) -> String, fn verilog(Core, &str) -> String,
    }
}
