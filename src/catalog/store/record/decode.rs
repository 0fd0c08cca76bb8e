//! Decodes and validates the bytes of a stored object.

use std::ops::Range;
use std::sync::Arc;

use bytes::{Buf, Bytes};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    CHECKSUM_BYTES, DELTA, DELTA_START, DIRECTED, FORESTS, FULL, HEADER_BYTES, IDS_START, MAGIC,
    NEWEST_FORMAT, NO_NEIGHBOUR, NO_NETWORK, OPEN_DIRECTIONS, TOMBSTONE_BYTES, change_words,
};
use crate::catalog::error::Error;
use crate::engine::{self, MAX_STATIONS, Network, NetworkUpdate, StationChange};

/// What every format starts with.
#[derive(Clone)]
pub struct Header {
    pub format: u32,
    /// 0 for a tombstone.
    pub stations: usize,
    pub ids: Arc<[u64]>,
}

impl Header {
    /// `object` names the bytes in errors. Only [`Record::check`] can tell a newer format from
    /// damage to the format's field.
    pub fn parse(object: &str, bytes: &[u8]) -> Result<Self, Error> {
        let format = bytes.strip_prefix(MAGIC).and_then(|mut rest| rest.try_get_u32_le().ok());
        let format = match format {
            Some(format @ 1..=NEWEST_FORMAT) => format,
            None | Some(0) => {
                return Err(Error::damaged(object, "it does not start like a network"));
            }
            Some(format) => return Err(Error::NewerFormat { object: object.to_owned(), format }),
        };
        let ids = bytes.get(IDS_START..HEADER_BYTES).ok_or_else(|| wrong_length(object, bytes))?;
        let ids = ids.as_chunks().0.iter().map(|&id| u64::from_le_bytes(id)).collect();
        Ok(Self { format, stations: (&bytes[12..]).get_u32_le() as usize, ids })
    }
}

/// Where the lists and the names of a full record lie in its bytes. Any after `parents` may be empty.
#[derive(Clone, PartialEq, Eq)]
pub struct Sections {
    /// 0 if tubes differ.
    pub step_cost: u32,
    pub low_costs: Range<usize>,
    pub base_costs: Range<usize>,
    pub parents: Range<usize>,
    pub step_costs: Range<usize>,
    pub directions: Range<usize>,
    pub names: Range<usize>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum RecordKind {
    Tombstone,
    Full(Sections),
    Delta { last_full: u64, version: u64 },
}

impl RecordKind {
    /// `start` is at least the fixed fields of a record of `size` bytes. `None` if those are
    /// invalid, or do not match that size.
    pub fn of(header: &Header, start: &[u8], size: usize) -> Option<Self> {
        let &Header { format, stations, .. } = header;
        if stations == 0 {
            return (format == 1 && size == TOMBSTONE_BYTES).then_some(Self::Tombstone);
        }
        if stations > MAX_STATIONS {
            return None;
        }
        let end = size - CHECKSUM_BYTES;
        let start = &start[..start.len().min(end)];
        let mut body = start.get(HEADER_BYTES..)?;
        let kind = if format == 1 { FULL } else { body.try_get_u32_le().ok()? };
        if kind == DELTA {
            let last_full = body.try_get_u64_le().ok()?;
            let version = body.try_get_u64_le().ok()?;
            return Some(Self::Delta { last_full, version });
        }
        let step_cost = body.try_get_u32_le().ok()?;
        let mut offset = start.len() - body.len();
        let mut next_list = |words: usize| {
            offset += 4 * words;
            offset - 4 * words..offset
        };
        let sections = Sections {
            step_cost,
            low_costs: next_list(stations),
            base_costs: next_list(stations),
            parents: next_list(stations - 1),
            step_costs: next_list(if step_cost == 0 && format > 1 { stations - 1 } else { 0 }),
            directions: next_list(if format >= DIRECTED { stations - 1 } else { 0 }),
            names: offset..end,
        };
        let fits = if format == 1 { offset == end } else { offset <= end };
        (kind == FULL && fits).then_some(Self::Full(sections))
    }
}

/// A record whose format, length and checksum are right.
#[derive(Clone)]
pub struct Record {
    pub object: String,
    pub header: Header,
    pub kind: RecordKind,
    pub bytes: Bytes,
}

impl Record {
    /// `object` names it in errors.
    pub fn check(object: String, bytes: Bytes) -> Result<Self, Error> {
        // Every format ends in the same checksum, and until it matches no field can be believed.
        let is_intact =
            bytes.split_last_chunk().is_some_and(|(rest, &sum)| xxh3_64(rest).to_le_bytes() == sum);
        let mismatch = || Error::damaged(&object, "its checksum does not match");
        let header = match Header::parse(&object, &bytes) {
            Err(Error::NewerFormat { .. }) if !is_intact => return Err(mismatch()),
            header => header?,
        };
        let kind = RecordKind::of(&header, &bytes, bytes.len());
        let kind = kind.ok_or_else(|| wrong_length(&object, &bytes))?;
        if !is_intact {
            return Err(mismatch());
        }
        Ok(Self { object, header, kind, bytes })
    }

    pub fn network(&self) -> Result<Network, Error> {
        let RecordKind::Full(sections) = &self.kind else {
            return Err(self.damaged(NO_NETWORK));
        };
        let names = &self.bytes[sections.names.clone()];
        let names = str::from_utf8(names).map_err(|error| self.damaged(error))?;
        let numbered = || self.numbered_network(sections);
        let network = if names.is_empty() {
            numbered()
        } else {
            Network::make_with_names(self.header.stations, numbered, names.split_terminator('\n'))
        };
        network.map_err(|error| self.damaged(error))
    }

    fn numbered_network(&self, sections: &Sections) -> Result<Network, engine::Error> {
        let list = |range: &Range<usize>| Vec::from_iter(words(&self.bytes[range.clone()]));
        let low_costs = list(&sections.low_costs);
        let base_costs = list(&sections.base_costs);
        let mut parents = list(&sections.parents);
        let mut step_costs = list(&sections.step_costs);
        let mut children: Vec<u32> = (1..self.header.stations as u32).collect();
        if self.header.format < FORESTS {
            return match sections.step_cost {
                0 => Network::with_tube_costs(
                    low_costs,
                    base_costs,
                    &children,
                    &parents,
                    &step_costs,
                ),
                step_cost => Network::new(step_cost, low_costs, base_costs, &children, &parents),
            };
        }
        let mut directions = list(&sections.directions);
        step_costs.resize(children.len(), sections.step_cost);
        // A root is stored as its own parent, and has no tube.
        for list in [&mut children, &mut step_costs, &mut directions] {
            let mut has_tube = parents.iter().zip(1..).map(|(&parent, at)| parent != at);
            list.retain(|_| has_tube.next() == Some(true));
        }
        parents = children.iter().map(|&child| parents[child as usize - 1]).collect();
        let directions = bytemuck::cast_slice(&directions);
        Network::directed_forest(
            [low_costs, base_costs],
            [&children, &parents],
            &step_costs,
            directions,
        )
    }

    /// Applies a delta's updates.
    pub fn apply_to(&self, network: &mut Network) -> Result<(), Error> {
        if !matches!(self.kind, RecordKind::Delta { .. })
            || self.header.stations != network.station_count()
        {
            return Err(self.damaged("it is not an update of the network before it"));
        }
        let mut rest = &self.bytes[DELTA_START..self.bytes.len() - CHECKSUM_BYTES];
        while !rest.is_empty() {
            let update = next_update(&mut rest, self.header.format)
                .map_err(|reason| self.damaged(reason))?;
            network.apply(&update).map_err(|error| self.damaged(error))?;
        }
        Ok(())
    }

    pub fn damaged(&self, reason: impl ToString) -> Error {
        Error::damaged(&self.object, reason)
    }
}

pub fn words(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word))
}

fn next_update(rest: &mut &[u8], format: u32) -> Result<NetworkUpdate, &'static str> {
    const CUT: &str = "it ends mid-update";
    let mut next_word = || rest.try_get_u32_le().map_err(|_| CUT);
    let step_cost = next_word()?;
    let count = next_word()? as usize;
    let change_bytes = 4 * change_words(format);
    let changes = rest.split_off(..count.saturating_mul(change_bytes)).ok_or(CUT)?;
    let changes = changes.chunks(change_bytes).map(station_change).collect::<Result<_, _>>()?;
    Ok(NetworkUpdate { step_cost, changes })
}

fn station_change(mut words: &[u8]) -> Result<StationChange, &'static str> {
    // Older formats lack the last two words, and 0 changes nothing.
    let mut next_word = || words.try_get_u32_le().unwrap_or(0);
    Ok(StationChange {
        station: next_word(),
        low_cost: next_word(),
        base_cost: next_word(),
        neighbour: match next_word() {
            NO_NEIGHBOUR => None,
            neighbour => Some(neighbour),
        },
        step_cost: next_word(),
        reverse_step_cost: next_word(),
        open_directions: *OPEN_DIRECTIONS
            .get(next_word() as usize)
            .ok_or("it has unknown directions")?,
    })
}

fn wrong_length(object: &str, bytes: &[u8]) -> Error {
    Error::damaged(object, format!("its {} bytes do not match its header", bytes.len()))
}
