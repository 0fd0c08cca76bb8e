//! The crate's only `unsafe`: processor features, prefetch and the allocator's controls, which safe Rust
//! cannot reach. `docs/performance.md` gives the gain from each.
#![allow(unsafe_code)]

/// Runs `work`, compiled for AVX2 and the bit-counting instructions if this processor has them.
/// Only code inlined into `work` benefits.
#[inline(always)]
pub(crate) fn with_cpu_features<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "popcnt,bmi1,bmi2,avx2")]
        fn tuned<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        if is_x86_feature_detected!("popcnt")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("avx2")
        {
            // SAFETY: the features that `tuned` is compiled for were just detected.
            return unsafe { tuned(work) };
        }
    }
    work()
}

/// Starts to bring `items[index]` into the cache, without waiting for it.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Hands the heap's free pages back to the system. glibc otherwise keeps them for good.
pub(crate) fn release_free_memory() {
    #[cfg(all(feature = "server", target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and locks the heaps that it visits.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Stops glibc from raising its thresholds until each thread's heap ends in 64 MB that
/// [`release_free_memory`] cannot reach. Call it before any thread starts.
pub(crate) fn limit_spare_memory() {
    #[cfg(all(feature = "server", target_os = "linux", target_env = "gnu"))]
    for threshold in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
        // SAFETY: it takes no pointer, and only sets a number.
        unsafe { libc::mallopt(threshold, 8 << 20) };
    }
}
