//! Writes integer terms in the theory of integers.

use super::range::power_of_two;
use super::script::{Domain, Theory, Uninterpreted, Writer};
use super::witness::Head;
use super::{BitOp, Node, Range, Term};
use veronica_ir::IntType;

// What is true of `t`, the result of an operation on `a` and `b`.
const PRODUCT: &str = "(=> (or (= a 0) (= b 0)) (= t 0)) (=> (= a 1) (= t b)) (=> (= b 1) (= t a)) \
    (=> (and (> a 0) (> b 0)) (>= t (+ a b (- 1)))) (=> (and (< a 0) (< b 0)) (> t 0)) \
    (=> (or (and (< a 0) (> b 0)) (and (> a 0) (< b 0))) (< t 0))";
/// Of `t = a * c` and `u = b * c`.
const TWO_PRODUCTS: &str = "(=> (and (>= c 0) (< a b)) (<= (+ t c) u)) (=> (and (>= c 0) (< b a)) (<= (+ u c) t)) \
    (=> (= (+ a 1) b) (= (+ t c) u)) (=> (= (+ b 1) a) (= (+ u c) t))";
const QUOTIENT: &str = "(=> (= b 1) (= t a)) (=> (and (<= 0 a) (< a b)) (= t 0)) (=> (and (< 0 b) (<= b a)) (<= 1 t a)) \
    (=> (and (> b 0) (<= a 0)) (<= a t 0)) (=> (and (> b 1) (>= a 0)) (<= (* 2 t) a)) \
    (=> (< b 0) (or (<= (- a) t 0) (<= 0 t (- a)))) (=> (and (< b (- 1)) (< a 0)) (< t (- a)))";
const REMAINDER: &str = "(=> (> b 0) (< (- b) t b)) (=> (< b 0) (< b t (- b))) \
    (=> (distinct b 0) (or (<= 0 t a) (<= a t 0))) (=> (and (<= 0 a) (< a b)) (= t a)) \
    (=> (and (<= b a) (< a (* 2 b))) (= t (- a b)))";
const LEFT_SHIFT: &str = "(=> (= b 0) (= t a)) (=> (and (>= b 0) (= a 0)) (= t 0)) \
    (=> (and (> b 0) (>= a 0)) (>= t (* 2 a))) (=> (and (> b 0) (< a 0)) (<= t (* 2 a)))";
const RIGHT_SHIFT: &str = "(=> (= b 0) (= t a)) (=> (and (> b 0) (>= a 0)) (<= 0 (* 2 t) a)) \
    (=> (and (> b 0) (< a 0)) (<= a t (- 1)))";
const AND: &str = "(=> (>= a 0) (<= 0 t a)) (=> (>= b 0) (<= 0 t b)) (=> (and (< a 0) (< b 0)) (< (+ a b) t 0)) \
    (=> (or (= a b) (= b (- 1))) (= t a)) (=> (= a (- 1)) (= t b))";
const OR: &str = "(=> (and (>= a 0) (>= b 0)) (and (<= a t) (<= b t (+ a b)))) (=> (< a 0) (<= a t (- 1))) \
    (=> (< b 0) (<= b t (- 1))) (=> (or (= a b) (= b 0)) (= t a)) (=> (= a 0) (= t b))";
const XOR: &str = "(= (= t 0) (= a b)) (= (= t a) (= b 0)) (= (= t b) (= a 0)) (= (< t 0) (xor (< a 0) (< b 0))) \
    (=> (and (>= a 0) (>= b 0)) (<= t (+ a b)))";

fn numeral(value: i128) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

pub(super) fn inside(name: &str, range: Range) -> String {
    match (range.low.map(numeral), range.high.map(numeral)) {
        (Some(low), Some(high)) => format!("(<= {low} {name} {high})"),
        (Some(low), None) => format!("(<= {low} {name})"),
        (None, Some(high)) => format!("(<= {name} {high})"),
        (None, None) => "true".into(),
    }
}

/// `a & mask`: each run of ones is the difference of two remainders.
fn masked(a: &str, mask: i128) -> String {
    if mask < 0 {
        return format!("(- {a} {})", masked(a, !mask));
    }
    let edges = (mask ^ (mask << 1)) as u128;
    let remainders = (1..128).filter(|bit| edges >> bit & 1 == 1).map(|bit| {
        let remainder = format!("(mod {a} {})", 1u128 << bit);
        if mask >> bit & 1 == 1 { format!(" (- {remainder})") } else { format!(" {remainder}") }
    });
    format!("(+ 0 0{})", remainders.collect::<String>())
}

impl Writer<'_> {
    pub fn integer(&mut self, term: Term) -> String {
        if let Some(value) = self.terms.as_int(term) {
            return numeral(value);
        }
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let name = self.new_integer(term);
        self.names.insert(term, name.clone());
        name
    }

    fn new_integer(&mut self, term: Term) -> String {
        if let Some(cases) = self.expand(term) {
            return self.integer(cases);
        }
        let text = match self.terms.node(term).clone() {
            Node::Sum(parts, constant) => {
                let multiples = parts.iter().map(|&(part, factor)| match factor {
                    1 => self.integer(part),
                    _ => format!("(* {} {})", numeral(factor), self.integer(part)),
                });
                format!("(+ {} {})", multiples.collect::<Vec<_>>().join(" "), numeral(constant))
            }
            Node::Ite(test, a, b) => format!("(ite {} {} {})", self.formula(test), self.integer(a), self.integer(b)),
            Node::Wrap(ty, a) if self.script.theory == Theory::Congruence => {
                let ty = self.terms.int(if ty.signed { ty.least() } else { ty.greatest() });
                return self.operation(term, "wrap", "", a, ty);
            }
            Node::Wrap(ty, a) => self.wrapped(ty, a),
            Node::Mul(a, b) => return self.operation(term, "mul", PRODUCT, a, b),
            Node::Div(a, b) => return self.operation(term, "div", QUOTIENT, a, b),
            Node::Rem(a, b) => return self.operation(term, "rem", REMAINDER, a, b),
            Node::Shl(a, b) => return self.operation(term, "shl", LEFT_SHIFT, a, b),
            Node::Shr(a, b) => return self.operation(term, "shr", RIGHT_SHIFT, a, b),
            Node::Bit(BitOp::And, a, b) => return self.operation(term, "and", AND, a, b),
            Node::Bit(BitOp::Or, a, b) => return self.operation(term, "or", OR, a, b),
            Node::Bit(BitOp::Xor, a, b) => return self.operation(term, "xor", XOR, a, b),
            _ => return self.unknown_integer(term),
        };
        self.bind(term, &text)
    }

    /// An equal term that tries each value of an operand, if it has few.
    fn expand(&mut self, term: Term) -> Option<Term> {
        let linear = self.script.theory == Theory::Linear;
        let (a, b) = match *self.terms.node(term) {
            _ if self.script.theory == Theory::Congruence => return None,
            Node::Select(..) => return self.look_up(term, if linear { 16 } else { 4096 }),
            Node::Mul(a, b) | Node::Div(a, b) | Node::Rem(a, b) | Node::Shl(a, b) | Node::Shr(a, b) => (a, b),
            _ => return None,
        };
        let operands = if matches!(self.terms.node(term), Node::Mul(..)) { &[b, a][..] } else { &[b] };
        let (&operand, keys) = operands.iter().find_map(|operand| {
            let keys = self.range(*operand);
            let few = keys.within(if linear { Range::between(0, 2) } else { Range::between(-2, 64) });
            (few && self.terms.as_int(*operand).is_none()).then_some((operand, keys))
        })?;
        // The operand's range rests on the bounds of its leaves, which writing it asserts.
        self.integer(operand);
        self.by_cases(operand, keys, &|terms, key| {
            let other = if operand == b { a } else { b };
            match terms.node(term) {
                Node::Div(..) => terms.div(a, key),
                Node::Rem(..) => terms.rem(a, key),
                Node::Shl(..) => terms.shl(a, key),
                Node::Shr(..) => terms.shr(a, key),
                _ => terms.mul(other, key),
            }
        })
    }

    fn wrapped(&mut self, ty: IntType, operand: Term) -> String {
        let (a, modulus) = (self.integer(operand), 1i128 << ty.bits);
        let (least, greatest) = (numeral(ty.least()), numeral(ty.greatest()));
        let turns = self.range(operand).turns(ty);
        if !turns.within(Range::between(-1, 1)) {
            self.script.operations += 1;
            return format!("(+ (mod (- {a} {least}) {modulus}) {least})");
        }
        let mut text = a.clone();
        if turns.contains(1) {
            text = format!("(ite (> {a} {greatest}) (- {a} {modulus}) {text})");
        }
        if turns.contains(-1) {
            text = format!("(ite (< {a} {least}) (+ {a} {modulus}) {text})");
        }
        text
    }

    /// A nonlinear operation: its definition if the theory has one, else an uninterpreted function.
    fn operation(&mut self, term: Term, function: &'static str, axioms: &str, left: Term, right: Term) -> String {
        let (a, b) = (self.integer(left), self.integer(right));
        let node = self.terms.node(term).clone();
        let constant = self.terms.as_int(right);
        let linear = self.script.theory == Theory::Linear;
        self.script.operations += 1;
        self.script.multiplies |= constant.is_none() && matches!(node, Node::Mul(..) | Node::Div(..) | Node::Rem(..));
        let uninterpreted = |writer: &mut Self, arguments: [&String; 2]| {
            writer.call(Uninterpreted::Operation(function), &arguments.map(String::clone), Domain::Int, Domain::Int)
        };
        let natural = self.range(left).is_natural();
        let truncating = |operator: &str| match natural {
            true => format!("({operator} {a} {b})"),
            false => format!("(ite (>= {a} 0) ({operator} {a} {b}) (- ({operator} (- {a}) {b})))"),
        };
        let operator = if matches!(node, Node::Div(..)) { "div" } else { "mod" };
        let congruence = self.script.theory == Theory::Congruence;
        let definition = match (&node, constant) {
            _ if congruence => None,
            (Node::Mul(..), _) if !linear => Some(format!("(* {a} {b})")),
            (Node::Div(..) | Node::Rem(..), Some(..=-1 | 1..)) => Some(truncating(operator)),
            (Node::Div(..) | Node::Rem(..), None) if !linear => {
                Some(format!("(ite (= {b} 0) {} {})", uninterpreted(self, [&a, &b]), truncating(operator)))
            }
            (Node::Shr(..), Some(count)) => power_of_two(count).map(|divisor| format!("(div {a} {divisor})")),
            (Node::Bit(op, ..), Some(mask)) if !linear || (mask ^ (mask >> 1)).count_ones() <= 2 => Some(match op {
                BitOp::And => masked(&a, mask),
                BitOp::Or => format!("(- (+ {a} {b}) {})", masked(&a, mask)),
                BitOp::Xor => format!("(- (+ {a} {b}) (* 2 {}))", masked(&a, mask)),
            }),
            _ => None,
        };
        let defined = definition.is_some();
        self.script.exact &= defined;
        let text = definition.unwrap_or_else(|| uninterpreted(self, [&a, &b]));
        let name = self.bind(term, &text);
        if self.scope(term) == 0 && !(defined && constant.is_some()) {
            let range = inside("t", self.range(term));
            let axioms = if congruence { "" } else { axioms };
            self.axioms.push(format!("(let ((a {a}) (b {b}) (t {name})) (and true {range} {axioms}))"));
            if !defined && matches!(node, Node::Mul(..) | Node::Bit(..)) {
                let swapped = uninterpreted(self, [&b, &a]);
                self.axioms.push(format!("(= {name} {swapped})"));
            }
            if !congruence && matches!(node, Node::Mul(..)) {
                self.relate_product([a, b, name.clone()]);
            } else if linear && matches!(node, Node::Div(..)) {
                let factors = [name.clone(), b.clone()];
                let back = self.call(Uninterpreted::Operation("mul"), &factors, Domain::Int, Domain::Int);
                self.axioms.push(format!("(=> (and (>= {a} 0) (> {b} 0)) (< (- {a} {b}) {back} (+ {a} 1)))"));
                self.relate_product([name.clone(), b, back]);
            }
        }
        name
    }

    /// Orders a product against the latest few that share a factor with it.
    fn relate_product(&mut self, product: [String; 3]) {
        let [x, y, t] = &product;
        for [v, w, u] in self.products.iter().rev().take(8) {
            let mut pairings = [(x, y, v, w), (x, y, w, v), (y, x, v, w), (y, x, w, v)].into_iter();
            if let Some((a, c, b, _)) = pairings.find(|pairing| pairing.1 == pairing.3) {
                self.axioms.push(format!("(let ((a {a}) (b {b}) (c {c}) (t {t}) (u {u})) (and {TWO_PRODUCTS}))"));
            }
        }
        self.products.push(product);
    }

    /// A symbol, a select or an application.
    fn unknown_integer(&mut self, term: Term) -> String {
        let mut value = None;
        if let Some(head) = Head::of(self.terms, term) {
            let (keys, maps) = self.read(term);
            let mut arguments: Vec<_> = keys.into_iter().map(|key| self.integer(key)).collect();
            arguments.extend(maps.iter().flat_map(|&map| self.variables(map)));
            if matches!(head, Head::Map(map) if matches!(self.terms.node(map), Node::Table(_))) {
                self.script.exact = false;
                self.script.operations += 1;
            }
            let function = || Uninterpreted::Read(head, maps.clone());
            if self.script.theory == Theory::Quantified && !arguments.is_empty() && !self.is_declared(&function()) {
                let keys: Vec<_> = arguments.iter().map(|_| self.fresh('k')).collect();
                let anywhere = self.call(function(), &keys, Domain::Int, Domain::Int);
                let range = inside(&anywhere, head.range(self.terms));
                self.axioms.push(format!("(forall (({} Int)) {range})", keys.join(" Int) (")));
            }
            let text = self.call(function(), &arguments, Domain::Int, Domain::Int);
            if self.scope(term) > 0 {
                return text;
            }
            value = Some(text);
        }
        let name = self.leaf(term, Domain::Int);
        self.axioms.extend(value.map(|value| format!("(= {name} {value})")));
        let range = self.range(term);
        self.axioms.push(inside(&name, range));
        name
    }
}
