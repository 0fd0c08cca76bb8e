//! Many pairs at once: a kernel for each kind of processor, chosen at run time.
//!
//! Each takes a block of pairs in two passes. One locates their entries and the other prices them,
//! so that within a pass no read waits for another.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod blocks;
mod plain;

use std::sync::LazyLock;

use plain::{Cost, Station};

use super::lookup::Lookup;

/// Fewer are not worth setting up a block for.
const FEW_PAIRS: usize = 16;

/// A kernel that this processor can run. For the tests and the benchmarks.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Kernel(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Plain,
}

impl Kernel {
    /// The fastest first.
    pub fn available() -> Vec<Self> {
        let mut kernels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::is_x86_feature_detected as has;
            let has_avx512 = has!("avx512f") && has!("avx512vpopcntdq");
            kernels.extend(has_avx512.then_some(Self(Kind::Avx512)));
            kernels.extend(has!("avx2").then_some(Self(Kind::Avx2)));
        }
        kernels.push(Self(Kind::Plain));
        kernels
    }

    pub fn name(self) -> String {
        format!("{:?}", self.0).to_lowercase()
    }

    pub(super) fn best() -> Self {
        static BEST: LazyLock<Kernel> = LazyLock::new(|| Kernel::available()[0]);
        *BEST
    }

    /// `false`, with `costs` untouched, if the three lengths differ or a value is not a station.
    #[allow(unsafe_code)]
    #[inline]
    pub(super) fn answer(self, tables: Lookup, pairs: [&[Station]; 2], costs: &mut [Cost]) -> bool {
        match self.0 {
            _ if pairs.iter().any(|list| list.len() != costs.len()) => false,
            _ if costs.len() < FEW_PAIRS => plain::one_by_one(tables, pairs, costs),
            // SAFETY: only `available` makes a kernel, once it has found that kernel's features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::answer(tables, pairs, costs) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::answer(tables, pairs, costs) },
            Kind::Plain => plain::answer(tables, pairs, costs),
        }
    }
}
