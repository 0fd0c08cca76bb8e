//! Turns the graph into trees, and keeps, joins or refuses them as the flags say.

use std::cmp::Reverse;

use anyhow::{Result, bail, ensure};
use clap::builder::BoolishValueParser;

use super::Args;
use super::forest::RootedForest;
use super::graph::Graph;
use super::tube::InputTube;
use crate::MAX_STATIONS;
use crate::cli::messages::usage;
use crate::cli::output::counted;
use crate::engine::UnionFind;
use crate::text::quoted;

/// The most stations or trees that a message lists.
const SHOWN: usize = 12;

#[derive(clap::Args)]
#[command(next_help_heading = "If it is not one tree")]
pub struct TreeFlags {
    /// Keep every tree. Stations in different trees then have no route
    #[arg(long, env = "MULTIHOP_FOREST", value_parser = BoolishValueParser::new(), conflicts_with_all = ["join", "largest", "around"])]
    forest: bool,
    /// Join the trees' roots to a new station of this name, at the flags' prices
    #[arg(long, env = "MULTIHOP_JOIN", value_name = "NAME", allow_negative_numbers = true, conflicts_with_all = ["largest", "around"])]
    join: Option<String>,
    /// Keep only the tree with the most stations
    #[arg(long, env = "MULTIHOP_LARGEST", value_parser = BoolishValueParser::new(), conflicts_with = "around")]
    largest: bool,
    /// Keep only the tree that has this station
    #[arg(long, env = "MULTIHOP_AROUND", value_name = "STATION", allow_negative_numbers = true)]
    around: Option<String>,
    /// Break loops by dropping closed tubes, then those with no length given, then the dearest;
    /// of equals, the later rows
    #[arg(long, env = "MULTIHOP_SPANNING_TREE", value_parser = BoolishValueParser::new())]
    pub spanning_tree: bool,
}

/// A connected component of the graph.
#[derive(Clone, Copy)]
struct Tree {
    representative: u32,
    size: u32,
    /// The station without a parent, or else the first that was listed.
    root: u32,
}

/// Takes the tubes out of `graph`.
pub fn forest(graph: &mut Graph, args: &Args) -> Result<RootedForest> {
    let mut tubes = std::mem::take(&mut graph.tubes);
    let mut has_parent = vec![false; graph.stations.len()];
    if graph.is_parent_table {
        tubes.iter().for_each(|tube| has_parent[tube.ends[0] as usize] = true);
    }
    if args.trees.spanning_tree {
        tubes.sort_unstable_by(|a, b| {
            let by_cost = a.unrounded.total_cmp(&b.unrounded);
            a.is_closed().cmp(&b.is_closed()).then(by_cost).then(a.row.cmp(&b.row))
        });
    }
    // Kruskal's method: a tube is spare if the earlier ones already join its ends.
    let mut sets = UnionFind::new(graph.stations.len());
    let mut spare: Vec<_> = tubes.extract_if(.., |tube| !sets.join(tube.ends)).collect();

    let mut components = components(graph, &mut sets, &has_parent);
    if let Some(kept) = args.trees.only_tree(graph, &mut sets, &components)? {
        for list in [&mut tubes, &mut spare] {
            list.retain(|tube| sets.find(tube.ends[0]) == kept.representative);
        }
        components = vec![kept];
    }
    tubes.sort_unstable_by_key(|tube| tube.row);
    let roots = components.iter().map(|component| component.root).collect();
    let mut forest = RootedForest::new(graph.stations.len(), roots, tubes);
    args.trees.drop_spare(graph, &mut forest, &spare)?;
    if let Some(name) = &args.trees.join {
        join(graph, &mut forest, name, args)?;
    }
    ensure!(
        forest.station_count() <= MAX_STATIONS,
        "the network has {} stations; at most {MAX_STATIONS} are supported",
        forest.station_count()
    );
    Ok(forest)
}

impl TreeFlags {
    /// The one tree to keep, if others are to be left out.
    fn only_tree(
        &self,
        graph: &mut Graph,
        sets: &mut UnionFind,
        components: &[Tree],
    ) -> Result<Option<Tree>> {
        let find = |name| {
            graph.find_exact(name).map_or_else(|| graph.resolver(graph.numbers()).find(name), Ok)
        };
        let around = self.around.as_deref().map(find).transpose();
        let around = around.map_err(|why| usage(format!("--around: {why}")))?;
        if components.len() == 1 || self.forest || self.join.is_some() {
            return Ok(None);
        }
        let mut by_size = components.to_vec();
        by_size.sort_by_key(|component| Reverse(component.size));
        let position = match around.map(|station| sets.find(station)) {
            Some(wanted) => by_size.iter().take_while(|it| it.representative != wanted).count(),
            None if self.largest => 0,
            None => bail!(
                "it holds {} separate trees. Their stations: {}. {}Keep them all with --forest, or join their roots to a new station with --join NAME. To keep only one, add --largest or --around STATION",
                by_size.len(),
                sizes(graph, &by_size),
                graph.forest_hint.as_ref().map_or(String::new(), |hint| format!("{hint}. "))
            ),
        };
        let kept = by_size.remove(position);
        let stations = counted(by_size.iter().map(|it| u64::from(it.size)).sum(), "station");
        let trees = counted(by_size.len() as u64, "other tree");
        graph.notes.push(format!("left out {trees}, {stations}: {}", sizes(graph, &by_size)));
        Ok(Some(kept))
    }

    /// `rows` are those that `forest` left out. One that agrees with another row of its tube is
    /// merged with it. Any other contradicts that row or closes a loop, which is an error without
    /// `--spanning-tree`.
    fn drop_spare(
        &self,
        graph: &mut Graph,
        forest: &mut RootedForest,
        rows: &[InputTube],
    ) -> Result<()> {
        let mut repeats = 0;
        let mut absorb = |kept: &mut InputTube, row: InputTube| {
            let Some(merged) = kept.merged(row) else { return false };
            repeats += u64::from(*kept == merged);
            *kept = merged;
            true
        };
        let is_spare =
            |row: &InputTube| !forest.tube_between(row.ends).is_some_and(|it| absorb(it, *row));
        let mut spare: Vec<_> = rows.iter().copied().filter(is_spare).collect();
        spare.sort_unstable_by_key(|&InputTube { ends: [a, b], costs, row, .. }| {
            (a.min(b), a.max(b), costs[0].min(costs[1]), row)
        });
        spare.dedup_by(|row, kept| absorb(kept, *row));
        if repeats > 0 {
            let rows = counted(repeats, "row");
            graph.notes.push(format!("left out {rows} that listed a tube again, at one price"));
        }

        let Some(&first) = spare.iter().min_by_key(|tube| tube.row) else { return Ok(()) };
        let line = graph.line_of(first.row);
        let [a, b] = first.ends.map(|end| graph.shown(end));
        let tubes = counted(spare.len() as u64, "tube");
        if self.spanning_tree {
            graph.notes.push(format!(
                "left out {tubes} to break loops; the first is {a} - {b}, on line {line}"
            ));
            return Ok(());
        }
        if let Some(&mut kept) = forest.tube_between(first.ends) {
            // The direction at fault may have come from a row that was merged into `kept`.
            let is_at_odds = |row: &&InputTube| {
                row.starting_at(kept.ends[0]).ends == kept.ends && row.merged(first).is_none()
            };
            let earlier = rows.iter().take_while(|row| row.row < first.row).find(is_at_odds);
            let twin = earlier.unwrap_or(&kept).starting_at(first.ends[0]);
            let is_priced_alike =
                twin.costs == first.costs || twin.is_closed() != first.is_closed();
            let (fault, remedy) = match first.is_open[1] {
                _ if is_priced_alike => ("with other open directions", ""),
                Some(_) => ("at another price", " add --directed if each row gives one direction,"),
                None => ("at another price", ""),
            };
            bail!(
                "line {line}: the tube {a} - {b} is also on line {}, {fault}; list it once,{remedy} or add --spanning-tree to keep the cheaper",
                graph.line_of(twin.row)
            );
        }
        let ring = forest.path(first.ends);
        let mut stations: Vec<_> = ring.iter().take(SHOWN).map(|&x| graph.shown(x)).collect();
        stations.extend((ring.len() > SHOWN).then(|| format!("{} more", ring.len() - SHOWN)));
        bail!(
            "line {line}: the tube {a} - {b} closes a loop, {} - {a}. A network has no loops, and this has {tubes} too many; remove a tube of each loop, or add --spanning-tree to drop the dearest",
            stations.join(" - ")
        )
    }
}

fn join(graph: &mut Graph, forest: &mut RootedForest, name: &str, args: &Args) -> Result<()> {
    if graph.find_exact(name).is_some() {
        let name = quoted(name);
        return Err(usage(format!("--join: {name} is a station already; choose a new name")));
    }
    let hub = graph.intern(name).map_err(|error| usage(format!("--join: {error}")))?;
    let Some(cost) = args.prices.step_cost else {
        bail!("the tubes that --join adds have no price; add --step-cost C");
    };
    let trees = counted(forest.roots.len() as u64, "tree");
    graph.notes.push(format!("joined {trees} to {}, by tubes that cost {cost}", quoted(name)));
    // Only a parent table says which station its tree drains to.
    let is_two_way = !(args.directed && graph.is_parent_table);
    forest.join(hub, cost, is_two_way);
    Ok(())
}

/// In the order of their first stations.
fn components(graph: &Graph, sets: &mut UnionFind, has_parent: &[bool]) -> Vec<Tree> {
    let mut components = Vec::<Tree>::new();
    let mut position_of = vec![u32::MAX; has_parent.len()];
    for station in graph.numbers() {
        let representative = sets.find(station);
        let position = &mut position_of[representative as usize];
        match components.get_mut(*position as usize) {
            Some(known) if has_parent[known.root as usize] && !has_parent[station as usize] => {
                known.root = station;
            }
            Some(_) => {}
            None => {
                *position = components.len() as u32;
                let size = sets.size(representative);
                components.push(Tree { representative, size, root: station });
            }
        }
    }
    components
}

/// `components` are the largest first.
fn sizes(graph: &Graph, components: &[Tree]) -> String {
    let describe = |it: &Tree| format!("{} around {}", it.size, graph.shown(it.root));
    let mut sizes: Vec<_> = components.iter().take(SHOWN).map(describe).collect();
    if let Some(next) = components.get(SHOWN) {
        let trees = counted((components.len() - SHOWN) as u64, "tree");
        sizes.push(format!("and {trees} of at most {}", next.size));
    }
    sizes.join(", ")
}
