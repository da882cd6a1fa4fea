//! The order of evaluation. Where C leaves it open and it matters, each order is one arm of a public choice.
//!
//! An expression is cut into events. Those that conflict with one that is neither its operand nor its user are
//! evaluated ahead into temporaries, in every order that differs on a conflict. The rest commute.

use super::Lowerer;
use super::build::{Operations, address, load};
use super::effects::Effects;
use super::expr::{Usage, held_in, same_shape};
use crate::hir::{self, ExprKind as Kind, Node};
use veronica_ir::{Place, Span, Type};

const MOST_ORDERS: usize = 32;

/// An access, a call, an operation that may be undefined, or an operator that sequences its own operands.
struct Event<'a> {
    expr: &'a hir::Expr,
    /// Events are numbered operands first. Those inside this one start here.
    first: usize,
    effects: Effects,
}

/// Two stores with no sequence point between them, as in `*p = (*q)++`. They must be to different objects.
pub(super) struct RivalStores {
    inner: *const hir::Expr,
    outer: *const hir::Expr,
    /// Holds the address of the inner one.
    address: Place,
}

/// Whether the outer assignment stores just what the inner one does, as in `a = b = 0`.
fn is_chain(outer: &hir::Expr, inner: &hir::Expr) -> bool {
    matches!(&outer.kind, Kind::Assign(_, value)
        if matches!(value.kind, Kind::Assign(..)) && (std::ptr::eq(&**value, inner) || is_chain(value, inner)))
}

fn is_sequenced(expr: &hir::Expr) -> bool {
    matches!(expr.kind, Kind::Logic(..) | Kind::Cond(..) | Kind::Comma(..) | Kind::Statements(..))
}

fn acts(node: Node<'_>) -> bool {
    match node {
        Node::Stmt(_) => true,
        Node::Expr(expr) => match &expr.kind {
            Kind::Assign(..) | Kind::Update(_) | Kind::Call(..) | Kind::Atomic(_) => true,
            Kind::Load(lvalue) => lvalue.ty.qualifiers.atomic || lvalue.ty.qualifiers.volatile,
            _ => false,
        },
    }
}

impl<'a> Event<'a> {
    /// The lvalue that it accesses outside any call, and whether it writes it.
    fn access(&self) -> Option<(&'a hir::Expr, bool)> {
        let (lvalue, writes) = match &self.expr.kind {
            Kind::Load(lvalue) => (&**lvalue, false),
            Kind::Assign(lvalue, _) => (&**lvalue, true),
            Kind::Update(update) => (&update.target, true),
            _ if self.expr.is_lvalue() => (self.expr, false),
            _ => return None,
        };
        (!lvalue.ty.qualifiers.atomic && !lvalue.ty.qualifiers.volatile).then_some((lvalue, writes))
    }

    /// Whether an exit before it could hide undefined behaviour or a leak.
    fn may_fail(&self) -> bool {
        !self.expr.is_lvalue() && !matches!(&self.expr.kind, Kind::Load(lvalue) if matches!(lvalue.kind, Kind::Var(_)))
    }
}

impl<'a> Lowerer<'a> {
    /// Runs `lower`, which lowers the unsequenced `roots`, with their conflicting parts evaluated beforehand.
    pub(super) fn in_every_order<T>(&mut self, roots: &[&'a hir::Expr], lower: impl FnOnce(&mut Self) -> T) -> T {
        let (mut orders, known) = (Vec::new(), self.frame.rival_stores.len());
        if !self.frame.ghost && has_unsequenced_effect(roots) {
            let mut events = Vec::new();
            roots.iter().for_each(|root| self.collect(root, &mut events));
            orders = self.orders(&events, roots[0].span);
        }
        let ahead = orders.first().map_or(&[][..], Vec::as_slice);
        let temporaries: Vec<_> =
            ahead.iter().map(|&expr| (std::ptr::from_ref(expr), self.result_place(expr))).collect();
        let (open, mut bodies) = (self.frame.open, Vec::new());
        for order in &orders {
            self.frame.open = open;
            temporaries.iter().for_each(|(key, _)| drop(self.frame.evaluated.remove(key)));
            bodies.push(self.body(|this| {
                for &expr in order {
                    let Some((key, place)) = temporaries.iter().find(|(key, _)| std::ptr::eq(*key, expr)) else {
                        continue;
                    };
                    let value = this.evaluate(expr, Usage::Used);
                    this.put(place, value);
                    this.frame.evaluated.insert(*key, held_in(place.clone()));
                }
            }));
        }
        self.any_of(bodies, roots[0].span);
        let result = lower(self);
        self.frame.rival_stores.truncate(known);
        temporaries.iter().for_each(|(key, _)| drop(self.frame.evaluated.remove(key)));
        result
    }

    /// Notes that the lvalue, which is at `place`, is about to be stored to.
    pub(super) fn before_store(&mut self, lvalue: &hir::Expr, place: &Place) {
        for at in 0..self.frame.rival_stores.len() {
            let rivals = &self.frame.rival_stores[at];
            let (is_inner, is_outer) = (std::ptr::eq(rivals.inner, lvalue), std::ptr::eq(rivals.outer, lvalue));
            let other = rivals.address.clone();
            if is_inner {
                self.set(&other, address(place.clone()));
            } else if is_outer {
                let claim = "two writes with no sequence point between them are to different objects";
                self.require(address(place.clone()).differs(load(&other)), claim);
            }
        }
    }

    fn collect(&self, expr: &'a hir::Expr, events: &mut Vec<Event<'a>>) {
        if self.frame.evaluated.contains_key(&std::ptr::from_ref(expr)) {
            return;
        }
        let first = events.len();
        if is_sequenced(expr) {
            return events.push(Event { expr, first, effects: self.effects.of([Node::Expr(expr)]) });
        }
        Node::Expr(expr).children(&mut |child| {
            let Node::Expr(operand) = child else { return };
            self.collect(operand, events);
            // Before C11, `x += f()` could read `x` before the call.
            let qualifiers = operand.ty.qualifiers;
            if matches!(&expr.kind, Kind::Update(update) if std::ptr::eq(&update.target, operand))
                && !qualifiers.atomic
                && !qualifiers.volatile
            {
                let mut effects = Effects::default();
                self.effects.access(operand, false, &mut effects);
                events.push(Event { expr: operand, first, effects });
            }
        });
        let computes =
            matches!(expr.kind, Kind::Binary(..) | Kind::Negate(_) | Kind::Offset { .. } | Kind::Distance(..));
        if computes || matches!(expr.kind, Kind::Load(_)) || acts(Node::Expr(expr)) {
            let mut effects = Effects::default();
            self.effects.add_own(Node::Expr(expr), &mut effects);
            events.push(Event { expr, first, effects });
        }
    }

    /// The sequences in which to evaluate the events whose order matters.
    fn orders(&mut self, events: &[Event<'a>], span: Span) -> Vec<Vec<&'a hir::Expr>> {
        let (mut conflicts, mut exits) = (Vec::new(), Vec::new());
        let matters = |event: &Event| event.effects.exits || !event.effects.writes.is_empty();
        let active: Vec<usize> = (0..events.len()).filter(|&at| matters(&events[at])).collect();
        for &a in &active {
            for b in (0..events.len()).filter(|&b| b != a && (b > a || !matters(&events[b]))) {
                let (early, late) = (&events[a.min(b)], &events[a.max(b)]);
                let nested = late.first <= a.min(b);
                let is_call_around =
                    |at: usize| matches!(events[at].expr.kind, Kind::Call(..)) && events[at].first <= a.min(b);
                match (early.access(), late.access()) {
                    (Some((_, writes)), Some(_)) if nested && (!writes || (a.min(b)..a.max(b)).any(is_call_around)) => {
                    }
                    (Some((x, _)), Some((y, later))) if same_object(x, y) && (!nested || later) => {
                        let what =
                            format!("`{}` is modified and used again with no sequence point", self.quote(x.span));
                        self.refuse(late.expr.span, what, "this is undefined in C: split it into statements");
                        return Vec::new();
                    }
                    (Some((x, _)), Some((y, _))) if disjoint(x, y) => {}
                    (Some((inner, _)), Some((outer, true)))
                        if nested
                            && inner.ty.is_scalar()
                            && outer.ty.is_scalar()
                            && !is_chain(late.expr, early.expr)
                            && self.effects.conflict(&early.effects, &late.effects) =>
                    {
                        let address = self.temporary(Type::Pointer, inner.span);
                        self.frame.rival_stores.push(RivalStores { inner, outer, address });
                    }
                    _ if nested => {}
                    _ if self.effects.conflict(&early.effects, &late.effects) => conflicts.push((a.min(b), a.max(b))),
                    _ if early.effects.exits && late.may_fail() || late.effects.exits && early.may_fail() => {
                        exits.push((a.min(b), a.max(b)));
                    }
                    _ => {}
                }
            }
        }
        let only_exits = conflicts.is_empty();
        let split = conflicts.iter().flat_map(|&(a, b)| [a, b]).any(|at| self.can_be_split(at, events, &conflicts));
        conflicts.append(&mut exits);
        let mut chosen: Vec<usize> = conflicts.iter().flat_map(|&(a, b)| [a, b]).collect();
        // An update's target is lowered twice, so all that its address needs is evaluated ahead too.
        let targets = chosen.iter().filter(|&&at| events[at].expr.is_lvalue());
        chosen.extend(targets.flat_map(|&at| events[at].first..at).collect::<Vec<_>>());
        chosen.sort_unstable();
        chosen.dedup();
        let mut search = Search { events, chosen, conflicts, orders: Vec::new(), budget: 1 << 14 };
        if only_exits {
            search.each_exit_first();
        } else if split || !search.extend(&mut Vec::new(), Vec::new()) {
            let what =
                "the result depends on an order of evaluation that C leaves open, and there are too many to check";
            self.refuse(span, what, "store the operands in variables first, one statement each");
            return Vec::new();
        }
        search.orders.iter().map(|order| order.iter().map(|&at| events[at].expr).collect()).collect()
    }

    /// Whether a conflicting event could fall between two steps inside a sequenced operator.
    fn can_be_split(&self, at: usize, events: &[Event<'a>], conflicts: &[(usize, usize)]) -> bool {
        if !is_sequenced(events[at].expr) {
            return false;
        }
        let mut rivals = Effects::default();
        for &(a, b) in conflicts.iter().filter(|&&(a, b)| a == at || b == at) {
            rivals.add(&events[if a == at { b } else { a }].effects);
        }
        self.steps_against(Node::Expr(events[at].expr), &rivals) > 1
    }

    /// The most steps on one path through the node that conflict with `rivals`.
    fn steps_against(&self, node: Node<'a>, rivals: &Effects) -> usize {
        if let Node::Expr(hir::Expr { kind: Kind::Cond(test, then, otherwise), .. }) = node {
            let [test, then, otherwise] = [test, then, otherwise].map(|it| self.steps_against(Node::Expr(it), rivals));
            return test + then.max(otherwise);
        }
        let mut own = Effects::default();
        self.effects.add_own(node, &mut own);
        let mut steps = usize::from(self.effects.conflict(&own, rivals));
        node.children(&mut |child| steps += self.steps_against(child, rivals));
        if matches!(node, Node::Stmt(hir::Stmt { kind: hir::StmtKind::Loop(_), .. })) { 2 * steps } else { steps }
    }
}

/// Whether anything but a lone root, or the lone operand of one, has an effect.
fn has_unsequenced_effect(roots: &[&hir::Expr]) -> bool {
    let [root] = roots else { return roots.iter().any(|root| Node::Expr(root).any(&mut acts)) };
    let mut found = false;
    if !is_sequenced(root) {
        Node::Expr(root).children(&mut |operand| found = found || operand.any(&mut acts));
    }
    found
}

/// Whether two lvalues surely are one scalar.
pub(super) fn same_object(a: &hir::Expr, b: &hir::Expr) -> bool {
    match (&a.kind, &b.kind) {
        (Kind::Var(a), Kind::Var(b)) => a == b,
        (Kind::Int(a), Kind::Int(b)) => a == b,
        (Kind::Member(a, first), Kind::Member(b, second)) => first == second && same_object(a, b),
        (Kind::Index(a, first), Kind::Index(b, second)) => same_object(a, b) && same_object(first, second),
        (Kind::Deref(a), Kind::Deref(b)) | (Kind::Load(a), Kind::Load(b)) => same_object(a, b),
        _ => false,
    }
}

/// Whether two lvalues surely share no scalar. No memory is reinterpreted, so their types can tell.
fn disjoint(a: &hir::Expr, b: &hir::Expr) -> bool {
    a.ty.is_scalar()
        && b.ty.is_scalar()
        && match (&a.kind, &b.kind) {
            _ if !same_shape(&a.ty, &b.ty) => true,
            (Kind::Member(a, first), Kind::Member(b, second)) => first != second || a.ty.kind != b.ty.kind,
            (Kind::Member(..), Kind::Index(..)) | (Kind::Index(..), Kind::Member(..)) => true,
            _ => false,
        }
}

struct Search<'s, 'a> {
    events: &'s [Event<'a>],
    /// The events to put in order.
    chosen: Vec<usize>,
    conflicts: Vec<(usize, usize)>,
    orders: Vec<Vec<usize>>,
    budget: usize,
}

impl Search<'_, '_> {
    /// The events that can come next: their operands are done.
    fn enabled(&self, done: &[usize]) -> Vec<usize> {
        let left: Vec<usize> = self.chosen.iter().copied().filter(|at| !done.contains(at)).collect();
        let ready = |&(position, &at): &(usize, &usize)| position == 0 || left[position - 1] < self.events[at].first;
        left.iter().enumerate().filter(ready).map(|(_, &at)| at).collect()
    }

    /// Finds the orders that start with `done`, one for each way to settle the conflicts. An event is `asleep` if
    /// every order with it next has been seen. False if there are too many.
    fn extend(&mut self, done: &mut Vec<usize>, mut asleep: Vec<usize>) -> bool {
        if done.len() == self.chosen.len() {
            self.orders.push(done.clone());
            return self.orders.len() <= MOST_ORDERS;
        }
        for next in self.enabled(done) {
            if asleep.contains(&next) {
                continue;
            }
            let Some(budget) = self.budget.checked_sub(self.chosen.len()) else { return false };
            self.budget = budget;
            let commutes = |&other: &usize| !self.conflicts.contains(&(other.min(next), other.max(next)));
            let still_asleep = asleep.iter().copied().filter(commutes).collect();
            done.push(next);
            if !self.extend(done, still_asleep) {
                return false;
            }
            done.pop();
            asleep.push(next);
        }
        true
    }

    /// If events conflict only in that some may exit, each is at its worst when no exit comes before it.
    fn each_exit_first(&mut self) {
        let exits = |at: usize| self.events[at].effects.exits;
        for &favoured in self.chosen.iter().filter(|&&at| exits(at)) {
            let rank = |&at: &usize| (exits(at), !(self.events[favoured].first..=favoured).contains(&at));
            let mut order = Vec::new();
            while let Some(next) = self.enabled(&order).into_iter().min_by_key(rank) {
                order.push(next);
            }
            if !self.orders.contains(&order) {
                self.orders.push(order);
            }
        }
    }
}
