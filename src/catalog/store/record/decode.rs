//! Decodes and validates the bytes of a stored object.

use std::sync::Arc;

use bytes::{Buf, Bytes};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    CHECKSUM_BYTES, DELTA, DIRECTED, FULL, HEADER_BYTES, IDS_START, MAGIC, NEWEST_FORMAT,
    NO_NEIGHBOUR, OPEN_DIRECTIONS, change_words,
};
use crate::catalog::error::Error;
use crate::engine::{self, MAX_STATIONS, Network, NetworkUpdate, StationChange};

/// What every format starts with.
#[derive(Clone)]
pub struct Header {
    format: u32,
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RecordKind {
    Tombstone,
    Full { step_cost: u32, name_bytes: usize },
    Delta { last_full: u64, version: u64 },
}

/// A record whose format, length and checksum are right.
#[derive(Clone)]
pub struct Record {
    pub object: String,
    pub header: Header,
    pub kind: RecordKind,
    pub size: usize,
    /// The lists and names, or the updates.
    rest: Bytes,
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
        let end = (bytes.len() - CHECKSUM_BYTES).max(HEADER_BYTES);
        let (mut rest, checksum) = (bytes.slice(HEADER_BYTES..end), &bytes[end..]);
        let kind = kind_of(&header, &mut rest).filter(|_| checksum.len() == CHECKSUM_BYTES);
        let kind = kind.ok_or_else(|| wrong_length(&object, &bytes))?;
        if !is_intact {
            return Err(mismatch());
        }
        Ok(Self { object, header, kind, size: bytes.len(), rest })
    }

    pub fn network(&self) -> Result<Network, Error> {
        let RecordKind::Full { step_cost, name_bytes } = self.kind else {
            return Err(self.damaged("updates rest on it, but it holds no network"));
        };
        let (lists, names) = self.rest.split_at(self.rest.len() - name_bytes);
        let names = str::from_utf8(names).map_err(|error| self.damaged(error))?;
        let numbered = || self.numbered_network(lists, step_cost);
        let network = match names {
            "" => numbered(),
            _ => Network::make_with_names(
                self.header.stations,
                numbered,
                names.split_terminator('\n'),
            ),
        };
        network.map_err(|error| self.damaged(error))
    }

    fn numbered_network(&self, lists: &[u8], step_cost: u32) -> Result<Network, engine::Error> {
        let stations = self.header.stations;
        let mut words = lists.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
        let priced_tubes = if step_cost == 0 { stations - 1 } else { 0 };
        let [low_costs, base_costs, mut parents, mut step_costs, mut directions] =
            [stations, stations, stations - 1, priced_tubes, stations - 1]
                .map(|count| words.by_ref().take(count).collect::<Vec<_>>());
        let mut children: Vec<u32> = (1..stations as u32).collect();
        match step_cost {
            _ if self.header.format >= 3 => {
                // A root is stored as its own parent, and has no tube.
                step_costs.resize(children.len(), step_cost);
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
            0 => Network::with_tube_costs(low_costs, base_costs, &children, &parents, &step_costs),
            _ => Network::new(step_cost, low_costs, base_costs, &children, &parents),
        }
    }

    /// Applies a delta's updates.
    pub fn apply_to(&self, network: &mut Network) -> Result<(), Error> {
        if !matches!(self.kind, RecordKind::Delta { .. })
            || self.header.stations != network.station_count()
        {
            return Err(self.damaged("it is not an update of the network before it"));
        }
        let mut rest = &self.rest[..];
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

/// Consumes the fixed fields at the start of `body`. `None` if they are invalid, or do not match
/// its length.
fn kind_of(&Header { format, stations, .. }: &Header, body: &mut Bytes) -> Option<RecordKind> {
    match stations {
        0 => return (format == 1 && body.is_empty()).then_some(RecordKind::Tombstone),
        1..=MAX_STATIONS => {}
        _ => return None,
    }
    match if format == 1 { FULL } else { body.try_get_u32_le().ok()? } {
        FULL => {
            let step_cost = body.try_get_u32_le().ok()?;
            let lists_by_tube =
                1 + usize::from(step_cost == 0 && format > 1) + usize::from(format >= DIRECTED);
            let name_bytes =
                body.len().checked_sub(4 * (2 * stations + lists_by_tube * (stations - 1)))?;
            (format > 1 || name_bytes == 0).then_some(RecordKind::Full { step_cost, name_bytes })
        }
        DELTA => {
            let (last_full, version) = (body.try_get_u64_le().ok()?, body.try_get_u64_le().ok()?);
            Some(RecordKind::Delta { last_full, version })
        }
        _ => None,
    }
}

fn next_update(rest: &mut &[u8], format: u32) -> Result<NetworkUpdate, &'static str> {
    const CUT: &str = "it ends mid-update";
    let mut next_word = || rest.try_get_u32_le().map_err(|_| CUT);
    let (step_cost, count) = (next_word()?, next_word()?);
    let change_bytes = 4 * change_words(format);
    let changes = rest.split_off(..(count as usize).saturating_mul(change_bytes)).ok_or(CUT)?;
    let change = |mut words: &[u8]| -> Result<_, &'static str> {
        // Older formats lack the last two, and 0 changes nothing.
        let [station, low_cost, base_cost, neighbour, step_cost, reverse_step_cost, open] =
            [(); 7].map(|()| words.try_get_u32_le().unwrap_or(0));
        Ok(StationChange {
            station,
            low_cost,
            base_cost,
            neighbour: Some(neighbour).filter(|&neighbour| neighbour != NO_NEIGHBOUR),
            step_cost,
            reverse_step_cost,
            open_directions: *OPEN_DIRECTIONS
                .get(open as usize)
                .ok_or("it has unknown directions")?,
        })
    };
    Ok(NetworkUpdate {
        step_cost,
        changes: changes.chunks(change_bytes).map(change).collect::<Result<_, _>>()?,
    })
}

fn wrong_length(object: &str, bytes: &[u8]) -> Error {
    Error::damaged(object, format!("its {} bytes do not match its header", bytes.len()))
}
