//! The problem's wording, followed literally.

use crate::workload::Workload;

pub struct Literal<'a> {
    workload: &'a Workload,
    neighbours: Vec<Vec<u32>>,
}

impl<'a> Literal<'a> {
    pub fn new(workload: &'a Workload) -> Self {
        let mut neighbours = vec![Vec::new(); workload.low_power_costs.len()];
        for (&u, &v) in workload.tube_u.iter().zip(&workload.tube_v) {
            neighbours[u as usize].push(v);
            neighbours[v as usize].push(u);
        }
        Self { workload, neighbours }
    }

    pub fn path(&self, source: u32, destination: u32) -> Vec<u32> {
        let mut onward = vec![None; self.neighbours.len()];
        let mut frontier = vec![destination];
        while let Some(station) = frontier.pop() {
            for &neighbour in &self.neighbours[station as usize] {
                if neighbour != destination && onward[neighbour as usize].is_none() {
                    onward[neighbour as usize] = Some(station);
                    frontier.push(neighbour);
                }
            }
        }
        std::iter::successors(Some(source), |&station| onward[station as usize]).collect()
    }

    pub fn low(&self, station: u32) -> u64 {
        self.workload.low_power_costs[station as usize].into()
    }

    pub fn high(&self, station: u32, tubes: usize) -> u64 {
        let base = u64::from(self.workload.high_power_base_costs[station as usize]);
        base + tubes as u64 * u64::from(self.workload.high_power_step_cost)
    }

    /// From each station, tries low power and high power with every k.
    pub fn cost(&self, path: &[u32]) -> u64 {
        let mut best = vec![u64::MAX; path.len()];
        best[0] = 0;
        for (at, &station) in path[..path.len() - 1].iter().enumerate() {
            best[at + 1] = best[at + 1].min(best[at] + self.low(station));
            for k in 1..path.len() - at {
                best[at + k] = best[at + k].min(best[at] + self.high(station, k));
            }
        }
        best[path.len() - 1]
    }
}
