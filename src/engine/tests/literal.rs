//! The problem's wording, followed literally.

use std::collections::HashMap;

use crate::workload::Workload;

pub struct Literal<'a> {
    workload: &'a Workload,
    neighbours: Vec<Vec<u32>>,
    step_costs: HashMap<[u32; 2], u32>,
}

impl<'a> Literal<'a> {
    pub fn new(workload: &'a Workload, tube_costs: &[u32]) -> Self {
        let tubes = workload.tube_u.iter().zip(&workload.tube_v).zip(tube_costs);
        Self::directed(
            workload,
            tubes.flat_map(|((&u, &v), &cost)| [([u, v], cost), ([v, u], cost)]).collect(),
        )
    }

    /// `step_costs` has the price of each open way, by the stations that it leads from and to.
    pub fn directed(workload: &'a Workload, step_costs: HashMap<[u32; 2], u32>) -> Self {
        let mut neighbours = vec![Vec::new(); workload.low_power_costs.len()];
        for (&u, &v) in workload.tube_u.iter().zip(&workload.tube_v) {
            neighbours[u as usize].push(v);
            neighbours[v as usize].push(u);
        }
        Self { workload, neighbours, step_costs }
    }

    /// Just `source`, if the two are in different trees.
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

    pub fn is_open(&self, path: &[u32]) -> bool {
        path.windows(2).all(|ends| self.step_costs.contains_key(ends))
    }

    pub fn low(&self, station: u32) -> u64 {
        self.workload.low_power_costs[station as usize].into()
    }

    /// One shot along all of `path`.
    pub fn high(&self, path: &[u32]) -> u64 {
        self.base(path[0]) + self.steps(path).iter().sum::<u64>()
    }

    fn base(&self, station: u32) -> u64 {
        self.workload.high_power_base_costs[station as usize].into()
    }

    fn steps(&self, path: &[u32]) -> Vec<u64> {
        path.windows(2).map(|ends| self.step_costs[ends].into()).collect()
    }

    /// From each station, tries low power and high power with every k.
    pub fn cost(&self, path: &[u32]) -> u64 {
        let (mut best, steps) = (vec![u64::MAX; path.len()], self.steps(path));
        best[0] = 0;
        for (at, &station) in path[..path.len() - 1].iter().enumerate() {
            best[at + 1] = best[at + 1].min(best[at] + self.low(station));
            let mut shot = self.base(station);
            for k in 1..path.len() - at {
                shot += steps[at + k - 1];
                best[at + k] = best[at + k].min(best[at] + shot);
            }
        }
        best[path.len() - 1]
    }
}
