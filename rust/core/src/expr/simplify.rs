//! Constructors that simplify as they build. Every rewrite is an identity of real numbers.

use super::coefficient::Derivation;
use super::{Coefficient, Graph, Id, Linear, Node, Unary};
use crate::interval::Interval;

/// A sum inside a sum is merged into it up to this length, which keeps building linear in time.
const MERGED_TERMS: usize = 64;
/// A product is searched for repeated factors up to this length.
const MERGED_FACTORS: usize = 12;
/// Integer powers above this are not merged further.
const LARGEST_POWER: u32 = 1 << 12;

impl Graph {
    pub fn constant(&mut self, value: Coefficient) -> Id {
        self.insert(Node::Linear(Linear { constant: value, terms: Vec::new() }))
    }

    pub fn number(&mut self, value: f64) -> Id {
        self.constant(Coefficient::exact(value))
    }

    /// A linear form whose terms may repeat, and be sums or constants themselves.
    pub fn linear(&mut self, form: Linear) -> Id {
        let Linear { mut constant, mut terms } = form;
        let given = terms.len();
        for index in 0..given {
            let (id, factor) = terms[index];
            if let Node::Linear(inner) = self.node(id)
                && (inner.terms.len() <= MERGED_TERMS || given == 1)
                && (factor.is_moderate() || inner.terms.is_empty())
            {
                let (shift, start) = (inner.constant, terms.len());
                terms.extend_from_slice(&inner.terms);
                terms[index].1 = Coefficient::ZERO;
                for term in &mut terms[start..] {
                    term.1 = self.coefficients.mul(term.1, factor);
                }
                let shift = self.coefficients.mul(shift, factor);
                constant = self.coefficients.add(constant, shift);
            }
        }
        self.collect_terms(&mut terms);
        if terms.iter().any(|term| !term.1.is_thin()) {
            for term in terms.iter_mut().filter(|term| !term.1.is_thin()) {
                let factor = self.constant(term.1);
                *term = (self.insert(Node::Mul(factor, term.0)), Coefficient::ONE);
            }
            terms.sort_by_key(|term| term.0);
        }
        match terms[..] {
            [(id, Coefficient::ONE)] if constant == Coefficient::ZERO => id,
            _ => self.insert(Node::Linear(Linear { constant, terms })),
        }
    }

    /// Sorts terms, adds up those of one node, and drops those that vanish.
    pub fn collect_terms(&mut self, terms: &mut Vec<(Id, Coefficient)>) {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = self.coefficients.add(kept.1, next.1);
            }
            same
        });
        terms.retain(|term| term.1 != Coefficient::ZERO);
    }

    pub fn scale(&mut self, id: Id, factor: Coefficient) -> Id {
        if factor == Coefficient::ONE { id } else { self.linear(Linear::of([(id, factor)])) }
    }

    /// `factor * id + shift`.
    pub fn affine(&mut self, factor: f64, id: Id, shift: f64) -> Id {
        self.linear(Linear {
            constant: Coefficient::exact(shift),
            terms: vec![(id, Coefficient::exact(factor))],
        })
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.scale(a, -Coefficient::ONE)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.linear(Linear::of([(a, Coefficient::ONE), (b, Coefficient::ONE)]))
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.linear(Linear::of([(a, Coefficient::ONE), (b, -Coefficient::ONE)]))
    }

    /// The node as a multiple of another.
    pub fn split_factor(&self, id: Id) -> (Coefficient, Id) {
        match self.node(id) {
            Node::Linear(Linear { constant: Coefficient::ZERO, terms })
                if terms.len() == 1 && terms[0].1.is_moderate() =>
            {
                (terms[0].1, terms[0].0)
            }
            _ => (Coefficient::ONE, id),
        }
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        if let Some(factor) = self.as_constant(a) {
            return self.scale(b, factor);
        }
        if let Some(factor) = self.as_constant(b) {
            return self.scale(a, factor);
        }
        let ((a_factor, a), (b_factor, b)) = (self.split_factor(a), self.split_factor(b));
        let product = self.product(a, b);
        let factor = self.coefficients.mul(a_factor, b_factor);
        self.scale(product, factor)
    }

    /// Appends the bases and powers of a short product. Returns false if it is too long.
    pub fn factors(&self, id: Id, factors: &mut Vec<(Id, u32)>) -> bool {
        self.factors_within(id, factors, MERGED_FACTORS)
    }

    fn factors_within(&self, id: Id, factors: &mut Vec<(Id, u32)>, depth: usize) -> bool {
        match *self.node(id) {
            _ if depth == 0 || factors.len() >= MERGED_FACTORS => return false,
            Node::Mul(a, b) => {
                return self.factors_within(a, factors, depth - 1)
                    && self.factors_within(b, factors, depth - 1);
            }
            Node::Unary(Unary::Powi(n), base) if n <= LARGEST_POWER => factors.push((base, n)),
            _ => factors.push((id, 1)),
        }
        true
    }

    /// The product of bases to powers, in the order given.
    pub fn monomial(&mut self, factors: &[(Id, u32)]) -> Id {
        let mut product: Option<Id> = None;
        for &(base, n) in factors {
            let power = self.powi(base, n);
            product =
                Some(product.map_or(power, |left| self.insert(Node::Mul(left.min(power), left.max(power)))));
        }
        product.unwrap_or_else(|| self.number(1.0))
    }

    fn product(&mut self, a: Id, b: Id) -> Id {
        for (x, other) in [(a, b), (b, a)] {
            match *self.node(other) {
                Node::Unary(Unary::Ln, argument) => match self.split_factor(argument) {
                    (factor, base) if base == x => {
                        let entropy = self.unary(Unary::Entropy, argument);
                        let inverse = self.coefficients.div(Coefficient::ONE, factor);
                        return self.scale(entropy, inverse);
                    }
                    _ => {}
                },
                Node::Unary(Unary::Recip, argument) if argument == x => return self.number(1.0),
                Node::Div(numerator, divisor) if divisor == x => return numerator,
                _ => {}
            }
        }
        if a == b {
            return self.powi(a, 2);
        }
        let mut factors = Vec::with_capacity(MERGED_FACTORS);
        if self.factors(a, &mut factors) && self.factors(b, &mut factors) {
            let given = factors.len();
            factors.sort_unstable();
            factors.dedup_by(|next, kept| {
                let same = next.0 == kept.0;
                kept.1 += if same { next.1 } else { 0 };
                same
            });
            // One order for each monomial lets them be shared. Other products keep the user's sharing.
            if factors.len() < given || factors.iter().all(|factor| (factor.0 as usize) < self.inputs()) {
                return self.monomial(&factors);
            }
        }
        self.insert(Node::Mul(a.min(b), a.max(b)))
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        if let Some(divisor) = self.as_constant(b) {
            let inverse = self.coefficients.div(Coefficient::ONE, divisor);
            return self.scale(a, inverse);
        }
        let (b_factor, b) = self.split_factor(b);
        let (a_factor, quotient) = match (self.as_constant(a), self.split_factor(a)) {
            (Some(numerator), _) => (numerator, self.unary(Unary::Recip, b)),
            (None, (factor, a)) if a == b => (factor, self.number(1.0)),
            (None, (factor, a)) => (factor, self.insert(Node::Div(a, b))),
        };
        let factor = self.coefficients.div(a_factor, b_factor);
        self.scale(quotient, factor)
    }

    /// A quotient that is not turned into a product with an inexact reciprocal, so that it is exact
    /// where it can be: `floor(x / 3)` needs that at `x = 3`.
    pub fn div_verbatim(&mut self, a: Id, b: Id) -> Id {
        let (numerator, divisor) = (self.as_constant(a), self.as_constant(b));
        match (numerator, divisor) {
            (Some(a), Some(b)) => self.derived(Derivation::Quotient(a, b)),
            (None, Some(c)) if self.coefficients.div(Coefficient::ONE, c).as_float().is_none() => {
                self.insert(Node::Div(a, b))
            }
            _ => self.div(a, b),
        }
    }

    pub fn derived(&mut self, derivation: Derivation) -> Id {
        let value = self.coefficients.derive(derivation);
        self.constant(value)
    }

    pub fn powi(&mut self, base: Id, n: u32) -> Id {
        match n {
            0 => self.number(1.0),
            1 => base,
            _ => self.unary(Unary::Powi(n), base),
        }
    }

    /// `base` to a constant power. Unless that is a small integer, the base must not be negative.
    pub fn pow(&mut self, base: Id, exponent: Id) -> Id {
        let power = self.as_constant(exponent).expect("the exponent is a constant");
        match (power.as_float(), self.as_constant(base)) {
            (Some(p), _) if p.fract() == 0.0 && p.abs() < 1e9 => {
                let positive = self.powi(base, p.abs() as u32);
                if p < 0.0 { self.unary(Unary::Recip, positive) } else { positive }
            }
            (Some(0.5), _) => self.unary(Unary::Sqrt, base),
            (_, Some(value)) => self.derived(Derivation::Power(value, power)),
            _ => self.insert(Node::Pow(base, exponent)),
        }
    }

    pub fn min(&mut self, a: Id, b: Id) -> Id {
        match (self.as_constant(a), self.as_constant(b)) {
            _ if a == b || self.range(a).hi <= self.range(b).lo => a,
            _ if self.range(b).hi <= self.range(a).lo => b,
            (Some(a), Some(b)) => self.derived(Derivation::Least(a, b)),
            _ => self.insert(Node::Min(a.min(b), a.max(b))),
        }
    }

    pub fn max(&mut self, a: Id, b: Id) -> Id {
        if a == b || self.range(a).lo >= self.range(b).hi {
            a
        } else if self.range(b).lo >= self.range(a).hi {
            b
        } else {
            self.insert(Node::Max(a.min(b), a.max(b)))
        }
    }

    pub fn select(&mut self, condition: Id, positive: Id, otherwise: Id) -> Id {
        let range = self.range(condition);
        if positive == otherwise || range.lo > 0.0 {
            return positive;
        }
        if range.hi <= 0.0 {
            return otherwise;
        }
        match *self.node(condition) {
            Node::Unary(Unary::Step, inner) => return self.select(inner, positive, otherwise),
            Node::Linear(Linear { constant: Coefficient::ONE, ref terms }) => {
                if let [(step, factor)] = terms[..]
                    && factor == -Coefficient::ONE
                    && let Node::Unary(Unary::Step, inner) = *self.node(step)
                {
                    return self.select(inner, otherwise, positive);
                }
            }
            _ => {}
        }
        // The built-in `min` and `max` of Python arrive as branches. Both operands are in the
        // condition, so both must be defined anyway, unless they cancel there, and then in both.
        let difference = self.sub(positive, otherwise);
        if difference == condition {
            return self.max(positive, otherwise);
        }
        if self.neg(difference) == condition {
            return self.min(positive, otherwise);
        }
        self.insert(Node::Select(condition, positive, otherwise))
    }

    pub fn unary(&mut self, function: Unary, x: Id) -> Id {
        if let Some(value) = self.as_constant(x) {
            return match function {
                // These stand for slopes, of which a constant has none.
                Unary::Sign | Unary::Spike(_) | Unary::Comb(_) | Unary::Jump(_) => self.number(0.0),
                _ => self.derived(Derivation::Function(function, value)),
            };
        }
        let range = self.range(x);
        let (factor, base) = self.split_factor(x);
        match (function, self.node(x)) {
            (Unary::Powi(2..=4) | Unary::Recip | Unary::Abs, _) if base != x => {
                let factor = self.coefficients.derive(Derivation::Function(function, factor));
                let image = self.unary(function, base);
                self.scale(image, factor)
            }
            (Unary::Powi(_), _)
                if !self.is_differentiating
                    && self.is_integral(x)
                    && range.is_within(Interval::new(0.0, 1.0)) =>
            {
                x
            }
            (Unary::Powi(n), &Node::Unary(Unary::Powi(m), inner)) if n.max(m) <= LARGEST_POWER => {
                self.powi(inner, n * m)
            }
            (Unary::Powi(n), &Node::Unary(Unary::Abs, inner)) if n.is_multiple_of(2) => self.powi(inner, n),
            (Unary::Powi(n), &Node::Unary(Unary::Sqrt, inner)) if n.is_multiple_of(2) => {
                self.powi(inner, n / 2)
            }
            (Unary::Sqrt, &Node::Unary(Unary::Powi(2), inner)) => self.unary(Unary::Abs, inner),
            (Unary::Ln, &Node::Unary(Unary::Exp, inner))
            | (Unary::Exp, &Node::Unary(Unary::Ln, inner))
            | (Unary::Recip, &Node::Unary(Unary::Recip, inner)) => inner,
            (Unary::Ln1p, &Node::Unary(Unary::Exp, inner)) => self.unary(Unary::Softplus, inner),
            (Unary::Ln, &Node::Linear(Linear { constant: Coefficient::ONE, ref terms })) if matches!(terms[..], [(term, Coefficient::ONE)] if matches!(self.node(term), Node::Unary(Unary::Exp, _))) => {
                self.unary(Unary::Ln1p, terms[0].0)
            }
            (Unary::Abs, _) if range.lo >= 0.0 => x,
            (Unary::Abs, _) if range.hi <= 0.0 => self.neg(x),
            (Unary::Floor | Unary::Round, _) if self.is_integral(x) => x,
            (Unary::Step, _) if self.is_integral(x) && range.is_within(Interval::new(0.0, 1.0)) => x,
            _ if function.is_stepped() && function.enclose(range).is_point() => {
                self.number(function.enclose(range).lo)
            }
            _ => self.insert(Node::Unary(function, x)),
        }
    }
}
