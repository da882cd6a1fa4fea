//! Maps and quantifiers.

use super::{Node, Range, Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

impl Terms {
    /// Reads through stores, lambdas and conditionals, so that only reads of symbols and tables are left.
    pub fn select(&mut self, map: Term, keys: &[Term]) -> Term {
        let mut entry = (map, SmallVec::from_slice(keys));
        let mut maybe_hit = Vec::new();
        let constant = keys.first().and_then(|&key| self.as_int(key));
        let mut value = loop {
            let current = entry.0;
            if let Node::Store(rest, key, _) = *self.node(current)
                && current != map
                && constant.is_some_and(|constant| !self.range(key).contains(constant))
            {
                entry.0 = rest;
                continue;
            }
            if let Some(&known) = self.selections.get(&entry) {
                break known;
            }
            let value = match *self.node(current) {
                Node::Store(rest, key, value) => match self.eq(key, keys[0]) {
                    Term::TRUE => break value,
                    hit => {
                        if hit != Term::FALSE {
                            maybe_hit.push((current, hit, value));
                        }
                        entry.0 = rest;
                        continue;
                    }
                },
                Node::Ite(test, a, b) => {
                    let (a, b) = (self.select(a, keys), self.select(b, keys));
                    self.ite(test, a, b)
                }
                Node::Lambda(ref variables, body) => {
                    let bindings: Vec<_> = variables.iter().copied().zip(keys.iter().copied()).collect();
                    self.instantiate(body, &bindings)
                }
                Node::Table(ref entries) if constant.is_some() => {
                    let value = constant.and_then(|key| entries.get(usize::try_from(key).ok()?));
                    break self.int(value.copied().unwrap_or(0));
                }
                _ => break self.intern(Node::Select(current, keys.into())),
            };
            self.selections.insert(entry.clone(), value);
            break value;
        };
        for (store, hit, stored) in maybe_hit.into_iter().rev() {
            value = self.ite(hit, stored, value);
            self.selections.insert((store, entry.1.clone()), value);
        }
        if matches!(self.node(map), Node::Store(..)) {
            self.selections.insert((map, entry.1), value);
        }
        value
    }

    pub fn store(&mut self, map: Term, key: Term, value: Term) -> Term {
        let map = match *self.node(map) {
            Node::Store(rest, earlier, _) if earlier == key => rest,
            _ => map,
        };
        match *self.node(value) {
            Node::Select(source, ref keys) if source == map && **keys == [key] => map,
            _ if self.range(map).single().is_some_and(|only| self.as_int(value) == Some(only)) => map,
            _ => self.intern(Node::Store(map, key, value)),
        }
    }

    /// The variables must have the range [`Range::ALL`].
    pub fn lambda(&mut self, variables: &[Term], body: Term) -> Term {
        assert!(variables.iter().all(|&variable| self.range(variable) == Range::ALL), "a map is total");
        let (variables, body) = self.bindable(variables, body);
        match *self.node(body) {
            Node::Select(map, ref keys) if **keys == *variables => map,
            _ => self.intern(Node::Lambda(variables.into(), body)),
        }
    }

    pub fn table(&mut self, entries: &[i128]) -> Term {
        self.intern(Node::Table(entries.into()))
    }

    pub fn forall(&mut self, variables: &[Term], body: Term) -> Term {
        if variables.iter().any(|&variable| self.range(variable).is_empty()) {
            return Term::TRUE;
        }
        let (mut variables, body) = self.bindable(variables, body);
        variables.retain(|variable| self.free(body).contains(variable));
        if variables.is_empty() { body } else { self.intern(Node::Forall(variables.into(), body)) }
    }

    pub fn exists(&mut self, variables: &[Term], body: Term) -> Term {
        let fails = self.not(body);
        let never = self.forall(variables, fails);
        self.not(never)
    }

    /// Renames each variable that was not made by [`Terms::bound`] to one that is.
    fn bindable(&mut self, variables: &[Term], body: Term) -> (Vec<Term>, Term) {
        let mut renaming = FxHashMap::default();
        let mut variables = variables.to_vec();
        for variable in &mut variables {
            if !self.is_bound(*variable) {
                let fresh = self.bound(self.range(*variable));
                renaming.insert(std::mem::replace(variable, fresh), fresh);
            }
        }
        (variables, if renaming.is_empty() { body } else { self.substitute(body, &mut renaming) })
    }
}
