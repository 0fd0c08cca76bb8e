//! Large zeroed arrays, on huge pages where the system offers them.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

use super::threads;

const HUGE_PAGE: usize = 2 << 20;

/// Huge pages save page faults in a build and TLB misses in a query. A mapping also goes back
/// to the system the moment it is dropped, which heap memory may not.
pub(crate) enum LargeArray<T> {
    Heap(Vec<T>),
    Mapped { map: MmapMut, bytes: usize },
}

impl<T: Pod> LargeArray<T> {
    /// It takes no more memory than its items do: what does not fill a huge page gets small ones.
    pub fn zeroed(len: usize) -> Self {
        Self::with_spare_bytes(len, 0)
    }

    /// For an array that is soon dropped. It may take half a huge page more than its items do,
    /// since one huge page is mapped in far less time than hundreds of small ones.
    pub fn scratch(len: usize) -> Self {
        Self::with_spare_bytes(len, HUGE_PAGE / 2)
    }

    fn with_spare_bytes(len: usize, spare: usize) -> Self {
        let bytes = len * size_of::<T>();
        let huge = (bytes + spare) / HUGE_PAGE * HUGE_PAGE;
        // Linux aligns a mapping to a huge page when its length is a multiple of one.
        let length = if huge > 0 { bytes.next_multiple_of(HUGE_PAGE) } else { bytes };
        if bytes >= HUGE_PAGE / 2
            && let Ok(map) = MmapMut::map_anon(length)
        {
            // Only hints. The second maps the small pages in one call, in place of a fault for each.
            #[cfg(target_os = "linux")]
            {
                use memmap2::Advice::{HugePage, PopulateWrite};
                let _ = map.advise_range(HugePage, 0, huge);
                let _ = map.advise_range(PopulateWrite, huge, bytes.saturating_sub(huge));
            }
            return Self::Mapped { map, bytes };
        }
        Self::Heap(vec![T::zeroed(); len])
    }
}

impl<T: Pod> std::fmt::Debug for LargeArray<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LargeArray").field("len", &self.len()).finish()
    }
}

impl Clone for LargeArray<u8> {
    /// Copies on every core, because most of the time goes to the kernel zeroing new pages.
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len());
        let pieces = copy.chunks_mut(HUGE_PAGE).zip(self.chunks(HUGE_PAGE)).collect();
        threads::for_each(pieces, *threads::CORES, &|| false, |(to, from)| {
            to.copy_from_slice(from)
        });
        copy
    }
}

impl<T: Pod> Deref for LargeArray<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped { map, bytes } => bytemuck::cast_slice(&map[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for LargeArray<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Heap(items) => items,
            Self::Mapped { map, bytes } => bytemuck::cast_slice_mut(&mut map[..*bytes]),
        }
    }
}
