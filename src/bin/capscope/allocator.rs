//! mimalloc, for Rust and for tree-sitter. Syntax trees and Datalog indexes are millions of small
//! blocks, on which the system's allocator is slow.

use libmimalloc_sys::{mi_free, mi_malloc, mi_realloc, mi_zalloc};
use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};
use std::ffi::{c_int, c_void};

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
        or_exit(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) };
    }
}

/// Left to itself, tree-sitter aborts when memory runs out.
///
/// # Safety
///
/// No tree-sitter object may exist, and no other thread may be making one.
pub unsafe fn share_with_tree_sitter() {
    let allocator = tree_sitter::Allocator { malloc, calloc, realloc, free: mi_free };
    // SAFETY: the four functions are of one allocator, and the caller vouches for the timing.
    unsafe { tree_sitter::set_allocator(Some(allocator)) };
}

#[inline]
fn or_exit<T>(block: *mut T) -> *mut T {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
fn out_of_memory() -> ! {
    unsafe extern "C" {
        /// Unlike `std::process::exit`, this runs nothing that could allocate.
        safe fn _exit(status: c_int) -> !;
    }
    // The stream stays locked, so that a second thread that runs out adds nothing.
    let mut messages = std::io::stderr().lock();
    let _ = capscope::write_out_of_memory(&mut messages);
    _exit(2)
}

unsafe extern "C" fn malloc(size: usize) -> *mut c_void {
    // SAFETY: any size may be asked for.
    or_exit(unsafe { mi_malloc(size) })
}

unsafe extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    // SAFETY: any size may be asked for.
    or_exit(unsafe { mi_zalloc(count.saturating_mul(size)) })
}

unsafe extern "C" fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: tree-sitter passes null, or a block that it got from these functions.
    or_exit(unsafe { mi_realloc(block, size) })
}
