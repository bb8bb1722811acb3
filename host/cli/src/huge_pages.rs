//! Asks Linux for huge pages for a replay's large tables, which are looked up all over. That spares
//! it most of its page faults and misses in the page tables.

#![allow(unsafe_code, reason = "an allocator is unsafe to implement")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const HUGE_PAGE_BYTES: usize = 2 << 20;
const PAGE_BYTES: usize = 4 << 10;

static IS_ON: AtomicBool = AtomicBool::new(false);

/// It is off for the gateway, where the clearing of a huge page would hold an order up.
pub(crate) fn turn_on() {
    IS_ON.store(true, Relaxed);
}

struct Advising;

#[global_allocator]
static ALLOCATOR: Advising = Advising;

#[inline(always)]
fn advise(memory: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= HUGE_PAGE_BYTES && !memory.is_null() && IS_ON.load(Relaxed) {
        // The block's whole mapping is named, since one in two parts could not grow in place.
        let before = memory.addr() % PAGE_BYTES;
        // SAFETY: this advice changes no byte, whoever owns the pages. A refusal costs only speed.
        unsafe {
            libc::madvise(memory.wrapping_sub(before).cast(), before + bytes, libc::MADV_HUGEPAGE)
        };
    }
    memory
}

// SAFETY: each call goes to the system's allocator as it came.
unsafe impl GlobalAlloc for Advising {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that the system needs.
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        advise(unsafe { System.realloc(memory, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}
