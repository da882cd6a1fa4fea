//! Declarators: pointers, arrays and parameter lists around a base type.

use super::scope::{Scope, Symbol};
use super::specifiers::{qualifiers, unsupported_type};
use super::{Typed, Typer, fail, fail_with, fold, refuse};
use crate::hir::vcc::SpecType;
use crate::hir::{Expr, Length, Qualifiers, Signature, Storage, Type, TypeKind, VarId};
use crate::syntax::{Special, spelling};
use lang_c::ast::{self, ArraySize, Declarator, DeclaratorKind, DerivedDeclarator, PointerQualifier};
use lang_c::span::Node;
use std::borrow::Cow;
use std::rc::Rc;
use veronica_ir::Span;

/// What a declarator makes of a base type.
pub(super) struct Derived<'a> {
    pub ty: Type,
    /// If it declares a function, its parameter list.
    pub parameters: Option<Parameters<'a>>,
    /// If it declares an array of variable length, that length. The type's own is unknown.
    pub length: Option<Expr>,
}

pub(super) enum Parameters<'a> {
    Prototype(Vec<VarId>),
    Names(&'a [Node<ast::Identifier>]),
}

/// The identifier that a declarator declares.
pub(super) fn identifier(declarator: &Node<Declarator>) -> Option<&Node<ast::Identifier>> {
    match &declarator.node.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(identifier) => Some(identifier),
        DeclaratorKind::Declarator(inner) => identifier(inner),
    }
}

pub(super) fn name_of(declarator: Option<&Node<Declarator>>) -> Cow<'_, str> {
    declarator.and_then(identifier).map_or(Cow::Borrowed(""), |identifier| spelling(&identifier.node.name))
}

fn is_map(derived: &DerivedDeclarator) -> bool {
    let DerivedDeclarator::Array(array) = derived else { return false };
    matches!(&array.node.size, ArraySize::VariableExpression(key) if matches!(Special::of(&key.node), Some(Special::MapKey(_))))
}

/// The derivations in the order that they apply to the base type.
fn derivations<'a>(declarator: &'a Node<Declarator>, all: &mut Vec<&'a Node<DerivedDeclarator>>) {
    let is_prefix =
        |derived: &&Node<_>| matches!(derived.node, DerivedDeclarator::Pointer(_) | DerivedDeclarator::Block(_));
    all.extend(declarator.node.derived.iter().filter(is_prefix));
    // In VCC's `T f[K](...)`, the map is the result.
    let suffixes = declarator.node.derived.iter().rev().filter(|derived| !is_prefix(derived));
    let returns_map = suffixes.clone().next().is_some_and(|last| !matches!(last.node, DerivedDeclarator::Array(_)));
    let goes_first = |derived: &&Node<_>| returns_map && is_map(&derived.node);
    all.extend(suffixes.clone().filter(goes_first).chain(suffixes.filter(|derived| !goes_first(derived))));
    if let DeclaratorKind::Declarator(inner) = &declarator.node.kind.node {
        derivations(inner, all);
    }
}

impl<'a> Typer<'a> {
    /// Where a declarator names what it declares.
    pub(super) fn name_span(&self, declarator: &Node<Declarator>) -> Span {
        identifier(declarator).map_or_else(|| self.span(declarator), |identifier| self.span(identifier))
    }

    pub(super) fn type_name(&mut self, name: &'a Node<ast::TypeName>) -> Typed<Type> {
        let base = self.type_specifiers(&name.node.specifiers, "", self.span(name)).ty;
        self.abstract_type(base, name)
    }

    pub(super) fn abstract_type(&mut self, base: Type, name: &'a Node<ast::TypeName>) -> Typed<Type> {
        let derived = self.derive(base, name.node.declarator.as_ref())?;
        self.plain(derived)
    }

    /// The type, where neither a variable length nor annotated parameters can have a meaning.
    pub(super) fn plain(&self, derived: Derived) -> Typed<Type> {
        if let Some(Parameters::Prototype(parameters)) = &derived.parameters
            && let Some(level) = parameters.iter().find_map(|&parameter| self.program.var(parameter).level)
        {
            let help = "put it on the parameter of the function itself";
            return fail_with(level.span, "a level on the parameter of a function type has no effect", help);
        }
        match derived.length {
            None => Ok(derived.ty),
            Some(length) if fold::has_effects(&length) => {
                refuse(length.span, "an array length with side effects is not supported", "compute it beforehand")
            }
            Some(_) => {
                let what = "a variable length is supported only as the first dimension of a local array";
                Ok(unsupported_type(what, "use a constant length, or index a flat array", None))
            }
        }
    }

    pub(super) fn derive(&mut self, base: Type, declarator: Option<&'a Node<Declarator>>) -> Typed<Derived<'a>> {
        let mut steps = Vec::new();
        declarator.inspect(|declarator| derivations(declarator, &mut steps));
        let mut derived = Derived { ty: base, parameters: None, length: None };
        for step in steps {
            let span = self.span(step);
            let inner = self.plain(derived)?;
            derived = Derived { ty: TypeKind::Void.into(), parameters: None, length: None };
            derived.ty = match &step.node {
                DerivedDeclarator::Pointer(written) => {
                    inner.pointer_to().qualified(qualifiers(written.iter().filter_map(|each| match &each.node {
                        PointerQualifier::TypeQualifier(qualifier) => Some(qualifier),
                        PointerQualifier::Extension(_) => None,
                    })))
                }
                DerivedDeclarator::Block(_) => unsupported_type("blocks are not supported", "use a function", None),
                DerivedDeclarator::Array(array) => self.array(inner, &array.node, &mut derived.length, span)?,
                DerivedDeclarator::Function(function) => {
                    let parameters = self.prototype(&function.node.parameters);
                    let types =
                        parameters.iter().map(|&parameter| self.program.var(parameter).ty.unqualified()).collect();
                    derived.parameters = Some(Parameters::Prototype(parameters));
                    self.function_type(inner, types, Some(function.node.ellipsis == ast::Ellipsis::Some), span)?
                }
                DerivedDeclarator::KRFunction(names) => {
                    derived.parameters = Some(Parameters::Names(names));
                    self.function_type(inner, Vec::new(), None, span)?
                }
            };
        }
        Ok(derived)
    }

    fn array(
        &mut self,
        element: Type,
        array: &'a ast::ArrayDeclarator,
        variable: &mut Option<Expr>,
        span: Span,
    ) -> Typed<Type> {
        if matches!(element.kind, TypeKind::Void | TypeKind::Function(_) | TypeKind::Array(_, Length::Unknown)) {
            return fail(span, format!("an array cannot hold `{}`", self.describe(&element)));
        }
        let length = match &array.size {
            ArraySize::Unknown => Length::Unknown,
            ArraySize::VariableUnknown => {
                *variable = Some(self.nothing(span));
                Length::Unknown
            }
            ArraySize::VariableExpression(length) | ArraySize::StaticExpression(length) => {
                if let (true, Some(Special::MapKey(key))) = (self.is_vcc(), Special::of(&length.node)) {
                    return Ok(super::vcc::spec(SpecType::Map(Rc::new(self.type_name(key)?), Rc::new(element))));
                }
                let length = self.integer(length)?;
                match self.evaluate(&length).map(u64::try_from) {
                    Some(Ok(length)) if length <= self.largest_object() => Length::Fixed(length),
                    Some(_) => return fail(length.span, "this array's length is negative or too large"),
                    None => {
                        *variable = Some(length);
                        Length::Unknown
                    }
                }
            }
        };
        // The qualifiers in a parameter's brackets are those of the pointer that it decays to.
        Ok(Type { kind: TypeKind::Array(Rc::new(element), length), qualifiers: qualifiers(&array.qualifiers) })
    }

    fn function_type(&self, result: Type, parameters: Vec<Type>, variadic: Option<bool>, span: Span) -> Typed<Type> {
        if matches!(result.kind, TypeKind::Array(..) | TypeKind::Function(_)) {
            return fail(span, format!("a function cannot return `{}`", self.describe(&result)));
        }
        let (variadic, prototyped) = (variadic == Some(true), variadic.is_some());
        Ok(TypeKind::Function(Rc::new(Signature { result: result.unqualified(), parameters, variadic, prototyped }))
            .into())
    }

    fn prototype(&mut self, written: &'a [Node<ast::ParameterDeclaration>]) -> Vec<VarId> {
        self.scopes.push(Scope { is_prototype: true, ..Scope::default() });
        let mut parameters = Vec::new();
        for parameter in written {
            let declarator = parameter.node.declarator.as_ref();
            let base = self.specifiers(&parameter.node.specifiers, "", self.span(parameter)).ty;
            if base.is_void() && declarator.is_none() && written.len() == 1 {
                self.reject_labels(parameter.span, "`void`");
            } else {
                parameters.push(self.parameter(base, declarator, parameter.span));
            }
        }
        self.scopes.pop();
        parameters
    }

    /// Declares a parameter in the innermost scope.
    pub(super) fn parameter(
        &mut self,
        base: Type,
        declarator: Option<&'a Node<Declarator>>,
        declaration: lang_c::span::Span,
    ) -> VarId {
        let span = declarator.map_or_else(|| self.unit().span(declaration), |declarator| self.name_span(declarator));
        let mut declared_length = None;
        let ty = self.derive(base, declarator).and_then(|mut derived| {
            derived.length.take_if(|length| !fold::has_effects(length));
            let ty = self.plain(derived)?;
            match &ty.kind {
                TypeKind::Array(element, length) => {
                    if let Length::Fixed(length) = length {
                        declared_length = Some(*length);
                    }
                    Ok(Type::clone(element).pointer_to().qualified(ty.qualifiers))
                }
                TypeKind::Function(_) => Ok(Type { qualifiers: Qualifiers::default(), ..ty }.pointer_to()),
                TypeKind::Void => fail(span, "a parameter cannot have type `void`"),
                _ => Ok(ty),
            }
        });
        let (name, ty) = (name_of(declarator), self.or_unsupported_type(ty));
        let var = self.new_var(&name, ty, Storage::Parameter, span);
        self.var_mut(var).declared_length = declared_length;
        if !name.is_empty() {
            self.bind(&name, Symbol::Var(var));
        }
        self.label_variable(var, declaration);
        var
    }
}
