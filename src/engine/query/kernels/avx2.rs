//! A group is two registers of four pairs. AVX2 cannot count bits or index 32 words, so bits are
//! counted with a lookup table, and levels are loaded one by one.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::loops::{Batch, EntryReads, HeadReads, LANES, Loop, Offsets};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::{Level, MAX_LEVELS};

/// # Safety
///
/// The batch must hold only stations of these tables.
#[allow(unsafe_code)]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn answer<const READ: usize>(tables: Lookup, batch: Batch, chosen: Loop) {
    let slack_bits = u64::from(tables.slack_bits);
    let locate = |sources: HeadReads, destinations: HeadReads| {
        let mut halves = [[all(0); 3]; 2];
        for (half, first) in halves.iter_mut().zip([0, 4]) {
            let from = transpose(&sources[first..]);
            let to = transpose(&destinations[first..]);
            let numbers: [u64; 4] = cast(meeting_level(from, to));
            let level = |lane: usize| tables.levels[numbers[lane] as usize % MAX_LEVELS];
            *half = offsets(
                cast([level(0), level(1), level(2), level(3)]),
                slot(from),
                slot(to),
                slack_bits,
            );
        }
        let whole = |field: usize| cast([halves[0][field], halves[1][field]]);
        Offsets { up: whole(0), down: whole(1), cost_masks: whole(2) }
    };
    let price = |up: EntryReads<READ>, down: EntryReads<READ>, cost_masks: [u64; LANES]| {
        let mut halves: [__m256i; 2] = cast(cost_masks);
        for (half, first) in halves.iter_mut().zip([0, 4]) {
            let (up, premium) = entry(transpose(&up[first..]), *half, slack_bits);
            let (down, saving) = entry(transpose(&down[first..]), *half, slack_bits);
            let gain = _mm256_sub_epi64(saving, _mm256_min_epu32(saving, premium));
            let no_route =
                _mm256_or_si256(_mm256_cmpeq_epi64(up, *half), _mm256_cmpeq_epi64(down, *half));
            *half = _mm256_or_si256(_mm256_sub_epi64(_mm256_add_epi64(up, down), gain), no_route);
        }
        cast(halves)
    };
    // SAFETY: the caller has checked the stations, and `offsets` is `Level::up` and `Level::down`,
    // lane by lane.
    unsafe { chosen.run(tables, batch, locate, price) }
}

/// The low words and the high words of the first four values. A value of 8 bytes has a high word of
/// 0.
type Words = [__m256i; 2];

#[inline]
#[target_feature(enable = "avx2")]
fn transpose<const BYTES: usize>(values: &[&[u8; BYTES]]) -> Words {
    let lane_of = |lane: usize| load(values[lane]);
    let (even, odd) =
        (_mm256_setr_m128i(lane_of(0), lane_of(2)), _mm256_setr_m128i(lane_of(1), lane_of(3)));
    [_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd)]
}

/// A value of 8 or 16 bytes.
#[inline]
#[target_feature(enable = "sse2")]
pub(super) fn load<const BYTES: usize>(value: &[u8; BYTES]) -> __m128i {
    match BYTES {
        8 => _mm_cvtsi64_si128(pod_read_unaligned(value)),
        _ => pod_read_unaligned(value),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn meeting_level(from: Words, to: Words) -> __m256i {
    let difference = _mm256_xor_si256(from[0], to[0]);
    let shared_prefix = _mm256_andnot_si256(difference, _mm256_sub_epi64(difference, all(1)));
    let ends = _mm256_srli_epi64::<16>(_mm256_and_si256(from[1], to[1]));
    let bits = _mm256_and_si256(ends, shared_prefix);

    let ones_in_nibble = cast([[0_u8, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]; 2]);
    let ones =
        |bits| _mm256_shuffle_epi8(ones_in_nibble, _mm256_and_si256(bits, _mm256_set1_epi8(15)));
    _mm256_sad_epu8(_mm256_add_epi8(ones(bits), ones(_mm256_srli_epi64::<4>(bits))), all(0))
}

/// Each head's slot, in the low 32 bits of its lane. The high bits are left over, and never read.
#[inline]
#[target_feature(enable = "avx2")]
fn slot([low, high]: Words) -> __m256i {
    _mm256_or_si256(_mm256_srli_epi64::<48>(low), _mm256_slli_epi64::<16>(high))
}

/// The fields of [`Offsets`].
#[inline]
#[target_feature(enable = "avx2")]
fn offsets(level: __m256i, from: __m256i, to: __m256i, slack_bits: u64) -> [__m256i; 3] {
    let stations = _mm256_and_si256(level, all((1 << Level::STATION_BITS) - 1));
    let width =
        _mm256_and_si256(_mm256_srli_epi64::<{ Level::STATION_BITS as i32 }>(level), all(15));
    let start = _mm256_srli_epi64::<{ Level::START_SHIFT as i32 }>(level);
    let offset = |index| _mm256_add_epi64(start, _mm256_mul_epu32(index, width));
    let down_table = _mm256_add_epi64(stations, all(1));
    let spare_bits = _mm256_sub_epi64(all(64 + slack_bits), _mm256_slli_epi64::<3>(width));
    [
        offset(_mm256_min_epu32(from, stations)),
        offset(_mm256_add_epi64(down_table, _mm256_min_epu32(to, stations))),
        _mm256_srlv_epi64(all(u64::MAX), spare_bits),
    ]
}

/// The cost and the slack.
#[inline]
#[target_feature(enable = "avx2")]
fn entry([low, high]: Words, cost_mask: __m256i, slack_bits: u64) -> (__m256i, __m256i) {
    let cost = _mm256_or_si256(
        _mm256_srlv_epi64(low, all(slack_bits)),
        _mm256_sllv_epi64(high, all(64 - slack_bits)),
    );
    (_mm256_and_si256(cost, cost_mask), _mm256_and_si256(low, all((1 << slack_bits) - 1)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn all(word: u64) -> __m256i {
    _mm256_set1_epi64x(word as i64)
}
