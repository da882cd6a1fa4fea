//! Prints expressions and places, with C's precedence.

use super::{Printer, int_type, list};
use crate::{
    Argument, Arith, BinaryOp, Buffer, CompareOp, Direction, Expr, ExprKind, Extent, FloatOp, History, Level, LogicOp,
    Place, PlaceKind, Quantifier, Type,
};

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Binder,
    Implication,
    Conditional,
    Or,
    And,
    Comparison,
    Bits,
    Sum,
    Product,
    Prefix,
    Atom,
}

fn binary(op: BinaryOp) -> (&'static str, Binding) {
    match op {
        BinaryOp::Add => ("+", Binding::Sum),
        BinaryOp::Sub => ("-", Binding::Sum),
        BinaryOp::Mul => ("*", Binding::Product),
        BinaryOp::Div => ("/", Binding::Product),
        BinaryOp::Rem => ("%", Binding::Product),
        BinaryOp::And => ("&", Binding::Bits),
        BinaryOp::Or => ("|", Binding::Bits),
        BinaryOp::Xor => ("^", Binding::Bits),
        BinaryOp::Shl => ("<<", Binding::Bits),
        BinaryOp::Shr => (">>", Binding::Bits),
    }
}

fn comparison(op: CompareOp) -> &'static str {
    match op {
        CompareOp::Eq => "==",
        CompareOp::Ne => "!=",
        CompareOp::Lt => "<",
        CompareOp::Le => "<=",
        CompareOp::Gt => ">",
        CompareOp::Ge => ">=",
    }
}

fn float(op: FloatOp) -> String {
    match op {
        FloatOp::Add => "float_add".into(),
        FloatOp::Sub => "float_sub".into(),
        FloatOp::Mul => "float_mul".into(),
        FloatOp::Div => "float_div".into(),
        FloatOp::Neg => "float_neg".into(),
        FloatOp::Compare(op) => format!("float{}", comparison(op)),
        FloatOp::FromInt => "float".into(),
        FloatOp::ToInt(ty) => format!("float_to_{}", int_type(ty)),
        FloatOp::Narrow => "float_narrow".into(),
    }
}

impl Printer<'_> {
    /// Machine arithmetic carries its type: `+i32` must not overflow, and `+%u32` wraps.
    pub fn expr(&self, expr: &Expr) -> String {
        self.ranked(expr).0
    }

    /// The expression, in brackets unless it is an atom.
    pub(super) fn operand(&self, expr: &Expr) -> String {
        self.tighter(expr, Binding::Prefix)
    }

    /// The expression, in brackets unless it binds tighter than `context`.
    fn tighter(&self, expr: &Expr, context: Binding) -> String {
        let (text, binding) = self.ranked(expr);
        if binding > context { text } else { format!("({text})") }
    }

    fn infix(&self, left: &Expr, op: &str, right: &Expr, binding: Binding) -> (String, Binding) {
        let (text, own) = self.ranked(left);
        let chains = own == binding && matches!(binding, Binding::Or | Binding::And | Binding::Sum | Binding::Product);
        let left = if own > binding || chains { text } else { format!("({text})") };
        (format!("{left} {op} {}", self.tighter(right, binding)), binding)
    }

    fn call<'e>(&self, name: &str, operands: impl IntoIterator<Item = &'e Expr>) -> (String, Binding) {
        (format!("{name}({})", self.exprs(operands)), Binding::Atom)
    }

    pub(super) fn exprs<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> String {
        list(exprs.into_iter().map(|expr| self.expr(expr)))
    }

    fn ranked(&self, expr: &Expr) -> (String, Binding) {
        let atom = |text: String| (text, Binding::Atom);
        match &expr.kind {
            ExprKind::Int(value) => (value.to_string(), if *value < 0 { Binding::Prefix } else { Binding::Atom }),
            ExprKind::Load(place) => {
                let dereferences = matches!(place.kind, PlaceKind::Deref(_)) && !place.atomic;
                (self.place(place), if dereferences { Binding::Prefix } else { Binding::Atom })
            }
            ExprKind::Not(operand) => (format!("!{}", self.operand(operand)), Binding::Prefix),
            ExprKind::Binary(op, arith, left, right) => {
                let (symbol, binding) = binary(*op);
                let symbol = match arith {
                    Arith::Exact => symbol.to_owned(),
                    Arith::Wrapping(ty) => format!("{symbol}%{}", int_type(*ty)),
                    Arith::Checked(ty) => format!("{symbol}{}", int_type(*ty)),
                };
                self.infix(left, &symbol, right, binding)
            }
            ExprKind::Compare(op, left, right) => self.infix(left, comparison(*op), right, Binding::Comparison),
            ExprKind::Logic(LogicOp::And, left, right) => self.infix(left, "&&", right, Binding::And),
            ExprKind::Logic(LogicOp::Or, left, right) => self.infix(left, "||", right, Binding::Or),
            ExprKind::Logic(LogicOp::Implies, left, right) => self.infix(left, "==>", right, Binding::Implication),
            ExprKind::Cond(test, then, otherwise) => {
                let [test, then, otherwise] = [test, then, otherwise].map(|it| self.tighter(it, Binding::Conditional));
                (format!("{test} ? {then} : {otherwise}"), Binding::Conditional)
            }
            ExprKind::Wrap(ty, operand) => self.call(&int_type(*ty), [&**operand]),
            ExprKind::Float(op, operands) => self.call(&float(*op), operands),
            ExprKind::Address(place) => (format!("&{}", self.place(place)), Binding::Prefix),
            ExprKind::IntToPointer(value) if value.kind == ExprKind::Int(0) => atom("null".into()),
            ExprKind::IntToPointer(value) => self.call("pointer", [&**value]),
            ExprKind::PointerToInt(pointer) => self.call("integer", [&**pointer]),
            ExprKind::Offset(pointer, count, ty) => {
                self.infix(pointer, &format!("+<{}>", self.ty(ty)), count, Binding::Sum)
            }
            ExprKind::Distance(left, right, ty) => {
                self.infix(left, &format!("-<{}>", self.ty(ty)), right, Binding::Sum)
            }
            ExprKind::Length(buffer) => atom(format!("length({})", self.buffer(buffer))),
            ExprKind::CompareBuffers(a, b) => atom(format!("compare({}, {})", self.buffer(a), self.buffer(b))),
            ExprKind::Apply(function, arguments) => {
                atom(format!("{}({})", self.program.spec_function(*function).name, self.arguments(arguments)))
            }
            ExprKind::CallPure(function, arguments) => self.call(&self.program.function(*function).name, arguments),
            ExprKind::Quantified(Quantifier::Forall, vars, body) => self.binder("\\forall", vars, body),
            ExprKind::Quantified(Quantifier::Exists, vars, body) => self.binder("\\exists", vars, body),
            ExprKind::Lambda(vars, body) => self.binder("\\lambda", vars, body),
            ExprKind::Select(map, keys) => atom(format!("{}[{}]", self.operand(map), self.exprs(keys))),
            ExprKind::Old(operand) => self.call("\\old", [&**operand]),
            ExprKind::Subject => atom("\\value".into()),
            ExprKind::History(level, term) => atom(self.history(*level, term)),
            ExprKind::Held(lock) => self.call("\\held", [&**lock]),
            ExprKind::Visible(operand, level) => {
                atom(format!("\\visible({}, {})", self.expr(operand), self.program.lattice.name(*level)))
            }
        }
    }

    fn binder(&self, word: &str, vars: &[crate::VarId], body: &Expr) -> (String, Binding) {
        let vars = list(vars.iter().map(|&var| self.declaration(var)));
        (format!("{word} {vars}; {}", self.expr(body)), Binding::Binder)
    }

    fn history(&self, level: Level, term: &History) -> String {
        let level = self.program.lattice.name(level);
        let side = |direction: &Direction| if *direction == Direction::Input { "input" } else { "output" };
        match term {
            History::Last(direction) => format!("\\last_{}({level})", side(direction)),
            History::Count(direction) => format!("\\{}_count({level})", side(direction)),
            History::At(direction, index) => format!("\\{}_at({level}, {})", side(direction), self.expr(index)),
            History::Time(direction) => format!("\\{}_time({level})", side(direction)),
            History::InputSum => format!("\\input_sum({level})"),
            History::ReleaseCount => format!("\\release_count({level})"),
        }
    }

    /// An atomic access is written `atomic(x)`.
    pub fn place(&self, place: &Place) -> String {
        let whole = |whole: &Place| match whole.kind {
            PlaceKind::Deref(_) => format!("({})", self.place(whole)),
            _ => self.place(whole),
        };
        let text = match &place.kind {
            PlaceKind::Var(var) => self.var(*var).to_owned(),
            PlaceKind::Field(parent, at) => {
                let field = match parent.ty {
                    Type::Struct(id) => self.program.structure(id).fields.get(*at).filter(|it| !it.name.is_empty()),
                    _ => None,
                };
                let name = field.map_or(at.to_string(), |field| field.name.clone());
                match &parent.kind {
                    PlaceKind::Deref(pointer) => format!("{}->{name}", self.operand(pointer)),
                    _ => format!("{}.{name}", whole(parent)),
                }
            }
            PlaceKind::Index(array, index) => format!("{}[{}]", whole(array), self.expr(index)),
            PlaceKind::Deref(pointer) => format!("*{}", self.operand(pointer)),
        };
        if place.atomic { format!("atomic({text})") } else { text }
    }

    pub(super) fn buffer(&self, buffer: &Buffer) -> String {
        let start = self.expr(&buffer.start);
        match (&buffer.extent, &buffer.element) {
            (Extent::Count(count), Some(element)) => format!("[{start}; {} of {}]", self.expr(count), self.ty(element)),
            (Extent::Count(count), None) => format!("[{start}; {} bytes]", self.expr(count)),
            (Extent::String { limit: Some(limit) }, _) => format!("[{start}; string up to {}]", self.expr(limit)),
            (Extent::String { limit: None }, _) => format!("[{start}; string]"),
        }
    }

    pub(super) fn arguments(&self, arguments: &[Argument]) -> String {
        list(arguments.iter().map(|argument| match argument {
            Argument::Value(value) => self.expr(value),
            Argument::Buffer(buffer) => self.buffer(buffer),
        }))
    }
}
