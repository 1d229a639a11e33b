//! A problem as plain data, exactly as it was traced or read.

use crate::interval::Interval;

macro_rules! operations {
    ($($variant:ident $name:literal $arity:literal,)*) => {
        /// An operation of a [`Program`]. Its code is its position here, so new ones go at the end.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operation { $($variant,)* }

        impl Operation {
            pub const ALL: &[Operation] = &[$(Operation::$variant,)*];

            pub fn name(self) -> &'static str {
                match self { $(Operation::$variant => $name,)* }
            }

            pub fn arity(self) -> usize {
                match self { $(Operation::$variant => $arity,)* }
            }
        }
    };
}

operations! {
    Constant "constant" 0, Add "add" 2, Sub "sub" 2, Mul "mul" 2, Div "div" 2, Neg "neg" 1, Pow "pow" 2,
    Min "min" 2, Max "max" 2, Select "select" 3, Less "lt" 2, LessEqual "le" 2, Equal "eq" 2,
    Atan2 "atan2" 2, Hypot "hypot" 2, Mod "mod" 2, Fmod "fmod" 2, Xlogy "xlogy" 2,
    Sqrt "sqrt" 1, Cbrt "cbrt" 1, Exp "exp" 1, Expm1 "expm1" 1, Log "log" 1, Log1p "log1p" 1,
    Log2 "log2" 1, Log10 "log10" 1, Sin "sin" 1, Cos "cos" 1, Tan "tan" 1, Asin "asin" 1, Acos "acos" 1,
    Atan "atan" 1, Sinh "sinh" 1, Cosh "cosh" 1, Tanh "tanh" 1, Asinh "asinh" 1, Acosh "acosh" 1,
    Atanh "atanh" 1, Erf "erf" 1, Expit "expit" 1, Abs "abs" 1, Sign "sign" 1, Floor "floor" 1,
    Ceil "ceil" 1, Round "round" 1, Trunc "trunc" 1,
}

#[derive(Debug, thiserror::Error)]
#[error("malformed program: {0}")]
pub struct ProgramError(pub &'static str);

/// Straight-line code. Values are numbered: the variables, the parameters, then each instruction.
///
/// `select(c, a, b)` is `a` where `c > 0` and `b` elsewhere, and only the branch taken need be
/// defined. Comparisons give 0 or 1. A NaN or infinite constant is undefined, except that an
/// infinite one may be an operand of `min`, `max` or a comparison.
#[derive(Clone, Debug)]
pub struct Program {
    pub bounds: Vec<Interval>,
    pub integer: Vec<bool>,
    pub parameters: usize,
    /// The operation's code and its operands; for a constant, its index in `constants`.
    pub code: Vec<[u32; 4]>,
    pub constants: Vec<f64>,
    pub objective: u32,
    pub maximize: bool,
    /// Values with the ranges they must lie in.
    pub constraints: Vec<(u32, Interval)>,
}

impl Program {
    pub fn inputs(&self) -> usize {
        self.bounds.len() + self.parameters
    }

    /// The operation and operands of the instruction with this index.
    pub(super) fn instruction(&self, index: usize) -> (Operation, &[u32]) {
        let operation = Operation::ALL[self.code[index][0] as usize];
        (operation, &self.code[index][1..=operation.arity()])
    }

    /// Checks all that the other methods take for granted.
    pub fn validate(&self) -> Result<(), ProgramError> {
        let require =
            |holds: bool, fault: &'static str| if holds { Ok(()) } else { Err(ProgramError(fault)) };
        let is_proper = |range: &Interval| {
            range.lo <= range.hi && range.lo < f64::INFINITY && range.hi > f64::NEG_INFINITY
        };
        let values = self.inputs().saturating_add(self.code.len());
        require(self.parameters < 1 << 30 && values < 1 << 31, "it is too large")?;
        require(self.integer.len() == self.bounds.len(), "integrality and bounds differ in length")?;
        require(self.bounds.iter().all(is_proper), "a variable's bounds are empty")?;
        require(self.constraints.iter().all(|row| is_proper(&row.1)), "a constraint's range is empty")?;
        let mut outputs = self.constraints.iter().map(|row| row.0).chain([self.objective]);
        require(outputs.all(|value| (value as usize) < values), "an output is not a value")?;
        for (index, word) in self.code.iter().enumerate() {
            require((word[0] as usize) < Operation::ALL.len(), "an operation is unknown")?;
            let (operation, operands) = self.instruction(index);
            require(
                operands.iter().all(|&value| (value as usize) < self.inputs() + index),
                "an operand comes later",
            )?;
            require(
                operation != Operation::Constant || (word[1] as usize) < self.constants.len(),
                "a constant is missing",
            )?;
        }
        Ok(())
    }

    /// The objective and then each constraint at `inputs`, operation by operation as NumPy would
    /// compute them, with NaN where they are undefined.
    pub fn evaluate(&self, inputs: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(inputs.len() + self.code.len());
        values.extend_from_slice(inputs);
        for index in 0..self.code.len() {
            let (operation, operands) = self.instruction(index);
            let operand =
                |position: usize| operands.get(position).map_or(0.0, |&value| values[value as usize]);
            let (a, b) = (operand(0), operand(1));
            values.push(match operation {
                Operation::Constant => self.constants[self.code[index][1] as usize],
                _ if a.is_nan() => f64::NAN,
                Operation::Select => operand(if a > 0.0 { 1 } else { 2 }),
                _ if b.is_nan() => f64::NAN,
                _ => apply(operation, a, b),
            });
        }
        let outputs = [self.objective].into_iter().chain(self.constraints.iter().map(|row| row.0));
        outputs.map(|value| values[value as usize]).collect()
    }
}

fn apply(operation: Operation, a: f64, b: f64) -> f64 {
    match operation {
        Operation::Add => a + b,
        Operation::Sub => a - b,
        Operation::Mul => a * b,
        Operation::Div if b == 0.0 => f64::NAN,
        Operation::Div => a / b,
        Operation::Neg => -a,
        Operation::Pow if a == 0.0 && b < 0.0 => f64::NAN,
        Operation::Pow => a.powf(b),
        Operation::Min => a.min(b),
        Operation::Max => a.max(b),
        Operation::Less => f64::from(a < b),
        Operation::LessEqual => f64::from(a <= b),
        Operation::Equal => f64::from(a == b),
        Operation::Atan2 => (a + 0.0).atan2(b + 0.0),
        Operation::Hypot => a.hypot(b),
        Operation::Mod if a % b != 0.0 && (a % b < 0.0) != (b < 0.0) => a % b + b,
        Operation::Mod | Operation::Fmod => a % b,
        Operation::Xlogy if a == 0.0 => 0.0,
        Operation::Xlogy => a * apply(Operation::Log, b, 0.0),
        Operation::Log | Operation::Log2 | Operation::Log10 if a == 0.0 => f64::NAN,
        Operation::Log1p | Operation::Atanh if a == -1.0 || (a == 1.0 && operation == Operation::Atanh) => {
            f64::NAN
        }
        Operation::Log2 => a.log2(),
        Operation::Log10 => a.log10(),
        Operation::Sign => f64::from(a > 0.0) - f64::from(a < 0.0),
        Operation::Ceil => a.ceil(),
        Operation::Trunc => a.trunc(),
        _ => super::compound::plain_function(operation).map_or(f64::NAN, |function| function.value(a)),
    }
}
