//! Writes a query as SMT-LIB: its names, its sharing and its Boolean structure.
//!
//! Names are numbered in order of first use, so queries that are alike up to renaming give one text. Every encoding
//! may only weaken: a situation in which the facts hold must give a model of the script.

use super::facts::Bounds;
use super::vectors::Vector;
use super::witness::Head;
use super::{Node, Range, Term, Terms};
use rustc_hash::FxHashMap;
use std::fmt::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Theory {
    /// Sums and comparisons alone. Every other operation is uninterpreted, which is best for "both compute the same".
    Congruence,
    /// Linear integer arithmetic. Other operations are uninterpreted, with some axioms.
    Linear,
    /// Bit-vectors wide enough for every value.
    Vectors,
    /// Integers with products and quotients.
    Nonlinear,
    /// The same, with the quantifiers left to the solver.
    Quantified,
}

/// The sort of a constant in a script.
#[derive(Clone, Copy)]
pub(super) enum Domain {
    Bool,
    Int,
    Vector { bits: u32, signed: bool },
}

impl std::fmt::Display for Domain {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Domain::Bool => f.write_str("Bool"),
            Domain::Int => f.write_str("Int"),
            Domain::Vector { bits, .. } => write!(f, "(_ BitVec {bits})"),
        }
    }
}

pub(super) struct Script {
    pub theory: Theory,
    /// Declarations, and one assertion: the facts hold, and the constant `g<n>` is the n-th goal.
    pub text: String,
    /// The terms whose values the solver chooses. The constant `x<n>` is the n-th.
    pub leaves: Vec<(Term, Domain)>,
    /// Whether the arithmetic was written without loss.
    pub exact: bool,
    /// How many operations are beyond linear arithmetic without remainders.
    pub operations: usize,
    pub multiplies: bool,
}

/// What an uninterpreted function of a script stands for.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Uninterpreted {
    Operation(&'static str),
    /// A map, or a function with its map arguments filled in.
    Read(Head, Vec<Term>),
    /// A term, as a function of the quantified variables in it.
    Opaque(Term),
}

/// The variables of a quantifier, and the `let`s that mention them.
#[derive(Default)]
struct Scope {
    variables: Vec<Term>,
    lets: String,
    depth: usize,
}

pub(super) struct Writer<'a> {
    pub terms: &'a mut Terms,
    pub script: Script,
    /// Formulas to assert beside the facts.
    pub axioms: Vec<String>,
    pub names: FxHashMap<Term, String>,
    pub vectors: FxHashMap<Term, Option<Vector>>,
    /// The factors and the result of each product so far.
    pub products: Vec<[String; 3]>,
    bounds: &'a Bounds,
    ranges: Bounds,
    functions: FxHashMap<Uninterpreted, String>,
    scopes: Vec<Scope>,
    counter: usize,
}

impl Script {
    /// The bounds must follow from the facts.
    pub fn of(terms: &mut Terms, theory: Theory, facts: &[Term], goals: &[Term], bounds: &Bounds) -> Script {
        let script =
            Script { theory, text: String::new(), leaves: Vec::new(), exact: true, operations: 0, multiplies: false };
        let mut writer = Writer {
            terms,
            script,
            axioms: Vec::new(),
            names: FxHashMap::default(),
            vectors: FxHashMap::default(),
            products: Vec::new(),
            bounds,
            ranges: FxHashMap::default(),
            functions: FxHashMap::default(),
            scopes: vec![Scope::default()],
            counter: 0,
        };
        let mut formulas: Vec<_> = facts.iter().map(|&fact| writer.formula(fact)).collect();
        for (number, &goal) in goals.iter().enumerate() {
            writer.declare(&format!("g{number}"), &[], Domain::Bool);
            formulas.push(format!("(= g{number} {})", writer.formula(goal)));
        }
        formulas.append(&mut writer.axioms);
        let assertion = writer.close(&format!("(and true true\n  {})", formulas.join("\n  ")));
        let _ = writeln!(writer.script.text, "(assert\n{assertion})");
        writer.script
    }
}

impl Writer<'_> {
    pub fn formula(&mut self, term: Term) -> String {
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let connect = |writer: &mut Self, operator: &str| {
            let parts: Vec<_> = writer.terms.children(term).into_iter().map(|part| writer.formula(part)).collect();
            Some(format!("({operator} {})", parts.join(" ")))
        };
        let text = match *self.terms.node(term) {
            Node::Bool(value) => return value.to_string(),
            Node::Not(inner) => return format!("(not {})", self.formula(inner)),
            Node::And(_) => connect(self, "and"),
            Node::Or(_) => connect(self, "or"),
            Node::Ite(..) => connect(self, "ite"),
            Node::Eq(a, _) if self.terms.is_bool(a) => connect(self, "="),
            Node::Eq(a, _) if self.terms.is_map(a) => None,
            Node::Eq(a, b) | Node::Le(a, b) if self.script.theory == Theory::Vectors => {
                self.compare_vectors(term, a, b)
            }
            Node::Eq(a, b) => Some(format!("(= {} {})", self.integer(a), self.integer(b))),
            Node::Le(a, b) => Some(format!("(<= {} {})", self.integer(a), self.integer(b))),
            Node::Forall(..) if self.script.theory == Theory::Quantified => Some(self.quantifier(term)),
            _ => None,
        };
        let name = match text {
            Some(text) => self.bind(term, &text),
            None => self.opaque(term, Domain::Bool),
        };
        self.names.insert(term, name.clone());
        name
    }

    fn quantifier(&mut self, term: Term) -> String {
        let variables = self.terms.node(term).binders().to_vec();
        let renaming: Vec<_> = variables.into_iter().map(|v| (v, self.terms.bound(self.terms.range(v)))).collect();
        let body = self.terms.instantiate(self.terms.children(term)[0], &renaming);
        let (mut declarations, mut guards) = (String::new(), String::new());
        for &(_, variable) in &renaming {
            let name = self.fresh('k');
            let _ = write!(declarations, "({name} Int)");
            let _ = write!(guards, "{} ", super::integers::inside(&name, self.terms.range(variable)));
            self.names.insert(variable, name);
        }
        self.scopes.push(Scope { variables: renaming.iter().map(|pair| pair.1).collect(), ..Scope::default() });
        let body = self.formula(body);
        format!("(forall ({declarations}) (=> {guards}{}))", self.close(&body))
    }

    /// The formula under the `let`s of the innermost scope, which ends.
    fn close(&mut self, formula: &str) -> String {
        let Scope { lets, depth, .. } = self.scopes.pop().unwrap_or_default();
        format!("{lets} {formula}{}", ")".repeat(depth))
    }

    /// The innermost scope with a variable of the term; 0 outside all quantifiers.
    pub fn scope(&self, term: Term) -> usize {
        let free = self.terms.free(term);
        self.scopes.iter().rposition(|scope| scope.variables.iter().any(|v| free.contains(v))).unwrap_or(0)
    }

    /// The names of the quantified variables in the term.
    pub fn variables(&self, term: Term) -> Vec<String> {
        self.terms.free(term).iter().filter(|&&v| self.scope(v) > 0).map(|v| self.names[v].clone()).collect()
    }

    pub fn fresh(&mut self, prefix: char) -> String {
        self.counter += 1;
        format!("{prefix}{}", self.counter)
    }

    /// A name for a text that is about the term.
    pub fn bind(&mut self, term: Term, text: &str) -> String {
        let (name, scope) = (self.fresh('t'), self.scope(term));
        let scope = &mut self.scopes[scope];
        let _ = writeln!(scope.lets, " (let (({name} {text}))");
        scope.depth += 1;
        name
    }

    pub fn declare(&mut self, name: &str, arguments: &[Domain], result: Domain) {
        let arguments: Vec<_> = arguments.iter().map(Domain::to_string).collect();
        let _ = writeln!(self.script.text, "(declare-fun {name} ({}) {result})", arguments.join(" "));
    }

    /// A new constant for the term's value.
    pub fn leaf(&mut self, term: Term, domain: Domain) -> String {
        let name = format!("x{}", self.script.leaves.len());
        self.script.leaves.push((term, domain));
        self.declare(&name, &[], domain);
        name
    }

    /// A value of which nothing is known but that it is the term's.
    fn opaque(&mut self, term: Term, domain: Domain) -> String {
        match self.variables(term) {
            variables if variables.is_empty() => self.leaf(term, domain),
            variables => self.call(Uninterpreted::Opaque(term), &variables, Domain::Int, domain),
        }
    }

    pub fn is_declared(&self, function: &Uninterpreted) -> bool {
        self.functions.contains_key(function)
    }

    pub fn call(&mut self, function: Uninterpreted, arguments: &[String], from: Domain, to: Domain) -> String {
        let name = self.functions.get(&function).cloned().unwrap_or_else(|| {
            let name =
                if let Uninterpreted::Operation(name) = function { format!("c.{name}") } else { self.fresh('f') };
            self.declare(&name, &vec![from; arguments.len()], to);
            self.functions.insert(function, name.clone());
            name
        });
        if arguments.is_empty() { name } else { format!("({name} {})", arguments.join(" ")) }
    }

    /// The integer operands of a select or application, and its maps.
    pub fn read(&self, term: Term) -> (Vec<Term>, Vec<Term>) {
        self.terms.children(term).into_iter().partition(|&child| !self.terms.is_map(child))
    }

    /// A range for the term, given the bounds of the leaves, which the script must assert.
    pub fn range(&mut self, term: Term) -> Range {
        if let Some(&range) = self.ranges.get(&term) {
            return range;
        }
        let node = self.terms.node(term).clone();
        let found = match node {
            Node::Select(map, _) if matches!(self.terms.node(map), Node::Table(_)) => Range::ALL,
            Node::Symbol(_) | Node::Select(..) | Node::Apply(..) => {
                self.bounds.get(&term).copied().unwrap_or(Range::ALL)
            }
            _ if self.terms.is_bool(term) => Range::ALL,
            _ => {
                for child in self.terms.children(term) {
                    self.range(child);
                }
                self.terms
                    .interval(&node, &mut |part| self.ranges.get(&part).copied().unwrap_or(self.terms.range(part)))
            }
        };
        let range = self.terms.range(term).meet(found);
        self.ranges.insert(term, range);
        range
    }

    /// A read of a table of at most this many entries, as a search among them.
    pub fn look_up(&mut self, term: Term, longest: usize) -> Option<Term> {
        let Node::Select(map, ref keys) = *self.terms.node(term) else { return None };
        let Node::Table(entries) = self.terms.node(map) else { return None };
        let (key, length) = (keys[0], entries.len());
        let keys = Range::between(-1, length as i128);
        (length <= longest).then(|| self.by_cases(key, keys, &|terms, key| terms.select(map, &[key]))).flatten()
    }

    /// `case(key)` for the key among `keys` that is nearest to the term.
    pub fn by_cases(&mut self, term: Term, keys: Range, case: &dyn Fn(&mut Terms, Term) -> Term) -> Option<Term> {
        let (low, high) = keys.ends().filter(|(low, high)| low <= high)?;
        let middle = low + (high - low) / 2;
        let key = self.terms.int(middle);
        if low == high {
            return Some(case(self.terms, key));
        }
        let test = self.terms.le(term, key);
        let below = self.by_cases(term, Range::between(low, middle), case)?;
        let above = self.by_cases(term, Range::between(middle + 1, high), case)?;
        Some(self.terms.ite(test, below, above))
    }
}
