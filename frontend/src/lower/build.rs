//! Small constructors for the IR, temporaries, and the marking of steps.

use super::Lowerer;
use veronica_ir::{
    Arith, BinaryOp, Body, Buffer, Clause, CompareOp, Expr, ExprKind, Extent, IntType, Level, LogicOp, Origin, Part,
    Place, PlaceKind, Span, Stmt, StmtKind, Storage, Test, Type, Var, VarId,
};

/// What an expression gives.
#[derive(Clone)]
pub(super) enum Value {
    Void,
    Scalar(Expr),
    /// A struct, which stays where it is until it is copied.
    Object(Place),
}

/// What costs a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cost {
    Assignment,
    /// A part of an initialiser, all of which is one assignment.
    Initialiser,
    Test,
    /// A call to a bodiless function that only computes.
    Computation,
    /// A call to a bodiless function that uses a channel or synchronises, or an access to a device.
    Interaction,
    Atomic,
}

/// What the latest step of this statement did, which decides what can still share it.
pub(super) type Open = Option<Cost>;

pub(super) const FLAG: Type = Type::Int(IntType::BOOL);

pub(super) fn int(value: i128, span: Span) -> Expr {
    Expr { kind: ExprKind::Int(value), span }
}

pub(super) fn null(span: Span) -> Expr {
    int(0, span).into_pointer()
}

pub(super) fn load(place: &Place) -> Expr {
    Expr { span: place.span, kind: ExprKind::Load(Box::new(place.clone())) }
}

pub(super) fn address(place: Place) -> Expr {
    Expr { span: place.span, kind: ExprKind::Address(Box::new(Place { atomic: false, ..place })) }
}

/// The pointer to an array's first element.
pub(super) fn decay(array: Place) -> Expr {
    let first = int(0, array.span);
    address(element(array, first))
}

pub(super) fn element(array: Place, index: Expr) -> Place {
    let ty = if let Type::Array(element, _) = &array.ty { (**element).clone() } else { array.ty.clone() };
    Place { ty, atomic: false, span: array.span, kind: PlaceKind::Index(Box::new(array), index) }
}

pub(super) fn deref(pointer: Expr, ty: Type) -> Place {
    match pointer.kind {
        ExprKind::Address(place) if place.ty == ty => *place,
        _ => Place { ty, atomic: false, span: pointer.span, kind: PlaceKind::Deref(pointer) },
    }
}

pub(super) fn counted(start: Expr, element: Option<Type>, count: Expr) -> Buffer {
    Buffer { start, element, extent: Extent::Count(count) }
}

/// The buffer that is just this object.
pub(super) fn whole(place: Place) -> Buffer {
    let (ty, one) = (place.ty.clone(), int(1, place.span));
    counted(address(place), Some(ty), one)
}

pub(super) fn length(buffer: Buffer) -> Expr {
    Expr { span: buffer.start.span, kind: ExprKind::Length(Box::new(buffer)) }
}

/// The right operand of an [`Operations`] method.
pub(super) trait Operand {
    fn at(self, span: Span) -> Box<Expr>;
}

impl Operand for i128 {
    fn at(self, span: Span) -> Box<Expr> {
        Box::new(int(self, span))
    }
}

impl Operand for Expr {
    fn at(self, _: Span) -> Box<Expr> {
        Box::new(self)
    }
}

impl Operand for &Expr {
    fn at(self, _: Span) -> Box<Expr> {
        Box::new(self.clone())
    }
}

/// Builds on an expression, keeping its span. Arithmetic is exact.
pub(super) trait Operations: Sized {
    fn build(self, kind: impl FnOnce(Box<Expr>, Span) -> ExprKind) -> Expr;

    fn exact(self, op: BinaryOp, right: impl Operand) -> Expr {
        self.build(|left, span| {
            let right = right.at(span);
            let folded = match (op, &left.kind, &right.kind) {
                (BinaryOp::Add | BinaryOp::Sub, _, ExprKind::Int(0)) => return left.kind,
                (BinaryOp::Add, ExprKind::Int(a), ExprKind::Int(b)) => a.checked_add(*b),
                (BinaryOp::Sub, ExprKind::Int(a), ExprKind::Int(b)) => a.checked_sub(*b),
                (BinaryOp::Mul, ExprKind::Int(a), ExprKind::Int(b)) => a.checked_mul(*b),
                _ => None,
            };
            folded.map_or(ExprKind::Binary(op, Arith::Exact, left, right), ExprKind::Int)
        })
    }

    fn plus(self, right: impl Operand) -> Expr {
        self.exact(BinaryOp::Add, right)
    }

    fn minus(self, right: impl Operand) -> Expr {
        self.exact(BinaryOp::Sub, right)
    }

    fn compare(self, op: CompareOp, right: impl Operand) -> Expr {
        self.build(|left, span| ExprKind::Compare(op, left, right.at(span)))
    }

    fn equals(self, right: impl Operand) -> Expr {
        self.compare(CompareOp::Eq, right)
    }

    fn differs(self, right: impl Operand) -> Expr {
        self.compare(CompareOp::Ne, right)
    }

    /// Whether it is from `least` to `most`, both included.
    fn within(self, least: impl Operand, most: impl Operand) -> Expr {
        self.build(|value, _| value.as_ref().compare(CompareOp::Ge, least).and(value.compare(CompareOp::Le, most)).kind)
    }

    fn and(self, right: Expr) -> Expr {
        self.build(|left, _| ExprKind::Logic(LogicOp::And, left, Box::new(right)))
    }

    fn or(self, right: Expr) -> Expr {
        self.build(|left, _| ExprKind::Logic(LogicOp::Or, left, Box::new(right)))
    }

    fn negated(self) -> Expr {
        self.build(|operand, _| ExprKind::Not(operand))
    }

    fn choose(self, then: impl Operand, otherwise: impl Operand) -> Expr {
        self.build(|condition, span| ExprKind::Cond(condition, then.at(span), otherwise.at(span)))
    }

    fn wrapped(self, to: IntType) -> Expr {
        self.build(|operand, _| match operand.kind {
            ExprKind::Int(value) => ExprKind::Int(to.wrap(value)),
            _ => ExprKind::Wrap(to, operand),
        })
    }

    fn offset(self, count: impl Operand, element: &Type) -> Expr {
        self.build(|pointer, span| ExprKind::Offset(pointer, count.at(span), element.clone()))
    }

    fn into_pointer(self) -> Expr {
        self.build(|operand, _| ExprKind::IntToPointer(operand))
    }

    fn into_integer(self) -> Expr {
        self.build(|operand, _| match operand.kind {
            ExprKind::IntToPointer(carried) => carried.kind,
            _ => ExprKind::PointerToInt(operand),
        })
    }
}

impl Operations for Expr {
    fn build(self, kind: impl FnOnce(Box<Expr>, Span) -> ExprKind) -> Expr {
        let span = self.span;
        Expr { kind: kind(Box::new(self), span), span }
    }
}

impl Operations for &Expr {
    fn build(self, kind: impl FnOnce(Box<Expr>, Span) -> ExprKind) -> Expr {
        self.clone().build(kind)
    }
}

/// Whether the body, at any depth, has a statement that passes the test.
pub(super) fn contains(body: &[Stmt], test: &mut impl FnMut(&Stmt) -> bool) -> bool {
    body.iter().any(|stmt| {
        test(stmt)
            || match &stmt.kind {
                StmtKind::If { then, otherwise, .. } => contains(then, test) || contains(otherwise, test),
                StmtKind::Block(_, body) | StmtKind::Atomic(body) | StmtKind::Ghost(body) => contains(body, test),
                StmtKind::Loop(repeat) => contains(&repeat.body, test),
                _ => false,
            }
    })
}

impl Lowerer<'_> {
    pub(super) fn emit(&mut self, kind: StmtKind, span: Span) {
        self.frame.out.push(Stmt { kind, span });
    }

    /// Collects what `build` emits.
    pub(super) fn body(&mut self, build: impl FnOnce(&mut Self)) -> Body {
        let outer = std::mem::take(&mut self.frame.out);
        build(self);
        std::mem::replace(&mut self.frame.out, outer)
    }

    /// Marks a step, unless the open one covers this cost too.
    pub(super) fn charge(&mut self, cost: Cost, span: Span) {
        use Cost::*;
        let shared = matches!(
            (self.frame.open, cost),
            (Some(Initialiser | Computation | Interaction | Atomic), Assignment)
                | (Some(Atomic), Test)
                | (Some(Computation), Atomic)
        );
        if !shared && !self.frame.stepless && !self.frame.ghost {
            self.emit(StmtKind::Step, span);
        }
        self.frame.open = Some(cost);
    }

    /// Emits what `build` does with no steps marked.
    pub(super) fn stepless<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.frame.stepless, true), self.frame.open);
        let result = build(self);
        (self.frame.stepless, self.frame.open) = outer;
        result
    }

    pub(super) fn set(&mut self, place: &Place, value: Expr) {
        self.emit(StmtKind::Assign { place: place.clone(), value, declassify: false }, place.span);
    }

    pub(super) fn copy(&mut self, to: Place, from: Place, declassify: bool, span: Span) {
        self.emit(StmtKind::Copy { to: address(to), from: whole(from), may_overlap: true, declassify }, span);
    }

    /// A branch that is part of a model, and so costs nothing.
    pub(super) fn when(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        let (span, then) = (condition.span, self.body(then));
        self.emit(StmtKind::If { condition, then, otherwise: Vec::new(), test: Test::Branch }, span);
    }

    /// Runs one of the bodies, picked by a public choice.
    pub(super) fn any_of(&mut self, mut bodies: Vec<Body>, span: Span) {
        if bodies.len() > 1 {
            let choice = self.unknown(Type::Int(self.hir.int.repr), self.bottom(), span);
            bodies = vec![select(&choice, 0, bodies)];
        }
        self.frame.out.extend(bodies.into_iter().flatten());
    }

    pub(super) fn assume(&mut self, expr: Expr) {
        let span = expr.span;
        self.emit(StmtKind::Assume(Clause { expr, span, origin: Origin::Model }), span);
    }

    /// Behaviour is undefined unless `expr` holds. `claim` completes "could not prove that".
    pub(super) fn require(&mut self, expr: Expr, claim: impl Into<String>) {
        let span = expr.span;
        self.emit(StmtKind::Assert(Clause { expr, span, origin: Origin::Defined(claim.into()) }), span);
    }

    /// A variable with no policy, not yet declared.
    pub(super) fn new_var(&mut self, name: String, ty: Type, storage: Storage, span: Span) -> VarId {
        let ghost = self.frame.ghost && storage != Storage::Global;
        let var = Var { name, ty, storage, level: None, guard: None, ghost, constant: false, may_alias: false, span };
        self.program.vars.push(var);
        VarId::new(self.program.vars.len() - 1)
    }

    pub(super) fn var_mut(&mut self, var: VarId) -> &mut Var {
        &mut self.program.vars[var.index()]
    }

    pub(super) fn var_place(&self, var: VarId, span: Span) -> Place {
        Place { kind: PlaceKind::Var(var), ty: self.program.var(var).ty.clone(), atomic: false, span }
    }

    pub(super) fn field(&self, whole: Place, position: usize) -> Place {
        let Type::Struct(id) = whole.ty else { return whole };
        let Some(field) = self.program.structure(id).fields.get(position) else { return whole };
        Place {
            ty: field.ty.clone(),
            atomic: false,
            span: whole.span,
            kind: PlaceKind::Field(Box::new(whole), position),
        }
    }

    /// Declares a variable to hold the value of the source text at `span`.
    pub(super) fn temporary(&mut self, ty: Type, span: Span) -> Place {
        const LONGEST_NAME: usize = 60;
        let text = self.sources.text(span);
        let name = if text.len() <= LONGEST_NAME && !text.contains('\n') { text } else { "" };
        let is_object = matches!(ty, Type::Struct(_) | Type::Array(..));
        let var = self.new_var(name.into(), ty, if is_object { Storage::Local } else { Storage::Temporary }, span);
        self.emit(StmtKind::Declare { var, zeroed: false, length: None }, span);
        self.var_place(var, span)
    }

    /// The value that the expression has now, whatever happens later.
    pub(super) fn capture(&mut self, value: Expr, ty: Type) -> Expr {
        let fixed = match &value.kind {
            ExprKind::Int(_) => true,
            ExprKind::IntToPointer(carried) => matches!(carried.kind, ExprKind::Int(_)),
            ExprKind::Load(place) => self.is_temporary(place),
            ExprKind::Address(place) => is_fixed(place),
            _ => false,
        };
        if fixed {
            return value;
        }
        let place = self.temporary(ty, value.span);
        self.set(&place, value);
        load(&place)
    }

    pub(super) fn is_temporary(&self, place: &Place) -> bool {
        matches!(place.kind, PlaceKind::Var(var) if self.program.var(var).storage == Storage::Temporary)
    }

    /// Any value of the type, as secret as `level`.
    pub(super) fn unknown(&mut self, ty: Type, level: Level, span: Span) -> Expr {
        let place = self.temporary(ty, span);
        self.emit(StmtKind::Havoc { place: place.clone(), level }, span);
        load(&place)
    }

    /// Whether evaluating the place reads only temporaries.
    pub(super) fn is_settled(&self, place: &Place) -> bool {
        let mut settled = true;
        Part::Place(place).walk(&mut |part| {
            if let Part::Expr(Expr { kind: ExprKind::Load(read), .. }) = part {
                settled &= self.is_temporary(read);
            }
        });
        settled
    }
}

/// Whether the place is a variable, or a member or first element of one.
fn is_fixed(place: &Place) -> bool {
    match &place.kind {
        PlaceKind::Var(_) => true,
        PlaceKind::Field(whole, _) => is_fixed(whole),
        PlaceKind::Index(array, index) => index.kind == ExprKind::Int(0) && is_fixed(array),
        PlaceKind::Deref(_) => false,
    }
}

/// A balanced tree of tests that runs the body numbered `choice`, or else the nearest one.
fn select(choice: &Expr, first: usize, mut bodies: Vec<Body>) -> Body {
    if bodies.len() < 2 {
        return bodies.pop().unwrap_or_default();
    }
    let later = bodies.split_off(bodies.len() / 2);
    let middle = first + bodies.len();
    let kind = StmtKind::If {
        condition: choice.compare(CompareOp::Lt, middle as i128),
        then: select(choice, first, bodies),
        otherwise: select(choice, middle, later),
        test: Test::Branch,
    };
    vec![Stmt { kind, span: choice.span }]
}
