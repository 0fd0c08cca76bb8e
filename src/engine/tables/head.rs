//! The 16 bytes that a query reads first for each station.

use bytemuck::{Pod, Zeroable};

/// Room for a label. One takes under log2 N bits plus one a level: 47 at 10,000,000 stations.
pub(crate) const LABEL_BITS: u32 = 48;

/// The prefix codes that lead from the whole tree to one component, first code highest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Label {
    pub codes: u64,
    /// A bit at the end of each code.
    pub ends: u64,
}

/// A station's label and its slot in the tables. From the low bit: 48 bits of codes, first code
/// lowest; 32 of slot; 48 of code ends.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Head {
    low: u64,
    high: u64,
}

impl Head {
    pub fn new(label: Label) -> Self {
        Self { low: label.codes.reverse_bits() >> 16, high: label.ends.reverse_bits() }
    }

    pub fn label(self) -> Label {
        Label {
            codes: (self.low << 16).reverse_bits(),
            ends: (self.high >> 16 << 16).reverse_bits(),
        }
    }

    /// The level at which the station is a centroid.
    #[inline(always)]
    pub fn level(self) -> usize {
        (self.high >> 16).count_ones() as usize
    }

    pub fn with_slot(self, slot: u32) -> Self {
        let slot = u64::from(slot);
        Self { low: self.low | slot << LABEL_BITS, high: self.high | slot >> 16 }
    }

    #[inline(always)]
    pub fn slot(self) -> u32 {
        (self.low >> LABEL_BITS | self.high << 16) as u32
    }

    /// The level of the centroid that separates two stations, which is the number of whole codes
    /// that their labels share.
    #[inline(always)]
    pub fn meeting_level(self, other: Self) -> usize {
        // `low` also has slot bits, above the codes. They do no harm, since no code ends there.
        let difference = self.low ^ other.low;
        let shared_prefix = difference.wrapping_sub(1) & !difference;
        ((self.high & other.high) >> 16 & shared_prefix).count_ones() as usize
    }
}
