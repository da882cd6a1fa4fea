//! Substitution, without capture and through the simplifier.

use super::linear::Parts;
use super::{Node, Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

impl Terms {
    /// Replaces each subterm that is a key, all at once. Every term that is visited becomes a key too.
    pub fn substitute(&mut self, term: Term, map: &mut FxHashMap<Term, Term>) -> Term {
        if let Some(&result) = map.get(&term) {
            return result;
        }
        let result = self.substitute_below(term, map);
        map.insert(term, result);
        result
    }

    /// Substitutes in the term's children, whether or not it is a key itself.
    pub(super) fn substitute_below(&mut self, term: Term, map: &mut FxHashMap<Term, Term>) -> Term {
        self.rebuild(term, &mut |terms, child| terms.substitute(child, map))
    }

    /// Replaces bound variables. Only the parts that mention them are visited.
    pub(super) fn instantiate(&mut self, term: Term, bindings: &[(Term, Term)]) -> Term {
        let bindings: SmallVec<[_; 2]> = bindings.iter().copied().filter(|(variable, to)| variable != to).collect();
        self.instantiate_in(term, &bindings, &mut bindings.iter().copied().collect())
    }

    fn instantiate_in(&mut self, term: Term, bindings: &[(Term, Term)], memo: &mut FxHashMap<Term, Term>) -> Term {
        if !bindings.iter().any(|(variable, _)| self.free(term).contains(variable)) {
            return term;
        }
        if let Some(&result) = memo.get(&term) {
            return result;
        }
        let result = self.rebuild(term, &mut |terms, child| terms.instantiate_in(child, bindings, memo));
        memo.insert(term, result);
        result
    }

    /// The same operation on changed children. A binder's body is changed with its variables renamed to new ones.
    fn rebuild(&mut self, term: Term, change: &mut dyn FnMut(&mut Terms, Term) -> Term) -> Term {
        let old = self.children(term);
        if matches!(self.node(term), Node::Lambda(..) | Node::Forall(..)) {
            return self.rebuild_binder(term, old[0], change);
        }
        let mut new = old.clone();
        if let Node::Ite(test, a, b) = *self.node(term) {
            match change(self, test) {
                Term::TRUE => return change(self, a),
                Term::FALSE => return change(self, b),
                _ => {}
            }
        }
        for child in &mut new {
            *child = change(self, *child);
        }
        if new == old {
            return term;
        }
        match *self.node(term) {
            Node::Int(_) | Node::Bool(_) | Node::Symbol(_) | Node::Table(_) | Node::Lambda(..) | Node::Forall(..) => {
                term
            }
            Node::Sum(ref parts, constant) => {
                let parts: Parts = parts.iter().zip(new).map(|(part, new)| (new, part.1)).collect();
                self.sum(&parts, constant)
            }
            Node::Mul(..) => self.mul(new[0], new[1]),
            Node::Div(..) => self.div(new[0], new[1]),
            Node::Rem(..) => self.rem(new[0], new[1]),
            Node::Shl(..) => self.shl(new[0], new[1]),
            Node::Shr(..) => self.shr(new[0], new[1]),
            Node::Bit(op, ..) => self.bit(op, new[0], new[1]),
            Node::Wrap(ty, _) => self.wrap(ty, new[0]),
            Node::Eq(..) => self.eq(new[0], new[1]),
            Node::Le(..) => self.le(new[0], new[1]),
            Node::Not(_) => self.not(new[0]),
            Node::And(_) => self.all(&new),
            Node::Or(_) => self.any(&new),
            Node::Ite(..) => self.ite(new[0], new[1], new[2]),
            Node::Select(..) => self.select(new[0], &new[1..]),
            Node::Store(..) => self.store(new[0], new[1], new[2]),
            Node::Apply(function, _) => self.apply(function, &new),
        }
    }

    fn rebuild_binder(&mut self, term: Term, body: Term, change: &mut dyn FnMut(&mut Terms, Term) -> Term) -> Term {
        let mut variables = self.node(term).binders().to_vec();
        let renaming: Vec<_> = variables.iter().map(|&old| (old, self.bound(self.range(old)))).collect();
        let opened = self.instantiate(body, &renaming);
        let changed = change(self, opened);
        if changed == opened {
            return term;
        }
        // Take the old names back where that captures nothing, so that equal binders stay one term.
        let mut back = Vec::new();
        for (variable, &(old, fresh)) in variables.iter_mut().zip(&renaming) {
            if self.free(changed).contains(&old) {
                *variable = fresh;
            } else {
                back.push((fresh, old));
            }
        }
        let body = self.instantiate(changed, &back);
        if self.is_map(term) { self.lambda(&variables, body) } else { self.forall(&variables, body) }
    }
}
