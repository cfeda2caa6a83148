//! mimalloc. Datalog indexes and syntax trees are millions of small blocks, on which the system's
//! allocator is slow.

use libmimalloc_sys::mi_collect;
use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_int;
use std::io::Write;

#[global_allocator]
static ALLOCATOR: OrExit = OrExit;

/// mimalloc, except that running out of memory is an error like any other, and no crash.
struct OrExit;

// SAFETY: each method is mimalloc's, and returns what that does.
unsafe impl GlobalAlloc for OrExit {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let moved = or_exit(unsafe { MiMalloc.realloc(block, layout, size) });
        give_back_after(layout);
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) };
        give_back_after(layout);
    }
}

/// mimalloc keeps freed memory for a second, which adds a tenth to the peak of a very large audit.
#[inline]
fn give_back_after(freed: Layout) {
    if freed.size() >= 8 << 20 {
        // SAFETY: it may be called at any time, on any thread.
        unsafe { mi_collect(true) };
    }
}

#[inline]
fn or_exit<T>(block: *mut T) -> *mut T {
    unsafe extern "C" {
        /// Unlike `std::process::exit`, this runs nothing that could allocate.
        safe fn _exit(status: c_int) -> !;
    }
    if block.is_null() {
        let _ = std::io::stderr().write_all(b"error: there is not enough memory for this input\n");
        _exit(2);
    }
    block
}
