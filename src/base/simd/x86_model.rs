//! Instructions that an x86 CPU has, and yet runs so slowly that plain code is the better choice.

use std::arch::x86_64::{__cpuid, __cpuid_count};

use super::remembered::Remembered;

/// What CPUID says of a CPU with AVX2.
#[derive(Clone, Copy)]
pub(super) struct Model {
    /// The first four letters.
    vendor: [u8; 4],
    signature: u32,
    has_clflushopt: bool,
    has_serialize: bool,
}

impl Model {
    /// It is read once, as CPUID is slow in a virtual machine.
    pub(super) fn of_this_cpu() -> Self {
        static MODEL: Remembered<Model> = Remembered::new();
        MODEL.get_or(Self::read)
    }

    #[allow(unused_unsafe)]
    fn read() -> Self {
        // SAFETY: every x86-64 CPU has CPUID, and no leaf faults.
        let (vendor, signature, features) = unsafe { (__cpuid(0).ebx, __cpuid(1).eax, __cpuid_count(7, 0)) };
        Self {
            vendor: vendor.to_le_bytes(),
            signature,
            has_clflushopt: features.ebx >> 23 & 1 != 0,
            has_serialize: features.edx >> 14 & 1 != 0,
        }
    }

    /// AMD's and Hygon's CPUs below family 19h.
    fn is_before_zen_3(&self) -> bool {
        let family = (self.signature >> 8 & 15) + (self.signature >> 20 & 255);
        matches!(&self.vendor, b"Auth" | b"Hygo") && family < 0x19
    }

    /// Intel's CPUs from Skylake, which brought CLFLUSHOPT, until Alder Lake and Sapphire Rapids brought SERIALIZE.
    /// The microcode against Gather Data Sampling slows their gathers. Only the kernel can see whether it is loaded.
    fn may_have_gathers_mitigated(&self) -> bool {
        &self.vendor == b"Genu" && self.has_clflushopt && !self.has_serialize
    }

    /// Before Zen 3, PDEP and PEXT run in microcode.
    pub(super) fn has_fast_deposit(&self) -> bool {
        !self.is_before_zen_3()
    }

    pub(super) fn has_fast_gathers(&self) -> bool {
        !self.is_before_zen_3() && !self.may_have_gathers_mitigated()
    }
}

#[cfg(test)]
mod tests {
    use super::Model;

    #[test]
    fn slow_instructions_are_known_by_the_model() {
        for (name, vendor, signature, has_clflushopt, has_serialize, deposit_and_gathers) in [
            ("Haswell", b"Genu", 0x0003_06C3, false, false, (true, true)),
            ("Skylake", b"Genu", 0x0005_06E3, true, false, (true, false)),
            ("Ice Lake", b"Genu", 0x0006_06A6, true, false, (true, false)),
            ("Sapphire Rapids", b"Genu", 0x0008_06F8, true, true, (true, true)),
            ("Zen 2", b"Auth", 0x0083_0F10, true, false, (false, false)),
            ("Dhyana", b"Hygo", 0x0090_0F01, true, false, (false, false)),
            ("Zen 4", b"Auth", 0x00A1_0F11, true, false, (true, true)),
        ] {
            let model = Model { vendor: *vendor, signature, has_clflushopt, has_serialize };
            assert_eq!((model.has_fast_deposit(), model.has_fast_gathers()), deposit_and_gathers, "{name}");
        }
    }
}
