//! Names, and where they can be seen.

use super::{Mode, Stop, Typed, Typer, fail_with, syntax_error};
use crate::hir::{Expr, FuncId, Int, Storage, StructId, Type, Unsupported, Var, VarId};
use crate::syntax::spelling;
use rustc_hash::FxHashMap;
use veronica_ir::Span;

#[derive(Clone)]
pub(super) enum Symbol {
    Var(VarId),
    Function(FuncId),
    Typedef {
        ty: Type,
        is_enum: bool,
    },
    Constant(i128, Int),
    /// A local of a `_(def)`.
    Value(std::rc::Rc<Expr>),
    Unsupported(Unsupported),
}

#[derive(Clone)]
pub(super) enum Tag {
    Struct(StructId),
    Enum(Type),
    Unsupported(Unsupported),
}

#[derive(Clone)]
pub(super) struct Entry<T> {
    pub meaning: T,
    /// Declared in an annotation, so that a compiler never sees it.
    pub ghost: bool,
    /// The item that first declares it.
    item: usize,
}

#[derive(Default)]
pub(super) struct Scope {
    pub names: FxHashMap<String, Entry<Symbol>>,
    pub tags: FxHashMap<String, Entry<Tag>>,
    pub is_prototype: bool,
}

impl Typer<'_> {
    pub(super) fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = read(self);
        self.scopes.pop();
        result
    }

    pub(super) fn at_file_scope(&self) -> bool {
        self.scopes.iter().all(|scope| scope.is_prototype)
    }

    pub(super) fn file_scope(&self) -> &Scope {
        &self.file_scopes[self.at.unit]
    }

    pub(super) fn innermost_scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().unwrap_or(&mut self.file_scopes[self.at.unit])
    }

    /// Where a tag is declared. One that first appears in a prototype outlives it.
    pub(super) fn tag_scope(&mut self) -> &mut Scope {
        self.scopes.iter_mut().rfind(|scope| !scope.is_prototype).unwrap_or(&mut self.file_scopes[self.at.unit])
    }

    fn entry<T>(&self, meaning: T) -> Entry<T> {
        Entry { meaning, ghost: self.mode != Mode::Code, item: self.at.item }
    }

    pub(super) fn bind(&mut self, name: &str, symbol: Symbol) {
        let mut entry = self.entry(symbol);
        let names = &mut self.innermost_scope().names;
        entry.item = names.get(name).map_or(entry.item, |earlier| earlier.item);
        names.insert(name.to_owned(), entry);
    }

    pub(super) fn bind_tag(&mut self, name: &str, tag: Tag) {
        let entry = self.entry(tag);
        self.tag_scope().tags.insert(name.to_owned(), entry);
    }

    fn find<T: Clone>(
        &self,
        name: &str,
        span: Span,
        table: impl Fn(&Scope) -> &FxHashMap<String, Entry<T>>,
    ) -> Typed<Option<T>> {
        let is_code = self.mode == Mode::Code && !self.is_vcc();
        let local = self.scopes.iter().rev().find_map(|scope| table(scope).get(name));
        let global = || table(self.file_scope()).get(name).filter(|entry| !is_code || entry.item <= self.at.item);
        match local.or_else(global) {
            Some(entry) if entry.ghost && is_code => fail_with(
                span,
                format!("real code cannot use `{name}`, which is declared in an annotation"),
                "the compiler never sees ghost state; use it only in annotations and `_(ghost ...)`",
            ),
            entry => Ok(entry.map(|entry| entry.meaning.clone())),
        }
    }

    pub(super) fn lookup(&self, name: &str, span: Span) -> Typed<Option<Symbol>> {
        self.find(name, span, |scope| &scope.names)
    }

    pub(super) fn lookup_tag(&self, name: &str, span: Span) -> Typed<Option<Tag>> {
        self.find(name, span, |scope| &scope.tags)
    }

    pub(super) fn undeclared(&self, name: &str, span: Span) -> Stop {
        let error = syntax_error(span, format!("`{name}` is not declared"));
        let known = self.scopes.iter().chain([self.file_scope()]).flat_map(|scope| scope.names.keys());
        match nearest(name, known.map(String::as_str)) {
            _ if self.file_scope().names.contains_key(name) => error.with_help("declare it before this use"),
            Some(other) => error.with_help(format!("did you mean `{other}`?")),
            None if self.mode != Mode::Code && self.program.lattice.named(name).is_some() => {
                error.with_help(format!("`{name}` is a level, not a value"))
            }
            None => error,
        }
        .into()
    }

    pub(super) fn new_var(&mut self, name: &str, ty: Type, storage: Storage, span: Span) -> VarId {
        self.program.vars.push(Var {
            name: name.to_owned(),
            ty,
            declared_length: None,
            storage,
            defined: true,
            system: self.at.system,
            ghost: self.mode == Mode::Ghost,
            level: None,
            guard: None,
            initializer: None,
            address_taken: false,
            unsupported: None,
            span,
        });
        VarId::new(self.program.vars.len() - 1)
    }

    pub(super) fn var_mut(&mut self, id: VarId) -> &mut Var {
        &mut self.program.vars[id.index()]
    }

    pub(super) fn declare_unreadable(&mut self, names: &[String]) {
        let fallback = || Unsupported::new("this declaration cannot be read", "");
        let refusal = self.refusal.clone().unwrap_or_else(fallback);
        for name in names {
            let name = spelling(name);
            if !self.file_scope().names.contains_key(&*name) {
                self.bind(&name, Symbol::Unsupported(refusal.clone()));
            }
            match self.file_scope().tags.get(&*name).map(|entry| &entry.meaning) {
                None => self.bind_tag(&name, Tag::Unsupported(refusal.clone())),
                Some(&Tag::Struct(id)) if self.program.structure(id).layout.is_none() => {
                    self.program.structs[id.index()].unsupported = Some(refusal.clone());
                }
                Some(_) => {}
            }
            if !self.at.system {
                self.unreadable.insert(name.into_owned(), refusal.clone());
            }
        }
    }

    /// An unreadable declaration may define something that is declared elsewhere.
    pub(super) fn mark_unreadable(&mut self) {
        let refusal = |name: &str| self.unreadable.get(name).cloned();
        for var in self.program.vars.iter_mut().filter(|var| matches!(var.storage, Storage::Global(_))) {
            var.unsupported = var.unsupported.take().or_else(|| refusal(&var.name));
        }
        for function in &mut self.program.functions {
            function.unsupported = function.unsupported.take().or_else(|| refusal(&function.name));
        }
    }
}

/// The known name that `name` is most likely a misspelling of.
pub(super) fn nearest<'k>(name: &str, known: impl Iterator<Item = &'k str>) -> Option<&'k str> {
    let limit = (name.len() / 3).min(3);
    let close = known.filter(|other| other.len().abs_diff(name.len()) <= limit);
    let scored = close.map(|other| (strsim::osa_distance(name, other), other));
    scored.filter(|&(distance, _)| distance <= limit).min().map(|(_, other)| other)
}
