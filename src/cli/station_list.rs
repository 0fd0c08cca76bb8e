//! The value of `--sources` or `--destinations`.

use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{bail, ensure};

use super::files::{Source, TableFlags};
use super::messages::{report, usage};
use super::pricer::{Pricer, StationList, UNKNOWN_NUMBER};
use crate::client::{Names, UNKNOWN_STATION};
use crate::engine::MAX_NAME_BYTES;
use crate::proto::MAX_PAIRS;
use crate::text::{self, ColumnRole, Input, LineIndex, STATIONS, TableReader};

const HEADER_HINT: &str = " (if this line is a header, add --header, or --column station=HEADER)";

#[derive(Clone)]
pub enum StationListArg {
    File(PathBuf),
    /// What these mean depends on whether the network is named.
    Items(Vec<String>),
}

impl FromStr for StationListArg {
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

impl StationListArg {
    /// With no list, every station.
    pub async fn read_or_all(
        list: Option<&Self>,
        flag: &str,
        pricer: &Pricer,
        flags: &TableFlags,
    ) -> anyhow::Result<StationList> {
        match list {
            Some(list) => list.resolve(flag, pricer, flags).await,
            None => pricer.every_station().await,
        }
    }

    /// The stations, each of which the network has.
    pub async fn resolve(
        &self,
        flag: &str,
        pricer: &Pricer,
        flags: &TableFlags,
    ) -> anyhow::Result<StationList> {
        let limit = MAX_PAIRS.max(pricer.station_count as usize);
        let items = match self {
            Self::Items(items) => items,
            Self::File(path) => {
                let source = Source::open(Some(path))?.with(flags);
                let file = source.name.clone();
                let (stations, lines, has_header) =
                    source.parse(|input| read_file(input, pricer, limit))?;
                ensure!(!stations.is_empty(), "{file} has no stations; {flag} needs at least one");
                let may_start_with_header = !has_header && pricer.is_named;
                if let Some((position, fault)) = pricer.first_unknown(&stations).await? {
                    let remedy =
                        if position == 0 && may_start_with_header { HEADER_HINT } else { "" };
                    let line = lines.line_of(position);
                    bail!("{file}: line {line}: the station is {fault}{remedy}");
                }
                if may_start_with_header && pricer.allows_missing() {
                    let first = tokio_stream::once((stations.slice(0..1), stations.slice(0..1)));
                    let answer = pricer.query(first).next_or_refusal().await?;
                    if matches!(answer, Some(Ok(answer)) if answer.costs == [UNKNOWN_STATION]) {
                        let line = lines.line_of(0);
                        let first = stations.at(0);
                        report(format_args!(
                            "{file}: line {line}: {first} is no station{HEADER_HINT}"
                        ));
                    }
                }
                return Ok(stations);
            }
        };
        let stations = if pricer.is_named {
            StationList::Names(items.iter().collect())
        } else {
            StationList::Numbers(expand(flag, items, limit)?)
        };
        match pricer.first_unknown(&stations).await? {
            Some((_, fault)) if pricer.is_named && items.len() > 1 => Err(usage(format!(
                "{flag} has {fault} (a name with a comma needs double quotes around it)"
            ))),
            Some((_, fault)) => Err(usage(format!("{flag} has {fault}"))),
            None => Ok(stations),
        }
    }
}

fn expand(flag: &str, items: &[String], limit: usize) -> anyhow::Result<Vec<u32>> {
    let mut stations = Vec::new();
    for item in items {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        let range = first.parse::<u32>().ok().zip(last.parse().ok());
        let Some((first, last)) = range.filter(|(first, last)| first <= last) else {
            return Err(usage(format!(
                "{flag} has {item:?}, but this network's stations are numbers; write stations and rising ranges, such as 0,3,10-20"
            )));
        };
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

/// The stations, the line of each, and whether the file has a header.
fn read_file(
    mut input: Input,
    pricer: &Pricer,
    limit: usize,
) -> Result<(StationList, LineIndex, bool), text::Error> {
    let is_named = pricer.is_named;
    let allows_missing = pricer.allows_missing();
    input.options.allows_missing = allows_missing;
    let mut table = TableReader::open(input, &[&STATIONS], text::StationKind::of(is_named))?;
    let mut names = Names::default();
    let mut numbers = Vec::new();
    let mut lines = LineIndex::default();
    let mut name_bytes = 0;
    while let Some(row) = table.next_row()? {
        let before = names.len() + numbers.len();
        if is_named {
            let name = row.name(ColumnRole::Station);
            let name = if allows_missing { name.unwrap_or("") } else { name? };
            names.push(name);
            name_bytes += name.len();
        } else if let Err(error) = row.all_stations(&mut numbers) {
            let is_blank = allows_missing && text::is_missing(row.text(ColumnRole::Station));
            if !is_blank {
                return Err(error);
            }
            numbers.push(UNKNOWN_NUMBER);
        }
        let count = names.len() + numbers.len();
        if count > limit || name_bytes > limit * MAX_NAME_BYTES {
            return Err(row.error(format!(
                "the list is past the limit of {limit} stations, of {MAX_NAME_BYTES} bytes each"
            )));
        }
        lines.push_many(row.line(), count - before);
    }
    let stations = if is_named { StationList::Names(names) } else { StationList::Numbers(numbers) };
    Ok((stations, lines, table.has_header()))
}
