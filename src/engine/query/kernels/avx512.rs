//! A group is one register of eight pairs. It uses no gather instruction, because plain 16-byte
//! loads and a transpose are faster.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::avx2::load;
use super::loops::{Batch, EntryReads, HeadReads, LANES, Loop, Offsets};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::Level;

/// # Safety
///
/// The batch must hold only stations of these tables.
#[allow(unsafe_code)]
#[target_feature(enable = "avx512f,avx512vpopcntdq")]
pub(super) unsafe fn answer<const READ: usize>(tables: Lookup, batch: Batch, chosen: Loop) {
    let slack_bits = u64::from(tables.slack_bits);
    let levels: [__m512i; 4] = cast(*tables.levels);
    let locate = |sources: HeadReads, destinations: HeadReads| {
        let from = transpose(sources);
        let to = transpose(destinations);
        let number = meeting_level(from, to);
        let level = _mm512_mask_blend_epi64(
            _mm512_test_epi64_mask(number, all(16)),
            _mm512_permutex2var_epi64(levels[0], number, levels[1]),
            _mm512_permutex2var_epi64(levels[2], number, levels[3]),
        );
        offsets(level, slot(from), slot(to), slack_bits)
    };
    let price = |up: EntryReads<READ>, down: EntryReads<READ>, cost_masks: [u64; LANES]| {
        let mask = cast(cost_masks);
        let (up, premium) = entry(transpose(up), mask, slack_bits);
        let (down, saving) = entry(transpose(down), mask, slack_bits);
        let gain = _mm512_sub_epi64(saving, _mm512_min_epu64(saving, premium));
        let has_route = _mm512_cmpneq_epu64_mask(_mm512_max_epu64(up, down), mask);
        cast(_mm512_mask_sub_epi64(all(u64::MAX), has_route, _mm512_add_epi64(up, down), gain))
    };
    // SAFETY: the caller has checked the stations, and `offsets` is `Level::up` and `Level::down`,
    // lane by lane.
    unsafe { chosen.run(tables, batch, locate, price) }
}

/// The low words and the high words of eight values. A value of 8 bytes has a high word of 0.
type Words = [__m512i; 2];

#[inline]
#[target_feature(enable = "avx512f")]
fn transpose<const BYTES: usize>(values: [&[u8; BYTES]; LANES]) -> Words {
    let lane_of = |lane: usize| load(values[lane]);
    let every_other = |first: usize| {
        let four =
            _mm512_inserti32x4::<1>(_mm512_castsi128_si512(lane_of(first)), lane_of(first + 2));
        _mm512_inserti32x4::<3>(
            _mm512_inserti32x4::<2>(four, lane_of(first + 4)),
            lane_of(first + 6),
        )
    };
    let (even, odd) = (every_other(0), every_other(1));
    [_mm512_unpacklo_epi64(even, odd), _mm512_unpackhi_epi64(even, odd)]
}

#[inline]
#[target_feature(enable = "avx512f,avx512vpopcntdq")]
fn meeting_level(from: Words, to: Words) -> __m512i {
    let difference = _mm512_xor_si512(from[0], to[0]);
    let shared_prefix = _mm512_andnot_si512(difference, _mm512_sub_epi64(difference, all(1)));
    let ends = _mm512_srli_epi64::<16>(_mm512_and_si512(from[1], to[1]));
    _mm512_popcnt_epi64(_mm512_and_si512(ends, shared_prefix))
}

/// Each head's slot, in the low 32 bits of its lane. The high bits are left over, and never read.
#[inline]
#[target_feature(enable = "avx512f")]
fn slot([low, high]: Words) -> __m512i {
    _mm512_or_si512(_mm512_srli_epi64::<48>(low), _mm512_slli_epi64::<16>(high))
}

#[inline]
#[target_feature(enable = "avx512f")]
fn offsets(level: __m512i, from: __m512i, to: __m512i, slack_bits: u64) -> Offsets {
    let stations = _mm512_and_si512(level, all((1 << Level::STATION_BITS) - 1));
    let width = _mm512_and_si512(_mm512_srli_epi64::<{ Level::STATION_BITS }>(level), all(15));
    let start = _mm512_srli_epi64::<{ Level::START_SHIFT }>(level);
    let offset = |index| cast(_mm512_add_epi64(start, _mm512_mul_epu32(index, width)));
    let down_table = _mm512_add_epi64(stations, all(1));
    let spare_bits = _mm512_sub_epi64(all(64 + slack_bits), _mm512_slli_epi64::<3>(width));
    Offsets {
        up: offset(_mm512_min_epu32(from, stations)),
        down: offset(_mm512_add_epi64(down_table, _mm512_min_epu32(to, stations))),
        cost_masks: cast(_mm512_srlv_epi64(all(u64::MAX), spare_bits)),
    }
}

/// The cost and the slack.
#[inline]
#[target_feature(enable = "avx512f")]
fn entry([low, high]: Words, cost_mask: __m512i, slack_bits: u64) -> (__m512i, __m512i) {
    let cost = _mm512_or_si512(
        _mm512_srlv_epi64(low, all(slack_bits)),
        _mm512_sllv_epi64(high, all(64 - slack_bits)),
    );
    (_mm512_and_si512(cost, cost_mask), _mm512_and_si512(low, all((1 << slack_bits) - 1)))
}

#[inline]
#[target_feature(enable = "avx512f")]
fn all(word: u64) -> __m512i {
    _mm512_set1_epi64(word as i64)
}
