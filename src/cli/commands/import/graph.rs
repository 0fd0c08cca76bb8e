//! The stations and tubes that a table gives, whatever shape they form.

use super::tube::InputTube;
use crate::engine::{NameIndex, NameSet};
use crate::text::{self, LineIndex};

const NO_ROW: u32 = u32::MAX;
const REMOVED: u32 = u32::MAX - 1;

/// Stations are numbered in the order in which their names were first met.
pub struct Graph {
    pub is_parent_table: bool,
    /// True if a column gives the tubes' lengths or prices.
    pub has_tube_weights: bool,
    pub names: NameSet,
    /// One for each name.
    pub stations: Vec<StationData>,
    pub tubes: Vec<InputTube>,
    pub lines: LineIndex,
    /// Remarks on how the table was interpreted, for stderr.
    pub notes: Vec<String>,
    /// A likely cause, should the table turn out to hold several trees.
    pub forest_hint: Option<String>,
}

#[derive(Clone, Copy)]
pub struct StationData {
    /// The first row that has it as its station or source. Otherwise `NO_ROW` or `REMOVED`.
    row: u32,
    /// Its low-power cost and high-power base cost; 0 if not given.
    pub costs: [u32; 2],
}

/// Looks names up among some of a graph's stations, accepting the other spellings that a network
/// would, such as `lab` for `Lab`.
pub struct Resolver {
    index: NameIndex,
    stations: Vec<u32>,
}

impl Graph {
    pub fn new(is_parent_table: bool, has_tube_weights: bool) -> Self {
        Self {
            is_parent_table,
            has_tube_weights,
            names: NameSet::new(),
            stations: Vec::new(),
            tubes: Vec::new(),
            lines: LineIndex::default(),
            notes: Vec::new(),
            forest_hint: None,
        }
    }

    /// The number of the station with exactly this name, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, name: &str) -> Result<u32, crate::Error> {
        let number = self.names.intern(name)?;
        if number as usize == self.stations.len() {
            self.stations.push(StationData { row: NO_ROW, costs: [0; 2] });
        }
        Ok(number)
    }

    /// Drops a name that turned out to be a placeholder such as `NA`, or another spelling of a
    /// station. Its number stays taken.
    pub fn remove(&mut self, station: u32) {
        self.stations[station as usize].row = REMOVED;
    }

    pub fn numbers(&self) -> impl Iterator<Item = u32> + use<'_> {
        (0..self.stations.len() as u32).filter(|&number| self.is_station(number))
    }

    pub fn is_station(&self, number: u32) -> bool {
        self.stations[number as usize].row != REMOVED
    }

    pub fn row_of(&self, station: u32) -> Option<u32> {
        let row = self.stations[station as usize].row;
        (row < REMOVED).then_some(row)
    }

    pub fn set_row(&mut self, station: u32, row: u32) {
        self.stations[station as usize].row = row;
    }

    pub fn line_of(&self, row: u32) -> u64 {
        self.lines.line_of(row as usize)
    }

    pub fn shown(&self, station: u32) -> String {
        text::quoted(self.names.name(station))
    }

    /// The station with exactly this name, which needs no [`Resolver`] to find.
    pub fn find_exact(&self, name: &str) -> Option<u32> {
        self.names.get(name).filter(|&number| self.is_station(number))
    }

    pub fn resolver(&self, stations: impl Iterator<Item = u32>) -> Resolver {
        let stations: Vec<u32> = stations.collect();
        let names = stations.iter().map(|&station| self.names.name(station)).collect();
        Resolver { index: NameIndex::new(names).expect("interned names differ"), stations }
    }
}

impl Resolver {
    pub fn get(&self, name: &str) -> Option<u32> {
        self.index.get(name.as_bytes()).map(|position| self.stations[position as usize])
    }

    /// The error says which station may have been meant.
    pub fn find(&self, name: &str) -> Result<u32, String> {
        let position = self.index.find(name.as_bytes()).map_err(|unknown| unknown.to_string())?;
        Ok(self.stations[position as usize])
    }
}
