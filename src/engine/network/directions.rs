//! Tubes that are closed, one-way, or priced differently each way.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::engine::error::{Error, Fault, quoted};
use crate::engine::limits::MAX_COST;

/// The ways in which a tube can be crossed, at either power. *Forward* is from `station` to
/// `parent`, or from `source` to `destination`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum OpenDirections {
    /// Both ways.
    #[default]
    Both,
    /// Only forward.
    Forward,
    /// Only the other way.
    Reverse,
    /// The tube is closed. It keeps its prices.
    None,
}

impl OpenDirections {
    /// From whether each way is open.
    #[inline]
    pub fn new(forward: bool, reverse: bool) -> Self {
        match (forward, reverse) {
            (true, true) => Self::Both,
            (true, false) => Self::Forward,
            (false, true) => Self::Reverse,
            (false, false) => Self::None,
        }
    }

    /// Whether a parcel can cross forward.
    #[inline]
    pub fn allows_forward(self) -> bool {
        matches!(self, Self::Both | Self::Forward)
    }

    /// Whether a parcel can cross the other way.
    #[inline]
    pub fn allows_reverse(self) -> bool {
        matches!(self, Self::Both | Self::Reverse)
    }

    /// The same, seen from the tube's other end.
    #[inline]
    pub fn reversed(self) -> Self {
        Self::new(self.allows_reverse(), self.allows_forward())
    }

    /// `both`, `forward`, `reverse` or `none`, as a network table has it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Both => "both",
            Self::Forward => "forward",
            Self::Reverse => "reverse",
            Self::None => "none",
        }
    }
}

impl fmt::Display for OpenDirections {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for OpenDirections {
    type Err = Error;

    /// Takes the words of [`as_str`](Self::as_str), in any letter case.
    fn from_str(text: &str) -> Result<Self, Error> {
        let mut all = [Self::Both, Self::Forward, Self::Reverse, Self::None].into_iter();
        let found = all.find(|open| open.as_str().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| Fault::OpenDirections(quoted(text)).into())
    }
}

/// What a high-power shot pays to cross a tube each way, and which ways are open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TubeCosts {
    /// The price of crossing forward.
    pub step_cost: u32,
    /// The price of crossing the other way.
    pub reverse_step_cost: u32,
    /// The ways in which it can be crossed.
    pub open_directions: OpenDirections,
}

impl TubeCosts {
    /// From the columns of a load, with their blanks.
    #[inline]
    pub(super) fn from_columns(step_cost: u32, reverse: u32, open: Option<OpenDirections>) -> Self {
        let reverse_step_cost = if reverse == 0 { step_cost } else { reverse };
        Self { step_cost, reverse_step_cost, open_directions: open.unwrap_or_default() }
    }

    /// The columns `reverse_step_cost` and `open_directions`, each blank if it says nothing new.
    #[inline]
    pub(super) fn direction_columns(self) -> (u32, Option<OpenDirections>) {
        let open_directions = match self.open_directions {
            OpenDirections::Both => None,
            open => Some(open),
        };
        (self.directions().reverse_step_cost(), open_directions)
    }

    /// The same tube, seen from its other end.
    #[inline]
    pub fn reversed(self) -> Self {
        Self {
            step_cost: self.reverse_step_cost,
            reverse_step_cost: self.step_cost,
            open_directions: self.open_directions.reversed(),
        }
    }

    #[inline]
    pub(in crate::engine) fn reversed_if(self, is_reversed: bool) -> Self {
        if is_reversed { self.reversed() } else { self }
    }

    /// All of it but the forward price.
    #[inline]
    pub(crate) fn directions(self) -> Directions {
        let Self { step_cost, reverse_step_cost, open_directions: open } = self;
        let price = if reverse_step_cost == step_cost { 0 } else { reverse_step_cost };
        let closed = u32::from(!open.allows_forward()) | u32::from(!open.allows_reverse()) << 1;
        Directions(closed << PRICE_BITS | price)
    }
}

const PRICE_BITS: u32 = 30;
const _: () = assert!(MAX_COST < 1 << PRICE_BITS);

/// How a tube differs from one that is open both ways at one price; 0 if it does not.
///
/// From the low bit: 30 bits of reverse price, or 0 if it equals the forward one; a bit if forward
/// is closed; a bit if reverse is. Versions and stored networks hold this word, so it never changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Directions(pub u32);

impl Directions {
    pub const PLAIN: Self = Self(0);

    #[inline]
    pub fn reverse_step_cost(self) -> u32 {
        self.0 % (1 << PRICE_BITS)
    }

    #[inline]
    fn closed_bits(self) -> u32 {
        self.0 >> PRICE_BITS
    }

    /// The tube that has these directions and this forward price.
    #[inline]
    pub fn with_step_cost(self, step_cost: u32) -> TubeCosts {
        let open = OpenDirections::new(self.closed_bits() & 1 == 0, self.closed_bits() & 2 == 0);
        TubeCosts::from_columns(step_cost, self.reverse_step_cost(), Some(open))
    }
}

/// The directions of each station's tube to its parent. It takes no memory while all are plain.
#[derive(Clone, Debug, Default)]
pub(in crate::engine) struct DirectionList {
    by_station: Option<Arc<Vec<Directions>>>,
    /// The tubes that are closed in either direction.
    closed: usize,
    /// The tubes with a price each way.
    two_priced: usize,
}

impl DirectionList {
    #[inline]
    pub fn get(&self, station: u32) -> Directions {
        self.by_station.as_ref().map_or(Directions::PLAIN, |list| list[station as usize])
    }

    /// Empty if all are plain.
    pub fn as_slice(&self) -> &[Directions] {
        self.by_station.as_ref().map_or(&[], |list| list)
    }

    #[inline]
    pub fn has_closed(&self) -> bool {
        self.closed > 0
    }

    pub fn has_two_prices(&self) -> bool {
        self.two_priced > 0
    }

    pub fn new(by_station: Vec<Directions>) -> Self {
        let closed = by_station.iter().filter(|tube| tube.closed_bits() != 0).count();
        let two_priced = by_station.iter().filter(|tube| tube.reverse_step_cost() != 0).count();
        let mut list = Self { by_station: Some(by_station.into()), closed, two_priced };
        list.shrink();
        list
    }

    /// Call [`shrink`](Self::shrink) after the last change.
    pub fn set(&mut self, station: u32, new: Directions, station_count: usize) {
        let old = self.get(station);
        if new != old {
            // The system maps zeroed memory only where it is touched, so the first closure of a large
            // network writes one page.
            let all_plain = || Arc::new(bytemuck::zeroed_vec(station_count));
            let list = self.by_station.get_or_insert_with(all_plain);
            Arc::make_mut(list)[station as usize] = new;
            let recount = |count: usize, part: fn(Directions) -> u32| {
                count + usize::from(part(new) != 0) - usize::from(part(old) != 0)
            };
            self.closed = recount(self.closed, Directions::closed_bits);
            self.two_priced = recount(self.two_priced, Directions::reverse_step_cost);
        }
    }

    /// Frees the list if all are plain again.
    pub fn shrink(&mut self) {
        if self.closed + self.two_priced == 0 {
            self.by_station = None;
        }
    }
}
