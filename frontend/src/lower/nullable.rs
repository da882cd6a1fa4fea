//! Which pointers from outside the program it reads at all, which it may test for null, and which it hands back.

use super::effects::{has_own_body, walk_program};
use super::expr::uncast;
use super::library;
use crate::hir::{self, Conversion, ExprKind as Kind, Node, StmtKind, TypeKind};
use rustc_hash::{FxHashMap, FxHashSet};

/// Where pointers are kept. All elements of an array are one, and so is a member in all structs of its type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    Var(hir::VarId),
    Member(hir::StructId, usize),
    Result(hir::FuncId),
    /// Whatever is reached through a pointer to a pointer.
    Indirect,
    /// No slot, but a source of pointers: the address of this variable.
    AddressOf(hir::VarId),
}

#[derive(Default)]
pub(super) struct Pointers {
    read: FxHashSet<Slot>,
    tested: FxHashSet<Slot>,
    /// For each slot, those whose pointers may be copied to it.
    sources: FxHashMap<Slot, Vec<Slot>>,
    /// The same for pointers that only lead into the same object, as `&p->x` and `strchr(p, c)` do.
    relatives: FxHashMap<Slot, Vec<Slot>>,
}

impl Pointers {
    pub fn of(hir: &hir::Program) -> Self {
        let mut pointers = Pointers::default();
        walk_program(hir, &mut |node| pointers.note(hir, node));
        for (id, var) in hir.vars.iter().enumerate() {
            var.initializer.iter().for_each(|init| pointers.initialise(hir, hir::VarId::new(id), init));
        }
        for (id, function) in hir.functions.iter().enumerate() {
            for stmt in function.body.iter().flatten() {
                Node::Stmt(stmt).walk(&mut |node| {
                    if let Node::Stmt(hir::Stmt { kind: StmtKind::Return(Some(value)), .. }) = node {
                        pointers.flow(hir, value, Slot::Result(hir::FuncId::new(id)));
                    }
                    true
                });
            }
        }
        let mut work: Vec<Slot> = pointers.tested.iter().copied().collect();
        while let Some(slot) = work.pop() {
            let sources = pointers.sources.get(&slot).cloned().unwrap_or_default();
            work.extend(sources.into_iter().filter(|&source| pointers.tested.insert(source)));
        }
        pointers
    }

    /// The variables whose addresses may reach the slot.
    pub fn targets(&self, slot: Slot) -> Vec<hir::VarId> {
        let (mut seen, mut work, mut targets) = (FxHashSet::from_iter([slot]), vec![slot], Vec::new());
        while let Some(slot) = work.pop() {
            if let Slot::AddressOf(var) = slot {
                targets.push(var);
            }
            let sources = [&self.sources, &self.relatives].into_iter().filter_map(|all| all.get(&slot)).flatten();
            work.extend(sources.filter(|&&source| seen.insert(source)));
        }
        targets
    }

    pub fn is_read(&self, slot: Slot) -> bool {
        self.read.contains(&slot) || self.read.contains(&Slot::Indirect)
    }

    pub fn is_tested(&self, slot: Slot) -> bool {
        self.tested.contains(&slot)
    }

    fn note(&mut self, hir: &hir::Program, node: Node<'_>) {
        let expr = match node {
            Node::Stmt(hir::Stmt { kind: StmtKind::Declare { var, initializer: Some(init), .. }, .. }) => {
                return self.initialise(hir, *var, init);
            }
            Node::Stmt(_) => return,
            Node::Expr(expr) => expr,
        };
        match &expr.kind {
            Kind::Load(lvalue) if lvalue.ty.is_pointer() => self.read.extend([slot(lvalue)]),
            Kind::Update(update) if update.target.ty.is_pointer() => self.read.extend([slot(&update.target)]),
            Kind::Literal(var, init) => self.initialise(hir, *var, init),
            Kind::Assign(target, value) => self.flow(hir, value, slot(target)),
            Kind::Address(lvalue) | Kind::Decay(lvalue) if lvalue.ty.innermost().is_pointer() => {
                self.sources.entry(Slot::Indirect).or_default().push(slot(lvalue));
                self.sources.entry(slot(lvalue)).or_default().push(Slot::Indirect);
            }
            Kind::Atomic(atomic) if atomic.object.ty.pointee().is_some_and(hir::Type::is_pointer) => {
                self.read.insert(Slot::Indirect);
                self.hand_on(hir, expr);
            }
            Kind::Call(function, _) if library::keeps_pointers(hir.function(*function)) => self.hand_on(hir, expr),
            Kind::Call(function, arguments) => {
                for (argument, &parameter) in arguments.iter().zip(&hir.function(*function).parameters) {
                    self.flow(hir, argument, Slot::Var(parameter));
                }
            }
            Kind::Convert(Conversion::Bool | Conversion::PointerToInt, pointer) => self.test(hir, pointer),
            Kind::Compare(_, left, right) => {
                for (pointer, other) in [(left, right), (right, left)] {
                    if matches!(uncast(other).kind, Kind::Null) {
                        self.test(hir, pointer);
                    }
                }
            }
            _ => {}
        }
    }

    fn initialise(&mut self, hir: &hir::Program, var: hir::VarId, init: &hir::Initializer) {
        for item in init.items.iter().filter(|item| item.value.ty.is_pointer()) {
            let (mut slot, mut ty) = (Slot::Var(var), &hir.var(var).ty);
            for &step in &item.path {
                match &ty.kind {
                    TypeKind::Array(element, _) => ty = element,
                    TypeKind::Struct(id) => {
                        (slot, ty) = (Slot::Member(*id, step as usize), &hir.structure(*id).fields[step as usize].ty);
                    }
                    _ => {}
                }
            }
            self.flow(hir, &item.value, slot);
        }
    }

    fn test(&mut self, hir: &hir::Program, pointer: &hir::Expr) {
        origins(hir, pointer, Kinship::Copy, &mut |slot, kin| {
            self.tested.extend((kin == Kinship::Copy).then_some(slot))
        });
    }

    fn flow(&mut self, hir: &hir::Program, value: &hir::Expr, to: Slot) {
        origins(hir, value, Kinship::Copy, &mut |from, kinship| self.link(from, to, kinship));
    }

    fn link(&mut self, from: Slot, to: Slot, kinship: Kinship) {
        let links = if kinship == Kinship::Copy { &mut self.sources } else { &mut self.relatives };
        links.entry(to).or_default().push(from);
    }

    /// The operation may pass its pointers on through memory, or to and from a thread.
    fn hand_on(&mut self, hir: &hir::Program, operation: &hir::Expr) {
        Node::Expr(operation).children(&mut |child| {
            let Node::Expr(operand) = child else { return };
            origins(hir, operand, Kinship::Relative, &mut |from, kinship| self.link(from, Slot::Indirect, kinship));
            if let Kind::Function(start) = uncast(operand).kind {
                self.link(Slot::Result(start), Slot::Indirect, Kinship::Relative);
                for &parameter in &hir.function(start).parameters {
                    self.link(Slot::Indirect, Slot::Var(parameter), Kinship::Relative);
                }
            }
        });
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kinship {
    Copy,
    Relative,
}

fn slot(lvalue: &hir::Expr) -> Slot {
    match &lvalue.kind {
        Kind::Var(var) | Kind::Literal(var, _) => Slot::Var(*var),
        Kind::Index(array, _) => slot(array),
        Kind::Member(whole, position) => match whole.ty.kind {
            TypeKind::Struct(id) => Slot::Member(id, *position),
            _ => Slot::Indirect,
        },
        _ => Slot::Indirect,
    }
}

/// Visits the slots that a pointer value may come from.
fn origins(hir: &hir::Program, value: &hir::Expr, kinship: Kinship, visit: &mut dyn FnMut(Slot, Kinship)) {
    match &value.kind {
        _ if !value.ty.is_pointer() => {}
        Kind::Load(lvalue) | Kind::Assign(lvalue, _) => visit(slot(lvalue), kinship),
        Kind::Update(update) => visit(slot(&update.target), kinship),
        Kind::Address(lvalue) | Kind::Decay(lvalue) => {
            let mut whole = lvalue;
            while let Kind::Member(outer, _) | Kind::Index(outer, _) = &whole.kind {
                whole = outer;
            }
            match &whole.kind {
                Kind::Deref(pointer) => origins(hir, pointer, Kinship::Relative, visit),
                _ => lvalue.root().into_iter().for_each(|var| visit(Slot::AddressOf(var), kinship)),
            }
        }
        Kind::Call(function, _) if has_own_body(hir.function(*function)) => visit(Slot::Result(*function), kinship),
        Kind::Call(_, arguments) => arguments.iter().for_each(|it| origins(hir, it, Kinship::Relative, visit)),
        Kind::Atomic(_) => visit(Slot::Indirect, kinship),
        Kind::Offset { pointer: inner, .. }
        | Kind::Convert(_, inner)
        | Kind::Comma(_, inner)
        | Kind::Statements(_, Some(inner))
        | Kind::Old(inner) => origins(hir, inner, kinship, visit),
        Kind::Cond(_, then, otherwise) => {
            [then, otherwise].into_iter().for_each(|arm| origins(hir, arm, kinship, visit))
        }
        _ => {}
    }
}
