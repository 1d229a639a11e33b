//! Symbolic derivatives, by one reverse sweep over the graph.
//!
//! Enclosed over a box on which the function is defined, a derivative holds every slope between
//! two points of the box. That stays true at kinks and jumps, where it is wide or infinite.

use rustc_hash::FxHashMap;

use super::coefficient::Derivation;
use super::{Coefficient, Graph, Id, Linear, Node, Unary};

impl Graph {
    /// The partial derivatives of `root` that are not zero, as (input, derivative) in order of input.
    pub fn gradient(&mut self, root: Id) -> Vec<(Id, Id)> {
        let mut adjoints: FxHashMap<Id, Linear> = FxHashMap::default();
        adjoints.insert(root, Linear { constant: Coefficient::ONE, terms: Vec::new() });
        let mut gradient = Vec::new();
        self.is_differentiating = true;
        for id in self.reachable(&[root]).into_iter().rev() {
            let Some(adjoint) = adjoints.remove(&id) else { continue };
            let adjoint = self.linear(adjoint);
            if self.as_constant(adjoint) == Some(Coefficient::ZERO) {
                continue;
            }
            let mut pass = |to: Id, share: Id, factor: Coefficient| {
                adjoints.entry(to).or_insert(Linear::ZERO).terms.push((share, factor));
            };
            let one = Coefficient::ONE;
            match self.node(id).clone() {
                Node::Input(_) => gradient.push((id, adjoint)),
                Node::Linear(linear) => {
                    linear.terms.iter().for_each(|&(term, factor)| pass(term, adjoint, factor))
                }
                Node::Mul(a, b) => {
                    pass(a, self.mul(adjoint, b), one);
                    pass(b, self.mul(adjoint, a), one);
                }
                Node::Div(a, b) => {
                    let inverse = self.unary(Unary::Recip, b);
                    let share = self.mul(adjoint, inverse);
                    pass(a, share, one);
                    pass(b, self.mul(share, id), -one);
                }
                Node::Pow(base, exponent) => {
                    let lower = self.affine(1.0, exponent, -1.0);
                    let power = self.pow(base, lower);
                    let slope = self.mul(exponent, power);
                    pass(base, self.mul(adjoint, slope), one);
                }
                Node::Min(a, b) | Node::Max(a, b) => {
                    let half = if matches!(self.node(id), Node::Max(..)) { 0.5 } else { -0.5 };
                    let difference = self.sub(a, b);
                    let sign = self.unary(Unary::Sign, difference);
                    // As products, the weights are not merged into sums, where they would cancel badly.
                    for (operand, half) in [(a, half), (b, -half)] {
                        let weight = self.affine(half, sign, 0.5);
                        pass(operand, self.mul(adjoint, weight), one);
                    }
                }
                Node::Select(condition, a, b) => {
                    let zero = self.number(0.0);
                    pass(a, self.insert(Node::Select(condition, adjoint, zero)), one);
                    pass(b, self.insert(Node::Select(condition, zero, adjoint)), one);
                    let jump = self.unary(Unary::Jump(id), condition);
                    pass(condition, self.mul(adjoint, jump), one);
                }
                Node::Unary(function, x) => {
                    let slope = self.slope(function, x, id);
                    pass(x, self.mul(adjoint, slope), one);
                }
            }
        }
        self.is_differentiating = false;
        gradient.reverse();
        gradient
    }

    /// The derivative of `function` at `x`, where it has the value `y`.
    fn slope(&mut self, function: Unary, x: Id, y: Id) -> Id {
        match function {
            Unary::Powi(n) => {
                let power = self.powi(x, n - 1);
                self.affine(f64::from(n), power, 0.0)
            }
            Unary::Recip => self.quadratic(-1.0, y, 0.0),
            Unary::Sqrt => {
                let inverse = self.unary(Unary::Recip, y);
                self.affine(0.5, inverse, 0.0)
            }
            Unary::Cbrt => {
                let square = self.quadratic(3.0, y, 0.0);
                self.unary(Unary::Recip, square)
            }
            Unary::Exp => y,
            Unary::Expm1 => self.unary(Unary::Exp, x),
            Unary::Ln => self.unary(Unary::Recip, x),
            Unary::Ln1p => {
                let shifted = self.affine(1.0, x, 1.0);
                self.unary(Unary::Recip, shifted)
            }
            Unary::Entropy => {
                let logarithm = self.unary(Unary::Ln, x);
                self.affine(1.0, logarithm, 1.0)
            }
            Unary::Sin => self.unary(Unary::Cos, x),
            Unary::Cos => {
                let sine = self.unary(Unary::Sin, x);
                self.neg(sine)
            }
            Unary::Tan => self.quadratic(1.0, y, 1.0),
            Unary::Asin => self.inverse_root(-1.0, x, 1.0),
            Unary::Acos => {
                let slope = self.inverse_root(-1.0, x, 1.0);
                self.neg(slope)
            }
            Unary::Atan | Unary::Atanh => {
                let divisor = self.quadratic(if function == Unary::Atan { 1.0 } else { -1.0 }, x, 1.0);
                self.unary(Unary::Recip, divisor)
            }
            Unary::Sinh => self.unary(Unary::Cosh, x),
            Unary::Cosh => self.unary(Unary::Sinh, x),
            Unary::Tanh => self.quadratic(-1.0, y, 1.0),
            Unary::Asinh => self.inverse_root(1.0, x, 1.0),
            Unary::Acosh => self.inverse_root(1.0, x, -1.0),
            Unary::Erf => {
                let exponent = self.quadratic(-1.0, x, 0.0);
                let bell = self.unary(Unary::Exp, exponent);
                let pi = self.derived(Derivation::Pi);
                let quarter = self.affine(0.25, pi, 0.0);
                let root = self.unary(Unary::Sqrt, quarter);
                self.div(bell, root)
            }
            Unary::Expit => {
                let centred = self.affine(1.0, y, -0.5);
                self.quadratic(-1.0, centred, 0.25)
            }
            Unary::Softplus => self.unary(Unary::Expit, x),
            Unary::Abs => self.unary(Unary::Sign, x),
            Unary::Floor => self.unary(Unary::Comb(y), x),
            Unary::Round => {
                let shifted = self.affine(1.0, x, 0.5);
                self.unary(Unary::Comb(y), shifted)
            }
            Unary::Step | Unary::Sign => self.unary(Unary::Spike(y), x),
            Unary::Spike(_) | Unary::Jump(_) => self.unary(Unary::Jump(y), x),
            Unary::Comb(_) => {
                let either_sign = self.insert(Node::Unary(Unary::Sign, y));
                self.insert(Node::Mul(y, either_sign))
            }
        }
    }

    /// `factor * x^2 + shift`.
    fn quadratic(&mut self, factor: f64, x: Id, shift: f64) -> Id {
        let square = self.powi(x, 2);
        self.affine(factor, square, shift)
    }

    /// `1 / sqrt(factor * x^2 + shift)`.
    fn inverse_root(&mut self, factor: f64, x: Id, shift: f64) -> Id {
        let radicand = self.quadratic(factor, x, shift);
        let root = self.unary(Unary::Sqrt, radicand);
        self.unary(Unary::Recip, root)
    }
}
