//! The stations and tubes that a table gives, whatever shape they form.

use super::forest::Tube;
use crate::engine::{NameSet, fold_name};
use crate::text::{self, LineIndex, whole};

const NO_ROW: u32 = u32::MAX;

/// For a name that turned out to be a root's mark, or another spelling of a station.
pub const NO_STATION: u32 = u32::MAX - 1;

pub struct Survey {
    pub is_parent_table: bool,
    pub names: NameSet,
    /// One for each name.
    pub sites: Vec<Site>,
    pub tubes: Vec<Tube>,
    pub lines: LineIndex,
    /// What to tell the user about the reading.
    pub notes: Vec<String>,
    /// What to add, should the table turn out to be a forest.
    pub root_hint: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Site {
    /// A row that starts with it, [`NO_ROW`] or [`NO_STATION`].
    pub row: u32,
    /// A and B; 0 if not given.
    pub costs: [u32; 2],
}

impl Survey {
    pub fn new(is_parent_table: bool) -> Self {
        Self {
            is_parent_table,
            names: NameSet::new(),
            sites: Vec::new(),
            tubes: Vec::new(),
            lines: LineIndex::default(),
            notes: Vec::new(),
            root_hint: None,
        }
    }

    pub fn meet(&mut self, name: &str) -> Result<u32, crate::Error> {
        let number = self.names.intern(name)?;
        self.sites.resize(self.names.len(), Site { row: NO_ROW, costs: [0; 2] });
        Ok(number)
    }

    pub fn stations(&self) -> impl Iterator<Item = u32> + use<'_> {
        (0..self.sites.len() as u32).filter(|&number| self.is_station(number))
    }

    pub fn is_station(&self, number: u32) -> bool {
        self.sites[number as usize].row != NO_STATION
    }

    pub fn has_row(&self, number: u32) -> bool {
        self.sites[number as usize].row < NO_STATION
    }

    pub fn line_of(&self, row: u32) -> u64 {
        self.lines.line_of(row as usize)
    }

    pub fn shown(&self, station: u32) -> String {
        text::quoted(self.names.name(station))
    }

    /// The station that a user means by `name`, or why there is none.
    pub fn find(&self, name: &str) -> Result<u32, String> {
        if let [Some(station)] = self.meanings(&[name], |number| self.is_station(number))[..] {
            return Ok(station);
        }
        let distance = |&station: &u32| strsim::osa_distance(name, self.names.name(station));
        let closest = self.stations().min_by_key(distance).map(|station| self.shown(station));
        let (name, closest) = (text::quoted(name), closest.unwrap_or_default());
        Err(format!("no station is named {name}; the closest is {closest}"))
    }

    /// What each name means, among the `eligible`: itself, else `12` for `12.0`, else the only one
    /// that differs just in letter case, outer spaces or normal form. One pass serves them all.
    pub fn meanings(&self, names: &[&str], eligible: impl Fn(u32) -> bool) -> Vec<Option<u32>> {
        let exactly = |name| self.names.get(name).filter(|&number| eligible(number));
        let mut meanings: Vec<_> =
            names.iter().map(|name| exactly(name).or_else(|| exactly(whole(name)?))).collect();

        let (mut wanted, mut folded) = (NameSet::new(), String::new());
        let mut key = |name| wanted.intern(fold_name(name, &mut folded)).ok();
        let keys: Vec<_> = std::iter::zip(names, &meanings)
            .map(|(name, meaning)| if meaning.is_none() { key(name) } else { None })
            .collect();
        if wanted.len() == 0 {
            return meanings;
        }
        // For each key: how many stations have it, and the last of them.
        let mut alike = vec![(0, 0); wanted.len()];
        for station in (0..self.sites.len() as u32).filter(|&number| eligible(number)) {
            if let Some(key) = wanted.get(fold_name(self.names.name(station), &mut folded)) {
                alike[key as usize] = (alike[key as usize].0 + 1, station);
            }
        }
        for (meaning, key) in meanings.iter_mut().zip(keys) {
            if let Some((1, station)) = key.map(|key| alike[key as usize]) {
                *meaning = Some(station);
            }
        }
        meanings
    }
}
