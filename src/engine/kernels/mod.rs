//! Many pairs at once: a kernel for each kind of processor, chosen at run time.
//!
//! Each takes a block of pairs in two passes. One locates their entries and the other prices them,
//! so that within a pass no read waits for another.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod blocks;
mod plain;

use std::sync::LazyLock;

use blocks::{Cost, Station};

use super::lookup::Lookup;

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

    /// The lists must be checked.
    #[allow(unsafe_code)]
    #[inline]
    pub(super) fn answer(
        self,
        tables: Lookup,
        sources: &[Station],
        destinations: &[Station],
        costs: &mut [Cost],
    ) {
        match self.0 {
            _ if costs.len() < blocks::LANES => {
                blocks::one_by_one(tables, sources, destinations, costs)
            }
            // SAFETY: only `available` makes a kernel, once it has found that kernel's features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { avx512::answer(tables, sources, destinations, costs) },
            // SAFETY: likewise.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { avx2::answer(tables, sources, destinations, costs) },
            Kind::Plain => plain::answer(tables, sources, destinations, costs),
        }
    }
}
