//! Each level's kernels against their portable fallbacks, on inputs that whole pictures seldom bring.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Cpu, Kernels, Portable, with_kernels};
use crate::base::block::{Block, Order, set_bits};

/// It writes past the test harness, which would hide the line of a test that passes.
#[test]
fn the_run_says_which_levels_it_cannot_test() {
    let tested: Vec<&str> = Cpu::levels().filter_map(|(name, cpu)| cpu.map(|_| name)).collect();
    let untested: Vec<&str> = ["avx2", "avx512", "neon"].into_iter().filter(|name| !tested.contains(name)).collect();
    assert_eq!(tested[0], "portable");
    let (tested, untested) = (tested.join(", "), untested.join(", "));
    writeln!(std::io::stderr(), "CPU levels tested: {tested}. NOT tested, as this CPU lacks them: {untested}.")
        .unwrap();
}

#[cfg(target_arch = "x86_64")]
#[test]
fn a_slow_deposit_is_known_by_the_model() {
    for (name, vendor, signature, is_slow) in [
        ("Haswell", b"Genu", 0x0003_06C3, false),
        ("Zen 2", b"Auth", 0x0083_0F10, true),
        ("Dhyana", b"Hygo", 0x0090_0F01, true),
        ("Zen 4", b"Auth", 0x00A1_0F11, false),
    ] {
        assert_eq!(super::x86::is_before_zen_3(vendor, signature), is_slow, "{name}");
    }
}

fn any_block() -> impl Strategy<Value = Block> {
    let edges = prop::sample::select(&[i16::MIN, -256, -129, -128, -127, 127, 128, 255, 256, i16::MAX][..]);
    prop::collection::vec(prop_oneof![Just(0), -3..=3_i16, edges, any::<i16>()], 64)
        .prop_map(|values| values.try_into().unwrap())
}

fn any_mask() -> impl Strategy<Value = u64> {
    prop_oneof![any::<u64>(), any::<[u64; 3]>().prop_map(|[a, b, c]| a & b & c), Just(0), Just(u64::MAX)]
}

/// What every kernel gives for one input.
#[inline(always)]
fn results(kernels: impl Kernels, block: &Block, order: Order, mask: u64, bits: u64) -> impl std::fmt::Debug {
    let order = order.map();
    let masks = [u16::MAX, 1, 4, u16::MAX << 7, 1 << 15].map(|bits| kernels.mask_where(block, order, bits));
    let (mut values, mut positions) = ([0; 64], [0; 64]);
    kernels.compact(block, order, mask | 1, 128, &mut values, &mut positions);
    let listed: Vec<(i16, u8)> = values.into_iter().zip(positions).take(set_bits(mask | 1).count()).collect();
    let mut corrected = *block;
    kernels.correct(&mut corrected, order, mask & masks[0], bits, 1 << (bits % 14));
    let ffs = kernels.ff_mask(&block.map(|value| value as u8));
    let (symbols, mut starts) = (std::array::from_fn(|index| (i32::from(block[index]) * 0x0101) as u32), [0; _]);
    let count = kernels.list_after_flag(&symbols, 1 << (bits % 32), &mut starts);
    (
        masks,
        listed,
        corrected,
        ffs,
        starts[..count].to_vec(),
        kernels.pick_bits(bits, mask),
        kernels.nth_set_bit(mask, bits as u32 % 64),
    )
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(81), failure_persistence: None, ..Config::default() })]

    #[test]
    fn kernels_equal_their_fallbacks(block in any_block(), mask in any_mask(), bits in any_mask()) {
        for (cpu, order) in Cpu::available().into_iter().flat_map(|cpu| [(cpu, Order::Natural), (cpu, Order::Zigzag)]) {
            let got = with_kernels!(cpu, all_kernels, |kernels| format!("{:?}", results(kernels, &block, order, mask, bits)));
            prop_assert_eq!(got, format!("{:?}", results(Portable, &block, order, mask, bits)), "{:?}", cpu);
        }
    }
}
