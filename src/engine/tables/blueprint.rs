//! Builds tables in two steps, so that their size is known before their memory is taken, and so
//! that new prices need only the second.

use std::sync::{Arc, OnceLock};

use super::decomposition::{Decomposition, label_nodes};
use super::fill::{LevelFill, Scope};
use super::layout::{HighestPrices, TableLayout};
use super::preorder::PreorderTree;
use super::{Tables, table_bytes};
use crate::engine::error::Error;
use crate::engine::large_array::LargeArray;
use crate::engine::network::{Network, NetworkUpdate};
use crate::engine::threads::{self, ShouldStop};

/// From `N / FEW_CHANGES + FEW_CHANGES` changed stations on, a rebuild refills whole levels, since
/// nearly every entry is stale.
const FEW_CHANGES: usize = 64;

/// A path of up to this many tubes is searched for its closed one without [`Tables::jumps`].
const SHORT_PATH: usize = 128;

/// A decomposed network, ready to give tables for any of its prices.
///
/// For a stream of price updates, keep one, and let it reuse tables that are no longer read:
///
/// ```
/// use multihop::{Blueprint, StationChange};
///
/// let tables = multihop::init(3, 4, &[2, 8, 6], &[9, 9, 9], &[0, 1], &[1, 2])?;
/// let mut blueprint = Blueprint::of(&tables);
/// let mut network = tables.network().clone();
///
/// let mut change = StationChange::of_station(1);
/// change.low_cost = 3;
/// network.apply(&[change].into_iter().collect())?;
/// blueprint.reprice(network);
/// let tables = blueprint.rebuild(tables, &|| false).expect("nothing stops it");
/// assert_eq!(tables.query(0, 2)?, 2 + 3);
/// # Ok::<(), multihop::Error>(())
/// ```
pub struct Blueprint {
    network: Network,
    decomposition: Arc<Decomposition>,
    preorder: PreorderTree,
    nodes_by_slot: Vec<u32>,
    centroids_above: OnceLock<Vec<u32>>,
    highest: HighestPrices,
    layout: TableLayout,
    jumps: Option<Arc<[u32]>>,
}

impl Blueprint {
    /// The most working memory that checking a network and building its tables take, per station.
    pub(crate) const SCRATCH_BYTES_PER_STATION: usize = 72;

    /// Decomposes a network, in O(N log N). `None` if `should_stop`, which is polled, returns
    /// `true`. Once it has, it must keep doing so.
    pub fn new(network: Network, should_stop: &(dyn Fn() -> bool + Sync)) -> Option<Self> {
        let (mut preorder, labels) = PreorderTree::new(&network, |parents, ends| {
            label_nodes(&network.topology, [parents, ends], should_stop)
        });
        let decomposition = Decomposition::new(&network.topology, labels?, &mut preorder.nodes);
        let highest = HighestPrices::of(&network);
        let mut blueprint = Self::assemble(network, decomposition.into(), preorder, highest);
        blueprint.prepare_for_refusals();
        Some(blueprint)
    }

    /// The blueprint of these tables, in O(N). It shares their decomposition.
    pub fn of(tables: &Tables) -> Self {
        let Tables { network, decomposition, highest, jumps, .. } = tables;
        let (mut preorder, ()) = PreorderTree::new(network, |_, _| ());
        decomposition.mark(&network.topology, &mut preorder.nodes);
        let blueprint =
            Self::assemble(network.clone(), Arc::clone(decomposition), preorder, *highest);
        Self { jumps: jumps.clone(), ..blueprint }
    }

    /// The most memory that [`of`](Self::of) and later rebuilds take, beside the tables.
    pub fn bytes_for(network: &Network) -> usize {
        network.station_count() * 44 + size_of_val(network.directions())
    }

    fn assemble(
        network: Network,
        decomposition: Arc<Decomposition>,
        preorder: PreorderTree,
        highest: HighestPrices,
    ) -> Self {
        let mut nodes_by_slot = vec![0; network.station_count()];
        for (node, index) in preorder.nodes.iter().zip(0..) {
            nodes_by_slot[node.slot as usize] = index;
        }
        let centroids_above = OnceLock::new();
        let layout = TableLayout::plan(&network.topology, &decomposition.below, highest);
        Self {
            network,
            decomposition,
            preorder,
            nodes_by_slot,
            centroids_above,
            highest,
            layout,
            jumps: None,
        }
    }

    fn prepare_for_refusals(&mut self) {
        let topology = &self.network.topology;
        if self.network.directions.has_closed() && topology.longest_path > SHORT_PATH {
            self.jumps.get_or_insert_with(|| self.preorder.jumps(topology));
        }
    }

    pub(in crate::engine) fn tree(&self) -> &PreorderTree {
        &self.preorder
    }

    /// The preorder indices of a level's centroids.
    pub(in crate::engine) fn centroids_at(&self, level: usize) -> &[u32] {
        let below = &self.decomposition.below;
        let end = if level == 0 { self.nodes_by_slot.len() } else { below[level - 1] as usize };
        &self.nodes_by_slot[below[level] as usize..end]
    }

    /// Takes the prices of `network`. Entries get wider if the prices need it, but never narrower.
    ///
    /// # Panics
    ///
    /// Unless it [has the same tree](Network::has_same_tree) as the blueprint's.
    pub fn reprice(&mut self, network: Network) {
        assert!(network.has_same_tree(&self.network), "a blueprint serves one tree");
        for station in network.changed_stations(&self.network) {
            self.preorder.reprice(&network, station);
            self.highest.raise_to(&network, station);
        }
        self.layout = TableLayout::plan(&network.topology, &self.decomposition.below, self.highest);
        self.network = network;
        self.prepare_for_refusals();
    }

    /// What [`Tables::bytes`] will be.
    pub fn table_bytes(&self) -> usize {
        table_bytes(&self.network, &self.layout, self.jumps.as_deref())
    }

    /// Fills every level, in O(N log N) on every core. `None` if told to stop.
    pub fn build(&self, should_stop: &(dyn Fn() -> bool + Sync)) -> Option<Tables> {
        self.fill(LargeArray::zeroed(self.layout.arena_bytes), None, should_stop)
    }

    /// As [`build`](Self::build), but in the memory of `old`, which may have any other prices.
    ///
    /// It rewrites only the entries whose path passes through a station that differs: at most 2N
    /// for each such station, and a few for a leaf. If prices have outgrown the entries of `old`,
    /// it frees `old` and builds from nothing.
    pub fn rebuild(&self, old: Tables, should_stop: &(dyn Fn() -> bool + Sync)) -> Option<Tables> {
        if !Arc::ptr_eq(&old.decomposition, &self.decomposition) || old.layout != self.layout {
            drop(old);
            return self.build(should_stop);
        }
        let most = self.network.station_count() / FEW_CHANGES + FEW_CHANGES;
        let changed: Vec<_> = self.network.changed_stations(&old.network).take(most).collect();
        let few_changed = if changed.len() < most { Some(&changed[..]) } else { None };
        self.fill(old.arena, few_changed, should_stop)
    }

    fn fill(
        &self,
        mut arena: LargeArray<u8>,
        changed: Option<&[u32]>,
        should_stop: ShouldStop,
    ) -> Option<Tables> {
        let mut rest = &mut *arena;
        let mut jobs = Vec::new();
        for (number, scope) in self.scopes(changed).into_iter().enumerate() {
            let level = self.layout.levels[number];
            let mut next_table =
                || rest.split_off_mut(..level.table_bytes()).expect("it was planned");
            jobs.push(LevelFill {
                preorder: &self.preorder,
                level: number as u16,
                width: level.width(),
                slack_bits: self.layout.slack_bits,
                up: next_table(),
                down: next_table(),
                scope,
            });
        }
        let share = changed.map_or(FEW_CHANGES, |changed| changed.len().min(FEW_CHANGES));
        let threads = threads::threads_for(self.network.station_count() / FEW_CHANGES * share);
        threads::for_each(jobs, threads, should_stop, LevelFill::run)?;
        Some(Tables {
            network: self.network.clone(),
            decomposition: Arc::clone(&self.decomposition),
            arena,
            layout: self.layout,
            highest: self.highest,
            jumps: self.jumps.clone(),
        })
    }

    /// What to fill at each level.
    fn scopes(&self, changed: Option<&[u32]>) -> Vec<Scope<'_>> {
        let levels = 0..self.decomposition.below.len();
        let mut scopes = match changed {
            Some(few) => self.stale_entries(few),
            None => levels.map(|level| Scope::Whole(self.centroids_at(level))).collect(),
        };
        if self.network.topology.is_forest() {
            scopes[0] = Scope::BetweenTrees;
        }
        scopes
    }

    fn stale_entries(&self, changed: &[u32]) -> Vec<Scope<'_>> {
        let above =
            self.centroids_above.get_or_init(|| self.preorder.centroids_above(&self.nodes_by_slot));
        let mut by_level = vec![Vec::new(); self.decomposition.below.len()];
        for &station in changed {
            let node = self.network.topology.preorder[station as usize];
            let mut centroid = node;
            let level = self.preorder.nodes[node as usize].level;
            for changes in by_level[..=usize::from(level)].iter_mut().rev() {
                changes.push([centroid, node]);
                centroid = above[centroid as usize];
            }
        }
        by_level.into_iter().map(Scope::Stale).collect()
    }
}

impl Tables {
    /// Builds the tables on every core, in O(N log N) time and memory.
    pub fn new(network: Network) -> Self {
        let never = || false;
        let tables = Blueprint::new(network, &never).and_then(|blueprint| blueprint.build(&never));
        tables.expect("nothing stops this build")
    }

    /// New tables with some prices changed, without decomposing again. For a stream of changes, a
    /// [`Blueprint`] saves the copying too.
    ///
    /// # Errors
    ///
    /// As [`Network::apply`].
    pub fn updated(&self, update: &NetworkUpdate) -> Result<Self, Error> {
        let mut network = self.network.clone();
        network.apply(update)?;
        let mut blueprint = Blueprint::of(self);
        blueprint.reprice(network);
        Ok(blueprint.rebuild(self.clone(), &|| false).expect("nothing stops this build"))
    }
}
