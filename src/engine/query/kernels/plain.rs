//! For any processor: one pair at a time, in plain Rust.

use super::loops::{Batch, LANES, Loop, Offsets, Reads};
use crate::engine::query::lookup::Lookup;
use crate::engine::tables::RawEntry;

/// # Safety
///
/// The batch must hold only stations of these tables.
#[allow(unsafe_code)]
pub(super) unsafe fn answer(tables: Lookup, batch: Batch, chosen: Loop) {
    let slack_bits = tables.slack_bits;
    let locate = |sources: Reads, destinations: Reads| {
        let mut offsets = Offsets::default();
        for lane in 0..LANES {
            let (source, destination) =
                (bytemuck::cast(*sources[lane]), bytemuck::cast(*destinations[lane]));
            let (up, down, level) = tables.locate_by_heads(source, destination);
            (offsets.up[lane], offsets.down[lane]) = (up as u64, down as u64);
            offsets.cost_masks[lane] = level.width().cost_mask(slack_bits);
        }
        offsets
    };
    let price = |up: Reads, down: Reads, cost_masks: [u64; LANES]| {
        std::array::from_fn(|lane| {
            let entry = |reads: Reads| RawEntry(*reads[lane]).unpack(slack_bits, cost_masks[lane]);
            entry(up).then(entry(down)).to_ne_bytes()
        })
    };
    // SAFETY: the caller has checked the stations, and `locate` uses `Level::up` and `Level::down`.
    unsafe { chosen.run(tables, batch, locate, price) }
}
