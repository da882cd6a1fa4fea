//! VCC's dialect: its types, terms, ghost parameters and members, and overloading.

use super::clauses::Position;
use super::scope::{Scope, Symbol};
use super::{Mode, Stop, Typed, Typer, fail, node, refuse};
use crate::hir::vcc::{Passing, Property, SpecType, Style, Term};
use crate::hir::{
    Clause, Expr, ExprKind, Field, FuncId, Int, Signature, Struct, Type, TypeKind, Unsupported, VarId, Writable, Writes,
};
use crate::syntax::{self, Annotation, AnnotationKind, Name, SpecFunction, Special};
use lang_c::ast::{self, BlockItem, CallExpression, Declaration, Declarator};
use lang_c::span::Node;
use std::rc::Rc;
use veronica_ir::{BinaryOp, CompareOp, Span};

/// The terms that speak of VCC's ownership model.
const OWNERSHIP: &str = "wrapped wrapped0 closed owns owner mine this me inv inv2 nested domain vdomain in0 wrap unwrap \
    on_unwrap domain_updated_at wrapped_with_deep_domain domain_root deep_unwrap set_owns approves claims claims_object \
    claims_claim claimable claim_count make_claim active_claim account_claim always_by_claim by_claim when_claimed";

pub(super) fn spec(ty: SpecType) -> Type {
    TypeKind::Vcc(ty).into()
}

fn is_set(ty: &Type) -> bool {
    ty.kind == TypeKind::Vcc(SpecType::Set)
}

fn term(term: Term, operands: Vec<Expr>, ty: impl Into<Type>, span: Span) -> Expr {
    node(ExprKind::Vcc(term, operands), ty, span)
}

fn set(kind: Term, operands: Vec<Expr>, span: Span) -> Expr {
    term(kind, operands, spec(SpecType::Set), span)
}

pub(super) fn style(written: SpecFunction) -> Style {
    match written {
        SpecFunction::Def => Style::Def,
        SpecFunction::Abstract => Style::Abstract,
        SpecFunction::Logic => Style::Logic,
        SpecFunction::Ghost => Style::Ghost,
    }
}

impl<'a> Typer<'a> {
    pub(super) fn vcc_special(&mut self, special: Special<'a>, span: Span) -> Typed<Expr> {
        match special {
            Special::Unchecked(operand) => {
                let value = self.value(operand)?;
                let ty = value.ty.clone();
                Ok(term(Term::Unchecked, vec![value], ty, span))
            }
            Special::Set(elements) => {
                let objects = elements.iter().map(|element| self.object(element));
                Ok(set(Term::Objects, objects.collect::<Typed<_>>()?, span))
            }
            Special::Binder { variables, body, .. } => self.scoped(|this| {
                let vars = this.bound_variables(&variables)?;
                let body = this.value(body)?;
                let map =
                    |ty, var: &VarId| spec(SpecType::Map(Rc::new(this.program.var(*var).ty.clone()), Rc::new(ty)));
                let ty = vars.iter().rev().fold(body.ty.clone(), map);
                Ok(term(Term::Lambda(vars), vec![body], ty, span))
            }),
            _ => fail(span, "a type cannot stand here"),
        }
    }

    fn object(&mut self, pointer: &'a syntax::Expr) -> Typed<Expr> {
        let value = self.value(pointer)?;
        if value.ty.is_pointer() { Ok(value) } else { self.cast(value, &Type::from(TypeKind::Void).pointer_to()) }
    }

    /// A set, or the set of what a pointer points to.
    fn set_of(&mut self, value: Expr) -> Typed<Expr> {
        let span = value.span;
        match value.kind {
            _ if is_set(&value.ty) => Ok(value),
            ExprKind::Vcc(Term::AsArray, operands) => Ok(set(Term::Elements, operands, span)),
            _ if value.ty.is_pointer() => Ok(set(Term::Objects, vec![value], span)),
            _ => fail(span, format!("a pointer or a set is needed here, not `{}`", self.describe(&value.ty))),
        }
    }

    fn objects(&mut self, expr: &'a syntax::Expr) -> Typed<Expr> {
        let value = self.value(expr)?;
        self.set_of(value)
    }

    fn elements(&mut self, start: &'a syntax::Expr, count: &'a syntax::Expr, span: Span) -> Typed<Expr> {
        Ok(set(Term::Elements, vec![self.object(start)?, self.integer(count)?], span))
    }

    pub(super) fn vcc_term(&mut self, name: &str, arguments: &'a [syntax::Expr], span: Span) -> Typed<Expr> {
        let test = |kind, operands| term(kind, operands, Int::BOOL, span);
        let all = |property, objects| test(Term::All(property), vec![objects]);
        let extent = |objects| set(Term::Extent, vec![objects], span);
        Ok(match (name, arguments) {
            ("true" | "false", []) => node(ExprKind::Int((name == "true").into()), Int::BOOL, span),
            ("result", []) => self.result(Some(Position::Ensures), span)?,
            ("old", [operand]) => self.old_value(operand, span)?,
            ("unchanged" | "same", [operand]) => {
                let (before, now) = (self.old_value(operand, span)?, self.value(operand)?);
                self.compare(CompareOp::Eq, before, now, span)?
            }
            ("deep_eq" | "shallow_eq", [a, b]) => {
                let (a, b) = (self.value(a)?, self.value(b)?);
                self.compare(CompareOp::Eq, a, b, span)?
            }
            ("now", []) => term(Term::Now, vec![], spec(SpecType::State), span),
            ("at", [state, operand]) => {
                let state = self.value(state)?;
                let (state, value) = (self.convert(state, &spec(SpecType::State))?, self.value(operand)?);
                let ty = value.ty.clone();
                term(Term::At, vec![state, value], ty, span)
            }
            ("program_entry_point", []) => test(Term::EntryPoint, vec![]),

            ("universe" | "everything", []) => set(Term::Universe, vec![], span),
            ("union", [a, b]) => set(Term::Union, vec![self.objects(a)?, self.objects(b)?], span),
            ("diff", [a, b]) => set(Term::Difference, vec![self.objects(a)?, self.objects(b)?], span),
            ("inter", [a, b]) => set(Term::Intersection, vec![self.objects(a)?, self.objects(b)?], span),
            ("subset", [a, b]) => test(Term::Subset, vec![self.objects(a)?, self.objects(b)?]),
            ("disjoint", [a, b]) => test(Term::Disjoint, vec![self.objects(a)?, self.objects(b)?]),
            ("in", [object, objects]) => test(Term::In, vec![self.object(object)?, self.objects(objects)?]),
            ("span", [object]) => set(Term::Span, vec![self.objects(object)?], span),
            ("extent" | "full_extent", [object]) => extent(self.objects(object)?),
            ("array_members", [start, count]) => self.elements(start, count, span)?,
            ("array_range", [start, count]) => extent(self.elements(start, count, span)?),
            ("in_array", [object, start, count]) => {
                test(Term::In, vec![self.object(object)?, self.elements(start, count, span)?])
            }
            ("arrays_disjoint", [a, m, b, n]) => {
                test(Term::Disjoint, vec![self.elements(a, m, span)?, self.elements(b, n, span)?])
            }

            ("valid", [object]) => all(Property::Valid, self.objects(object)?),
            ("thread_local", [object]) => all(Property::ThreadLocal, self.objects(object)?),
            ("mutable", [object]) => all(Property::Mutable, self.objects(object)?),
            ("fresh", [object]) => all(Property::Fresh, self.objects(object)?),
            ("writable", [object]) => all(Property::Writable, self.objects(object)?),
            ("is_array", [start, count]) => all(Property::Valid, self.elements(start, count, span)?),
            ("thread_local_array", [start, count]) => all(Property::ThreadLocal, self.elements(start, count, span)?),
            ("mutable_array", [start, count]) => all(Property::Mutable, self.elements(start, count, span)?),
            ("extent_mutable", [object]) => all(Property::Mutable, extent(self.objects(object)?)),
            ("extent_fresh", [object]) => all(Property::Fresh, extent(self.objects(object)?)),
            ("malloc_root", [object]) => test(Term::MallocRoot, vec![self.object(object)?]),
            ("object_root", [object]) => test(Term::ObjectRoot, vec![self.object(object)?]),
            ("addr", [object]) => self.address_term(object, span)?,
            ("addr_eq", [a, b]) => {
                let (a, b) = (self.address_term(a, span)?, self.address_term(b, span)?);
                self.compare(CompareOp::Eq, a, b, span)?
            }
            _ if OWNERSHIP.split(' ').any(|known| known == name) => {
                return refuse(span, format!("`\\{name}` needs VCC's ownership model"), "");
            }
            _ => return refuse(span, format!("`\\{name}` is not modelled"), ""),
        })
    }

    fn old_value(&mut self, operand: &'a syntax::Expr, span: Span) -> Typed<Expr> {
        let value = self.value(operand)?;
        let ty = value.ty.clone();
        Ok(node(ExprKind::Old(Box::new(value)), ty, span))
    }

    fn address_term(&mut self, object: &'a syntax::Expr, span: Span) -> Typed<Expr> {
        Ok(term(Term::AddressOf, vec![self.object(object)?], TypeKind::Integer, span))
    }

    /// `(T[n]) p`, if the type name is an array's.
    pub(super) fn array_cast(&mut self, cast: &'a ast::CastExpression, span: Span) -> Typed<Option<Expr>> {
        let name = &cast.type_name;
        let Some(declarator) = name.node.declarator.as_ref() else { return Ok(None) };
        let is_array =
            matches!(declarator.node.derived.last(), Some(Node { node: ast::DerivedDeclarator::Array(_), .. }));
        if !is_array || declarator.node.kind.node != ast::DeclaratorKind::Abstract {
            return Ok(None);
        }
        let (mut base, value) =
            (self.type_specifiers(&name.node.specifiers, "", span).ty, self.value(&cast.expression)?);
        if let (true, [_], Some(pointee)) = (base.is_void(), declarator.node.derived.as_slice(), value.ty.pointee()) {
            base = pointee.clone();
        }
        let derived = self.derive(base, Some(declarator))?;
        let TypeKind::Array(element, length) = &derived.ty.kind else { return Ok(None) };
        let count = match (length, derived.length) {
            (crate::hir::Length::Fixed(length), _) => node(ExprKind::Int((*length).into()), self.program.size, span),
            (_, Some(count)) => count,
            _ => return fail(span, "an array's length is missing"),
        };
        let ty = Type::clone(element).pointer_to();
        Ok(Some(term(Term::AsArray, vec![self.cast(value, &ty)?, count], ty, span)))
    }

    /// `set + p` and `set - p`.
    pub(super) fn set_arithmetic(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> Typed<Expr> {
        let kind = match op {
            BinaryOp::Add => Term::Union,
            BinaryOp::Sub => Term::Difference,
            _ => return fail(span, "this operator does not take a set"),
        };
        Ok(set(kind, vec![left, self.set_of(right)?], span))
    }

    /// `record / { .member = value }`. The changes are spelt as a compound literal.
    pub(super) fn record_update(&mut self, record: Expr, changes: &'a syntax::Expr, span: Span) -> Typed<Expr> {
        let record = self.value_of(record)?;
        let (ast::Expression::CompoundLiteral(changes), TypeKind::Struct(_)) = (&changes.node, &record.ty.kind) else {
            return fail(span, "only a struct can be updated with `/ { ... }`");
        };
        let (changes, ty) = self.braced_initializer(&record.ty, &changes.node.initializer_list, span)?;
        let (paths, values): (_, Vec<_>) = changes.items.into_iter().map(|item| (item.path, item.value)).unzip();
        Ok(term(Term::With(paths), [record].into_iter().chain(values).collect(), ty, span))
    }

    /// A set's initialiser, `{a, b}`.
    pub(super) fn set_initializer(&mut self, items: &'a [Node<ast::InitializerListItem>], span: Span) -> Typed<Expr> {
        let objects = items.iter().map(|item| match &item.node.initializer.node {
            ast::Initializer::Expression(object) => self.object(object),
            ast::Initializer::List(_) => fail(span, "a set holds only pointers"),
        });
        Ok(set(Term::Objects, objects.collect::<Typed<_>>()?, span))
    }

    pub(super) fn vcc_measures(&mut self, measures: &'a [syntax::Expr], span: Span) -> Typed<Expr> {
        let mut measures = measures.iter().map(|measure| self.value(measure)).collect::<Typed<Vec<_>>>()?;
        // VCC gives all pointers, maps and structs the same size.
        measures.retain(|measure| measure.ty.is_integer());
        Ok(term(Term::Measures, measures, TypeKind::Integer, span))
    }

    fn sets(&mut self, targets: &'a [syntax::Expr], span: Span) -> Vec<Clause> {
        targets.iter().map(|target| self.clause(Position::Entry, span, |this| this.objects(target))).collect()
    }

    pub(super) fn vcc_writes(
        &mut self,
        known: Option<Writes>,
        targets: &'a [syntax::Expr],
        span: Span,
    ) -> Option<Writes> {
        let mut writes = known.unwrap_or(Writes { targets: Vec::new(), span });
        writes
            .targets
            .extend(self.sets(targets, span).into_iter().map(|set| Writable { start: set.expr, count: None }));
        Some(writes)
    }

    /// Reads a part of a contract if the dialect gives it a meaning of its own.
    pub(super) fn vcc_contract(&mut self, id: FuncId, annotation: &'a Annotation) -> bool {
        let span = annotation.span;
        match &annotation.kind {
            AnnotationKind::GhostParameter { .. } => {}
            AnnotationKind::Pure => self.function_mut(id).pure = Some(span),
            AnnotationKind::Writes(targets) => {
                let known = self.function_mut(id).contract.writes.take();
                self.function_mut(id).contract.writes = self.vcc_writes(known, targets, span);
            }
            AnnotationKind::Reads(targets) => {
                let sets = self.sets(targets, span);
                self.function_mut(id).vcc.reads.get_or_insert_default().extend(sets);
            }
            AnnotationKind::RecursiveWith(names) => {
                for Name { text, span } in names {
                    match self.lookup(text, *span) {
                        Ok(Some(Symbol::Function(other))) => self.function_mut(id).vcc.recursive_with.push(other),
                        _ => self.function_mut(id).unsupported = Some(self.absorb(self.undeclared(text, *span)).0),
                    }
                }
            }
            AnnotationKind::Unsupported(why) => self.function_mut(id).unsupported = Some(unmodelled(why, span)),
            _ => return false,
        }
        true
    }

    /// Adds the ghost parameters of a declarator to its real ones.
    pub(super) fn ghost_parameters(
        &mut self,
        declarator: &'a Node<Declarator>,
        signature: &mut Rc<Signature>,
        own: &mut Vec<VarId>,
    ) -> Vec<Passing> {
        let mut passing = Vec::new();
        self.scopes.push(Scope { is_prototype: true, ..Scope::default() });
        for annotation in self.unit().on_declarator(declarator) {
            let AnnotationKind::GhostParameter { declaration, out } = &annotation.kind else { continue };
            self.in_mode(Mode::Ghost, |this| {
                let base = this.specifiers(&declaration.node.specifiers, "", annotation.span).ty;
                let declarators = declaration.node.declarators.iter().map(|each| Some(&each.node.declarator));
                for declarator in declarators.chain(declaration.node.declarators.is_empty().then_some(None)) {
                    own.push(this.parameter(base.clone(), declarator, declaration.span));
                    passing.push(if *out { Passing::Out } else { Passing::Ghost });
                }
            });
        }
        self.scopes.pop();
        let signature = Rc::make_mut(signature);
        signature.parameters = own.iter().map(|&var| self.program.var(var).ty.unqualified()).collect();
        signature.prototyped = true;
        passing
    }

    /// The function that a declaration declares. Those of one name are told apart by their parameters.
    pub(super) fn overload(
        &mut self,
        name: &str,
        signature: Rc<Signature>,
        passing: Vec<Passing>,
        span: Span,
    ) -> FuncId {
        let all = self.functions.overloads.get(name).cloned().unwrap_or_default();
        let is_same = |id: &FuncId| {
            let known = self.program.function(*id);
            let parameters = (&known.signature.parameters, &signature.parameters);
            let alike = parameters.0.len() == parameters.1.len()
                && parameters.0.iter().zip(parameters.1).all(|(a, b)| same_for_overloading(a, b));
            alike && known.vcc.ghost_parameters == passing
        };
        let id = all.iter().copied().find(is_same).unwrap_or_else(|| {
            let id = self.new_function(name, signature.clone(), span);
            self.function_mut(id).vcc.ghost_parameters = passing;
            self.function_mut(id).vcc.style = if self.mode == Mode::Code { Style::Code } else { Style::Ghost };
            self.functions.overloads.entry(name.to_owned()).or_default().push(id);
            for &each in all.iter().chain((!all.is_empty()).then_some(&id)) {
                self.function_mut(each).vcc.overloaded = true;
            }
            id
        });
        self.bind(name, Symbol::Function(id));
        id
    }

    pub(super) fn vcc_call(&mut self, named: FuncId, call: &'a Node<CallExpression>, span: Span) -> Typed<Expr> {
        let mut arguments =
            call.node.arguments.iter().map(|argument| self.value(argument)).collect::<Typed<Vec<_>>>()?;
        let mut passing = Vec::new();
        for annotation in self.unit().ghost_arguments(call) {
            match &annotation.kind {
                AnnotationKind::GhostArgument { value, out } => {
                    let mode = if self.mode == Mode::Code { Mode::Ghost } else { self.mode };
                    arguments.push(
                        self.in_mode(mode, |this| if *out { this.expression(value) } else { this.value(value) })?,
                    );
                    passing.push(if *out { Passing::Out } else { Passing::Ghost });
                }
                AnnotationKind::Unsupported(why) => return Err(Stop::Refused(unmodelled(why, annotation.span), span)),
                _ => return fail(annotation.span, "this annotation cannot stand in a call"),
            }
        }
        let name = self.program.function(named).name.clone();
        let misfit = |id: &FuncId| {
            let function = self.program.function(*id);
            let (parameters, own) = (&function.signature.parameters, &function.vcc.ghost_parameters);
            let outs = |all: &[Passing]| all.iter().filter(|&&each| each == Passing::Out).count();
            let counts = parameters.len() == arguments.len()
                || function.signature.variadic && parameters.len() < arguments.len();
            let cost = |(ty, value): (&Type, &Expr)| match () {
                () if same_for_overloading(ty, &value.ty) => 0,
                () if ty.is_integer() && value.ty.is_integer() || ty.pointee().is_some_and(Type::is_void) => 1,
                () => 8,
            };
            let total = parameters.iter().zip(&arguments).map(cost).sum::<usize>() + 64 * usize::from(*own != passing);
            (counts && outs(own) == outs(&passing)).then_some((total, *id))
        };
        let Some((_, id)) = self.functions.overloads.get(&name).into_iter().flatten().filter_map(misfit).min() else {
            return fail(span, format!("`{name}` does not take these arguments"));
        };
        let function = self.program.function(id);
        let (signature, own) = (function.signature.clone(), function.vcc.ghost_parameters.clone());
        let first_ghost = signature.parameters.len() - own.len();
        let mut values = Vec::new();
        for (position, value) in arguments.into_iter().enumerate() {
            let is_out = position.checked_sub(first_ghost).and_then(|ghost| own.get(ghost)) == Some(&Passing::Out);
            values.push(match signature.parameters.get(position) {
                Some(_) if is_out && !value.is_lvalue() => {
                    return fail(value.span, "an `out` argument must be a variable");
                }
                Some(ty) if !is_out => self.convert(value, ty)?,
                _ => value,
            });
        }
        Ok(node(ExprKind::Call(id, values), signature.result.clone(), span))
    }

    /// Appends a struct's ghost members, which take no room.
    pub(super) fn ghost_members(&mut self, structure: &mut Struct, written: &'a Node<ast::StructType>) {
        for annotation in self.unit().ghost_members(written) {
            let AnnotationKind::Ghost(items) = &annotation.kind else {
                let why = if let AnnotationKind::Unsupported(why) = &annotation.kind {
                    why
                } else {
                    "this annotation is not modelled"
                };
                structure.unsupported = Some(unmodelled(why, annotation.span));
                continue;
            };
            for item in items {
                if let BlockItem::Declaration(declaration) = &item.node {
                    self.in_mode(Mode::Ghost, |this| this.ghost_member(structure, declaration));
                }
            }
        }
    }

    fn ghost_member(&mut self, structure: &mut Struct, declaration: &'a Node<Declaration>) {
        let base = self.specifiers(&declaration.node.specifiers, "", self.span(declaration)).ty;
        for each in &declaration.node.declarators {
            let declarator = &each.node.declarator;
            let ty = self.derive(base.clone(), Some(declarator)).and_then(|derived| self.plain(derived));
            let ty = ty.and_then(|ty| self.layout(&ty, self.span(declarator)).map(|_| ty));
            structure.fields.push(Field {
                name: super::declarators::name_of(Some(declarator)).into_owned(),
                ty: self.or_unsupported_type(ty),
                offset: structure.layout.map_or(0, |layout| layout.bytes),
                bits: None,
                level: None,
                guard: None,
                span: self.name_span(declarator),
            });
        }
    }

    pub(super) fn describe_spec_type(&self, ty: &SpecType) -> String {
        match ty {
            SpecType::Natural => "\\natural".to_owned(),
            SpecType::Set => "\\objset".to_owned(),
            SpecType::State => "\\state".to_owned(),
            SpecType::Map(key, value) => format!("{}[{}]", self.describe(value), self.describe(key)),
        }
    }
}

pub(super) fn unmodelled(why: &str, span: Span) -> Unsupported {
    Unsupported { origin: Some((veronica_ir::Code::Unsupported, span)), ..Unsupported::new(why, "") }
}

/// VCC tells integer types apart only by width and sign, and ignores qualifiers.
fn same_for_overloading(a: &Type, b: &Type) -> bool {
    match (&a.kind, &b.kind) {
        (TypeKind::Int(a), TypeKind::Int(b)) => a.repr == b.repr,
        (TypeKind::Pointer(a), TypeKind::Pointer(b)) => same_for_overloading(a, b),
        (a, b) => a == b,
    }
}
