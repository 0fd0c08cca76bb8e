//! A group is one register of eight pairs. It uses no gather instruction, because plain 16-byte
//! loads and a transpose are faster.

use std::arch::x86_64::{
    _mm512_add_epi64 as add, _mm512_and_si512 as and, _mm512_andnot_si512 as and_not,
    _mm512_min_epu32 as min, _mm512_mul_epu32 as mul, _mm512_or_si512 as or,
    _mm512_sllv_epi64 as shl, _mm512_srlv_epi64 as shr, _mm512_sub_epi64 as sub,
    _mm512_xor_si512 as xor, *,
};

use bytemuck::cast;

use super::avx2::load;
use super::loops::{Batch, EntryReads, HeadReads, LANES, Loop, Offsets};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::Level;

super::lanes::lane_arithmetic!(__m512i, "avx512f");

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
        let number = _mm512_popcnt_epi64(shared_codes(from, to));
        let level = _mm512_mask_blend_epi64(
            _mm512_test_epi64_mask(number, all(16)),
            _mm512_permutex2var_epi64(levels[0], number, levels[1]),
            _mm512_permutex2var_epi64(levels[2], number, levels[3]),
        );
        let [up, down, cost_masks] = cast(offsets(level, from, to, slack_bits));
        Offsets { up, down, cost_masks }
    };
    let price = |up: EntryReads<READ>, down: EntryReads<READ>, cost_masks: [u64; LANES]| {
        let mask = cast(cost_masks);
        let [up, down, cost] = costs(transpose(up), transpose(down), mask, slack_bits);
        let has_route = _mm512_cmpneq_epu64_mask(_mm512_max_epu64(up, down), mask);
        cast(_mm512_mask_blend_epi64(has_route, all(u64::MAX), cost))
    };
    // SAFETY: the caller has checked the stations, and `offsets` is `Level::up` and `Level::down`,
    // lane by lane.
    unsafe { chosen.run(tables, batch, locate, price) }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn transpose<const BYTES: usize>(values: [&[u8; BYTES]; LANES]) -> Words {
    let lane_of = |lane: usize| load(values[lane]);
    let every_other = |first: usize| {
        let lanes = _mm512_castsi128_si512(lane_of(first));
        let lanes = _mm512_inserti32x4::<1>(lanes, lane_of(first + 2));
        let lanes = _mm512_inserti32x4::<2>(lanes, lane_of(first + 4));
        _mm512_inserti32x4::<3>(lanes, lane_of(first + 6))
    };
    let even = every_other(0);
    let odd = every_other(1);
    [_mm512_unpacklo_epi64(even, odd), _mm512_unpackhi_epi64(even, odd)]
}

#[inline]
#[target_feature(enable = "avx512f")]
fn all(word: u64) -> __m512i {
    _mm512_set1_epi64(word as i64)
}
