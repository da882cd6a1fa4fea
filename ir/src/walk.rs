//! The parts of statements and expressions, for passes that only look around.

use crate::{Argument, Buffer, Expr, ExprKind, Extent, History, Piece, Place, PlaceKind, Stmt, StmtKind, Sync};

/// A piece of a function's body.
#[derive(Clone, Copy, Debug)]
pub enum Part<'a> {
    Stmt(&'a Stmt),
    Expr(&'a Expr),
    Place(&'a Place),
}

impl<'a> Part<'a> {
    /// Visits this part and everything inside it, outermost first.
    pub fn walk(self, visit: &mut impl FnMut(Part<'a>)) {
        visit(self);
        self.children(&mut |child| child.walk(visit));
    }

    /// Visits what is directly inside this part.
    pub fn children(self, visit: &mut dyn FnMut(Part<'a>)) {
        let mut parts = Children(visit);
        match self {
            Part::Stmt(stmt) => parts.of_stmt(stmt),
            Part::Expr(expr) => parts.of_expr(expr),
            Part::Place(place) => parts.of_place(place),
        }
    }
}

struct Children<'a, 'v>(&'v mut dyn FnMut(Part<'a>));

impl<'a> Children<'a, '_> {
    fn exprs(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> &mut Self {
        exprs.into_iter().for_each(|expr| self.0(Part::Expr(expr)));
        self
    }

    fn places(&mut self, places: impl IntoIterator<Item = &'a Place>) -> &mut Self {
        places.into_iter().for_each(|place| self.0(Part::Place(place)));
        self
    }

    fn body(&mut self, body: &'a [Stmt]) -> &mut Self {
        body.iter().for_each(|stmt| self.0(Part::Stmt(stmt)));
        self
    }

    fn buffer(&mut self, buffer: &'a Buffer) -> &mut Self {
        match &buffer.extent {
            Extent::Count(count) => self.exprs([&buffer.start, count]),
            Extent::String { limit } => self.exprs([&buffer.start]).exprs(limit),
        }
    }

    fn arguments(&mut self, arguments: &'a [Argument]) -> &mut Self {
        for argument in arguments {
            match argument {
                Argument::Value(value) => self.exprs([value]),
                Argument::Buffer(buffer) => self.buffer(buffer),
            };
        }
        self
    }

    fn of_place(&mut self, place: &'a Place) {
        match &place.kind {
            PlaceKind::Var(_) => self,
            PlaceKind::Field(whole, _) => self.places([&**whole]),
            PlaceKind::Index(array, index) => self.places([&**array]).exprs([index]),
            PlaceKind::Deref(pointer) => self.exprs([pointer]),
        };
    }

    fn of_expr(&mut self, expr: &'a Expr) {
        use ExprKind::*;
        match &expr.kind {
            Load(place) | Address(place) => self.places([&**place]),
            Not(a)
            | Wrap(_, a)
            | IntToPointer(a)
            | PointerToInt(a)
            | Quantified(_, _, a)
            | Lambda(_, a)
            | Old(a)
            | Held(a)
            | Visible(a, _)
            | History(_, self::History::At(_, a)) => self.exprs([&**a]),
            Binary(_, _, a, b) | Compare(_, a, b) | Logic(_, a, b) | Offset(a, b, _) | Distance(a, b, _) => {
                self.exprs([&**a, b])
            }
            Cond(a, b, c) => self.exprs([&**a, b, c]),
            Float(_, operands) | CallPure(_, operands) => self.exprs(operands),
            Length(buffer) => self.buffer(buffer),
            CompareBuffers(a, b) => self.buffer(a).buffer(b),
            Apply(_, arguments) => self.arguments(arguments),
            Select(map, keys) => self.exprs([&**map]).exprs(keys),
            Int(_) | Subject | History(..) => self,
        };
    }

    fn of_stmt(&mut self, stmt: &'a Stmt) {
        use StmtKind::*;
        match &stmt.kind {
            Step | Retire(_) | Break(_) => self,
            Declare { length: value, .. } | Return(value) | Exit(value) => self.exprs(value),
            Assign { place, value, .. } => self.exprs([value]).places([place]),
            Table { array: place, .. } | Havoc { place, .. } | Classify { place, .. } | Input { place, .. } => {
                self.places([place])
            }
            Copy { to: other, from: buffer, .. } | Fill { buffer, byte: other } => self.buffer(buffer).exprs([other]),
            Format { to, size, pieces, length } => {
                for piece in pieces {
                    if let Piece::Conversion { arguments, .. } = piece {
                        self.arguments(arguments);
                    }
                }
                self.exprs([to, size]).places(length)
            }
            InputBuffer { buffer, .. } => self.buffer(buffer),
            Output { values, .. } | Reveal { values, .. } => self.arguments(values),
            If { condition, then, otherwise, .. } => self.exprs([condition]).body(then).body(otherwise),
            Block(_, body) | Atomic(body) | Ghost(body) => self.body(body),
            Loop(it) => self.exprs(it.invariants.iter().chain(&it.decreases).map(|clause| &clause.expr)).body(&it.body),
            Call { arguments, result, .. } => self.exprs(arguments).places(result),
            Sync(sync) => self.of_sync(sync),
            Assert(clause) | Assume(clause) => self.exprs([&clause.expr]),
        };
    }

    fn of_sync(&mut self, sync: &'a Sync) -> &mut Self {
        match sync {
            Sync::Acquire { lock: value, taken: place, .. } | Sync::Join { handle: value, result: place } => {
                self.exprs([value]).places(place)
            }
            Sync::Release { lock: value } | Sync::Reset { lock: value } | Sync::Finish(value) => self.exprs([value]),
            Sync::Touch(operands) => self.exprs(operands),
            Sync::Create { arguments, handle, .. } => self.exprs(arguments).places(handle),
            Sync::Identify(place) => self.places([place]),
        }
    }
}
