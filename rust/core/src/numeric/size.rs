//! One source for a kernel, compiled for each small dimension and each instruction set.

use std::sync::atomic::{Ordering, compiler_fence};

/// A length that is either a compile-time constant, so that loops unroll, or a plain `usize`.
pub trait Size: Copy {
    const IS_FIXED: bool;

    fn get(self) -> usize;

    /// `for i in 0..self`, spelled out where the length is fixed. The compiler does not unroll a loop
    /// around a triangle by itself.
    #[inline(always)]
    fn each(self, mut body: impl FnMut(usize)) {
        macro_rules! steps {
            ($($i:literal)+) => { $(if $i < self.get() { body($i) })+ };
        }
        if Self::IS_FIXED {
            steps!(0 1 2 3 4 5);
        } else {
            for i in 0..self.get() {
                body(i);
            }
        }
    }
}

/// `N` is at most 6.
#[derive(Clone, Copy)]
pub struct Fixed<const N: usize>;

impl<const N: usize> Size for Fixed<N> {
    const IS_FIXED: bool = true;

    #[inline(always)]
    fn get(self) -> usize {
        N
    }
}

#[derive(Clone, Copy)]
pub struct OneLess<S>(pub S);

impl<S: Size> Size for OneLess<S> {
    const IS_FIXED: bool = S::IS_FIXED;

    #[inline(always)]
    fn get(self) -> usize {
        self.0.get() - 1
    }
}

impl Size for usize {
    const IS_FIXED: bool = false;

    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

/// Runs `kernel` with the vector instructions that this CPU has. Only code that is inlined into it
/// gains, so kernels and their helpers are `#[inline(always)]`.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt+popcnt"))]
pub fn vectorised<R, Kernel: FnOnce() -> R>(kernel: Kernel) -> R {
    kernel()
}

/// [`vectorised`], with AVX-512 too. That pays in long loops, and slows a kernel on a few numbers.
#[multiversion::multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512dq+avx512bw+avx512vbmi2+avx2+bmi1+bmi2+lzcnt+popcnt",
    "x86_64+avx2+bmi1+bmi2+lzcnt+popcnt"
))]
pub fn widely<R, Kernel: FnOnce() -> R>(kernel: Kernel) -> R {
    kernel()
}

/// Goes in a loop whose body fills the vector registers by itself. It costs no instruction, and keeps
/// the compiler from vectorising across iterations instead, which costs a shuffle for every number.
#[inline(always)]
pub fn one_at_a_time() {
    compiler_fence(Ordering::SeqCst);
}

/// `with_size!(n, |size| body)` runs `body` [`vectorised`], with `size` a [`Fixed`] where `n` is small.
/// `with_size!(widely: n, |size| body)` runs it [`widely`].
#[macro_export]
macro_rules! with_size {
    (widely: $length:expr, |$size:ident| $body:expr) => {
        $crate::with_size!(@among widely [2 3 4 5 6] $length, $size, $body)
    };
    ($length:expr, |$size:ident| $body:expr) => {
        $crate::with_size!(@among vectorised [2 3 4 5 6] $length, $size, $body)
    };
    (@among $run:ident [$($small:literal)+] $length:expr, $size:ident, $body:expr) => {
        match $length {
            $($small => $crate::numeric::$run(#[inline(always)] || {
                let $size = $crate::numeric::Fixed::<$small>;
                $body
            }),)+
            $size => $crate::numeric::$run(#[inline(always)] || $body),
        }
    };
}
