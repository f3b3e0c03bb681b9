//! One source for a kernel, compiled for each small dimension and each instruction set.

/// A length that is either a compile-time constant, so that loops unroll, or a plain `usize`.
pub trait Size: Copy {
    fn get(self) -> usize;
}

#[derive(Clone, Copy)]
pub struct Fixed<const N: usize>;

impl<const N: usize> Size for Fixed<N> {
    #[inline(always)]
    fn get(self) -> usize {
        N
    }
}

impl Size for usize {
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

/// `with_size!(n, |size| body)` runs `body` [`vectorised`], with `size` a [`Fixed`] where `n` is small.
#[macro_export]
macro_rules! with_size {
    ($length:expr, |$size:ident| $body:expr) => {
        $crate::with_size!(@among [2 3 4 5 6] $length, $size, $body)
    };
    (@among [$($small:literal)+] $length:expr, $size:ident, $body:expr) => {
        match $length {
            $($small => $crate::linalg::vectorised(#[inline(always)] || {
                let $size = $crate::linalg::Fixed::<$small>;
                $body
            }),)+
            $size => $crate::linalg::vectorised(#[inline(always)] || $body),
        }
    };
}
