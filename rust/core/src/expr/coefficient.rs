//! Real constants, known exactly or by an enclosure.

use std::hash::{Hash, Hasher};
use std::ops::Neg;

use rustc_hash::FxHashMap;

use super::Unary;
use crate::interval::{Interval, exact};

/// A real number. Two coefficients compare equal only if they are the same real number: one that
/// is no float carries a tag for how it was derived, since its enclosure alone does not identify it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficient {
    pub value: Interval,
    tag: i32,
}

impl Eq for Coefficient {}

impl Hash for Coefficient {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let bits = (self.value.lo + 0.0).to_bits();
        (bits ^ (bits >> 32), self.tag).hash(state);
    }
}

impl Neg for Coefficient {
    type Output = Coefficient;
    fn neg(self) -> Coefficient {
        Coefficient { value: -self.value, tag: -self.tag }
    }
}

impl Coefficient {
    pub const ZERO: Coefficient = Coefficient::exact(0.0);
    pub const ONE: Coefficient = Coefficient::exact(1.0);

    /// A finite float.
    pub const fn exact(value: f64) -> Coefficient {
        Coefficient { value: Interval { lo: value, hi: value }, tag: 0 }
    }

    /// The number, if it is a float.
    pub fn as_float(self) -> Option<f64> {
        self.value.is_point().then_some(self.value.lo)
    }

    pub fn is_integer(self) -> bool {
        self.as_float().is_some_and(|value| value.fract() == 0.0)
    }

    /// Whether the number is known to nearly full relative precision.
    pub fn is_thin(self) -> bool {
        self.value.is_bounded() && self.value.width() <= 1e-13 * self.value.mignitude()
    }

    /// Whether products of a few such numbers stay far from overflow and underflow.
    pub fn is_moderate(self) -> bool {
        self.value.mignitude() > 1e-40 && self.value.magnitude() < 1e40
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Derivation {
    Sum(Coefficient, Coefficient),
    Product(Coefficient, Coefficient),
    Quotient(Coefficient, Coefficient),
    Power(Coefficient, Coefficient),
    Least(Coefficient, Coefficient),
    Function(Unary, Coefficient),
    Pi,
}

/// Computes with coefficients, giving the same tag to the same derivation.
#[derive(Clone, Debug, Default)]
pub struct Coefficients {
    tags: FxHashMap<Derivation, i32>,
    last_tag: i32,
}

impl Coefficients {
    /// A table whose tags differ from all that `self` has given out.
    pub fn successor(&self) -> Coefficients {
        Coefficients { tags: FxHashMap::default(), last_tag: self.last_tag }
    }

    pub fn derive(&mut self, derivation: Derivation) -> Coefficient {
        let value = match derivation {
            Derivation::Sum(a, b) => exact::add(a.value, b.value),
            Derivation::Product(a, b) => exact::mul(a.value, b.value),
            Derivation::Quotient(a, b) => exact::div(a.value, b.value),
            Derivation::Power(a, b) => a.value.pow(b.value),
            Derivation::Least(a, b) => a.value.min(b.value),
            Derivation::Function(function, a) => function.enclose_exactly(a.value),
            Derivation::Pi => Interval::around(std::f64::consts::PI),
        };
        if value.is_point() {
            return Coefficient { value, tag: 0 };
        }
        let tag = *self.tags.entry(derivation).or_insert_with(|| {
            self.last_tag += 1;
            self.last_tag
        });
        Coefficient { value, tag }
    }

    pub fn add(&mut self, a: Coefficient, b: Coefficient) -> Coefficient {
        match (a, b) {
            (Coefficient::ZERO, other) | (other, Coefficient::ZERO) => other,
            _ if a == -b => Coefficient::ZERO,
            _ => self.derive(Derivation::Sum(a, b)),
        }
    }

    pub fn mul(&mut self, a: Coefficient, b: Coefficient) -> Coefficient {
        match (a, b) {
            (Coefficient::ONE, other) | (other, Coefficient::ONE) => other,
            _ if a == -Coefficient::ONE => -b,
            _ if b == -Coefficient::ONE => -a,
            _ => self.derive(Derivation::Product(a, b)),
        }
    }

    pub fn div(&mut self, a: Coefficient, b: Coefficient) -> Coefficient {
        self.derive(Derivation::Quotient(a, b))
    }
}
