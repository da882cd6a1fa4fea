//! Writes terms in the syntax of annotations, using the variables that hold them.

use crate::logic::{BitOp, Node, Sort, Term, Terms};
use crate::memory::{Length, Lock, Memory, Record, RegionId, Slot, SlotId, Target};
use crate::trace::{Agreement, Cut, Trace, Visit};
use rustc_hash::FxHashMap;
use veronica_ir::{IntType, Level, Program, Storage};

/// Deeper terms are too long to read.
const MAX_DEPTH: u32 = 10;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Loosest,
    Implies,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Atom,
}

pub(super) struct Notation<'a> {
    program: &'a Program,
    memory: &'a Memory,
    terms: &'a Terms,
    /// For each term that a slot holds, that slot and its name, in which `[]` stands for an index.
    names: FxHashMap<Term, (SlotId, String)>,
    slots: FxHashMap<SlotId, String>,
}

impl<'a> Notation<'a> {
    fn new(
        program: &'a Program,
        memory: &'a Memory,
        terms: &'a Terms,
        trace: &Trace,
        held: Vec<(SlotId, Term)>,
        name: impl Fn(RegionId) -> Option<String>,
    ) -> Self {
        let (mut names, mut slots) = (FxHashMap::default(), FxHashMap::default());
        let streams = trace.symbols.iter().filter_map(|(&term, symbol)| Some((symbol.slot?, term)));
        let streams = streams.filter(|(slot, _)| matches!(memory.slot(*slot), Slot::History(Record::Stream(..))));
        for (slot, term) in held.into_iter().chain(streams) {
            let name = match memory.slot(slot) {
                Slot::Value(cell) => name(cell),
                Slot::History(Record::Events) => None,
                Slot::History(_) => Some(memory.name(program, slot)),
                _ => None,
            };
            let Some(name) = name else { continue };
            // Of several variables that hold one value, the one that it first belonged to names it.
            let own = trace.symbols.get(&term).is_some_and(|symbol| symbol.slot == Some(slot));
            if terms.as_int(term).is_none() && (own || !names.contains_key(&term)) {
                names.insert(term, (slot, name.clone()));
            }
            slots.insert(slot, name);
        }
        Notation { program, memory, terms, names, slots }
    }

    /// With the globals, the function's locals, and what its pointers point to.
    pub fn at(program: &'a Program, memory: &'a Memory, terms: &'a Terms, trace: &Trace, visit: &Visit) -> Self {
        let constant = |slot: SlotId| terms.as_int(visit.slots.get(slot.0)?);
        let pointers = visit
            .locals
            .iter()
            .map(|&local| memory.object(local))
            .filter(|local| program.var(local.var).storage == Storage::Local);
        let pointees: Vec<(RegionId, &str)> = pointers
            .filter_map(|local| {
                match memory.slots_of(local.root).skip(1).map(constant).collect::<Option<Vec<_>>>()?[..] {
                    [number, 0, 0] => {
                        if let Target::Region(region) = memory.target(number) {
                            Some((region, program.var(local.var).name.as_str()))
                        } else {
                            None
                        }
                    }
                    _ => None,
                }
            })
            .collect();
        let name = |cell: RegionId| {
            let (region, object) = (memory.region(cell), memory.object_of(cell));
            if visit.locals.contains(&region.object) || object.owner.is_none() {
                return is_named(program, memory, cell).then(|| region.name.clone());
            }
            let mut wholes = std::iter::successors(Some(cell), |&region| memory.region(region).parent);
            let (whole, pointer) = wholes.find_map(|whole| pointees.iter().find(|(target, _)| *target == whole))?;
            let (whole, rest) = (memory.region(*whole), &region.name[memory.region(*whole).name.len()..]);
            match (whole.name.matches("[]").count(), whole.name.ends_with("[]"), rest.strip_prefix('.')) {
                (0, _, Some(member)) => Some(format!("{pointer}->{member}")),
                (0, _, None) => Some(format!("(*{pointer}){rest}")),
                (1, true, _) => Some(format!("{pointer}[]{rest}")),
                _ => None,
            }
        };
        let held = visit.slots.entries().into_iter().map(|(slot, term)| (SlotId(slot), term)).collect();
        Self::new(program, memory, terms, trace, held, name)
    }

    /// With the globals among the cut's slots.
    pub fn of_cut(program: &'a Program, memory: &'a Memory, terms: &'a Terms, trace: &Trace, cut: &Cut) -> Self {
        let name = |cell| {
            (memory.object_of(cell).owner.is_none() && is_named(program, memory, cell))
                .then(|| memory.region(cell).name.clone())
        };
        Self::new(
            program,
            memory,
            terms,
            trace,
            cut.slots.iter().copied().zip(cut.formals.iter().copied()).collect(),
            name,
        )
    }

    /// With all of the cut's slots, whether or not they are in scope.
    pub fn anywhere(program: &'a Program, memory: &'a Memory, terms: &'a Terms, trace: &Trace, cut: &Cut) -> Self {
        let name = |cell| Some(memory.region(cell).name.clone());
        Self::new(
            program,
            memory,
            terms,
            trace,
            cut.slots.iter().copied().zip(cut.formals.iter().copied()).collect(),
            name,
        )
    }

    pub fn lock(terms: &Terms, memory: &Memory, lock: Lock) -> String {
        let index = terms.as_int(lock.index).map_or("…".into(), |index| index.to_string());
        memory.region(lock.region).name.replacen("[]", &format!("[{index}]"), 1)
    }

    pub fn formula(&self, formula: Term) -> Option<String> {
        self.write(formula, Binding::Loosest, MAX_DEPTH)
    }

    /// `x == ...`, if the slot's value can be said in other terms.
    pub fn definition(&self, slot: SlotId, term: Term) -> Option<String> {
        let name = self.slots.get(&slot).filter(|_| matches!(self.terms.sort(term), Sort::Int(_)))?;
        let value = match self.names.get(&term) {
            Some((holder, other)) if *holder != slot => other.clone(),
            _ => self.spell(term, MAX_DEPTH).map(|(text, own)| bracket(text, own, Binding::Sum))?,
        };
        Some(format!("{name} == {value}"))
    }

    pub fn agreement(&self, agreement: &Agreement, level: Level) -> Option<String> {
        let declared =
            |(slot, _): &(SlotId, String)| self.memory.declared(*slot).is_some_and(|declared| declared.level == level);
        if self.names.get(&agreement.value).is_some_and(declared) {
            return None;
        }
        let mut text = format!("\\visible({}, {})", self.formula(agreement.value)?, self.program.lattice.name(level));
        if agreement.when != Term::TRUE {
            text = format!("{} ==> {text}", self.write(agreement.when, Binding::Or, MAX_DEPTH)?);
        }
        Some(self.quantified(&agreement.vars, &text))
    }

    fn quantified(&self, vars: &[Term], body: &str) -> String {
        vars.iter()
            .map(|&var| format!("\\forall {} {}; ", self.type_of(var), self.variable(var)))
            .chain([body.into()])
            .collect()
    }

    fn type_of(&self, var: Term) -> String {
        let types = [8, 16, 32].into_iter().flat_map(|bits| [true, false].map(|signed| IntType { bits, signed }));
        let exact = types.into_iter().find(|&ty| crate::logic::Range::of(ty) == self.terms.range(var));
        type_name(exact.unwrap_or(IntType { bits: 64, signed: self.terms.range(var).low != Some(0) }))
    }

    fn variable(&self, var: Term) -> String {
        let free = ["k", "j", "at", "index"].into_iter().find(|name| self.slots.values().all(|used| used != name));
        if self.terms.range(var) == crate::logic::Range::ALL {
            free.unwrap_or("k_").into()
        } else {
            format!("k{}", var.0)
        }
    }

    fn write(&self, term: Term, context: Binding, depth: u32) -> Option<String> {
        if let (Some((_, name)), Sort::Int(_)) = (self.names.get(&term), self.terms.sort(term)) {
            return Some(name.clone());
        }
        self.spell(term, depth.checked_sub(1)?).map(|(text, own)| bracket(text, own, context))
    }

    fn infix(
        &self,
        parts: &[Term],
        operator: &str,
        own: Binding,
        operands: Binding,
        depth: u32,
    ) -> Option<(String, Binding)> {
        let parts: Option<Vec<String>> = parts.iter().map(|&part| self.write(part, operands, depth)).collect();
        Some((parts?.join(&format!(" {operator} ")), own))
    }

    fn spell(&self, term: Term, depth: u32) -> Option<(String, Binding)> {
        let compare = |a, b, operator| self.infix(&[a, b], operator, Binding::Compare, Binding::Sum, depth);
        let product = |a, b, operator| self.infix(&[a, b], operator, Binding::Product, Binding::Atom, depth);
        let bits = |a, b, operator| self.infix(&[a, b], operator, Binding::Loosest, Binding::Atom, depth);
        match *self.terms.node(term) {
            Node::Int(value) => Some((value.to_string(), if value < 0 { Binding::Product } else { Binding::Atom })),
            Node::Bool(value) => Some((format!("\\{value}"), Binding::Atom)),
            Node::Symbol(_) => self.terms.is_bound(term).then(|| (self.variable(term), Binding::Atom)),
            Node::Sum(ref parts, constant) => self.sum(parts, constant, depth),
            Node::Mul(a, b) => product(a, b, "*"),
            Node::Div(a, b) => product(a, b, "/"),
            Node::Rem(a, b) => product(a, b, "%"),
            Node::Shl(a, b) => bits(a, b, "<<"),
            Node::Shr(a, b) => bits(a, b, ">>"),
            Node::Bit(op, a, b) => bits(
                a,
                b,
                if op == BitOp::And {
                    "&"
                } else if op == BitOp::Or {
                    "|"
                } else {
                    "^"
                },
            ),
            Node::Wrap(ty, a) => {
                Some((format!("({}){}", type_name(ty), self.write(a, Binding::Atom, depth)?), Binding::Product))
            }
            Node::Eq(a, b) => compare(a, b, "=="),
            Node::Le(a, b) => compare(a, b, "<="),
            Node::Not(inner) => match *self.terms.node(inner) {
                Node::Eq(a, b) => compare(a, b, "!="),
                Node::Le(a, b) => self.above(a, b, depth).or_else(|| compare(a, b, ">")),
                _ => Some((format!("!{}", self.write(inner, Binding::Atom, depth)?), Binding::Atom)),
            },
            Node::And(ref parts) => self.infix(parts, "&&", Binding::And, Binding::Compare, depth),
            Node::Or(ref parts) => self.disjunction(parts, depth),
            Node::Ite(condition, a, b) => {
                let [condition, a, b] = [condition, a, b].map(|part| self.write(part, Binding::Or, depth));
                Some((format!("{} ? {} : {}", condition?, a?, b?), Binding::Loosest))
            }
            Node::Select(map, ref keys) => Some((self.element(map, *keys.first()?, depth)?, Binding::Atom)),
            Node::Forall(ref vars, body) => {
                Some((self.quantified(vars, &self.write(body, Binding::Loosest, depth)?), Binding::Loosest))
            }
            Node::Store(..) | Node::Lambda(..) | Node::Table(_) | Node::Apply(..) => None,
        }
    }

    /// `a > b - 1` reads better as `a >= b`.
    fn above(&self, a: Term, b: Term, depth: u32) -> Option<(String, Binding)> {
        let bound = match *self.terms.node(b) {
            Node::Int(-1) => "0".into(),
            Node::Sum(ref parts, -1) => self.sum(parts, 0, depth)?.0,
            _ => return None,
        };
        Some((format!("{} >= {bound}", self.write(a, Binding::Sum, depth)?), Binding::Compare))
    }

    /// `!(a && b) || c` reads better as `a && b ==> c`.
    fn disjunction(&self, parts: &[Term], depth: u32) -> Option<(String, Binding)> {
        let negated = |part: &Term| if let Node::Not(inner) = *self.terms.node(*part) { Some(inner) } else { None };
        let premise = parts
            .iter()
            .position(|part| negated(part).is_some_and(|inner| matches!(self.terms.node(inner), Node::And(_))));
        let Some(at) = premise.or_else(|| parts.iter().position(|part| negated(part).is_some())) else {
            return self.infix(parts, "||", Binding::Or, Binding::Compare, depth);
        };
        let (rest, _) =
            self.infix(&[&parts[..at], &parts[at + 1..]].concat(), "||", Binding::Or, Binding::Compare, depth)?;
        Some((format!("{} ==> {rest}", self.write(negated(&parts[at])?, Binding::Or, depth)?), Binding::Implies))
    }

    fn sum(&self, parts: &[(Term, i128)], constant: i128, depth: u32) -> Option<(String, Binding)> {
        let mut text = String::new();
        for &(part, factor) in parts {
            let sign = [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(factor < 0)];
            let times =
                if factor.unsigned_abs() == 1 { String::new() } else { format!("{} * ", factor.unsigned_abs()) };
            text += &format!("{sign}{times}{}", self.write(part, Binding::Atom, depth)?);
        }
        if constant != 0 {
            text += &format!(" {} {}", if constant < 0 { "-" } else { "+" }, constant.unsigned_abs());
        }
        Some((text, Binding::Sum))
    }

    /// An element of a map, whose one index is spread over the arrays that its cell is in.
    fn element(&self, map: Term, key: Term, depth: u32) -> Option<String> {
        let (slot, name) = self.names.get(&map)?;
        let Some(cell) = self.memory.region_of(*slot) else {
            return Some(format!("{}, {})", name.strip_suffix(')')?, self.write(key, Binding::Loosest, depth)?));
        };
        let regions = std::iter::successors(Some(cell), |&region| self.memory.region(region).parent)
            .map(|region| self.memory.region(region));
        let lengths: Vec<Length> = regions
            .filter(|region| {
                region.name.ends_with("[]")
                    && region.parent.is_some_and(|whole| self.memory.region(whole).name != region.name)
            })
            .map(|region| region.length)
            .collect();
        let (mut name, mut stride) = (name.clone(), 1u64);
        for (at, length) in lengths.iter().enumerate() {
            let mut index =
                self.write(key, if lengths.len() == 1 { Binding::Loosest } else { Binding::Product }, depth)?;
            index += &if stride > 1 { format!(" / {stride}") } else { String::new() };
            if let (Length::Fixed(length), true) = (length, at + 1 < lengths.len()) {
                index += &format!(" % {length}");
                stride = stride.saturating_mul(*length);
            }
            let hole = name.rfind("[]")?;
            name.replace_range(hole..hole + 2, &format!("[{index}]"));
        }
        Some(name)
    }
}

fn is_named(program: &Program, memory: &Memory, cell: RegionId) -> bool {
    let var = program.var(memory.object_of(cell).var);
    var.storage != Storage::Temporary
        && !var.name.is_empty()
        && var.name.chars().all(|letter| letter == '_' || letter.is_alphanumeric())
}

fn bracket(text: String, own: Binding, context: Binding) -> String {
    if own < context { format!("({text})") } else { text }
}

fn type_name(ty: IntType) -> String {
    let name = match ty.bits {
        1 => return "_Bool".into(),
        8 => "char",
        16 => "short",
        32 => "int",
        _ => "long long",
    };
    format!(
        "{}{name}",
        if !ty.signed {
            "unsigned "
        } else if ty.bits == 8 {
            "signed "
        } else {
            ""
        }
    )
}
