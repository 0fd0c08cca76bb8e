//! The 16 bytes that a query reads first for each station.

use bytemuck::{Pod, Zeroable};

/// Room for a label. One takes under log2 N bits plus one a level: 47 at 10,000,000 stations.
pub(super) const LABEL_BITS: u32 = 48;

/// The prefix codes that lead from the whole tree to one component, first code highest.
#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub codes: u64,
    /// A bit at the end of each code.
    pub ends: u64,
}

/// A station's label and its slot in the tables. From the low bit: 48 bits of codes, first code
/// lowest; 32 of slot; 48 of code ends.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Head([u8; 16]);

impl Head {
    pub fn new(label: Label) -> Self {
        let flip = |bits: u64| u128::from(bits.reverse_bits() >> (64 - LABEL_BITS));
        Self((flip(label.codes) | flip(label.ends) << 80).to_le_bytes())
    }

    pub fn set_slot(&mut self, slot: u32) {
        self.0[6..10].copy_from_slice(&slot.to_le_bytes());
    }

    #[inline(always)]
    pub fn slot(&self) -> u32 {
        u32::from_le_bytes(self.bytes_at(6))
    }

    /// The level of the centroid that separates two stations: the codes that their labels share.
    #[inline(always)]
    pub fn meeting_level(&self, other: &Self) -> usize {
        // Slot bits ride along above the codes, where there are no ends to count.
        let difference =
            u64::from_le_bytes(self.bytes_at(0)) ^ u64::from_le_bytes(other.bytes_at(0));
        let shared_prefix = difference.wrapping_sub(1) & !difference;
        let ends = u64::from_le_bytes(self.bytes_at(8)) & u64::from_le_bytes(other.bytes_at(8));
        (ends >> 16 & shared_prefix).count_ones() as usize
    }

    #[inline(always)]
    fn bytes_at<const N: usize>(&self, start: usize) -> [u8; N] {
        std::array::from_fn(|offset| self.0[start + offset])
    }
}
