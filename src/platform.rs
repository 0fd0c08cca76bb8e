//! Prefetch, atomics in mapped memory, and the allocator's controls, which safe Rust cannot reach.
//! The only other `unsafe` is in `engine/query/kernels`.
#![allow(unsafe_code)]

use std::sync::atomic::AtomicU32;

/// Starts to bring `items[index]` into the cache, without waiting for it. `cargo bench -- kernels`
/// shows the gain: about a quarter of a batch's time at 1,000,000 stations.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch changes no register or memory, and never faults, whatever the address.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// How many steps ahead a loop prefetches, if each of its steps may miss the cache.
pub(crate) const PREFETCH_DISTANCE: usize = 32;

/// For a loop that visits `items` in the given order, and has reached `position` in that order.
#[inline(always)]
pub(crate) fn prefetch_ahead<T>(items: &[T], order: &[u32], position: usize) {
    prefetch(items, order.get(position + PREFETCH_DISTANCE).map_or(0, |&later| later as usize));
}

/// `AtomicU32::from_mut_slice`, which is not stable yet. A `Vec` of atomics would be on the heap,
/// where it takes a fault for every small page, and may stay resident after it is freed. This lowers
/// a build's peak by 16 MB at 1,000,000 stations.
pub(crate) fn as_atomics(words: &mut [u32]) -> &[AtomicU32] {
    const { assert!(align_of::<AtomicU32>() == align_of::<u32>()) };
    // SAFETY: the two have one layout, and the borrow keeps out any access that is not atomic.
    unsafe { &*(std::ptr::from_mut(words) as *const [AtomicU32]) }
}

/// Hands the heap's free pages back to the system. glibc otherwise keeps most of the peak for
/// good, which fails `cargo bench -- soak`.
pub(crate) fn release_free_memory() {
    #[cfg(all(feature = "server", target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and locks the heaps that it visits.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// The most free memory at the end of one of glibc's heaps, once [`limit_spare_memory`] has run.
pub(crate) const SPARE_BYTES_A_HEAP: u64 = 8 << 20;

/// Keeps glibc to this many heaps, and fixes its mmap and trim thresholds. It would otherwise raise
/// them, until each thread's heap could end in 64 MB of free memory that [`release_free_memory`]
/// cannot reach. Call it before any thread starts.
pub(crate) fn limit_spare_memory(heaps: u64) {
    #[cfg(all(feature = "server", target_os = "linux", target_env = "gnu"))]
    for (setting, value) in [
        (libc::M_MMAP_THRESHOLD, SPARE_BYTES_A_HEAP),
        (libc::M_TRIM_THRESHOLD, SPARE_BYTES_A_HEAP),
        (libc::M_ARENA_MAX, heaps),
    ] {
        // SAFETY: it takes no pointer, and only sets a number.
        unsafe { libc::mallopt(setting, value as libc::c_int) };
    }
    #[cfg(not(all(feature = "server", target_os = "linux", target_env = "gnu")))]
    let _ = heaps;
}
