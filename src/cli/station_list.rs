//! The value of `--sources` or `--destinations`.

use std::path::PathBuf;
use std::str::FromStr;

use super::files::{Source, TableFlags};
use super::pricer::{Pricer, Stations};
use super::usage;
use crate::client::Names;
use crate::proto::MAX_PAIRS;
use crate::text::{self, Input, Role, STATIONS, Table};

#[derive(Clone)]
pub enum StationList {
    File(PathBuf),
    /// What these mean depends on whether the network is named.
    Items(Vec<String>),
}

impl FromStr for StationList {
    type Err = &'static str;

    fn from_str(list: &str) -> Result<Self, Self::Err> {
        match (list.strip_prefix('@'), text::split_at_commas(list)) {
            (Some(""), _) => Err("write the file's path after the @"),
            (Some(path), _) => Ok(Self::File(path.into())),
            (_, items) if items.iter().any(String::is_empty) => {
                Err("an item is empty; write stations with a comma between each two")
            }
            (_, items) => Ok(Self::Items(items)),
        }
    }
}

impl StationList {
    pub fn read(
        &self,
        flag: &str,
        pricer: &Pricer,
        flags: &TableFlags,
    ) -> anyhow::Result<Stations> {
        let limit = MAX_PAIRS.max(pricer.station_count() as usize);
        match self {
            Self::File(path) => {
                Source::open(Some(path))?.with(flags).parse(|input| read_file(input, pricer, limit))
            }
            Self::Items(names) if pricer.is_named() => Ok(Stations::Names(names.iter().collect())),
            Self::Items(items) => expand(flag, items, limit).map(Stations::Numbers),
        }
    }

    /// With no list, every station.
    pub async fn read_or_all(
        list: Option<&Self>,
        flag: &str,
        pricer: &Pricer,
        flags: &TableFlags,
    ) -> anyhow::Result<Stations> {
        match list {
            Some(list) => list.read(flag, pricer, flags),
            None => pricer.every_station().await,
        }
    }
}

fn expand(flag: &str, items: &[String], limit: usize) -> anyhow::Result<Vec<u32>> {
    let mut stations = Vec::new();
    for item in items {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let range = first.parse::<u32>().ok().zip(last.parse().ok());
        let (first, last) = range.filter(|(first, last)| first <= last).ok_or_else(|| {
            usage(format!(
                "{flag} has {item:?}, but this network's stations are numbers; write stations and rising ranges, such as 0,3,10-20"
            ))
        })?;
        let count = stations.len() + (last - first) as usize + 1;
        if count > limit {
            return Err(usage(format!(
                "{flag} covers at least {count} stations, past the limit of {limit}; choose fewer"
            )));
        }
        stations.extend(first..=last);
    }
    Ok(stations)
}

fn read_file(input: Input, pricer: &Pricer, limit: usize) -> Result<Stations, text::Error> {
    let is_named = pricer.is_named();
    let mut table = Table::open(input, &[&STATIONS], text::Stations::of(is_named))?;
    let (mut names, mut numbers) = (Names::default(), Vec::new());
    let last = pricer.station_count().saturating_sub(1);
    while let Some(row) = table.next_row()? {
        let before = numbers.len();
        if is_named {
            names.push(row.name(Role::Station)?);
        } else {
            row.all_stations(&mut numbers)?;
        }
        if let Some(station) = numbers[before..].iter().find(|&&station| station > last) {
            return Err(
                row.error(format!("the station is {station}, but the stations are 0..={last}"))
            );
        }
        if names.len() + numbers.len() > limit {
            return Err(row.error(format!("the list is past the limit of {limit} stations")));
        }
    }
    Ok(if is_named { Stations::Names(names) } else { Stations::Numbers(numbers) })
}
