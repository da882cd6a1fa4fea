//! Expressions other than operators and calls.

use super::convert::supported;
use super::scope::{Symbol, nearest};
use super::{Mode, Stop, Typed, Typer, fail, fail_with, literals, node, refuse, syntax_error};
use crate::hir::{Expr, ExprKind, Length, Storage, StructId, Type, TypeKind, VarId};
use crate::syntax::{self, Special, spelling};
use lang_c::ast::{self, Expression};
use lang_c::span::Node;
use veronica_ir::{BinaryOp, Span};

impl<'a> Typer<'a> {
    /// Reads an expression, which stays an lvalue if it is one.
    pub(super) fn expression(&mut self, expr: &'a syntax::Expr) -> Typed<Expr> {
        let span = self.span(expr);
        if let Some(special) = Special::of(&expr.node) {
            return self.special(special, span);
        }
        match &expr.node {
            Expression::Identifier(identifier) => self.identifier(&spelling(&identifier.node.name), span),
            Expression::Constant(constant) => self.literal(&constant.node, span),
            Expression::StringLiteral(pieces) => self.string(&pieces.node, span),
            Expression::GenericSelection(selection) => self.generic_selection(&selection.node, span),
            Expression::Member(access) => {
                let mut whole = self.expression(&access.node.expression)?;
                if access.node.operator.node == ast::MemberOperator::Indirect {
                    let pointer = self.value_of(whole)?;
                    whole = self.dereference(pointer, span)?;
                }
                self.member(whole, &spelling(&access.node.identifier.node.name), span)
            }
            Expression::Call(call) => self.call(call, span),
            Expression::CompoundLiteral(literal) => self.compound_literal(&literal.node, span),
            Expression::SizeOfTy(operand) => {
                let ty = self.type_name(&operand.node.0)?;
                self.size_of(&ty, span)
            }
            Expression::SizeOfVal(operand) => {
                let operand = self.unevaluated(&operand.node.0)?;
                if matches!(operand.ty.kind, TypeKind::Array(_, Length::Variable(_)))
                    && super::fold::has_effects(&operand)
                {
                    let what = "`sizeof` evaluates an array of variable length, and an effect there is not supported";
                    return super::refuse(span, what, "move the effect to a statement of its own");
                }
                self.size_of(&operand.ty, span)
            }
            Expression::AlignOf(operand) => {
                if let [Node { node: ast::SpecifierQualifier::TypeSpecifier(only), .. }] =
                    &operand.node.0.node.specifiers[..]
                    && let ast::TypeSpecifier::TypeOf(Node { node: ast::TypeOf::Expression(object), .. }) = &only.node
                    && (self.unit().realigns || self.target.max_scalar_align < 8)
                    && self.misread_typedef(object)?.is_none()
                {
                    let what = "the alignment of an object is not supported: it may differ from its type's";
                    return refuse(span, what, "name the type instead");
                }
                let ty = self.type_name(&operand.node.0)?;
                let align = if ty.is_void() { 1 } else { self.layout(&ty, span)?.align };
                Ok(node(ExprKind::Int(align.into()), self.program.size, span))
            }
            Expression::UnaryOperator(unary) => self.unary(&unary.node, span),
            Expression::Cast(cast) => {
                if self.is_vcc()
                    && let Some(array) = self.array_cast(&cast.node, span)?
                {
                    return Ok(array);
                }
                let ty = self.type_name(&cast.node.type_name)?;
                let value = self.value(&cast.node.expression)?;
                Ok(Expr { span, ..self.cast(value, &ty)? })
            }
            Expression::BinaryOperator(binary) => self.binary(&binary.node, span),
            Expression::Conditional(conditional) => self.conditional(&conditional.node, span),
            Expression::Comma(operands) => {
                let mut result: Option<Expr> = None;
                for operand in operands.iter() {
                    let value = self.value(operand)?;
                    let ty = value.ty.clone();
                    result = Some(match result {
                        Some(first) => node(ExprKind::Comma(Box::new(first), Box::new(value)), ty, span),
                        None => value,
                    });
                }
                if matches!(self.mode, Mode::Annotation(_)) {
                    return fail_with(span, "an annotation cannot use the comma operator", "join conditions with `&&`");
                }
                Ok(result.unwrap_or_else(|| self.nothing(span)))
            }
            Expression::OffsetOf(offset) => self.offset_of(&offset.node, span),
            Expression::VaArg(_) => refuse(span, "`va_arg` is not supported", "pass an array and its length"),
            Expression::Statement(block) => self.statement_expression(block, span),
        }
    }

    /// Reads an expression for its type alone, which even in an annotation is the one that C gives it.
    pub(super) fn unevaluated(&mut self, expr: &'a syntax::Expr) -> Typed<Expr> {
        let expr = self.expression(expr)?;
        if expr.ty.kind == TypeKind::Integer && !expr.is_lvalue() && !self.is_vcc() {
            return fail(expr.span, "arithmetic in an annotation is unbounded, so it has no C type");
        }
        Ok(expr)
    }

    fn identifier(&mut self, name: &str, span: Span) -> Typed<Expr> {
        match self.lookup(name, span)? {
            Some(Symbol::Var(var)) => Ok(self.variable(var, span)),
            Some(Symbol::Function(function)) => {
                let ty = TypeKind::Function(self.program.function(function).signature.clone());
                Ok(node(ExprKind::Function(function), ty, span))
            }
            Some(Symbol::Constant(value, int)) => Ok(node(ExprKind::Int(value), int, span)),
            Some(Symbol::Value(value)) => super::fold::copy(&value),
            Some(Symbol::Typedef { .. }) => fail(span, format!("`{name}` is a type, not a value")),
            Some(Symbol::Unsupported(why)) => Err(Stop::Refused(why, span)),
            None => match (name, self.body.function) {
                ("__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__", Some(function)) => {
                    let (bytes, element) = (self.program.function(function).name.bytes(), self.program.char);
                    Ok(literals::string_of(bytes.map(|byte| element.repr.wrap(byte.into())).collect(), element, span))
                }
                _ => Err(self.undeclared(name, span)),
            },
        }
    }

    pub(super) fn variable(&self, var: VarId, span: Span) -> Expr {
        node(ExprKind::Var(var), self.program.var(var).ty.clone(), span)
    }

    /// The positions that lead to a member, through any anonymous ones.
    pub(super) fn member_path(&self, id: StructId, name: &str) -> Option<Vec<usize>> {
        self.program.structure(id).fields.iter().enumerate().find_map(|(position, field)| match field.ty.kind {
            _ if field.name == name => Some(vec![position]),
            TypeKind::Struct(inner) if field.name.is_empty() => {
                Some([position].into_iter().chain(self.member_path(inner, name)?).collect())
            }
            _ => None,
        })
    }

    /// Like [`Self::member_path`], with the error if there is no such member.
    pub(super) fn find_member(&self, whole: &Type, name: &str, span: Span) -> Typed<Vec<usize>> {
        supported(whole, span)?;
        let described = || self.describe(&whole.unqualified());
        let id = match whole.kind {
            TypeKind::Struct(id) => id,
            TypeKind::Sync(..) | TypeKind::Opaque(..) => {
                let what = format!("the members of `{}` are not supported", described());
                return refuse(span, what, "use it only through the library's functions");
            }
            TypeKind::Pointer(_) => {
                return fail_with(span, format!("`{}` has no members", described()), format!("write `->{name}`"));
            }
            _ => return fail(span, format!("`{}` has no members", described())),
        };
        let structure = self.program.structure(id);
        self.member_path(id, name).ok_or_else(|| {
            if let Some(why) = &structure.unsupported {
                return Stop::Refused(why.clone(), span);
            }
            let error = syntax_error(span, format!("`{}` has no member `{name}`", described()));
            match nearest(name, structure.fields.iter().map(|field| field.name.as_str())) {
                Some(other) => error.with_help(format!("did you mean `{other}`?")).into(),
                None => error.into(),
            }
        })
    }

    fn member(&mut self, whole: Expr, name: &str, span: Span) -> Typed<Expr> {
        let path = self.find_member(&whole.ty, name, span)?;
        Ok(path.into_iter().fold(whole, |whole, position| self.member_at(whole, position, span)))
    }

    pub(super) fn member_at(&self, whole: Expr, position: usize, span: Span) -> Expr {
        let ty = self.part_type(&whole.ty, position as u64).qualified(whole.ty.qualifiers);
        node(ExprKind::Member(Box::new(whole), position), ty, span)
    }

    /// The type of a struct's member or an array's element.
    pub(super) fn part_type(&self, whole: &Type, position: u64) -> Type {
        match &whole.kind {
            TypeKind::Struct(id) => self.program.structure(*id).fields[position as usize].ty.clone(),
            TypeKind::Array(element, _) => Type::clone(element),
            _ => whole.clone(),
        }
    }

    fn size_of(&mut self, ty: &Type, span: Span) -> Typed<Expr> {
        let size = Type::from(self.program.size);
        match &ty.kind {
            TypeKind::Void | TypeKind::Function(_) => Ok(node(ExprKind::Int(1), size, span)),
            TypeKind::Array(element, Length::Variable(length)) => {
                let each = self.size_of(element, span)?;
                let length = self.value_of(self.variable(*length, span))?;
                let length = self.cast(length, &size)?;
                self.arithmetic(BinaryOp::Mul, length, each, span)
            }
            _ => Ok(node(ExprKind::Int(self.layout(ty, span)?.bytes.into()), size, span)),
        }
    }

    fn offset_of(&mut self, offset: &'a ast::OffsetOfExpression, span: Span) -> Typed<Expr> {
        let ty = self.type_name(&offset.type_name)?;
        self.layout(&ty, span)?;
        let null = node(ExprKind::Null, ty.pointer_to(), span);
        let whole = self.dereference(null, span)?;
        let mut part = self.member(whole, &spelling(&offset.designator.node.base.node.name), span)?;
        for step in &offset.designator.node.members {
            part = match &step.node {
                ast::OffsetMember::Member(name) => self.member(part, &spelling(&name.node.name), span)?,
                ast::OffsetMember::Index(index) => {
                    let index = self.expression(index)?;
                    self.subscript(part, index, span)?
                }
                ast::OffsetMember::IndirectMember(_) => return fail(span, "`offsetof` cannot follow a pointer"),
            };
        }
        let address = self.address(part, span)?;
        let offset = self.cast(address, &self.program.size.into())?;
        match self.evaluate(&offset) {
            Some(value) => Ok(Expr { kind: ExprKind::Int(value), ..offset }),
            None => refuse(span, "`offsetof` with a variable index is not supported", "multiply by the element's size"),
        }
    }

    fn generic_selection(&mut self, selection: &'a ast::GenericSelection, span: Span) -> Typed<Expr> {
        let operand = self.unevaluated(&selection.expression)?;
        let ty = self.value_of(operand)?.ty;
        let mut chosen = None;
        for association in &selection.associations {
            match &association.node {
                ast::GenericAssociation::Default(expr) => chosen = chosen.or(Some(&**expr)),
                ast::GenericAssociation::Type(typed) => {
                    let candidate = self.comparable_type(&typed.node.type_name, &ty)?;
                    if !matches!(candidate.kind, TypeKind::Unsupported(..)) && self.composite(&ty, &candidate).is_some()
                    {
                        return self.expression(&typed.node.expression);
                    }
                }
            }
        }
        match chosen {
            Some(expr) => self.expression(expr),
            None => fail(span, format!("`_Generic` has no case for `{}`", self.describe(&ty))),
        }
    }

    /// A type to be compared with `other`. Enums are not told apart, so one that seems to match is refused.
    pub(super) fn comparable_type(&mut self, name: &'a Node<ast::TypeName>, other: &Type) -> Typed<Type> {
        let specifiers = self.type_specifiers(&name.node.specifiers, "", self.span(name));
        let ty = self.abstract_type(specifiers.ty, name)?;
        if specifiers.is_enum && self.composite(&ty, other).is_some() {
            return refuse(self.span(name), "choosing by an enum's type is not supported", "choose by an integer type");
        }
        Ok(ty)
    }

    fn compound_literal(&mut self, literal: &'a ast::CompoundLiteral, span: Span) -> Typed<Expr> {
        if matches!(self.mode, Mode::Annotation(_)) && !self.is_vcc() {
            return refuse(span, "a compound literal in an annotation is not supported", "name a constant instead");
        }
        let ty = self.type_name(&literal.type_name)?;
        let (initializer, ty) = self.braced_initializer(&ty, &literal.initializer_list, span)?;
        if self.at_file_scope() {
            let var = self.new_var("", ty, Storage::Static, span);
            self.var_mut(var).initializer = Some(initializer);
            return Ok(self.variable(var, span));
        }
        let var = self.new_var("", ty.clone(), Storage::Local, span);
        Ok(node(ExprKind::Literal(var, Box::new(initializer)), ty, span))
    }
}
