//! Calls, and the contracts of functions with no body.

use super::Lowerer;
use super::build::{Cost, Operations, Value, address, load, null};
use super::effects::{Location, has_own_body};
use super::expr::{Usage, held_in, uncast};
use super::library::{self, Model};
use super::promises::promises_nonnull;
use crate::hir::{self, ExprKind as Kind, FuncId, Node};
use veronica_ir::{Argument, Code, Diagnostic, Direction, Expr, ExprKind, Origin, Part, Span, StmtKind, Type};

/// A call to a function with no body, whose arguments have been evaluated: lowering one again has no effect.
#[derive(Clone, Copy)]
pub(super) struct Site<'a, 'e> {
    pub function: &'a hir::Function,
    pub arguments: &'a [hir::Expr],
    pub usage: Usage,
    pub result: &'e hir::Type,
    pub span: Span,
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, id: FuncId, arguments: &'a [hir::Expr], usage: Usage, expr: &hir::Expr) -> Value {
        let (function, span) = (self.hir.function(id), expr.span);
        let model = library::model(function);
        let outputs =
            matches!((model, function.channel), (Some(Model::Output(_)), _) | (_, Some((Direction::Output, _))));
        if usage == Usage::Declassified && !outputs {
            let what =
                format!("`_(declassify)` needs an assignment or an output, and `{}` is no output", function.name);
            self.misplaced(span, what, "declassify an assignment to a variable with a level");
        }
        if function.definition.is_some() {
            let arguments = arguments.iter().map(|argument| Argument::Value(self.value(argument))).collect();
            return Value::Scalar(Expr { kind: ExprKind::Apply(self.specification(id), arguments), span });
        }
        let site = Site { function, arguments, usage, result: &expr.ty, span };
        let value = if has_own_body(function) {
            if self.frame.ghost { self.call_in_annotation(id, site) } else { self.call_body(id, site) }
        } else if model.is_none() && function.channel.is_none() && function.pure.is_none() {
            self.refuse_unknown(site);
            Value::Void
        } else {
            self.call_bodiless(id, model, site)
        };
        self.at_declared_level(value, site)
    }

    /// Callers take the result of a function with a level as a secret of that level.
    fn at_declared_level(&mut self, value: Value, site: Site) -> Value {
        let (Some(declared), false, Usage::Used) = (site.function.level, self.frame.ghost, site.usage) else {
            return value;
        };
        if matches!(value, Value::Void) {
            return value;
        }
        let ty = self.ty(site.result, site.span);
        let place = self.temporary(ty, site.span);
        if !has_own_body(site.function) {
            self.label(&place, declared);
        }
        self.put(&place, value);
        if declared.level != self.bottom() {
            self.emit(StmtKind::Classify { place: place.clone(), level: declared.level }, site.span);
        }
        held_in(place)
    }

    pub(super) fn label(&mut self, place: &veronica_ir::Place, declared: veronica_ir::Declared) {
        if let veronica_ir::PlaceKind::Var(var) = place.kind {
            self.var_mut(var).level = Some(declared);
        }
    }

    fn refuse_unknown(&mut self, site: Site<'a, '_>) {
        let name = &site.function.name;
        if let Some(refusal) = &site.function.unsupported {
            return self.report(refusal.at(site.span));
        }
        if let Some((what, help)) = library::refusal(name) {
            return self.refuse(site.span, format!("`{name}` is not supported: {what}"), help);
        }
        let link = "or check it with the file that defines it: `veronica check --link`";
        let help = if site.result.is_pointer() {
            format!("call it through an `_(input L)` function that fills a buffer, {link}")
        } else {
            format!("declare it `_(input L)`, `_(output L)` or `_(pure)`, {link}")
        };
        self.refuse(site.span, format!("`{name}` has no body, so what it does is unknown"), help);
        for argument in site.arguments.iter().filter(|argument| !matches!(uncast(argument).kind, Kind::Function(_))) {
            self.evaluate(uncast(argument), Usage::Used);
        }
    }

    fn call_body(&mut self, id: FuncId, site: Site<'a, '_>) -> Value {
        let (function, span) = (self.function(id, site.span), site.span);
        let mut arguments = Vec::new();
        for (argument, &parameter) in site.arguments.iter().zip(&site.function.parameters) {
            let declared = self.hir.var(parameter);
            arguments.push(if let Some(argv) = self.passed_argv(argument, parameter) {
                argv
            } else if argument.ty.is_scalar() {
                self.handed_to(argument, &declared.ty, declared.level)
            } else {
                let (value, copy) = (self.evaluate(argument, Usage::Used), self.result_place(argument));
                self.put(&copy, value);
                address(copy)
            });
        }
        for (position, (argument, &parameter)) in arguments.iter().zip(&site.function.parameters).enumerate() {
            if !self.holds_argv(Some(parameter)) {
                self.keep_nonnull(site.function, position, argument, span);
            }
        }
        self.keep_restricted_apart(id, &arguments, site);
        let is_struct = !site.result.is_scalar() && !site.result.is_void();
        let place = (is_struct || site.usage == Usage::Used && site.result.is_scalar()).then(|| {
            let ty = self.ty(site.result, span);
            self.temporary(ty, span)
        });
        arguments.extend(place.clone().filter(|_| is_struct).map(address));
        let result = place.clone().filter(|_| !is_struct);
        self.emit(StmtKind::Call { function, arguments, result, exposes: None }, span);
        self.frame.open = None;
        place.map_or(Value::Void, held_in)
    }

    /// A `restrict` parameter may not point where another does, if the function may write through either.
    fn keep_restricted_apart(&mut self, id: FuncId, arguments: &[Expr], site: Site<'a, '_>) {
        let hir = self.hir;
        let parameters = site.function.parameters.iter().zip(arguments);
        let pointers: Vec<_> =
            parameters.filter(|(it, _)| hir.var(**it).ty.is_pointer() && !self.holds_argv(Some(**it))).collect();
        let restricted = |parameter: hir::VarId| hir.var(parameter).ty.qualifiers.restrict;
        if !pointers.iter().any(|(it, _)| restricted(**it)) {
            return;
        }
        let name = &site.function.name;
        self.take_on_trust(
            site.function.span,
            format!("what `{name}` reaches through a `restrict` pointer overlaps nothing else that it uses"),
        );
        let summary = self.effects.summary(id);
        let written = |parameter: hir::VarId| summary.writes.contains(&Location::Behind(parameter));
        for (at, &(&first, a)) in pointers.iter().enumerate() {
            for &(&second, b) in &pointers[..at] {
                if (restricted(first) || restricted(second)) && (written(first) || written(second)) {
                    let apart = Expr { span: site.span, ..a.differs(b).or(a.equals(null(site.span))) };
                    self.require(apart, format!("the `restrict` arguments of `{name}` point to different objects"));
                }
            }
        }
    }

    fn call_in_annotation(&mut self, id: FuncId, site: Site<'a, '_>) -> Value {
        let name = &site.function.name;
        if site.function.pure.is_none() {
            self.misplaced(site.span, format!("an annotation cannot call `{name}`"), "declare it `_(pure)`");
        } else if !site.result.is_scalar() {
            let what = format!("an annotation cannot call `{name}`, whose result is no scalar");
            self.refuse(site.span, what, "use one pure function for each member");
        }
        let arguments = site.arguments.iter().map(|argument| match self.evaluate(argument, Usage::Used) {
            Value::Object(place) => address(place),
            value => self.scalar(value, argument.span),
        });
        let arguments = arguments.collect();
        Value::Scalar(Expr { kind: ExprKind::CallPure(self.function(id, site.span), arguments), span: site.span })
    }

    fn call_bodiless(&mut self, id: FuncId, model: Option<Model>, site: Site<'a, '_>) -> Value {
        let Site { function, span, .. } = site;
        if let Some(refusal) = function.unsupported.as_ref().filter(|_| model.is_none() || !function.system) {
            self.report(refusal.at(span));
        }
        self.refuse_futile_levels(function, model);
        let computes = model.map_or(function.channel.is_none(), Model::only_computes);
        if self.frame.ghost && !model.map_or(computes, Model::is_expression) {
            let what = format!("an annotation cannot call `{}`", function.name);
            self.misplaced(span, what, "call only `_(pure)` and `_(def)` functions there");
            return Value::Void;
        }
        let contract = &function.contract;
        if let Some(clause) = contract.rely.iter().chain(&contract.guarantee).next() {
            let what = format!("`{}` has no body, so it cannot be a thread's function", function.name);
            self.misplaced(clause.span, what, "move this to the function that the thread starts at");
        }
        let has_contract = !(self.frame.ghost || contract.requires.is_empty() && contract.ensures.is_empty());
        let fills = model.map_or(matches!(function.channel, Some((Direction::Input, _))), Model::fills_buffers);
        let held = self.hold_arguments(site, model, fills || has_contract);
        if model.is_none() && !self.frame.ghost {
            self.check_promises(id);
            for (position, argument) in site.arguments.iter().enumerate() {
                if promises_nonnull(function, position) {
                    let pointer = self.value(uncast(argument));
                    self.keep_nonnull(function, position, &pointer, span);
                }
            }
        }
        let run = |this: &mut Self, site| {
            if !model.is_some_and(Model::is_free) {
                this.charge(if computes { Cost::Computation } else { Cost::Interaction }, span);
            }
            match (model, function.channel) {
                (Some(model), _) => this.library_call(model, site),
                (None, Some((Direction::Input, declared))) => this.input_call(site, declared),
                (None, Some((Direction::Output, declared))) => this.output_call(site, declared),
                (None, None) => this.pure_call(id, site),
            }
        };
        self.check_bodiless_writes(function, fills);
        let value = if has_contract { self.under_contract(site, run) } else { run(self, site) };
        if function.noreturn && model.is_none() {
            self.emit(StmtKind::Exit(None), span);
        }
        held.iter().for_each(|key| drop(self.frame.evaluated.remove(key)));
        value
    }

    /// The levels on a library function that its model could not honour.
    fn refuse_futile_levels(&mut self, function: &hir::Function, model: Option<Model>) {
        let channel = function.channel.map(|(_, declared)| declared);
        let bound = function.parameters.iter().find_map(|&parameter| self.own_bound(function, parameter));
        if let Some(own) = bound.filter(|_| model.is_some()) {
            let what = format!("a level on a parameter of the library's `{}` is not supported", function.name);
            self.refuse(own.span, what, "call it from a function of your own that has the level");
        } else if let Some(raised) = channel.filter(|it| it.level != self.bottom() && library::exits(&function.name)) {
            self.misplaced(raised.span, "the exit status is public, whatever is declared", "delete this");
        }
    }

    /// Evaluates the arguments once and for all. With `firmly`, what the call writes cannot change them.
    fn hold_arguments(&mut self, site: Site<'a, '_>, model: Option<Model>, firmly: bool) -> Vec<*const hir::Expr> {
        let mut held = Vec::new();
        if model.is_some_and(Model::ignores_arguments) {
            return held;
        }
        for argument in site.arguments.iter().map(uncast) {
            let key = std::ptr::from_ref(argument);
            let is_text = matches!(&argument.kind, Kind::Decay(array) if matches!(array.kind, Kind::String(_)));
            if is_text || matches!(argument.kind, Kind::Function(_)) || self.frame.evaluated.contains_key(&key) {
                continue;
            }
            let value = match self.evaluate(argument, Usage::Used) {
                Value::Scalar(value) if firmly => {
                    let ty = self.ty(&argument.ty, argument.span);
                    Value::Scalar(self.capture(value, ty))
                }
                value => value,
            };
            let value = self.within_size_limit(value);
            self.frame.evaluated.insert(key, value);
            held.push(key);
        }
        held
    }

    /// A model may repeat an argument, so nested calls could grow without bound.
    fn within_size_limit(&mut self, value: Value) -> Value {
        const MOST_PARTS: usize = 100_000;
        let (Value::Scalar(expr), mut parts) = (&value, 0) else { return value };
        Part::Expr(expr).walk(&mut |_| parts += 1);
        if parts <= MOST_PARTS {
            return value;
        }
        let error =
            Diagnostic::error(Code::Limit, expr.span, "this argument is too large, or its calls nest too deeply");
        self.report(error.with_help("store parts of it in variables first"));
        Value::Void
    }

    /// A function with no body writes only the buffers that it fills.
    fn check_bodiless_writes(&mut self, function: &hir::Function, fills: bool) {
        let Some(writes) = &function.contract.writes else { return };
        let is_buffer = |target: &hir::Writable| match &uncast(&target.start).kind {
            Kind::Load(lvalue) => matches!(lvalue.kind, Kind::Var(var) if function.parameters.contains(&var)),
            _ => false,
        };
        if !writes.targets.iter().all(|target| fills && is_buffer(target)) {
            let what = format!("`{}` has no body, so it can write only the buffers of an input", function.name);
            self.refuse(writes.span, what, "give it a body, or pass what it writes as a buffer of an `_(input L)`");
        }
    }

    /// Proves the preconditions, runs the call, and trusts the postconditions.
    fn under_contract<'e>(&mut self, site: Site<'a, 'e>, run: impl FnOnce(&mut Self, Site<'a, 'e>) -> Value) -> Value {
        let (contract, span) = (&site.function.contract, site.span);
        let outer = std::mem::take(&mut self.frame.aliases);
        for (argument, &parameter) in site.arguments.iter().zip(&site.function.parameters) {
            let (value, place) = (self.evaluate(uncast(argument), Usage::Used), self.result_place(argument));
            self.put(&place, value);
            self.frame.aliases.insert(parameter, place);
        }
        for clause in &contract.requires {
            let clause = self.clause(clause, Origin::Precondition);
            self.emit(StmtKind::Assert(clause), span);
        }
        let old: Vec<_> = contract.ensures.iter().flat_map(|clause| self.remember_old(&clause.expr)).collect();
        let usage = if site.usage == Usage::Dropped { Usage::Used } else { site.usage };
        let value = match run(self, Site { usage, ..site }) {
            Value::Scalar(value) => {
                let ty = self.ty(site.result, span);
                Value::Scalar(self.capture(value, ty))
            }
            value => value,
        };
        let subject = self.frame.subject.replace(value.clone());
        for clause in &contract.ensures {
            let text = format!("`{}` ensures `{}`", site.function.name, self.quote(clause.expr.span));
            self.take_on_trust(clause.span, text);
            let clause = self.clause(clause, Origin::Written);
            self.emit(StmtKind::Assume(clause), span);
        }
        old.iter().for_each(|key| drop(self.frame.evaluated.remove(key)));
        (self.frame.aliases, self.frame.subject) = (outer, subject);
        value
    }

    /// Keeps the values of the `\old` terms in ghost temporaries.
    fn remember_old(&mut self, expr: &'a hir::Expr) -> Vec<*const hir::Expr> {
        let mut keys = Vec::new();
        Node::Expr(expr).walk(&mut |node| {
            let Node::Expr(term @ hir::Expr { kind: Kind::Old(inner), span, .. }) = node else { return true };
            let mut is_bound = |node| {
                matches!(node, Node::Expr(&hir::Expr { kind: Kind::Var(var), .. })
                    if self.hir.var(var).storage == hir::Storage::Bound)
            };
            if Node::Expr(inner).any(&mut is_bound) || !inner.ty.is_scalar() {
                let what = "this `\\old` is not supported in the contract of a function with no body";
                self.refuse(*span, what, "apply it to a scalar, outside any quantifier");
                return false;
            }
            let ty = if inner.ty.is_pointer() { Type::Pointer } else { Type::Integer };
            let place = self.as_ghost(|this| this.temporary(ty, *span));
            let value = self.annotation(inner);
            let body = self.body(|this| this.set(&place, value));
            self.emit(StmtKind::Ghost(body), *span);
            self.frame.evaluated.insert(term, Value::Scalar(load(&place)));
            keys.push(std::ptr::from_ref(term));
            false
        });
        keys
    }
}
