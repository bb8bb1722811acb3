//! A comparator tree that finds the best of all venues' prices. The quote table has four, which run
//! in cycles 3 to 8.

use rust_hdl::prelude::*;

use super::signals::Units;

/// Finds the largest of 32 keys, with one level of comparators in each cycle.
///
/// A smaller core ties its spare inputs to zero, and synthesis removes their comparators. Lane `i`
/// first meets lane `i + 16`, so that the levels left idle are the ones next to the memories,
/// where the wires are longest.
#[derive(LogicBlock, Default)]
pub(super) struct MaxTree {
    pub clock: Signal<In, Clock>,
    pub keys: [Signal<In, Units>; 32],
    /// Four cycles after `keys`: one of them was not zero. This comes a cycle before `max`, so that
    /// the reference selector can choose a source before the prices arrive.
    pub any_nonzero: Signal<Out, Bit>,
    /// Five cycles after `keys`.
    pub max: Signal<Out, Units>,
    /// The nodes are laid out as a heap: the children of node `i` are `2 * i + 1` and `2 * i + 2`.
    nodes: [DFF<Units>; 31],
    /// One for each of the eight nodes on the second level.
    group_nonzero: [DFF<Bit>; 8],
    root_nonzero: DFF<Bit>,
    left: Signal<Local, Units>,
    right: Signal<Local, Units>,
    any_group: Signal<Local, Bit>,
}

impl Logic for MaxTree {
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
        self.max.next = self.nodes[0].q.val();

        self.any_group.next = false;
        for i in 0..8 {
            self.group_nonzero[i].clock.next = self.clock.val();
            self.group_nonzero[i].d.next = self.nodes[7 + i].q.val().any();
            self.any_group.next = self.any_group.val() | self.group_nonzero[i].q.val();
        }
        clock!(self, clock, root_nonzero);
        self.root_nonzero.d.next = self.any_group.val();
        self.any_nonzero.next = self.root_nonzero.q.val();
    }
}
