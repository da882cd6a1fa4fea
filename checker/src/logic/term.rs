//! Hash-consed terms and what is cached about each.

use super::{Answer, Effort, Range};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;
use veronica_ir::IntType;

/// A term's children have smaller ids than it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(pub u32);

impl Term {
    pub const FALSE: Term = Term(0);
    pub const TRUE: Term = Term(1);
    pub const ZERO: Term = Term(2);
    pub const ONE: Term = Term(3);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn of(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Function(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int(Range),
    /// A total function from `arity` integers to an integer.
    Map {
        arity: u8,
        values: Range,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum BitOp {
    And,
    Or,
    Xor,
}

/// Integers are unbounded, and in infinite two's complement for the bit operations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Int(i128),
    Bool(bool),
    /// Its identity is its term. Its range is a fact.
    Symbol(Sort),
    /// Multiples of terms, in order of id, plus a constant.
    Sum(Box<[(Term, i128)]>, i128),
    Mul(Term, Term),
    /// Truncates. By zero it is an unknown function of the dividend, and so is `Rem`.
    Div(Term, Term),
    Rem(Term, Term),
    /// `a * 2^b`. If `b` is negative it is an unknown function of both, and so is `Shr`.
    Shl(Term, Term),
    /// `a / 2^b`, rounded down.
    Shr(Term, Term),
    Bit(BitOp, Term, Term),
    Wrap(IntType, Term),
    /// Of two integers, two truth values, or two maps by extension.
    Eq(Term, Term),
    Le(Term, Term),
    Not(Term),
    And(Box<[Term]>),
    Or(Box<[Term]>),
    Ite(Term, Term, Term),
    /// The map is a symbol or a table.
    Select(Term, Box<[Term]>),
    Store(Term, Term, Term),
    Lambda(Box<[Term]>, Term),
    /// Zero outside the entries.
    Table(Rc<[i128]>),
    /// Each variable ranges over its own range.
    Forall(Box<[Term]>, Term),
    Apply(Function, Box<[Term]>),
}

impl Node {
    fn children(&self) -> SmallVec<[Term; 4]> {
        match *self {
            Node::Int(_) | Node::Bool(_) | Node::Symbol(_) | Node::Table(_) => SmallVec::new(),
            Node::Sum(ref parts, _) => parts.iter().map(|part| part.0).collect(),
            Node::Wrap(_, a) | Node::Not(a) | Node::Lambda(_, a) | Node::Forall(_, a) => smallvec![a],
            Node::Mul(a, b)
            | Node::Div(a, b)
            | Node::Rem(a, b)
            | Node::Shl(a, b)
            | Node::Shr(a, b)
            | Node::Bit(_, a, b)
            | Node::Eq(a, b)
            | Node::Le(a, b) => smallvec![a, b],
            Node::Ite(a, b, c) | Node::Store(a, b, c) => smallvec![a, b, c],
            Node::And(ref parts) | Node::Or(ref parts) | Node::Apply(_, ref parts) => SmallVec::from_slice(parts),
            Node::Select(map, ref keys) => std::iter::once(map).chain(keys.iter().copied()).collect(),
        }
    }

    /// The variables that this node binds.
    pub(super) fn binders(&self) -> &[Term] {
        if let Node::Lambda(variables, _) | Node::Forall(variables, _) = self { variables } else { &[] }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Bool,
    Int,
    Map(u8),
}

struct Entry {
    node: Node,
    kind: Kind,
    range: Range,
    /// The symbols made by [`Terms::bound`] that are free in the term.
    free: SmallVec<[Term; 2]>,
    /// How many leaves it has if it is a tree of `Ite` over integer constants, else `u8::MAX`.
    choices: u8,
    /// Its `Not`, if that has been made.
    negation: Option<Term>,
}

#[derive(Clone)]
pub(super) struct Definition {
    pub formals: Rc<[Term]>,
    pub body: Term,
}

/// The store of terms. Every constructor simplifies, and equal nodes are one term.
pub(crate) struct Terms {
    entries: Vec<Entry>,
    interned: FxHashMap<Node, Term>,
    functions: Vec<(Range, Option<Definition>)>,
    /// What reading a map at some keys gave.
    pub(super) selections: FxHashMap<(Term, SmallVec<[Term; 2]>), Term>,
    /// What comparing two integers gave: with `<=` if the flag is set, else with `==`.
    pub(super) comparisons: FxHashMap<(bool, Term, Term), Term>,
    /// What came of trying to show that some facts contradict each other.
    pub(super) answers: FxHashMap<(Vec<Term>, Effort), Answer>,
}

impl Default for Terms {
    fn default() -> Terms {
        let mut terms = Terms {
            entries: Vec::new(),
            interned: FxHashMap::default(),
            functions: Vec::new(),
            selections: FxHashMap::default(),
            comparisons: FxHashMap::default(),
            answers: FxHashMap::default(),
        };
        for node in [Node::Bool(false), Node::Bool(true), Node::Int(0), Node::Int(1)] {
            terms.intern(node);
        }
        terms
    }
}

impl Terms {
    pub fn node(&self, term: Term) -> &Node {
        &self.entries[term.index()].node
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn sort(&self, term: Term) -> Sort {
        let Entry { kind, range, .. } = self.entries[term.index()];
        match kind {
            Kind::Bool => Sort::Bool,
            Kind::Int => Sort::Int(range),
            Kind::Map(arity) => Sort::Map { arity, values: range },
        }
    }

    /// What the term lies in whatever holds: for a map its values, for a truth value 0 or 1.
    pub fn range(&self, term: Term) -> Range {
        self.entries[term.index()].range
    }

    pub fn as_int(&self, term: Term) -> Option<i128> {
        if let Node::Int(value) = self.node(term) { Some(*value) } else { None }
    }

    pub fn as_bool(&self, term: Term) -> Option<bool> {
        (term <= Term::TRUE).then_some(term == Term::TRUE)
    }

    /// The operands. A binder's only child is its body.
    pub fn children(&self, term: Term) -> SmallVec<[Term; 4]> {
        self.node(term).children()
    }

    pub fn int(&mut self, value: i128) -> Term {
        self.intern(Node::Int(value))
    }

    pub fn symbol(&mut self, sort: Sort) -> Term {
        self.push(Node::Symbol(sort), self.interval(&Node::Symbol(sort), &mut |_| Range::ALL))
    }

    /// A symbol for `forall`, `exists` or `lambda` to bind.
    pub fn bound(&mut self, range: Range) -> Term {
        let symbol = self.symbol(Sort::Int(range));
        self.entries[symbol.index()].free.push(symbol);
        symbol
    }

    pub fn is_bound(&self, term: Term) -> bool {
        self.free(term) == [term]
    }

    /// Whether a symbol made by [`Terms::bound`] is free in the term.
    pub fn has_bound(&self, term: Term) -> bool {
        !self.free(term).is_empty()
    }

    pub fn function(&mut self, result: Range) -> Function {
        self.functions.push((result, None));
        Function(self.functions.len() as u32 - 1)
    }

    /// Says what the function is on arguments in the ranges of the formals. The body may recurse if it ends.
    pub fn define(&mut self, function: Function, formals: &[Term], body: Term) {
        self.functions[function.0 as usize].1 = Some(Definition { formals: formals.into(), body });
        self.answers.clear();
    }

    pub fn apply(&mut self, function: Function, arguments: &[Term]) -> Term {
        self.intern(Node::Apply(function, arguments.into()))
    }

    pub(super) fn definition(&self, function: Function) -> Option<&Definition> {
        self.functions[function.0 as usize].1.as_ref()
    }

    pub(super) fn result(&self, function: Function) -> Range {
        self.functions[function.0 as usize].0
    }

    pub(super) fn free(&self, term: Term) -> &[Term] {
        &self.entries[term.index()].free
    }

    pub(super) fn is_map(&self, term: Term) -> bool {
        matches!(self.entries[term.index()].kind, Kind::Map(_))
    }

    pub(super) fn is_bool(&self, term: Term) -> bool {
        matches!(self.entries[term.index()].kind, Kind::Bool)
    }

    /// Whether the term chooses among a few constants, so that an operation is best done on each.
    pub(super) fn is_choice(&self, term: Term) -> bool {
        (2..=12).contains(&self.entries[term.index()].choices)
    }

    /// The term for `Not(atom)`.
    pub(super) fn negation(&mut self, atom: Term) -> Term {
        let negation = self.entries[atom.index()].negation.unwrap_or_else(|| self.intern(Node::Not(atom)));
        *self.entries[atom.index()].negation.insert(negation)
    }

    pub(super) fn find(&self, node: &Node) -> Option<Term> {
        self.interned.get(node).copied()
    }

    /// The term for exactly this node, or the constant that its range leaves.
    pub(super) fn intern(&mut self, node: Node) -> Term {
        if let Some(term) = self.find(&node) {
            return term;
        }
        let range = self.interval(&node, &mut |child| self.range(child));
        match (range.single(), &node, self.kind(&node)) {
            (None, ..) | (_, Node::Int(_) | Node::Bool(_), _) | (.., Kind::Map(_)) => {
                let term = self.push(node.clone(), range);
                self.interned.insert(node, term);
                term
            }
            (Some(value), _, Kind::Int) => self.int(value),
            (Some(value), _, Kind::Bool) => Term::of(value != 0),
        }
    }

    fn push(&mut self, node: Node, range: Range) -> Term {
        let mut free = SmallVec::new();
        for child in node.children() {
            for variable in self.free(child) {
                if !free.contains(variable) && !node.binders().contains(variable) {
                    free.push(*variable);
                }
            }
        }
        let choices = match node {
            Node::Int(_) => 1,
            Node::Ite(_, a, b) => self.entries[a.index()].choices.saturating_add(self.entries[b.index()].choices),
            _ => u8::MAX,
        };
        self.entries.push(Entry { kind: self.kind(&node), node, range, free, choices, negation: None });
        Term(self.entries.len() as u32 - 1)
    }

    fn kind(&self, node: &Node) -> Kind {
        match node {
            Node::Bool(_)
            | Node::Symbol(Sort::Bool)
            | Node::Eq(..)
            | Node::Le(..)
            | Node::Not(_)
            | Node::And(_)
            | Node::Or(_)
            | Node::Forall(..) => Kind::Bool,
            Node::Int(_)
            | Node::Symbol(Sort::Int(_))
            | Node::Sum(..)
            | Node::Mul(..)
            | Node::Div(..)
            | Node::Rem(..)
            | Node::Shl(..)
            | Node::Shr(..)
            | Node::Bit(..)
            | Node::Wrap(..)
            | Node::Select(..)
            | Node::Apply(..) => Kind::Int,
            Node::Symbol(Sort::Map { arity, .. }) => Kind::Map(*arity),
            Node::Store(..) | Node::Table(_) => Kind::Map(1),
            Node::Lambda(variables, _) => Kind::Map(variables.len() as u8),
            Node::Ite(_, arm, _) => self.entries[arm.index()].kind,
        }
    }
}
