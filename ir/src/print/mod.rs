//! Prints a program in the paper's notation.
//!
//! `x := E` assigns, `x <- level` reads a channel, `level ! E` writes one, and a `^` marks the declassifying forms.
//! Annotations stand in braces. A `*` in the margin starts a step of the schedule.

mod expr;
mod stmt;

use crate::{Clause, Function, GuardLock, Program, RuleKind, SpecFunction, Storage, Struct, Type, VarId};
use crate::{Guard, IntType, SyncKind};
use rustc_hash::FxHashMap;
use std::fmt;

/// Turns the parts of one program into text.
pub struct Printer<'a> {
    program: &'a Program,
    names: Vec<String>,
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Printer::new(self).program())
    }
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn int_type(ty: IntType) -> String {
    format!("{}{}", if ty.signed { 'i' } else { 'u' }, ty.bits)
}

fn is_identifier(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

impl<'a> Printer<'a> {
    /// A printer that gives each variable a name of its own: `i`, `i'2`, and `%7` for one that has none.
    pub fn new(program: &'a Program) -> Self {
        let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
        let names = program.vars.iter().enumerate().map(|(index, var)| {
            if var.storage == Storage::Temporary || !is_identifier(&var.name) {
                return format!("%{index}");
            }
            let count = uses.entry(&var.name).or_default();
            *count += 1;
            if *count == 1 { var.name.clone() } else { format!("{}'{count}", var.name) }
        });
        Printer { program, names: names.collect() }
    }

    /// A printer that uses the names in the source, even where two variables have the same.
    pub fn as_written(program: &'a Program) -> Self {
        Printer { program, names: program.vars.iter().map(|var| var.name.clone()).collect() }
    }

    fn var(&self, id: VarId) -> &str {
        &self.names[id.index()]
    }

    fn ty(&self, ty: &Type) -> String {
        match ty {
            Type::Int(int) => int_type(*int),
            Type::Integer => "integer".into(),
            Type::Float { bytes } => format!("f{}", u32::from(*bytes) * 8),
            Type::Pointer => "pointer".into(),
            Type::Array(element, length) => format!("[{}; {length}]", self.ty(element)),
            Type::Struct(id) => format!("struct {}", self.program.structure(*id).name),
            Type::Sync { kind: SyncKind::Mutex, .. } => "mutex".into(),
            Type::Sync { kind: SyncKind::RwLock, .. } => "rwlock".into(),
            Type::Sync { kind: SyncKind::Condition, .. } => "condition".into(),
            Type::Map { arity, values } => format!("map({arity}) {}", values.map_or("integer".into(), int_type)),
        }
    }

    /// A variable with its type and policy.
    fn declaration(&self, id: VarId) -> String {
        let var = self.program.var(id);
        let mut text = format!("{}: {}", self.var(id), self.ty(&var.ty));
        text += &self.policy(var.level, var.guard.as_ref(), None);
        for (holds, word) in [(var.ghost, " ghost"), (var.constant, " const"), (var.may_alias, " may_alias")] {
            if holds {
                text += word;
            }
        }
        text
    }

    fn policy(&self, level: Option<crate::Declared>, guard: Option<&Guard>, within: Option<&Struct>) -> String {
        let level = level.map(|declared| format!(" level {}", self.program.lattice.name(declared.level)));
        let guard = guard.map(|guard| match &guard.lock {
            GuardLock::Fixed(lock) => format!(" guarded_by {}", self.expr(lock)),
            GuardLock::Sibling(at) => {
                let sibling = within.and_then(|whole| whole.fields.get(*at));
                format!(" guarded_by .{}", sibling.map_or(at.to_string(), |field| field.name.clone()))
            }
        });
        level.unwrap_or_default() + &guard.unwrap_or_default()
    }

    fn program(&self) -> String {
        let program = self.program;
        let mut sections = vec![self.policy_section()];
        sections.extend(program.structs.iter().map(|structure| self.structure(structure)));
        sections.push(program.spec_functions.iter().map(|function| self.spec_function(function)).collect());
        sections.extend(program.functions.iter().map(|function| self.function(function)));
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn policy_section(&self) -> String {
        let (program, lattice) = (self.program, &self.program.lattice);
        let below = |a, b| a != b && lattice.le(a, b);
        let pairs = lattice.levels().flat_map(|a| lattice.levels().map(move |b| (a, b)));
        let covers = pairs.filter(|&(a, b)| below(a, b) && !lattice.levels().any(|c| below(a, c) && below(c, b)));
        let order = list(covers.map(|(a, b)| format!("{} < {}", lattice.name(a), lattice.name(b))));
        let mut text = format!("lattice {}\n", if order.is_empty() { lattice.name(lattice.top()) } else { &order });
        for rule in &program.rules {
            let (from, to, clause) = (lattice.name(rule.from), lattice.name(rule.to), self.expr(&rule.clause.expr));
            text += &match rule.kind {
                RuleKind::Release => format!("release {from} -> {to} when {clause}\n"),
                RuleKind::Hatch => format!("hatch {from} -> {to}: {clause}\n"),
            };
        }
        for clause in &program.invariants {
            text += &format!("invariant {}\n", self.expr(&clause.expr));
        }
        for invariant in &program.lock_invariants {
            text += &format!("lock_invariant {}: {}\n", self.expr(&invariant.lock), self.expr(&invariant.clause.expr));
        }
        text + &format!("entry {}\n", program.function(program.entry).name)
    }

    fn structure(&self, structure: &Struct) -> String {
        let mut text = format!("struct {}\n", structure.name);
        for field in &structure.fields {
            let policy = self.policy(field.level, field.guard.as_ref(), Some(structure));
            text += &format!("    {}: {}{policy}\n", field.name, self.ty(&field.ty));
        }
        text + "end\n"
    }

    fn spec_function(&self, function: &SpecFunction) -> String {
        let parameters = list(function.parameters.iter().map(|&var| self.declaration(var)));
        let (name, result) = (&function.name, self.ty(&function.result));
        let decreases = function.decreases.as_ref().map(|measure| format!(" decreases {}", self.expr(measure)));
        match &function.body {
            Some(body) => {
                format!("def {name}({parameters}): {result}{} = {}\n", decreases.unwrap_or_default(), self.expr(body))
            }
            None => format!("pure {name}(...): {result}\n"),
        }
    }

    fn function(&self, function: &Function) -> String {
        let parameters = list(function.parameters.iter().map(|&var| self.declaration(var)));
        let result = function.result.as_ref().map(|ty| format!(": {}", self.ty(ty))).unwrap_or_default();
        let mut text = format!("function {}({parameters}){result}\n", function.name);
        if let Some(arguments) = &function.pure {
            text += &format!("    {{pure in {}}}\n", self.arguments(arguments));
        }
        let contract = &function.contract;
        let clauses: [(&str, &[Clause]); 5] = [
            ("requires", &contract.requires),
            ("ensures", &contract.ensures),
            ("decreases", contract.decreases.as_slice()),
            ("rely", &contract.rely),
            ("guarantee", &contract.guarantee),
        ];
        for (word, clauses) in clauses {
            text.extend(clauses.iter().map(|clause| format!("    {{{word} {}}}\n", self.expr(&clause.expr))));
        }
        if let Some((writable, _)) = &contract.writes {
            let ranges = writable.iter().map(|it| format!("{}[..{}]", self.operand(&it.start), self.expr(&it.count)));
            text += &format!("    {{writes {}}}\n", list(ranges));
        }
        text + &self.body(&function.body) + "end\n"
    }
}
