//! Flush-to-zero, without which a decaying filter can cost a hundred times its usual time.

use lv2bridge_base::{cold_path, unlikely};

/// While this lives, the thread treats denormal numbers as zero.
pub struct FlushDenormals(cpu::Mode);

impl FlushDenormals {
    #[inline(always)]
    #[allow(clippy::new_without_default, reason = "making one changes the thread")]
    pub fn new() -> Self {
        // Most DAWs have set it already, and reading or writing the mode is slow.
        if Self::is_on() {
            return Self(cpu::FLUSH);
        }
        cold_path();
        let mode = cpu::mode();
        cpu::set_mode(mode | cpu::FLUSH);
        Self(mode)
    }

    /// Whether the thread does so already. It is quicker than reading the mode.
    #[inline(always)]
    pub fn is_on() -> bool {
        cpu::flushes()
    }
}

impl Drop for FlushDenormals {
    #[inline(always)]
    fn drop(&mut self) {
        if unlikely(self.0 & cpu::FLUSH != cpu::FLUSH) {
            cpu::set_mode(self.0);
        }
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod cpu {
    pub type Mode = u32;
    /// Flush-to-zero and denormals-are-zero in MXCSR.
    pub const FLUSH: Mode = 0x8040;

    #[inline(always)]
    pub fn mode() -> Mode {
        let mut mode = std::mem::MaybeUninit::<Mode>::uninit();
        // SAFETY: the instruction writes four bytes to `mode`.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", in(reg) mode.as_mut_ptr(), options(nostack));
            mode.assume_init()
        }
    }

    /// One product has a denormal result and the other a denormal factor.
    #[inline(always)]
    pub fn flushes() -> bool {
        let pair = |low: f32, high: f32| {
            f64::from_bits(u64::from(low.to_bits()) | u64::from(high.to_bits()) << 32)
        };
        let (mut products, factors) = (pair(f32::MIN_POSITIVE, 1e-40), pair(0.5, 1e10));
        // SAFETY: arithmetic in registers, which the compiler must not do ahead of time.
        unsafe {
            std::arch::asm!(
                "mulps {}, {}",
                inout(xmm_reg) products,
                in(xmm_reg) factors,
                options(nomem, nostack),
            );
        }
        products.to_bits() == 0
    }

    #[inline(always)]
    pub fn set_mode(mode: Mode) {
        // SAFETY: only the denormal bits differ from what was read; no code of ours relies on them.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &mode, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod cpu {
    pub type Mode = u64;
    /// FZ in FPCR.
    pub const FLUSH: Mode = 1 << 24;

    #[inline(always)]
    pub fn mode() -> Mode {
        let mode: Mode;
        // SAFETY: reads a register that user code may read.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) mode, options(nostack)) };
        mode
    }

    #[inline(always)]
    pub fn flushes() -> bool {
        mode() & FLUSH == FLUSH
    }

    #[inline(always)]
    pub fn set_mode(mode: Mode) {
        // SAFETY: only the denormal bit differs from what was read; no code of ours relies on it.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) mode, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
mod cpu {
    pub type Mode = u32;
    pub const FLUSH: Mode = 1;

    pub fn mode() -> Mode {
        FLUSH
    }

    pub fn flushes() -> bool {
        true
    }

    pub fn set_mode(_: Mode) {}
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::*;

    #[test]
    fn the_quick_test_needs_both_bits() {
        let before = cpu::mode();
        let answers = [0, 0x8000, 0x40, 0x8040].map(|bits| {
            cpu::set_mode(before & !cpu::FLUSH | bits);
            FlushDenormals::is_on()
        });
        cpu::set_mode(before);
        assert_eq!(answers, [false, false, false, true]);
    }
}
