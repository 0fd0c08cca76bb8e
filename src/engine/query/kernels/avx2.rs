//! A group is two registers of four pairs. AVX2 cannot count bits or index 32 words, so bits are
//! counted with a lookup table, and levels are loaded one by one.

use std::arch::x86_64::{
    _mm256_add_epi64 as add, _mm256_and_si256 as and, _mm256_andnot_si256 as and_not,
    _mm256_min_epu32 as min, _mm256_mul_epu32 as mul, _mm256_or_si256 as or,
    _mm256_sllv_epi64 as shl, _mm256_srlv_epi64 as shr, _mm256_sub_epi64 as sub,
    _mm256_xor_si256 as xor, *,
};

use bytemuck::{cast, pod_read_unaligned};

use super::loops::{Batch, EntryReads, HeadReads, LANES, Loop, Offsets};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::{Level, MAX_LEVELS};

super::lanes::lane_arithmetic!(__m256i, "avx2");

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
            let numbers: [u64; 4] = cast(count_ones(shared_codes(from, to)));
            let level = |lane: usize| tables.levels[numbers[lane] as usize % MAX_LEVELS];
            *half = offsets(cast([level(0), level(1), level(2), level(3)]), from, to, slack_bits);
        }
        let whole = |field: usize| cast([halves[0][field], halves[1][field]]);
        Offsets { up: whole(0), down: whole(1), cost_masks: whole(2) }
    };
    let price = |up: EntryReads<READ>, down: EntryReads<READ>, cost_masks: [u64; LANES]| {
        let mut halves: [__m256i; 2] = cast(cost_masks);
        for (half, first) in halves.iter_mut().zip([0, 4]) {
            let up = transpose(&up[first..]);
            let down = transpose(&down[first..]);
            let [up, down, cost] = costs(up, down, *half, slack_bits);
            *half = or(cost, or(_mm256_cmpeq_epi64(up, *half), _mm256_cmpeq_epi64(down, *half)));
        }
        cast(halves)
    };
    // SAFETY: the caller has checked the stations, and `offsets` is `Level::up` and `Level::down`,
    // lane by lane.
    unsafe { chosen.run(tables, batch, locate, price) }
}

/// The words of the first four values.
#[inline]
#[target_feature(enable = "avx2")]
fn transpose<const BYTES: usize>(values: &[&[u8; BYTES]]) -> Words {
    let lane_of = |lane: usize| load(values[lane]);
    let even = _mm256_setr_m128i(lane_of(0), lane_of(2));
    let odd = _mm256_setr_m128i(lane_of(1), lane_of(3));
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
fn count_ones(bits: __m256i) -> __m256i {
    let ones_in_nibble = cast([[0_u8, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]; 2]);
    let ones = |bits| _mm256_shuffle_epi8(ones_in_nibble, and(bits, _mm256_set1_epi8(15)));
    _mm256_sad_epu8(_mm256_add_epi8(ones(bits), ones(shr(bits, all(4)))), all(0))
}

#[inline]
#[target_feature(enable = "avx2")]
fn all(word: u64) -> __m256i {
    _mm256_set1_epi64x(word as i64)
}
