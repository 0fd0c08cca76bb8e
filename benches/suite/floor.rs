//! The memory floor: the engine's own four addresses for each pair, known in advance, and summed.
#![allow(unsafe_code)]

use multihop::Tables;

pub struct Floor<'a> {
    memory: [&'a [u8]; 2],
    /// In the heads, then in the entries.
    addresses: Vec<[[u32; 2]; 2]>,
    bytes_per_entry: usize,
}

impl<'a> Floor<'a> {
    /// How many pairs ahead to prefetch, 0 being not at all. The best depends on the processor.
    pub const DISTANCES: [usize; 4] = [0, 16, 32, 64];

    pub fn new(tables: &'a Tables, sources: &[u32], destinations: &[u32]) -> Self {
        let narrow = |pair: [usize; 2]| pair.map(|address| address.try_into().unwrap());
        let pairs = sources.iter().zip(destinations);
        let addresses = pairs.map(|(&x, &y)| tables.addresses(x, y).map(narrow)).collect();
        Self { memory: tables.memory(), addresses, bytes_per_entry: tables.bytes_per_read() }
    }

    pub fn read(&self, ahead: usize, sums: &mut [u64]) {
        match self.bytes_per_entry {
            8 => self.read_as::<u64>(ahead, sums),
            _ => self.read_as::<u128>(ahead, sums),
        }
    }

    fn read_as<Entry: Into<u128>>(&self, ahead: usize, sums: &mut [u64]) {
        let [heads, entries] = self.memory;
        // SAFETY: these are the engine's own addresses, at which it reads as many bytes.
        let head =
            |at: u32| unsafe { heads.as_ptr().add(at as usize).cast::<u128>().read_unaligned() };
        // SAFETY: likewise.
        let entry = |at: u32| unsafe {
            entries.as_ptr().add(at as usize).cast::<Entry>().read_unaligned().into()
        };
        let last = size_of::<Entry>() as u32 - 1;
        let sum = |&[[from, to], [up, down]]: &[[u32; 2]; 2]| {
            let all = head(from) ^ head(to) ^ entry(up) ^ entry(down);
            all as u64 ^ (all >> 64) as u64
        };
        if ahead == 0 {
            return sums.iter_mut().zip(&self.addresses).for_each(|(out, pair)| *out = sum(pair));
        }
        let later = self.addresses[ahead..].iter().chain(&self.addresses);
        for ((out, pair), &[[from, to], [up, down]]) in
            sums.iter_mut().zip(&self.addresses).zip(later)
        {
            [from, to].into_iter().for_each(|at| prefetch(heads, at));
            [up, up + last, down, down + last].into_iter().for_each(|at| prefetch(entries, at));
            *out = sum(pair);
        }
    }
}

#[allow(unused_variables)]
#[inline(always)]
fn prefetch(memory: &[u8], at: u32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch(memory.as_ptr().wrapping_add(at as usize).cast(), _MM_HINT_T0);
    }
}
