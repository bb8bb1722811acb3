use rust_hdl::prelude::*;

use super::signals::Units;

/// The largest of 32 keys, one level of comparators a cycle.
///
/// A smaller core ties its spare inputs to zero, and synthesis removes their comparators. Lane `i`
/// first meets lane `i + 16`, so that the levels left idle are the ones next to the memories,
/// where the wires are longest.
#[derive(LogicBlock, Default)]
pub(super) struct Tree {
    pub clock: Signal<In, Clock>,
    pub keys: [Signal<In, Units>; 32],
    /// Four cycles after `keys`: one of them was not zero.
    pub occupied: Signal<Out, Bit>,
    /// Five cycles after `keys`.
    pub largest: Signal<Out, Units>,
    /// A heap: the children of node `i` are `2 * i + 1` and `2 * i + 2`.
    nodes: [DFF<Units>; 31],
    occupied_eighths: [DFF<Bit>; 8],
    occupied_at_all: DFF<Bit>,
    left: Signal<Local, Units>,
    right: Signal<Local, Units>,
    any_eighth: Signal<Local, Bit>,
}

impl Logic for Tree {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..16 {
            // The index is `i` with its four bits reversed.
            self.left.next = self.keys[i % 2 * 8 + i / 2 % 2 * 4 + i / 4 % 2 * 2 + i / 8].val();
            self.right.next =
                self.keys[i % 2 * 8 + i / 2 % 2 * 4 + i / 4 % 2 * 2 + i / 8 + 16].val();
            self.nodes[15 + i].clock.next = self.clock.val();
            if self.right.val() > self.left.val() {
                self.nodes[15 + i].d.next = self.right.val();
            } else {
                self.nodes[15 + i].d.next = self.left.val();
            }
        }
        for i in 0..15 {
            self.nodes[i].clock.next = self.clock.val();
            if self.nodes[2 * i + 2].q.val() > self.nodes[2 * i + 1].q.val() {
                self.nodes[i].d.next = self.nodes[2 * i + 2].q.val();
            } else {
                self.nodes[i].d.next = self.nodes[2 * i + 1].q.val();
            }
        }
        self.largest.next = self.nodes[0].q.val();

        self.any_eighth.next = false;
        for i in 0..8 {
            self.occupied_eighths[i].clock.next = self.clock.val();
            self.occupied_eighths[i].d.next = self.nodes[7 + i].q.val().any();
            self.any_eighth.next = self.any_eighth.val() | self.occupied_eighths[i].q.val();
        }
        clock!(self, clock, occupied_at_all);
        self.occupied_at_all.d.next = self.any_eighth.val();
        self.occupied.next = self.occupied_at_all.q.val();
    }
}
