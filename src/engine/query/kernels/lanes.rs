//! The arithmetic that the vector kernels share. Each 64-bit lane is one pair.

/// Defines it for one kind of register. The calling module imports its intrinsics under the names
/// used here, and defines `all`, which puts one word in every lane.
macro_rules! lane_arithmetic {
    ($vector:ty, $feature:literal) => {
        /// The low and the high words of a value in each lane. One of 8 bytes has a high word of 0.
        type Words = [$vector; 2];

        /// A bit for each code that two heads share. Their count is `Head::meeting_level`.
        #[inline]
        #[target_feature(enable = $feature)]
        fn shared_codes(from: Words, to: Words) -> $vector {
            let difference = xor(from[0], to[0]);
            and(shr(and(from[1], to[1]), all(16)), and_not(difference, sub(difference, all(1))))
        }

        /// The fields of `Offsets`, for two heads that meet at `level`.
        #[inline]
        #[target_feature(enable = $feature)]
        fn offsets(level: $vector, from: Words, to: Words, slack_bits: u64) -> [$vector; 3] {
            let stations = and(level, all((1 << Level::STATION_BITS) - 1));
            let width = and(shr(level, all(Level::STATION_BITS.into())), all(15));
            // The slot is in the low 32 bits. The minimum clears what is left over above it.
            let slot =
                |[low, high]: Words| min(or(shr(low, all(48)), shl(high, all(16))), stations);
            let offset = |index| add(shr(level, all(Level::START_SHIFT.into())), mul(index, width));
            let cost_mask = shr(all(u64::MAX), sub(all(64 + slack_bits), shl(width, all(3))));
            [offset(slot(from)), offset(add(add(stations, all(1)), slot(to))), cost_mask]
        }

        /// The costs up and down, and `Entry::then` of the two entries if both have a route.
        #[inline]
        #[target_feature(enable = $feature)]
        fn costs(up: Words, down: Words, cost_mask: $vector, slack_bits: u64) -> [$vector; 3] {
            let unpack = |[low, high]: Words| {
                let cost = or(shr(low, all(slack_bits)), shl(high, all(64 - slack_bits)));
                (and(cost, cost_mask), and(low, all((1 << slack_bits) - 1)))
            };
            let (up, premium) = unpack(up);
            let (down, saving) = unpack(down);
            [up, down, sub(add(up, down), sub(saving, min(saving, premium)))]
        }
    };
}
pub(super) use lane_arithmetic;
