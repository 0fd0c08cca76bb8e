/// A set of stations, one bit each.
pub(super) struct BitSet(Vec<u64>);

impl BitSet {
    /// An empty set with room for the stations `0..stations`.
    pub fn new(stations: usize) -> Self {
        Self(vec![0; stations.div_ceil(64)])
    }

    #[inline]
    pub fn contains(&self, station: u32) -> bool {
        self.0[station as usize / 64] >> (station % 64) & 1 == 1
    }

    /// Returns whether the station is new to the set.
    #[inline]
    pub fn insert(&mut self, station: u32) -> bool {
        let is_new = !self.contains(station);
        self.0[station as usize / 64] |= 1 << (station % 64);
        is_new
    }
}
