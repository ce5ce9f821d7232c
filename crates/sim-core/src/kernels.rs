//! The choice of vector instructions. A kernel is written once, on `fearless_simd`'s vectors, and
//! compiled for the instructions that every processor of its family has, and on x86-64 for AVX2 too.

use std::sync::LazyLock;

use fearless_simd::{Level, Simd};

/// Which instructions the per-packet loops use. Every choice gives the same bits.
#[derive(Debug, Clone, Copy)]
pub struct Kernels(Level);

/// A loop over vectors. Its `run`, and all that this calls, must be `#[inline(always)]`.
pub trait Kernel {
    /// What it returns.
    type Output;

    /// Runs it on the instructions that `simd` stands for.
    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// A closure that calls kernels many times: within it, they need not be entered afresh.
// Called as an `FnOnce`, a closure would go through a shim that is not inlined, and get no vectors.
impl<F: FnMut() -> R, R> Kernel for F {
    type Output = R;

    #[inline(always)]
    fn run<S: Simd>(mut self, _: S) -> R {
        self()
    }
}

impl Kernels {
    /// What any processor of its family runs: SSE2 on x86-64, and NEON on 64-bit Arm.
    pub const PORTABLE: Self = Self(Level::baseline());

    /// The fastest that this processor runs, unless `AAPN_KERNELS=portable` is in the environment.
    pub fn best() -> Self {
        static BEST: LazyLock<Kernels> = LazyLock::new(|| {
            match std::env::var_os("AAPN_KERNELS").is_some_and(|choice| choice == "portable") {
                true => Kernels::PORTABLE,
                false => Kernels(Level::new()),
            }
        });
        *BEST
    }

    /// Whether they are those of AVX2. True only on a processor that has it.
    pub(crate) fn avx2(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return self.0.as_avx2().is_some();
        #[cfg(not(target_arch = "x86_64"))]
        false
    }

    /// Runs a kernel on them.
    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        return match (self.0.as_avx2(), Level::baseline().as_sse2()) {
            (Some(simd), _) => simd.vectorize(
                #[inline(always)]
                || kernel.run(simd),
            ),
            (_, simd) => kernel.run(simd.expect("x86-64 has SSE2")),
        };
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(self.0, simd => kernel.run(simd))
    }
}

impl PartialEq for Kernels {
    fn eq(&self, other: &Self) -> bool {
        self.avx2() == other.avx2()
    }
}

impl Eq for Kernels {}
