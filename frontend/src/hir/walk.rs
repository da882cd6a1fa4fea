//! Generic traversal of the typed tree.

use super::{AtomicOp, Expr, ExprKind, History, Initializer, Stmt, StmtKind};

/// A statement or an expression.
#[derive(Clone, Copy)]
pub(crate) enum Node<'a> {
    Stmt(&'a Stmt),
    Expr(&'a Expr),
}

impl<'a> Node<'a> {
    /// Visits this node and, where `visit` returns true, those below it, in source order.
    pub fn walk(self, visit: &mut impl FnMut(Node<'a>) -> bool) {
        if visit(self) {
            self.children(&mut |child| child.walk(visit));
        }
    }

    /// Whether this node or one below it passes the test.
    pub fn any(self, test: &mut impl FnMut(Node<'a>) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |node| {
            found = found || test(node);
            !found
        });
        found
    }

    /// Visits the nodes just below this one, annotations included.
    pub fn children(self, visit: &mut dyn FnMut(Node<'a>)) {
        match self {
            Node::Stmt(stmt) => stmt_children(stmt, visit),
            Node::Expr(expr) => expr_children(expr, visit),
        }
    }
}

fn exprs<'a>(exprs: impl IntoIterator<Item = &'a Expr>, visit: &mut dyn FnMut(Node<'a>)) {
    exprs.into_iter().for_each(|expr| visit(Node::Expr(expr)));
}

fn stmts<'a>(stmts: &'a [Stmt], visit: &mut dyn FnMut(Node<'a>)) {
    stmts.iter().for_each(|stmt| visit(Node::Stmt(stmt)));
}

impl Initializer {
    pub fn values(&self) -> impl Iterator<Item = &Expr> {
        self.items.iter().map(|item| &item.value)
    }
}

fn stmt_children<'a>(stmt: &'a Stmt, visit: &mut dyn FnMut(Node<'a>)) {
    use StmtKind::*;
    match &stmt.kind {
        Expr(expr) | Declassify(expr) => exprs([expr], visit),
        Declare { initializer, .. } => exprs(initializer.iter().flat_map(Initializer::values), visit),
        Block(body) | Ghost(body) | Atomic(body) => stmts(body, visit),
        If { condition, then, otherwise } => {
            exprs([condition], visit);
            stmts(then, visit);
            stmts(otherwise, visit);
        }
        Loop(repeat) => {
            exprs(repeat.invariants.iter().chain(&repeat.decreases).map(|clause| &clause.expr), visit);
            for target in repeat.writes.iter().flat_map(|writes| &writes.targets) {
                exprs([&target.start].into_iter().chain(&target.count), visit);
            }
            exprs(repeat.condition.iter().chain(&repeat.step), visit);
            stmts(&repeat.body, visit);
        }
        Switch(switch) => {
            exprs([&switch.value], visit);
            stmts(&switch.body, visit);
        }
        Return(value) => exprs(value, visit),
        Assert(clause) | Assume(clause) | Initially(clause) => exprs([&clause.expr], visit),
        Label(_) | Goto { .. } | Break | Continue | Unsupported(_) => {}
    }
}

fn expr_children<'a>(expr: &'a Expr, visit: &mut dyn FnMut(Node<'a>)) {
    use ExprKind::*;
    match &expr.kind {
        Int(_) | Float(_) | Null | Function(_) | Var(_) | String(_) | Subject | Unsupported(_) => {}
        Deref(a)
        | Member(a, _)
        | Load(a)
        | Address(a)
        | Decay(a)
        | Convert(_, a)
        | Negate(a)
        | Complement(a)
        | Not(a)
        | Quantified(_, _, a)
        | Old(a)
        | Held(a)
        | Visible(a, _)
        | History(_, self::History::At(_, a)) => {
            exprs([&**a], visit);
        }
        History(..) => {}
        Index(a, b)
        | Binary(_, a, b)
        | Compare(_, a, b)
        | Logic(_, a, b)
        | Offset { pointer: a, count: b, .. }
        | Distance(a, b)
        | Comma(a, b)
        | Assign(a, b) => exprs([&**a, b], visit),
        Cond(a, b, c) => exprs([&**a, b, c], visit),
        Literal(_, initializer) => exprs(initializer.values(), visit),
        Update(update) => exprs([&update.target, &update.operand], visit),
        Call(_, arguments) | Vcc(_, arguments) => exprs(arguments, visit),
        Atomic(atomic) => {
            exprs([&atomic.object], visit);
            match &atomic.op {
                AtomicOp::Load | AtomicOp::Fence => {}
                AtomicOp::Store(a) | AtomicOp::Init(a) | AtomicOp::Exchange(a) | AtomicOp::Fetch { operand: a, .. } => {
                    exprs([a], visit);
                }
                AtomicOp::CompareExchange { expected, desired, .. } => exprs([expected, desired], visit),
            }
        }
        Statements(body, value) => {
            stmts(body, visit);
            exprs(value.as_deref(), visit);
        }
    }
}
