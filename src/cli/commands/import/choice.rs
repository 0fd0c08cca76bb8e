//! Cuts what was read down to one tree, as far as the flags allow.

use std::cmp::Reverse;

use anyhow::{bail, ensure};
use clap::builder::BoolishValueParser;

use super::forest::{Forest, Tree, Tube};
use super::survey::Survey;
use crate::MAX_STATIONS;
use crate::cli::messages::usage;
use crate::cli::output::counted;

/// The most stations or trees that a message lists.
const SHOWN: usize = 12;

#[derive(clap::Args)]
#[command(next_help_heading = "If it is not one tree")]
pub struct Choice {
    /// Of several trees, keep the one with the most stations
    #[arg(long, env = "MULTIHOP_LARGEST", value_parser = BoolishValueParser::new(), conflicts_with = "around")]
    largest: bool,
    /// Of several trees, keep the one that has this station
    #[arg(long, env = "MULTIHOP_AROUND", value_name = "STATION", allow_negative_numbers = true)]
    around: Option<String>,
    /// Break loops by dropping the dearest tubes; of equals, the later rows
    #[arg(long, env = "MULTIHOP_SPANNING_TREE", value_parser = BoolishValueParser::new())]
    spanning_tree: bool,
}

/// Stations that tubes join.
#[derive(Clone, Copy)]
struct Group {
    leader: u32,
    size: u32,
    /// The station without a parent, or else the first that was listed.
    root: u32,
}

impl Choice {
    pub fn one_tree(&self, survey: &mut Survey) -> anyhow::Result<Tree> {
        let mut tubes = std::mem::take(&mut survey.tubes);
        let mut has_parent = vec![false; survey.sites.len()];
        if survey.is_parent_table {
            tubes.iter().for_each(|tube| has_parent[tube.ends[0] as usize] = true);
        }
        if self.spanning_tree {
            tubes.sort_unstable_by_key(|tube| (tube.cost, tube.row));
        }
        let (mut forest, mut spare) = Forest::grow(survey.sites.len(), &mut tubes);
        let groups = groups(survey, &mut forest, &has_parent);
        let kept = self.pick(survey, &mut forest, &groups)?;
        ensure!(
            kept.size as usize <= MAX_STATIONS,
            "the tree has {} stations; at most {MAX_STATIONS} are supported",
            kept.size
        );
        for list in [&mut tubes, &mut spare] {
            if groups.len() > 1 {
                list.retain(|tube| forest.leader(tube.ends[0]) == kept.leader);
            }
            list.sort_unstable_by_key(|tube| tube.row);
        }
        let tree = Tree::hang(survey.sites.len(), kept.root, tubes);
        self.drop_spare(survey, &tree, spare)?;
        Ok(tree)
    }

    fn pick(
        &self,
        survey: &mut Survey,
        forest: &mut Forest,
        groups: &[Group],
    ) -> anyhow::Result<Group> {
        let kept = match &self.around {
            Some(name) => {
                let station = survey.find(name).map_err(|why| usage(format!("--around: {why}")))?;
                let leader = forest.leader(station);
                *groups.iter().find(|group| group.leader == leader).expect("all are in a group")
            }
            None if self.largest || groups.len() == 1 => groups[0],
            None => bail!(
                "it holds {} separate trees, and a network is one. Their stations: {}. Keep one \
                 with --largest or --around STATION, or add tubes that join them{}",
                groups.len(),
                sizes(survey, groups),
                survey.root_hint.as_deref().unwrap_or("")
            ),
        };
        let others: Vec<_> = groups.iter().filter(|x| x.leader != kept.leader).copied().collect();
        if !others.is_empty() {
            let stations = counted(others.iter().map(|x| u64::from(x.size)).sum(), "station");
            let trees = counted(others.len() as u64, "other tree");
            survey.notes.push(format!("left out {trees}, {stations}: {}", sizes(survey, &others)));
        }
        Ok(kept)
    }

    /// `spare` are the tubes, in order, that `tree` does without.
    fn drop_spare(
        &self,
        survey: &mut Survey,
        tree: &Tree,
        mut spare: Vec<Tube>,
    ) -> anyhow::Result<()> {
        let listed = spare.len();
        spare.retain(|tube| tree.tube_between(tube.ends).is_none_or(|kept| kept.cost != tube.cost));
        let identity = |&Tube { ends: [a, b], cost, .. }: &Tube| (a.min(b), a.max(b), cost);
        spare.sort_unstable_by_key(|tube| (identity(tube), tube.row));
        spare.dedup_by_key(|tube| identity(tube));
        if spare.len() < listed {
            let rows = counted((listed - spare.len()) as u64, "row");
            survey.notes.push(format!("left out {rows} that listed a tube again, at one price"));
        }

        let Some(&first) = spare.iter().min_by_key(|tube| tube.row) else { return Ok(()) };
        let (line, [a, b]) = (survey.line_of(first.row), first.ends.map(|end| survey.shown(end)));
        if self.spanning_tree {
            let tubes = counted(spare.len() as u64, "tube");
            let first = format!("the first is {a} - {b}, on line {line}");
            survey.notes.push(format!("left out {tubes} to break loops; {first}"));
            return Ok(());
        }
        if let Some(twin) = tree.tube_between(first.ends) {
            bail!(
                "line {line}: the tube {a} - {b} is also on line {}, at another price; list it \
                 once, or add --spanning-tree to keep the cheaper",
                survey.line_of(twin.row)
            );
        }
        let ring = tree.path(first.ends);
        let mut stations: Vec<_> = ring.iter().take(SHOWN).map(|&x| survey.shown(x)).collect();
        stations.extend((ring.len() > SHOWN).then(|| format!("{} more", ring.len() - SHOWN)));
        bail!(
            "line {line}: the tube {a} - {b} closes a loop, {} - {a}. A network is a tree, and this \
             has {} too many; remove a tube of each loop, or add --spanning-tree to drop the dearest",
            stations.join(" - "),
            counted(spare.len() as u64, "tube")
        )
    }
}

/// Largest first, and of equals the one that was listed first.
fn groups(survey: &Survey, forest: &mut Forest, has_parent: &[bool]) -> Vec<Group> {
    let mut groups = Vec::<Group>::new();
    let mut position_of = vec![u32::MAX; has_parent.len()];
    for station in survey.stations() {
        let leader = forest.leader(station);
        let position = &mut position_of[leader as usize];
        match groups.get_mut(*position as usize) {
            Some(group) if has_parent[group.root as usize] && !has_parent[station as usize] => {
                group.root = station;
            }
            Some(_) => {}
            None => {
                *position = groups.len() as u32;
                groups.push(Group { leader, size: forest.size(leader), root: station });
            }
        }
    }
    groups.sort_by_key(|group| Reverse(group.size));
    groups
}

fn sizes(survey: &Survey, groups: &[Group]) -> String {
    let describe = |group: &Group| format!("{} around {}", group.size, survey.shown(group.root));
    let mut sizes: Vec<_> = groups.iter().take(SHOWN).map(describe).collect();
    if let Some(next) = groups.get(SHOWN) {
        sizes.push(format!(
            "and {} of at most {}",
            counted((groups.len() - SHOWN) as u64, "tree"),
            next.size
        ));
    }
    sizes.join(", ")
}
