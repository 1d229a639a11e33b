//! SIMD lanes chosen at run time, and the memory that holds a batch of boxes.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use pulp::Simd;

use super::{Float, Interval};

/// Boxes in a batch on every SIMD instruction set.
pub const LANES: usize = 16;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

impl Default for Isa {
    fn default() -> Isa {
        Isa::best()
    }
}

impl Isa {
    /// Every instruction set that this processor has, the widest last.
    pub fn available() -> impl Iterator<Item = Isa> {
        [
            Some(Isa::Scalar),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Isa::Avx2),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Isa::Avx512),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Isa::Neon),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Isa {
        Isa::available().last().unwrap_or(Isa::Scalar)
    }

    pub fn named(name: &str) -> Option<Isa> {
        Isa::available().find(|isa| isa.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Isa::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(_) => "neon",
        }
    }

    /// Boxes in a batch.
    pub fn lanes(self) -> usize {
        if matches!(self, Isa::Scalar) { 1 } else { LANES }
    }
}

/// Evaluates `$body` with `$unit` bound to a [`Float`] of the instruction set `$isa`.
///
/// Whatever the body calls with that type must be `#[inline(always)]`, closures too: a function
/// that is not inlined is compiled without the instruction set.
#[macro_export]
macro_rules! in_lanes {
    ($isa:expr, |$unit:ident| $body:expr) => {
        match $isa {
            $crate::interval::Isa::Scalar => $crate::in_lanes!(@run 0.0_f64, $unit, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::interval::Isa::Avx2(simd) => {
                $crate::in_lanes!(@run $crate::interval::Wide::zero(simd), $unit, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::interval::Isa::Avx512(simd) => {
                $crate::in_lanes!(@run $crate::interval::Wide::zero(simd), $unit, $body)
            }
            #[cfg(target_arch = "aarch64")]
            $crate::interval::Isa::Neon(simd) => {
                $crate::in_lanes!(@run $crate::interval::Wide::zero(simd), $unit, $body)
            }
        }
    };
    (@run $zero:expr, $unit:ident, $body:expr) => {{
        let zero = $zero;
        $crate::interval::Float::outlined(
            zero,
            #[inline(always)]
            || {
                let $unit = zero;
                $body
            },
        )
    }};
}

/// One SIMD register of `f64`.
#[derive(Clone, Copy)]
pub struct Wide<S: Simd>(S, S::f64s);

#[derive(Clone, Copy)]
pub struct WideMask<S: Simd>(S, S::m64s);

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Wide(simd, bytemuck::Zeroable::zeroed())
    }
}

macro_rules! forward {
    ($type:ident: $($trait:ident $name:ident $call:ident),*) => {
        $(impl<S: Simd> $trait for $type<S> {
            type Output = Self;
            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                $type(self.0, self.0.$call(self.1, other.1))
            }
        })*
    };
}
forward!(Wide: Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);
forward!(WideMask: BitAnd bitand and_m64s, BitOr bitor or_m64s);

impl<S: Simd> Neg for Wide<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Wide(self.0, self.0.xor_f64s(self.1, self.0.splat_f64s(-0.0)))
    }
}

impl<S: Simd> Not for WideMask<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        WideMask(self.0, self.0.not_m64s(self.1))
    }
}

impl<S: Simd> Float for Wide<S> {
    type Mask = WideMask<S>;
    type Row = [[f64; LANES]; 2];
    const WIDTH: usize = S::F64_LANES;
    const PARTS: usize = LANES / S::F64_LANES;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Wide(self.0, self.0.splat_f64s(value))
    }
    #[inline(always)]
    fn load(self, row: &Self::Row, part: usize) -> Interval<Self> {
        Interval {
            lo: Wide(self.0, S::as_simd_f64s(&row[0]).0[part]),
            hi: Wide(self.0, S::as_simd_f64s(&row[1]).0[part]),
        }
    }
    #[inline(always)]
    fn store(row: &mut Self::Row, part: usize, value: Interval<Self>) {
        S::as_mut_simd_f64s(&mut row[0]).0[part] = value.lo.1;
        S::as_mut_simd_f64s(&mut row[1]).0[part] = value.hi.1;
    }
    #[inline(always)]
    fn abs(self) -> Self {
        // The library's own `abs` and `neg` are not always inlined, and are then compiled without SIMD.
        Wide(self.0, self.0.and_f64s(self.1, self.0.splat_f64s(f64::from_bits(u64::MAX >> 1))))
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Wide(self.0, self.0.sqrt_f64s(self.1))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> WideMask<S> {
        WideMask(self.0, self.0.less_than_f64s(self.1, other.1))
    }
    #[inline(always)]
    fn le(self, other: Self) -> WideMask<S> {
        WideMask(self.0, self.0.less_than_or_equal_f64s(self.1, other.1))
    }
    #[inline(always)]
    fn equals(self, other: Self) -> WideMask<S> {
        WideMask(self.0, self.0.equal_f64s(self.1, other.1))
    }
    #[inline(always)]
    fn when(self, mask: WideMask<S>, other: Self) -> Self {
        Wide(self.0, self.0.select_f64s(mask.1, self.1, other.1))
    }
    #[inline(always)]
    fn any(self, mask: WideMask<S>) -> bool {
        self.0.first_true_m64s(mask.1) < Self::WIDTH
    }
    #[inline(always)]
    fn or_bits(self, other: Self) -> Self {
        Wide(self.0, self.0.or_f64s(self.1, other.1))
    }
    #[inline(always)]
    fn map(mut self, f: impl Fn(f64) -> f64) -> Self {
        for lane in bytemuck::cast_slice_mut::<_, f64>(std::slice::from_mut(&mut self.1)) {
            *lane = f(*lane);
        }
        self
    }
    #[inline(always)]
    fn outlined<R>(self, f: impl FnOnce() -> R) -> R {
        #[inline(never)]
        fn call<S: Simd, R>(simd: S, f: impl FnOnce() -> R) -> R {
            simd.vectorize(f)
        }
        call(self.0, f)
    }
    // The x86 instructions return their second operand on NaN, as these two must. NEON's do not.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Wide(self.0, self.0.min_f64s(self.1, other.1))
    }
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Wide(self.0, self.0.max_f64s(self.1, other.1))
    }
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f64; 8]);

/// Numbered slots, each holding one interval for every box of a batch.
#[derive(Clone)]
pub struct Registers {
    isa: Isa,
    lanes: usize,
    lines: Vec<CacheLine>,
}

impl Registers {
    pub fn new(isa: Isa) -> Self {
        Registers { isa, lanes: isa.lanes(), lines: Vec::new() }
    }

    pub fn isa(&self) -> Isa {
        self.isa
    }

    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// Makes room for `slots` slots, keeping the contents.
    pub fn reserve(&mut self, slots: usize) {
        let lines = (slots * 2 * self.lanes).div_ceil(8);
        if lines > self.lines.len() {
            self.lines.resize(lines, CacheLine([0.0; 8]));
        }
    }

    #[inline(always)]
    pub fn get(&self, slot: usize, lane: usize) -> Interval {
        let numbers: &[f64] = bytemuck::cast_slice(&self.lines);
        let at = slot * 2 * self.lanes + lane;
        Interval { lo: numbers[at], hi: numbers[at + self.lanes] }
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, lane: usize, value: Interval) {
        let numbers: &mut [f64] = bytemuck::cast_slice_mut(&mut self.lines);
        let at = slot * 2 * self.lanes + lane;
        numbers[at] = value.lo;
        numbers[at + self.lanes] = value.hi;
    }

    /// Puts one box in each lane of the first slots. Spare lanes repeat the first box.
    #[inline]
    pub fn set_boxes<'a>(&mut self, count: usize, sides: impl Fn(usize) -> &'a [Interval]) {
        if self.lanes != LANES {
            return sides(0).iter().enumerate().for_each(|(slot, &side)| self.set(slot, 0, side));
        }
        let rows: &mut [[[f64; LANES]; 2]] = bytemuck::cast_slice_mut(&mut self.lines);
        if count < LANES {
            rows.iter_mut().zip(sides(0)).for_each(|(row, side)| *row = [[side.lo; LANES], [side.hi; LANES]]);
        }
        for lane in 0..count.min(LANES) {
            for (row, side) in rows.iter_mut().zip(sides(lane)) {
                (row[0][lane], row[1][lane]) = (side.lo, side.hi);
            }
        }
    }

    /// Sets every lane of a slot.
    #[inline]
    pub fn fill(&mut self, slot: usize, value: Interval) {
        if self.lanes == LANES {
            let rows: &mut [[[f64; LANES]; 2]] = bytemuck::cast_slice_mut(&mut self.lines);
            rows[slot] = [[value.lo; LANES], [value.hi; LANES]];
        } else {
            self.set(slot, 0, value);
        }
    }

    /// The slots, for the [`Float`] that `in_lanes!(self.isa(), ..)` supplies.
    #[inline(always)]
    pub fn rows<F: Float>(&mut self, _unit: F) -> &mut [F::Row] {
        bytemuck::cast_slice_mut(&mut self.lines)
    }
}
