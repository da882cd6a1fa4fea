//! Writes integer terms as bit-vectors, each wide enough that nothing overflows.

use super::script::{Domain, Uninterpreted, Writer};
use super::witness::Head;
use super::{BitOp, Node, Range, Term};

/// A term that needs more bits is left unknown.
const WIDEST: u32 = 140;
/// Every key of a map and argument of a function is passed in this shape.
const KEY: Shape = Shape { bits: 68, signed: true };
/// A left shift by more is left unknown.
const LONGEST_SHIFT: i128 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    bits: u32,
    signed: bool,
}

impl Shape {
    fn of(range: Range) -> Option<Shape> {
        let (bits, signed) = (range.signed_bits()?, !range.is_natural());
        Some(Shape { bits: (bits - u32::from(!signed)).max(1), signed })
    }

    fn signed(bits: u32) -> Shape {
        Shape { bits, signed: true }
    }

    fn signed_bits(self) -> u32 {
        self.bits + u32::from(!self.signed)
    }

    /// A shape that holds the values of both.
    fn join(self, other: Shape) -> Shape {
        match self.signed || other.signed {
            true => Shape::signed(self.signed_bits().max(other.signed_bits())),
            false => Shape { bits: self.bits.max(other.bits), signed: false },
        }
    }

    fn domain(self) -> Domain {
        Domain::Vector { bits: self.bits, signed: self.signed }
    }
}

/// A bit-vector that equals a term wherever its conditions hold.
#[derive(Clone)]
pub(super) struct Vector {
    text: String,
    shape: Shape,
    /// For instance, that a divisor is not zero.
    condition: Option<String>,
}

impl Vector {
    fn plain(text: String, shape: Shape) -> Vector {
        Vector { text, shape, condition: None }
    }

    fn constant(value: i128) -> Vector {
        let shape = Shape::of(Range::exactly(value)).unwrap_or(Shape::signed(128));
        Vector::plain(format!("(_ bv{} {})", value as u128 & (u128::MAX >> (128 - shape.bits)), shape.bits), shape)
    }

    /// The low bits of the value.
    fn at(&self, bits: u32) -> String {
        let Vector { text, shape, .. } = self;
        match bits.checked_sub(shape.bits) {
            Some(0) => text.clone(),
            Some(more) if shape.signed => format!("((_ sign_extend {more}) {text})"),
            Some(more) => format!("((_ zero_extend {more}) {text})"),
            None => format!("((_ extract {} 0) {text})", bits - 1),
        }
    }

    /// An operation on the low bits of both.
    fn with(&self, operator: &str, other: &Vector, bits: u32) -> String {
        format!("({operator} {} {})", self.at(bits), other.at(bits))
    }

    fn equals(&self, other: &Vector) -> String {
        self.with("=", other, self.shape.join(other.shape).bits)
    }

    fn at_most(&self, other: &Vector) -> String {
        let shape = self.shape.join(other.shape);
        self.with(if shape.signed { "bvsle" } else { "bvule" }, other, shape.bits)
    }
}

fn conjunction(conditions: impl IntoIterator<Item = Option<String>>) -> Option<String> {
    conditions.into_iter().flatten().reduce(|all, next| format!("(and {all} {next})"))
}

impl Writer<'_> {
    /// An `Eq` or `Le`. `None` if a side has no bounds.
    pub fn compare_vectors(&mut self, atom: Term, a: Term, b: Term) -> Option<String> {
        let (a, b) = (self.vector(a)?, self.vector(b)?);
        let text = if matches!(self.terms.node(atom), Node::Eq(..)) { a.equals(&b) } else { a.at_most(&b) };
        Some(match conjunction([a.condition, b.condition]) {
            Some(condition) => format!("(ite {condition} {text} {})", self.leaf(atom, Domain::Bool)),
            None => text,
        })
    }

    fn vector(&mut self, term: Term) -> Option<Vector> {
        if let Some(value) = self.terms.as_int(term) {
            return Some(Vector::constant(value));
        }
        if let Some(vector) = self.vectors.get(&term) {
            return vector.clone();
        }
        let range = self.range(term);
        let computed = self.computed(term, Shape::of(range)).filter(|vector| vector.shape.bits <= WIDEST);
        let vector = match computed {
            Some(Vector { text, shape, condition }) => {
                let (text, condition) = (self.bind(term, &text), condition.map(|text| self.bind(term, &text)));
                Some(Vector { text, shape, condition })
            }
            None => {
                self.script.exact &= range.ends().is_some() && matches!(self.terms.node(term), Node::Symbol(_));
                self.unknown_vector(term)
            }
        };
        self.vectors.insert(term, vector.clone());
        vector
    }

    /// A new constant in the term's range.
    fn unknown_vector(&mut self, term: Term) -> Option<Vector> {
        let range = self.range(term);
        let (shape, (low, high)) = (Shape::of(range)?, range.ends()?);
        let vector = Vector::plain(self.leaf(term, shape.domain()), shape);
        self.axioms.extend([Vector::constant(low).at_most(&vector), vector.at_most(&Vector::constant(high))]);
        Some(vector)
    }

    /// The term from its operands. `fitting` is the shape of its range, if that has bounds.
    fn computed(&mut self, term: Term, fitting: Option<Shape>) -> Option<Vector> {
        if let Some(cases) = self.look_up(term, 4096) {
            return self.vector(cases);
        }
        let mut operands = Vec::new();
        for child in self.terms.children(term) {
            if !self.terms.is_bool(child) && !self.terms.is_map(child) {
                operands.push(self.vector(child)?);
            }
        }
        let mut conditions: Vec<_> = operands.iter().map(|operand| operand.condition.clone()).collect();
        let zero = Vector::constant(0);
        // The low bits of these results depend only on the low bits of the operands, so any shape that fits will do.
        let modular = |enough: Shape| fitting.unwrap_or(enough);
        let (text, shape) = match (self.terms.node(term).clone(), &operands[..]) {
            (Node::Sum(parts, constant), _) => {
                let factors: Vec<_> = parts.iter().map(|part| Vector::constant(part.1)).collect();
                let widths = factors.iter().zip(&operands).map(|(k, x)| k.shape.signed_bits() + x.shape.signed_bits());
                let constant = Vector::constant(constant);
                let widest = widths.fold(constant.shape.signed_bits(), u32::max);
                let shape = modular(Shape::signed(widest + (parts.len() + 1).ilog2() + 1));
                let multiples = factors.iter().zip(&operands).map(|(k, x)| k.with("bvmul", x, shape.bits));
                (multiples.fold(constant.at(shape.bits), |sum, next| format!("(bvadd {sum} {next})")), shape)
            }
            (Node::Mul(..), [a, b]) => {
                let shape = modular(Shape::signed(a.shape.signed_bits() + b.shape.signed_bits()));
                (a.with("bvmul", b, shape.bits), shape)
            }
            (Node::Bit(op, ..), [a, b]) => {
                let shape = modular(a.shape.join(b.shape));
                let operator = match op {
                    BitOp::And => "bvand",
                    BitOp::Or => "bvor",
                    BitOp::Xor => "bvxor",
                };
                (a.with(operator, b, shape.bits), shape)
            }
            (Node::Ite(test, ..), [a, b]) => {
                let (test, shape) = (self.formula(test), modular(a.shape.join(b.shape)));
                if a.condition.is_some() || b.condition.is_some() {
                    let [a, b] = [a, b].map(|arm| arm.condition.as_deref().unwrap_or("true"));
                    conditions = vec![Some(format!("(ite {test} {a} {b})"))];
                }
                (a.with(&format!("ite {test}"), b, shape.bits), shape)
            }
            (Node::Wrap(ty, _), [a]) => (a.at(ty.bits.into()), Shape { bits: ty.bits.into(), signed: ty.signed }),
            (node @ (Node::Div(_, divisor) | Node::Rem(_, divisor)), [a, b]) => {
                conditions.push(self.range(divisor).contains(0).then(|| format!("(not {})", b.equals(&zero))));
                let common = Some(a.shape.join(b.shape)).filter(|common| common.bits <= WIDEST / 2)?;
                // One more bit holds the least value divided by -1.
                let shape = Shape { bits: common.bits + u32::from(common.signed), ..common };
                let operator = match (node, shape.signed) {
                    (Node::Div(..), true) => "bvsdiv",
                    (Node::Div(..), false) => "bvudiv",
                    (_, true) => "bvsrem",
                    (_, false) => "bvurem",
                };
                (a.with(operator, b, shape.bits), shape)
            }
            (Node::Shl(_, count), [a, b]) => {
                let counts = self.range(count);
                let most = counts.high.unwrap_or(LONGEST_SHIFT).clamp(0, LONGEST_SHIFT);
                if !counts.within(Range::between(0, most)) {
                    conditions.extend([Some(zero.at_most(b)), Some(b.at_most(&Vector::constant(most)))]);
                }
                let shape = Shape { bits: a.shape.bits + most as u32, ..a.shape };
                (a.with("bvshl", b, shape.bits), shape)
            }
            (Node::Shr(_, count), [a, b]) => {
                conditions.push((!self.range(count).is_natural()).then(|| zero.at_most(b)));
                let shape = Shape { bits: a.shape.bits.max(b.shape.bits), ..a.shape };
                (a.with(if shape.signed { "bvashr" } else { "bvlshr" }, b, shape.bits), shape)
            }
            (Node::Select(..) | Node::Apply(..), _) => return self.read_vector(term, &operands),
            _ => return None,
        };
        let condition = conjunction(conditions);
        self.script.exact &= condition.is_none();
        Some(Vector { text, shape, condition })
    }

    fn read_vector(&mut self, term: Term, keys: &[Vector]) -> Option<Vector> {
        let head = Head::of(self.terms, term)?;
        let shape = Shape::of(head.range(self.terms)).filter(|_| keys.iter().all(|key| key.shape.join(KEY) == KEY))?;
        let arguments: Vec<_> = keys.iter().map(|key| key.at(KEY.bits)).collect();
        let text = self.call(Uninterpreted::Read(head, self.read(term).1), &arguments, KEY.domain(), shape.domain());
        let value = self.unknown_vector(term)?;
        let equation = value.equals(&Vector::plain(text, shape));
        self.axioms.push(match conjunction(keys.iter().map(|key| key.condition.clone())) {
            Some(condition) => format!("(=> {condition} {equation})"),
            None => equation,
        });
        Some(value)
    }
}
