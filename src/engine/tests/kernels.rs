//! Every kernel that this processor has. `exactness` holds each to the literal solver too.

use super::{every_kernel, network_with, recipe, unequal_tubes};
use crate::Tables;
use crate::engine::query::Lookup;
use crate::engine::tables::{Head, Label, TableLayout, Width};
use crate::workload::{Costs, Shape};

#[test]
fn batches_of_every_length_up_to_past_two_blocks() {
    let workload = recipe(Shape::Deep, 500, 280, Costs::Mixed, 2).generate();
    let (sources, destinations) = (&workload.sources, &workload.destinations);
    let tables = Tables::new(network_with(&workload, &unequal_tubes(&workload)));
    let expected: Vec<_> =
        sources.iter().zip(destinations).map(|(&x, &y)| tables.query(x, y).unwrap()).collect();
    for kernel in every_kernel() {
        for length in 0..=expected.len() {
            let (mut costs, sources) = (vec![u64::MAX; length], &sources[..length]);
            tables.query_batch_with(kernel, sources, &destinations[..length], &mut costs).unwrap();
            assert_eq!(costs, expected[..length], "{kernel:?}");
        }
    }
}

/// The widest entries, the deepest levels and the highest slots need millions of stations, so
/// these tables are random entries under made-up heads.
#[test]
fn every_width_level_and_slot_reads_as_a_single_query_does() {
    for slack_bits in [1, 10, 23, 30] {
        check_made_up_tables(slack_bits);
    }
}

fn check_made_up_tables(slack_bits: u32) {
    let rng = &mut fastrand::Rng::with_seed(1);
    let width = |number: usize| Width::for_costs_up_to(1 << (53 - number * 2), slack_bits);
    let sizes = (0..25).map(|number| (70_000 >> (number / 3), width(number)));
    let TableLayout { levels, arena_bytes, .. } = TableLayout::new(sizes, slack_bits);
    let mut arena = vec![0; arena_bytes];
    for level in &levels[..25] {
        let (width, no_route) = (level.width().0, level.width().cost_mask(slack_bits));
        for bytes in arena[level.up(0)..][..2 * level.table_bytes()].chunks_mut(width) {
            // A saving is at most its cost, and there is none without a route.
            let cost = if rng.u8(..16) == 0 { no_route } else { rng.u64(..no_route) };
            let slack = rng.u64(..1 << slack_bits).min(cost % no_route);
            let entry = u128::from(cost) << slack_bits | u128::from(slack);
            bytes.copy_from_slice(&entry.to_le_bytes()[..width]);
        }
    }
    let head = |station: u64| {
        let label =
            Label { codes: (1 << 48) - (1 << (2 * (station % 25))), ends: 0x5555_5555_5555 };
        Head::new(label).with_slot([rng.u32(..80_000), rng.u32(..10_000_000)][station as usize % 2])
    };
    let heads: Vec<_> = (0..1000).map(head).collect();
    let tables = Lookup { heads: &heads, arena: &arena, levels: &levels, slack_bits };

    let [sources, destinations] =
        [(); 2].map(|()| Vec::from_iter((0..20_000).map(|_| rng.u32(..1000))));
    let pairs = || sources.iter().zip(&destinations);
    let expected: Vec<_> = pairs().map(|(&x, &y)| tables.cost(x, y)).collect();
    let met = |level| pairs().any(|(&x, &y)| tables.locate(x, y).2 == level);
    assert!(levels[..25].iter().all(|&level| met(level)));
    for kernel in every_kernel() {
        let mut costs = vec![0_u64; expected.len()];
        let pairs = [&sources[..], &destinations].map(bytemuck::cast_slice);
        assert!(kernel.answer(tables, pairs, bytemuck::cast_slice_mut(&mut costs)));
        assert!(costs == expected, "{kernel:?}");
    }
}

#[test]
fn bytes_at_any_address_are_answered_and_checked() {
    let tables = crate::init(2, 9, &[2, 8], &[9, 9], &[0], &[1]).unwrap();
    let list = |first: u32| {
        [vec![0], (0..20).flat_map(|x| (first ^ (x % 2)).to_le_bytes()).collect()].concat()
    };
    let mut costs = [0; 161];
    let mut answer = |sources: &[u8], destinations: &[u8]| {
        let costs = costs[1..].as_chunks_mut().0;
        tables.answer_bytes(sources[1..].as_chunks().0, destinations[1..].as_chunks().0, costs)?;
        Ok::<_, crate::Error>(costs.iter().map(|&cost| u64::from_le_bytes(cost)).collect())
    };
    assert_eq!(answer(&list(0), &list(1)), Ok([2, 8].repeat(10)));
    for outside in [2, 1 << 31, u32::MAX] {
        assert_eq!(answer(&list(0), &list(outside)).unwrap_err().position(), Some(0));
    }
}

#[test]
fn a_bad_station_anywhere_in_a_batch_leaves_the_costs_untouched() {
    let tables = crate::init(2, 9, &[2, 8], &[9, 9], &[0], &[1]).unwrap();
    for kernel in every_kernel() {
        for (position, outside) in (0..2 * 141).zip([2, 1 << 31, u32::MAX].into_iter().cycle()) {
            let (mut ends, mut costs) = ([1; 2 * 141], [7; 141]);
            ends[position] = outside;
            let refusal = tables.query_batch_with(kernel, &ends[..141], &ends[141..], &mut costs);
            assert_eq!((refusal.unwrap_err().position(), costs), (Some(position % 141), [7; 141]));
        }
    }
}
