//! Many pairs at once: a kernel for each kind of processor, and a loop to run it in. Both are
//! chosen at run time.
//!
//! The `unsafe` here is for vector instructions, which about halve a batch's time, and for reads
//! without bounds checks, which save about a quarter of it while the tables are in a near cache.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
#[cfg(target_arch = "x86_64")]
mod lanes;
mod loops;
mod plain;

use std::sync::LazyLock;

use loops::{Batch, Loop};

use super::lookup::Lookup;
use crate::engine::network::all_below;
use crate::engine::tables::{NARROW_READ, Tables, WIDE_READ};

/// Unaligned numbers, so that a kernel can read a request's bytes and write a response's in place.
pub(super) type StationBytes = [u8; 4];
pub(super) type Cost = [u8; 8];

/// Fewer pairs than this are answered one by one, which is faster than setting up a loop.
const FEW_PAIRS: usize = 16;

/// A kernel that this processor can run. For the tests and the benchmarks.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    instructions: Instructions,
    /// `None` leaves the choice to the timings.
    forced_loop: Option<Loop>,
}

#[derive(Clone, Copy, Debug)]
enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Plain,
}

impl Kernel {
    /// The fastest first.
    pub fn available() -> Vec<Self> {
        let mut available = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::is_x86_feature_detected as has;
            if has!("avx512f") && has!("avx512vpopcntdq") {
                available.push(Instructions::Avx512);
            }
            if has!("avx2") {
                available.push(Instructions::Avx2);
            }
        }
        available.push(Instructions::Plain);
        available.into_iter().map(|instructions| Self { instructions, forced_loop: None }).collect()
    }

    pub fn name(self) -> String {
        format!("{:?}", self.instructions).to_lowercase()
    }

    /// This kernel, always in the loop that prefetches or always in the other.
    pub fn with_prefetch(self, prefetches: bool) -> Self {
        let forced = if prefetches { Loop::Prefetching } else { Loop::Blocks };
        Self { forced_loop: Some(forced), ..self }
    }

    /// Whether the timings so far favour prefetching, for tables of this size.
    pub fn prefers_prefetch(tables: &Tables) -> bool {
        choice::preferred(tables.arena.len()) == Loop::Prefetching
    }

    #[inline]
    pub(super) fn best() -> Self {
        static BEST: LazyLock<Kernel> = LazyLock::new(|| Kernel::available()[0]);
        *BEST
    }

    /// `false`, with `costs` untouched, if the three lengths differ or a value is not a station.
    #[inline]
    pub(in crate::engine) fn answer(
        self,
        tables: Lookup,
        [sources, destinations]: [&[StationBytes]; 2],
        costs: &mut [Cost],
    ) -> bool {
        let number = |&station: &StationBytes| u32::from_ne_bytes(station);
        let is_valid = |list: &[StationBytes]| {
            list.len() == costs.len() && all_below(list.iter().map(number), tables.heads.len())
        };
        if !is_valid(sources) || !is_valid(destinations) {
            return false;
        }
        let mut answered = 0;
        if costs.len() >= FEW_PAIRS {
            let sources = sources.as_chunks().0;
            let destinations = destinations.as_chunks().0;
            answered = sources.as_flattened().len();
            let batch = Batch { sources, destinations, costs: costs.as_chunks_mut().0 };
            // SAFETY: every station was checked above.
            #[allow(unsafe_code)]
            unsafe {
                match tables.bytes_per_read() {
                    NARROW_READ => self.answer_groups::<NARROW_READ>(tables, batch),
                    _ => self.answer_groups::<WIDE_READ>(tables, batch),
                }
            };
        }
        for ((cost, from), to) in costs.iter_mut().zip(sources).zip(destinations).skip(answered) {
            *cost = tables.cost(number(from), number(to)).to_ne_bytes();
        }
        true
    }

    /// # Safety
    ///
    /// The batch must hold only stations of these tables.
    #[allow(unsafe_code)]
    unsafe fn answer_groups<const READ: usize>(self, tables: Lookup, batch: Batch) {
        // SAFETY: the caller has checked the stations. Only `available` makes a kernel, and only
        // once it has found that the processor has its instructions.
        let run = |batch: Batch, chosen| unsafe {
            match self.instructions {
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx512 => avx512::answer::<READ>(tables, batch, chosen),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx2 => avx2::answer::<READ>(tables, batch, chosen),
                Instructions::Plain => plain::answer::<READ>(tables, batch, chosen),
            }
        };
        match self.forced_loop {
            Some(forced) => run(batch, forced),
            None => choice::run_in_best_loop(tables.arena.len(), batch, run),
        }
    }
}
