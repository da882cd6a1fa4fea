//! Random expressions, and a plain evaluator that shares no code with the simplifier.

use crate::logic::{BitOp, Function, Range, Sort, Term, Terms};
use std::cell::Cell;
use veronica_ir::IntType;

/// A seeded xorshift generator.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 8) as usize % limit
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// Mostly small, else near a power of two.
    pub fn constant(&mut self) -> i128 {
        if self.below(3) > 0 {
            return self.below(13) as i128 - 4;
        }
        let power = self.pick(&[1 << 4, 1 << 7, 1 << 8, 1 << 8, 1 << 31, 1 << 32, 1 << 63, 1 << 64, i128::MAX]);
        self.pick(&[power, power - 1, power - 3, -power, -power - 1])
    }

    pub fn ty(&mut self) -> IntType {
        IntType { bits: self.pick(&[1, 2, 3, 8, 8, 32, 64]), signed: self.below(2) == 0 }
    }

    pub fn range(&mut self) -> Range {
        let (a, b) = (self.constant(), self.constant());
        let ty = Range::of(self.ty());
        let between = Range::between(a.min(b), a.max(b));
        self.pick(&[ty, ty, ty, between, between, Range { low: Some(a), high: None }, Range::ALL])
    }

    pub fn member(&mut self, range: Range) -> i128 {
        let choices = [Some(self.constant()), Some(self.constant()), Some(self.constant()), range.low, range.high];
        self.pick(&choices.into_iter().flatten().filter(|&value| range.contains(value)).collect::<Vec<_>>())
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    Bit(BitOp),
    Eq,
    Le,
    Lt,
    And,
    Or,
    Implies,
}

/// As in C, truth is "not zero".
#[derive(Clone, Debug)]
pub enum Expr {
    Int(i128),
    Var(usize),
    /// One of two variables that binders reuse. The first is for quantifiers, the second for lambdas.
    Bound(usize),
    Binary(Op, Box<[Expr; 2]>),
    Wrap(IntType, Box<Expr>),
    Not(Box<Expr>),
    Ite(Box<[Expr; 3]>),
    Select(Box<(Map, Expr)>),
    Apply(Box<Expr>),
    Forall(Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Map {
    Symbol,
    Table,
    Store(Box<(Map, Expr, Expr)>),
    Ite(Box<(Expr, Map, Map)>),
    Lambda(Expr),
}

pub const VARIABLES: usize = 3;
const TABLE: [i128; 5] = [3, -1, 3, 200, 7];
const QUANTIFIED: Range = Range::between(-1, 2);

pub struct Generator<'a> {
    pub random: &'a mut Random,
    /// Whether to leave out symbolic maps and functions, so that the variables decide the value.
    pub determined: bool,
    /// Earlier expressions, to be repeated so that things cancel.
    pub earlier: Vec<Expr>,
}

impl Generator<'_> {
    pub fn expr(&mut self, depth: u32) -> Expr {
        if depth == 0 || self.random.below(8) == 0 {
            return match self.random.below(10) {
                0..3 => Expr::Int(self.random.constant()),
                3..5 if !self.earlier.is_empty() => self.random.pick(&self.earlier),
                5 => Expr::Bound(self.random.below(2)),
                _ => Expr::Var(self.random.below(VARIABLES)),
            };
        }
        let below = depth - 1;
        let bits = [BitOp::And, BitOp::Or, BitOp::Xor].map(Op::Bit);
        let expr = match self.random.below(24) {
            0..4 => self.binary(&[Op::Add, Op::Sub], below),
            4..8 => self.binary(&[Op::Mul, Op::Mul, Op::Div, Op::Rem, Op::Shl, Op::Shr], below),
            8..11 => self.binary(&bits, below),
            11..16 => self.formula(depth),
            16..19 => Expr::Wrap(self.random.ty(), Box::new(self.expr(below))),
            19..21 => Expr::Ite(Box::new([self.formula(below), self.expr(below), self.expr(below)])),
            21 if !self.determined => Expr::Apply(Box::new(self.expr(below))),
            _ => Expr::Select(Box::new((self.map(below), self.expr(below)))),
        };
        if depth < 3 {
            self.earlier.push(expr.clone());
        }
        expr
    }

    pub fn formula(&mut self, depth: u32) -> Expr {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth > 1 { 12 } else { 6 }) {
            0..6 => self.binary(&[Op::Eq, Op::Le, Op::Lt], below),
            6..10 => {
                let op = self.random.pick(&[Op::And, Op::Or, Op::Implies, Op::Eq]);
                Expr::Binary(op, Box::new([self.formula(below), self.formula(below)]))
            }
            10 => Expr::Not(Box::new(self.expr(below))),
            _ => Expr::Forall(Box::new(self.formula(below))),
        }
    }

    fn binary(&mut self, ops: &[Op], depth: u32) -> Expr {
        let right = if self.random.below(3) == 0 { Expr::Int(self.random.constant()) } else { self.expr(depth) };
        Expr::Binary(self.random.pick(ops), Box::new([self.expr(depth), right]))
    }

    fn map(&mut self, depth: u32) -> Map {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth > 0 { 7 } else { 3 }) {
            0..2 if !self.determined => Map::Symbol,
            0..3 => Map::Table,
            3..5 => Map::Store(Box::new((self.map(below), self.expr(below), self.expr(below)))),
            5 => Map::Ite(Box::new((self.formula(below), self.map(below), self.map(below)))),
            _ => Map::Lambda(self.expr(depth)),
        }
    }
}

/// Values for the variables, then for the bound variables where they are free.
pub type Values = [i128; VARIABLES + 2];

#[derive(Default)]
pub struct Reference {
    /// Whether a value rested on a choice of what is left unknown: a map, a function, or a division by zero.
    pub chose: Cell<bool>,
}

impl Reference {
    /// `None` if a value on the way is no `i128`.
    pub fn value(&self, expr: &Expr, values: Values) -> Option<i128> {
        let of = |expr| self.value(expr, values);
        Some(match expr {
            Expr::Int(value) => *value,
            Expr::Var(number) => values[*number],
            Expr::Bound(number) => values[VARIABLES + number],
            Expr::Binary(op, pair) => self.binary(*op, of(&pair[0])?, of(&pair[1])?)?,
            Expr::Wrap(ty, inner) => {
                let (residue, modulus) = (of(inner)?.rem_euclid(1 << ty.bits), 1 << ty.bits);
                if ty.signed && residue >= modulus / 2 { residue - modulus } else { residue }
            }
            Expr::Not(inner) => (of(inner)? == 0).into(),
            Expr::Ite(parts) => of(&parts[if of(&parts[0])? != 0 { 1 } else { 2 }])?,
            Expr::Select(parts) => self.read(&parts.0, of(&parts.1)?, values)?,
            Expr::Apply(inner) => self.unknown(of(inner)?, 1).rem_euclid(100),
            Expr::Forall(body) => {
                let mut all = true;
                for value in QUANTIFIED.low?..=QUANTIFIED.high? {
                    let mut values = values;
                    values[VARIABLES] = value;
                    all &= self.value(body, values)? != 0;
                }
                all.into()
            }
        })
    }

    fn unknown(&self, argument: i128, salt: i128) -> i128 {
        self.chose.set(true);
        (argument % 1000 * 7919 + salt * 131) % 2003 - 1000
    }

    fn binary(&self, op: Op, a: i128, b: i128) -> Option<i128> {
        Some(match op {
            Op::Add => a.checked_add(b)?,
            Op::Sub => a.checked_sub(b)?,
            Op::Mul => a.checked_mul(b)?,
            Op::Div if b == 0 => self.unknown(a, 2),
            Op::Rem if b == 0 => self.unknown(a, 3),
            Op::Shl | Op::Shr if b < 0 => self.unknown(a, b % 5),
            Op::Div => a.checked_div(b)?,
            Op::Rem => a.checked_rem(b)?,
            Op::Shl => a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?)?,
            Op::Shr => a >> b.min(127),
            Op::Bit(BitOp::And) => a & b,
            Op::Bit(BitOp::Or) => a | b,
            Op::Bit(BitOp::Xor) => a ^ b,
            Op::Eq => (a == b).into(),
            Op::Le => (a <= b).into(),
            Op::Lt => (a < b).into(),
            Op::And => (a != 0 && b != 0).into(),
            Op::Or => (a != 0 || b != 0).into(),
            Op::Implies => (a == 0 || b != 0).into(),
        })
    }

    fn read(&self, map: &Map, key: i128, mut values: Values) -> Option<i128> {
        match map {
            Map::Symbol => Some(self.unknown(key, 4).rem_euclid(256)),
            Map::Table => Some((0..).zip(TABLE).find(|entry| entry.0 == key).map_or(0, |entry| entry.1)),
            Map::Store(parts) if self.value(&parts.1, values)? == key => self.value(&parts.2, values),
            Map::Store(parts) => self.read(&parts.0, key, values),
            Map::Ite(parts) => {
                self.read(if self.value(&parts.0, values)? != 0 { &parts.1 } else { &parts.2 }, key, values)
            }
            Map::Lambda(body) => {
                values[VARIABLES + 1] = key;
                self.value(body, values)
            }
        }
    }
}

/// Turns expressions into terms.
pub struct Builder {
    pub terms: Terms,
    pub symbols: [Term; VARIABLES + 2],
    map: Term,
    function: Function,
}

impl Builder {
    pub fn new(ranges: [Range; VARIABLES]) -> Builder {
        let mut terms = Terms::default();
        let [x, y, z] = ranges.map(|range| terms.symbol(Sort::Int(range)));
        let symbols = [x, y, z, terms.bound(QUANTIFIED), terms.bound(Range::ALL)];
        let map = terms.symbol(Sort::Map { arity: 1, values: Range::of(IntType::BYTE) });
        let function = terms.function(Range::between(0, 99));
        Builder { terms, symbols, map, function }
    }

    pub fn formula(&mut self, expr: &Expr) -> Term {
        let value = self.term(expr);
        self.terms.truth(value)
    }

    pub fn term(&mut self, expr: &Expr) -> Term {
        let truth = match expr {
            Expr::Int(value) => return self.terms.int(*value),
            Expr::Var(number) => return self.symbols[*number],
            Expr::Bound(number) => return self.symbols[VARIABLES + number],
            Expr::Binary(op, pair) => {
                let (a, b) = (self.term(&pair[0]), self.term(&pair[1]));
                let terms = &mut self.terms;
                let (p, q) = (terms.truth(a), terms.truth(b));
                match *op {
                    Op::Add => return terms.add(a, b),
                    Op::Sub => return terms.sub(a, b),
                    Op::Mul => return terms.mul(a, b),
                    Op::Div => return terms.div(a, b),
                    Op::Rem => return terms.rem(a, b),
                    Op::Shl => return terms.shl(a, b),
                    Op::Shr => return terms.shr(a, b),
                    Op::Bit(op) => return terms.bit(op, a, b),
                    Op::Eq => terms.eq(a, b),
                    Op::Le => terms.le(a, b),
                    Op::Lt => terms.lt(a, b),
                    Op::And => terms.and(p, q),
                    Op::Or => terms.or(p, q),
                    Op::Implies => terms.implies(p, q),
                }
            }
            Expr::Wrap(ty, inner) => {
                let inner = self.term(inner);
                return self.terms.wrap(*ty, inner);
            }
            Expr::Not(inner) => {
                let inner = self.formula(inner);
                self.terms.not(inner)
            }
            Expr::Ite(parts) => {
                let (test, a, b) = (self.formula(&parts[0]), self.term(&parts[1]), self.term(&parts[2]));
                return self.terms.ite(test, a, b);
            }
            Expr::Select(parts) => {
                let (map, key) = (self.map(&parts.0), self.term(&parts.1));
                return self.terms.select(map, &[key]);
            }
            Expr::Apply(inner) => {
                let inner = self.term(inner);
                return self.terms.apply(self.function, &[inner]);
            }
            Expr::Forall(body) => {
                let body = self.formula(body);
                self.terms.forall(&[self.symbols[VARIABLES]], body)
            }
        };
        self.terms.number(truth)
    }

    fn map(&mut self, map: &Map) -> Term {
        match map {
            Map::Symbol => self.map,
            Map::Table => self.terms.table(&TABLE),
            Map::Store(parts) => {
                let (map, key, value) = (self.map(&parts.0), self.term(&parts.1), self.term(&parts.2));
                self.terms.store(map, key, value)
            }
            Map::Ite(parts) => {
                let (test, a, b) = (self.formula(&parts.0), self.map(&parts.1), self.map(&parts.2));
                self.terms.ite(test, a, b)
            }
            Map::Lambda(body) => {
                let body = self.term(body);
                self.terms.lambda(&[self.symbols[VARIABLES + 1]], body)
            }
        }
    }
}
