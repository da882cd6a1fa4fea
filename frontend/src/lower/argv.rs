//! The command line: any number of strings of any lengths, public unless `argv` has a level.
//!
//! `argv` is not in the IR's memory. It may be indexed, stepped and passed on, so a variable that holds it is an
//! integer: a position. `argv[i]` points somewhere into one array of unknown text that ends with a zero.

use super::Lowerer;
use super::build::{Operations, address, element, int, load, null};
use super::expr::uncast;
use super::place::Target;
use crate::hir::{self, ExprKind as Kind, FuncId, Node, VarId};
use rustc_hash::FxHashSet;
use veronica_ir::{CompareOp, Expr, Level, Place, Span, StmtKind, Storage, Type};

pub(super) struct CommandLine {
    /// `argv`, and the parameters that it is passed to.
    holders: FxHashSet<VarId>,
    /// A third parameter of `main`, which may not be used.
    environment: Option<VarId>,
    count: Place,
    text: Place,
    /// The position of the last zero in `text`.
    last: Place,
    /// Where each argument starts in `text`.
    starts: Place,
}

/// The variable that a pointer is, give or take an offset.
fn loaded(expr: &hir::Expr) -> Option<VarId> {
    match &uncast(expr).kind {
        Kind::Load(lvalue) => lvalue.root().filter(|_| matches!(lvalue.kind, Kind::Var(_))),
        Kind::Update(update) => update.target.root().filter(|_| matches!(update.target.kind, Kind::Var(_))),
        Kind::Offset { pointer, .. } => loaded(pointer),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// Sets up the command line, and gives `main`'s arguments.
    pub(super) fn command_line(&mut self, main: FuncId) -> Vec<Expr> {
        let (function, span) = (self.hir.function(main), self.hir.function(main).span);
        let argv = match (&function.parameters[..], &function.signature.parameters[..]) {
            ([], _) => return Vec::new(),
            ([_, argv] | [_, argv, _], [count, rest @ ..])
                if count.is_integer() && rest.iter().all(hir::Type::is_pointer) =>
            {
                *argv
            }
            _ => {
                self.refuse(span, "these parameters of `main` are not supported", "take none, or `argc` and `argv`");
                return Vec::new();
            }
        };
        let whole = self.hir.int.repr;
        let [count_level, level] =
            [function.parameters[0], argv].map(|it| self.hir.var(it).level.map_or(self.bottom(), |it| it.level));
        let further = self.unknown(Type::Int(whole), count_level, span);
        self.assume((&further).within(0, whole.greatest() - 2));
        self.take_on_trust(span, "`argc` is at least 1");
        let count = self.unknown_global("argc", Type::Int(whole), None, self.bottom(), span);
        self.set(&count, further.plus(1));
        let (text, last) = self.unknown_string("argv", level, span);
        let starts = self.unknown_global("argv", self.string_length(), Some(load(&count).plus(1)), level, span);
        let mut arguments = vec![load(&count), int(0, span)];
        let environment = function.parameters.get(2).copied();
        arguments.extend(environment.map(|_| null(span)));
        self.command_line =
            Some(CommandLine { holders: self.holders(main, argv), environment, count, text, last, starts });
        arguments
    }

    /// A type that holds the length of any string in the address space.
    pub(super) fn string_length(&self) -> Type {
        Type::Int(veronica_ir::IntType { bits: self.hir.size.repr.bits - 1, signed: false })
    }

    /// A global array of unknown text that ends with a zero, and the position of that zero.
    pub(super) fn unknown_string(&mut self, name: &str, level: Level, span: Span) -> (Place, Place) {
        let last = self.unknown_global(&format!("the size of {name}"), self.string_length(), None, self.bottom(), span);
        let text = self.unknown_global(name, Type::Int(self.hir.char.repr), Some(load(&last).plus(1)), level, span);
        self.set(&element(text.clone(), load(&last)), int(0, span));
        (text, last)
    }

    /// A global of unknown contents: a `ty`, or an array of `length` of them.
    fn unknown_global(&mut self, name: &str, ty: Type, length: Option<Expr>, level: Level, span: Span) -> Place {
        let ty = if length.is_some() { Type::Array(Box::new(ty), 0) } else { ty };
        let var = self.new_var(name.into(), ty, Storage::Global, span);
        let place = self.var_place(var, span);
        self.emit(StmtKind::Declare { var, zeroed: false, length }, span);
        self.emit(StmtKind::Havoc { place: place.clone(), level }, span);
        place
    }

    fn holders(&self, main: FuncId, argv: VarId) -> FxHashSet<VarId> {
        let (mut holders, mut work) = (FxHashSet::from_iter([argv]), vec![(main, argv)]);
        while let Some((function, holder)) = work.pop() {
            for stmt in self.hir.function(function).body.iter().flatten() {
                Node::Stmt(stmt).walk(&mut |node| {
                    if let Node::Expr(hir::Expr { kind: Kind::Call(callee, arguments), .. }) = node {
                        for (argument, &parameter) in arguments.iter().zip(&self.hir.function(*callee).parameters) {
                            if loaded(argument) == Some(holder) && holders.insert(parameter) {
                                work.push((*callee, parameter));
                            }
                        }
                    }
                    true
                });
            }
        }
        holders
    }

    pub(super) fn holds_argv(&self, var: Option<VarId>) -> bool {
        self.command_line.as_ref().zip(var).is_some_and(|(line, var)| line.holders.contains(&var))
    }

    /// Where the pointer points, if it is into `argv`.
    pub(super) fn position_in_argv(&mut self, pointer: &'a hir::Expr) -> Option<Expr> {
        let (holder, span) = (loaded(pointer).filter(|&var| self.holds_argv(Some(var)))?, pointer.span);
        let var = self.var(holder, span);
        let place = self.var_place(var, span);
        match &uncast(pointer).kind {
            Kind::Offset { pointer, count, subtract } => {
                let (start, count) = (self.position_in_argv(pointer)?, self.value(count));
                Some(if *subtract { start.minus(count) } else { start.plus(count) })
            }
            Kind::Update(update) => {
                let (count, old) = (self.value(&update.operand), self.capture(load(&place), place.ty.clone()));
                let new = (&old).exact(update.op, count).wrapped(self.hir.long.repr);
                let new = self.capture(new, place.ty.clone());
                self.store(Target::Memory(place), new.clone(), false, span);
                Some(if update.postfix { old } else { new })
            }
            _ => Some(load(&place)),
        }
    }

    /// The value of the lvalue, if it is `argv[i]`.
    pub(super) fn command_line_argument(&mut self, lvalue: &'a hir::Expr) -> Option<Expr> {
        let (Kind::Deref(pointer), span) = (&lvalue.kind, lvalue.span) else { return None };
        let index = self.position_in_argv(pointer)?;
        let line = self.command_line.as_ref()?;
        let [count, text, last, starts] =
            [&line.count, &line.text, &line.last, &line.starts].map(|place| Place { span, ..place.clone() });
        let start = load(&element(starts, index.clone()));
        let start = (&start).compare(CompareOp::Le, load(&last)).choose(&start, 0);
        Some(Expr { span, ..index.equals(load(&count)).choose(null(span), address(element(text, start))) })
    }

    /// What stands for `argv` if it is passed to this parameter.
    pub(super) fn passed_argv(&mut self, argument: &'a hir::Expr, parameter: VarId) -> Option<Expr> {
        if self.holds_argv(Some(parameter)) && !self.holds_argv(loaded(argument)) {
            let what = "a parameter that gets `argv` cannot also get another array";
            self.refuse(argument.span, what, "pass the strings one at a time");
        }
        if !self.holds_argv(Some(parameter)) {
            return None;
        }
        Some(self.position_in_argv(argument)?.wrapped(self.hir.long.repr))
    }

    pub(super) fn refuse_misused_argv(&mut self, var: VarId, span: Span) {
        if self.holds_argv(Some(var)) {
            self.refuse(span, "this use of `argv` is not supported", "only index it, step it and pass it on");
        } else if self.command_line.as_ref().is_some_and(|line| line.environment == Some(var)) {
            self.refuse(
                span,
                "the environment is not modelled",
                "read it in an `_(input L)` function that is defined in another file",
            );
        }
    }
}
