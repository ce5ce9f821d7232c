//! The choice between vector and portable code.

use std::sync::LazyLock;

/// Which instructions the per-packet loops use. Every choice gives the same bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Kernels {
    avx2: bool,
}

impl Kernels {
    /// Plain Rust, for any processor.
    pub const PORTABLE: Self = Self { avx2: false };

    /// The fastest that this processor runs, unless `AAPN_KERNELS=portable` is in the environment.
    pub fn best() -> Self {
        static BEST: LazyLock<Kernels> = LazyLock::new(|| {
            let forced =
                std::env::var_os("AAPN_KERNELS").is_some_and(|choice| choice == "portable");
            Kernels {
                avx2: !forced && has_avx2(),
            }
        });
        *BEST
    }

    /// Whether to use AVX2. True only on a processor that has it, which unsafe code relies on.
    pub fn avx2(self) -> bool {
        self.avx2
    }
}

#[cfg(target_arch = "x86_64")]
fn has_avx2() -> bool {
    std::arch::is_x86_feature_detected!("avx2")
}

#[cfg(not(target_arch = "x86_64"))]
fn has_avx2() -> bool {
    false
}
