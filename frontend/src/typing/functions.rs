//! Functions: declarations that merge, definitions, and specification functions.

use super::declarators::{Derived, Parameters, name_of};
use super::scope::{Scope, Symbol};
use super::specifiers::{Class, Specifiers};
use super::statements::Body;
use super::{Mode, Task, Typed, Typer, fail, fail_with, syntax_error};
use crate::hir::{
    Contract, FuncId, Function, Int, Linkage, Promise, Signature, Storage, Type, TypeKind, Unsupported, VarId,
};
use crate::syntax::spelling;
use lang_c::ast::{self, Declarator, FunctionDefinition};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use veronica_ir::Span;

#[derive(Default)]
pub(super) struct Functions {
    /// For a unit and a function, the first item that gives its prototype.
    prototypes: FxHashMap<(usize, FuncId), usize>,
    /// The user's definitions, and whether each is `inline`.
    definitions: FxHashMap<FuncId, (Span, bool)>,
    /// Those that some declaration makes more than an inline definition.
    exported: FxHashSet<FuncId>,
    defs: FxHashSet<FuncId>,
    /// The parameters of a `_(def)` that were written with an unsigned type.
    pub naturals: FxHashMap<VarId, Int>,
    /// In VCC's dialect, all the functions of each name.
    pub overloads: FxHashMap<String, Vec<FuncId>>,
    pub builtins: FxHashMap<String, FuncId>,
}

impl<'a> Typer<'a> {
    pub(super) fn function_mut(&mut self, id: FuncId) -> &mut Function {
        &mut self.program.functions[id.index()]
    }

    pub(super) fn is_def(&self, id: FuncId) -> bool {
        self.functions.defs.contains(&id)
    }

    /// Whether the compiler has seen a prototype by now.
    pub(super) fn has_prototype(&self, id: FuncId) -> bool {
        self.functions.prototypes.get(&(self.at.unit, id)).is_some_and(|&item| item <= self.at.item)
    }

    pub(super) fn new_function(&mut self, name: &str, signature: Rc<Signature>, span: Span) -> FuncId {
        let parameters = self.unnamed_parameters(&signature, span);
        self.program.functions.push(Function {
            name: name.to_owned(),
            signature,
            parameters,
            linkage: Linkage::External,
            system: self.at.system,
            body: None,
            definition: None,
            level: None,
            channel: None,
            pure: None,
            thread: None,
            contract: Contract::default(),
            only_inline: false,
            noreturn: false,
            promises: Vec::new(),
            vcc: Default::default(),
            unsupported: None,
            span,
            end: span,
        });
        FuncId::new(self.program.functions.len() - 1)
    }

    fn unnamed_parameters(&mut self, signature: &Signature, span: Span) -> Vec<VarId> {
        signature.parameters.iter().map(|ty| self.new_var("", ty.clone(), Storage::Parameter, span)).collect()
    }

    pub(super) fn function_definition(&mut self, definition: &'a Node<FunctionDefinition>) -> Typed<FuncId> {
        let declarator = &definition.node.declarator;
        let specifiers = self.specifiers(&definition.node.specifiers, "", self.span(definition));
        let derived = self.derive(specifiers.ty.clone(), Some(declarator))?;
        self.declare_function(definition.span, &specifiers, declarator, derived, Some(definition))
    }

    pub(super) fn declare_function(
        &mut self,
        declaration: NodeSpan,
        specifiers: &Specifiers,
        declarator: &'a Node<Declarator>,
        derived: Derived<'a>,
        definition: Option<&'a Node<FunctionDefinition>>,
    ) -> Typed<FuncId> {
        let (name, span) = (name_of(Some(declarator)), self.name_span(declarator));
        let TypeKind::Function(mut signature) = derived.ty.kind else {
            return fail(span, format!("`{name}` has a body, but is not a function"));
        };
        let is_def = self.is_exact();
        if is_def && definition.is_none() {
            let help = "write `_(def T f(...) { return E; })`, or declare a `_(pure)` function";
            return fail_with(span, "ghost code cannot declare a function", help);
        }
        let has_prototype = signature.prototyped;
        let mut own = match (derived.parameters, definition) {
            (Some(Parameters::Prototype(parameters)), _) => parameters,
            (Some(Parameters::Names(names)), Some(definition)) => {
                let parameters = self.old_style_parameters(names, &definition.node.declarations);
                let types = parameters.iter().map(|&var| self.program.var(var).ty.unqualified()).collect();
                signature = Rc::new(Signature { parameters: types, prototyped: true, ..Signature::clone(&signature) });
                parameters
            }
            _ => Vec::new(),
        };
        if is_def {
            signature = self.unbounded_signature(&signature, &own, span)?;
        }
        let id = if self.is_vcc() {
            let passing = self.ghost_parameters(declarator, &mut signature, &mut own);
            self.overload(&name, signature, passing, span)
        } else {
            self.link_function(&name, signature, specifiers.class, is_def, span)?
        };
        if has_prototype {
            self.functions.prototypes.entry((self.at.unit, id)).or_insert(self.at.item);
        }
        if self.scopes.is_empty() && (!specifiers.inline || specifiers.class == Class::Extern) {
            self.functions.exported.insert(id);
        }
        let defines = match definition {
            Some(_) => self.claim_definition(id, specifiers.inline || is_def, span)?,
            None => false,
        };
        let names = self.merge_parameters(id, &own, defines);
        let (refusal, promises) = (self.refusal.clone(), self.unit().promises(&name));
        let function = self.function_mut(id);
        function.noreturn |= specifiers.noreturn || promises.contains(&Promise::NoReturn);
        for promise in promises {
            if !function.promises.contains(promise) {
                function.promises.push(promise.clone());
            }
        }
        function.unsupported = function.unsupported.take().or(refusal);
        self.label_function(id, declaration);
        let annotations = self.unit().on_declarator(declarator);
        if !annotations.is_empty() {
            self.defer(Task::Contract { function: id, names: names.clone(), annotations });
        }
        if let Some(definition) = definition.filter(|_| defines || is_def) {
            self.defer(Task::Body { function: id, names, definition, mode: self.mode });
        }
        Ok(id)
    }

    fn old_style_parameters(
        &mut self,
        names: &[Node<ast::Identifier>],
        declarations: &'a [Node<ast::Declaration>],
    ) -> Vec<VarId> {
        self.scopes.push(Scope { is_prototype: true, ..Scope::default() });
        let mut declared = Vec::new();
        for declaration in declarations {
            let base = self.specifiers(&declaration.node.specifiers, "", self.span(declaration)).ty;
            for each in &declaration.node.declarators {
                declared.push(self.parameter(base.clone(), Some(&each.node.declarator), declaration.span));
            }
        }
        self.scopes.pop();
        let parameter = |name: &Node<ast::Identifier>| {
            let (text, span) = (spelling(&name.node.name), self.span(name));
            let found = declared.iter().copied().find(|&var| self.program.var(var).name == text);
            found.unwrap_or_else(|| self.new_var(&text, self.program.int.into(), Storage::Parameter, span))
        };
        names.iter().map(parameter).collect()
    }

    fn link_function(
        &mut self,
        name: &str,
        signature: Rc<Signature>,
        class: Class,
        is_def: bool,
        span: Span,
    ) -> Typed<FuncId> {
        let id = match self.linked(name, class, span)? {
            Some(Symbol::Function(id)) if self.is_def(id) == is_def => {
                let known = self.program.function(id);
                let Some(merged) = self.composite_signature(&known.signature, &signature) else {
                    let ty = |signature: &Rc<Signature>| Type::from(TypeKind::Function(signature.clone()));
                    return Err(self.conflict(name, &ty(&known.signature), known.span, &ty(&signature), span));
                };
                if known.parameters.len() != merged.parameters.len() {
                    self.function_mut(id).parameters = self.unnamed_parameters(&merged, span);
                }
                let system = self.at.system && !self.functions.definitions.contains_key(&id);
                let known = self.function_mut(id);
                known.signature = merged;
                known.system |= system;
                id
            }
            Some(_) => return fail(span, format!("`{name}` is already declared as something else")),
            None => {
                let id = self.new_function(name, signature, span);
                if class == Class::Static {
                    self.function_mut(id).linkage = Linkage::Internal;
                } else {
                    self.externals.insert(name.to_owned(), Symbol::Function(id));
                }
                self.functions.defs.extend(is_def.then_some(id));
                id
            }
        };
        self.bind(name, Symbol::Function(id));
        Ok(id)
    }

    /// Whether this definition is the one that counts.
    fn claim_definition(&mut self, id: FuncId, repeatable: bool, span: Span) -> Typed<bool> {
        let earlier = self.functions.definitions.get(&id).copied();
        if self.at.system {
            return Ok(earlier.is_none());
        }
        let Some((first, first_repeatable)) = earlier else {
            self.functions.definitions.insert(id, (span, repeatable));
            let function = self.function_mut(id);
            (function.system, function.span) = (false, span);
            return Ok(true);
        };
        let place = |span: Span| (&self.sources.file(span.file).path, span.start);
        let name = &self.program.function(id).name;
        if !repeatable && !first_repeatable {
            return Err(syntax_error(span, format!("`{name}` is defined twice"))
                .with_remark(first, "first defined here")
                .into());
        }
        if place(first) != place(span) && !self.is_def(id) {
            let what = format!("`{name}` has two definitions, and the compiler may use either");
            self.function_mut(id).unsupported = Some(Unsupported::new(what, "make it `static inline`"));
        } else if !self.is_def(id) {
            // Macros may make one text mean something else in each file.
            self.function_mut(id).only_inline = true;
        }
        Ok(false)
    }

    /// Adds what one declaration says of its parameters to the function's, and gives the names that it knows them by.
    fn merge_parameters(&mut self, id: FuncId, own: &[VarId], defines: bool) -> Vec<(String, VarId)> {
        let shared = self.program.function(id).parameters.clone();
        let is_def = self.is_def(id);
        let mut names = Vec::new();
        for (&own_id, shared) in own.iter().zip(shared) {
            let own = self.program.var(own_id).clone();
            self.var_mut(own_id).level = None;
            let level = self.merge_level(&own.name, self.program.var(shared).level, own.level);
            let natural = self.functions.naturals.get(&own_id).copied();
            self.functions.naturals.extend(natural.map(|int| (shared, int)));
            names.push((own.name.clone(), shared));
            let var = self.var_mut(shared);
            let declared_length = var.declared_length.max(own.declared_length);
            if defines || var.name.is_empty() {
                *var = own;
            }
            (var.level, var.declared_length) = (level, declared_length);
            if is_def {
                (var.storage, var.ghost) = (Storage::Bound, false);
            }
        }
        names
    }

    /// Runs `read` with a function's parameters in scope.
    pub(super) fn in_function(&mut self, id: FuncId, names: &[(String, VarId)], read: impl FnOnce(&mut Self)) {
        self.body = Body::of(id, self.body.labels_made);
        self.scoped(|this| {
            for (name, var) in names.iter().filter(|(name, _)| !name.is_empty()) {
                this.bind(name, Symbol::Var(*var));
            }
            read(this);
        });
        self.body.function = None;
    }

    pub(super) fn function_body(&mut self, id: FuncId, definition: &'a Node<FunctionDefinition>, mode: Mode) {
        let statement = &definition.node.statement;
        if self.is_def(id) {
            return self.define(id, statement);
        }
        if self.at.system && self.functions.definitions.contains_key(&id) {
            return;
        }
        let body = self.in_mode(mode, |this| this.function_block(statement));
        let end = self.unit().span(NodeSpan::span(statement.span.end.saturating_sub(1), statement.span.end));
        let function = self.function_mut(id);
        (function.body, function.end) = (Some(body), end);
        if function.signature.variadic && !function.system {
            let what = "a definition with a variable number of arguments is not supported";
            function.unsupported.get_or_insert(Unsupported::new(what, "pass an array and its length"));
        }
    }

    /// The checks that need all of a function's declarations.
    pub(super) fn finish_functions(&mut self) {
        for (index, function) in self.program.functions.iter_mut().enumerate() {
            let id = FuncId::new(index);
            if !self.functions.exported.contains(&id) && function.body.is_some() {
                function.only_inline |= function.linkage == Linkage::External && !function.system;
                function.linkage = Linkage::Internal;
            }
            // A definition has taken in its preconditions.
            if function.definition.is_some() {
                function.contract.requires.clear();
            }
            let (name, is_defined) = (&function.name, self.functions.definitions.contains_key(&id));
            if let Some(declared) = function.level.filter(|_| function.signature.result.is_void()) {
                let error = syntax_error(declared.span, format!("`{name}` has no result for this level to apply to"));
                self.errors.push(error.with_help("put it on the parameter or the variable that holds the secret"));
            }
            match (function.channel, function.pure, function.thread) {
                (Some((_, channel)), ..) if is_defined => self.errors.push(
                    syntax_error(channel.span, format!("`{name}` is a channel, so it cannot have a body"))
                        .with_remark(function.span, "defined here")
                        .with_help(
                            "annotate what the body calls instead, or list this file under `exclude` in veronica.toml",
                        ),
                ),
                (Some((_, channel)), Some(pure), _) => self.errors.push(
                    syntax_error(pure, format!("`{name}` is a channel, so it is not pure"))
                        .with_remark(channel.span, "made a channel here"),
                ),
                (.., Some(thread)) if !is_defined && !self.unreadable.contains_key(name) => self.errors.push(
                    syntax_error(thread, format!("`{name}` has no body for a thread to run"))
                        .with_help("check the file that defines it, or add that file with `--link`"),
                ),
                _ => {}
            }
        }
    }
}
