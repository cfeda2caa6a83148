//! mimalloc, for Rust and for tree-sitter. Syntax trees and Datalog indexes are millions of small
//! blocks, on which the system's allocator spends more than a third of an audit.

use libmimalloc_sys::{mi_free, mi_malloc, mi_realloc, mi_zalloc};
use std::ffi::c_void;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// # Safety
///
/// No tree-sitter object may exist, and no other thread may be making one.
pub unsafe fn share_with_tree_sitter() {
    let allocator = tree_sitter::Allocator { malloc, calloc, realloc, free: mi_free };
    // SAFETY: the four functions are of one allocator, and the caller vouches for the timing.
    unsafe { tree_sitter::set_allocator(Some(allocator)) };
}

/// tree-sitter does not check for failure.
fn or_abort(block: *mut c_void) -> *mut c_void {
    if block.is_null() {
        std::alloc::handle_alloc_error(std::alloc::Layout::new::<u8>());
    }
    block
}

unsafe extern "C" fn malloc(size: usize) -> *mut c_void {
    // SAFETY: any size may be asked for.
    or_abort(unsafe { mi_malloc(size) })
}

unsafe extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    // SAFETY: any size may be asked for.
    or_abort(unsafe { mi_zalloc(count.saturating_mul(size)) })
}

unsafe extern "C" fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: tree-sitter passes null, or a block that it got from these functions.
    or_abort(unsafe { mi_realloc(block, size) })
}
