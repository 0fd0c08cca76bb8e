//! Which stations a list of tubes joins.

pub(crate) struct UnionFind {
    /// The next item toward its set's representative or, at that one, minus the set's size.
    links: Vec<i32>,
}

impl UnionFind {
    pub fn new(items: usize) -> Self {
        Self { links: vec![-1; items] }
    }

    /// The representative of the item's set.
    pub fn find(&mut self, mut item: u32) -> u32 {
        while let Ok(next) = u32::try_from(self.links[item as usize]) {
            let Ok(after) = u32::try_from(self.links[next as usize]) else { return next };
            self.links[item as usize] = after as i32;
            item = after;
        }
        item
    }

    pub fn size(&self, representative: u32) -> u32 {
        self.links[representative as usize].unsigned_abs()
    }

    /// False if the two were in one set already.
    pub fn join(&mut self, items: [u32; 2]) -> bool {
        let [a, b] = items.map(|item| self.find(item));
        let [small, large] = if self.size(a) < self.size(b) { [a, b] } else { [b, a] };
        if small != large {
            self.links[large as usize] += self.links[small as usize];
            self.links[small as usize] = large as i32;
        }
        small != large
    }
}
