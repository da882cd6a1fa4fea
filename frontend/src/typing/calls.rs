//! Calls, and the compiler's built-in functions.

use super::convert::FUNCTION_POINTER_HELP;
use super::scope::Symbol;
use super::{Mode, Typed, Typer, fail, fail_with, node, refuse};
use crate::hir::{Expr, ExprKind, FuncId, Function, Qualifiers, Rank, Signature, Stmt, StmtKind, Type, TypeKind};
use crate::syntax::{self, Special, spelling};
use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Node;
use std::rc::Rc;
use veronica_ir::{IntType, Span};

impl<'a> Typer<'a> {
    pub(super) fn call(&mut self, call: &'a Node<CallExpression>, span: Span) -> Typed<Expr> {
        let (callee, arguments) = (&*call.node.callee, call.node.arguments.as_slice());
        if let (Expression::Identifier(identifier), None) = (&callee.node, Special::of(&callee.node)) {
            let name = spelling(&identifier.node.name);
            if self.lookup(&name, self.span(callee))?.is_none() {
                return self.undeclared_call(&name, arguments, span);
            }
        }
        let callee = self.value(callee)?;
        match (&callee.kind, callee.ty.pointee().map(|pointee| &pointee.kind)) {
            (&ExprKind::Function(function), _) if self.is_vcc() => self.vcc_call(function, call, span),
            (&ExprKind::Function(function), Some(TypeKind::Function(signature)))
                if *signature == self.program.function(function).signature =>
            {
                let prototyped = self.mode != Mode::Code || self.has_prototype(function);
                self.call_function(function, arguments, prototyped, span)
            }
            (_, Some(TypeKind::Function(_))) => {
                refuse(span, "calls through function pointers are not supported", FUNCTION_POINTER_HELP)
            }
            _ => fail(callee.span, format!("`{}` is not a function", self.sources.text(callee.span))),
        }
    }

    fn call_function(
        &mut self,
        id: FuncId,
        arguments: &'a [syntax::Expr],
        prototyped: bool,
        span: Span,
    ) -> Typed<Expr> {
        let function = self.program.function(id);
        let (name, signature, is_def) = (function.name.clone(), function.signature.clone(), self.is_def(id));
        if self.is_exact() && function.pure.is_none() && !is_def && !is_pure_library(function) {
            let error = super::syntax_error(span, format!("an annotation cannot call `{name}`, which is not pure"));
            let help = "mark it `_(pure)`, or write a specification function with `_(def ...)`";
            return Err(error.with_remark(function.span, "declared here").with_help(help).into());
        }
        let expected = signature.parameters.len();
        let mismatch = || {
            let what = format!("this call does not match the parameters of `{name}`, and no prototype converts it");
            refuse(span, what, "declare the function with its parameters before the call")
        };
        if arguments.len() < expected || arguments.len() > expected && !signature.variadic {
            if !prototyped || !signature.prototyped {
                return mismatch();
            }
            let (least, plural) =
                (if signature.variadic { "at least " } else { "" }, if expected == 1 { "" } else { "s" });
            return fail(span, format!("`{name}` takes {least}{expected} argument{plural}, not {}", arguments.len()));
        }
        let mut values = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            let value = self.value(argument)?;
            if value.ty.is_void() {
                return fail(value.span, "this has type `void`, and so no value");
            }
            let promoted = self.promoted_argument(&value.ty);
            values.push(match signature.parameters.get(position) {
                None => self.cast(value, &promoted)?,
                Some(ty) if !prototyped && !passed_alike(&promoted, &self.promoted_argument(ty)) => return mismatch(),
                Some(ty) if is_def => self.def_argument(id, position, value, ty)?,
                Some(ty) => self.convert(value, ty)?,
            });
        }
        Ok(node(ExprKind::Call(id, values), signature.result.clone(), span))
    }

    fn undeclared_call(&mut self, name: &str, arguments: &'a [syntax::Expr], span: Span) -> Typed<Expr> {
        if let Some(atomic) = self.atomic_call(name, arguments, span) {
            return atomic;
        }
        if let Some(builtin) = name.strip_prefix("__builtin_") {
            return self.builtin_call(builtin, arguments, span);
        }
        if self.mode != Mode::Code {
            return Err(self.undeclared(name, span));
        }
        // An implicit declaration says `int name()`.
        let later = self.file_scope().names.get(name).filter(|entry| !entry.ghost).map(|entry| &entry.meaning);
        match later.or(self.externals.get(name)) {
            Some(&Symbol::Function(function))
                if self.program.function(function).signature.result == self.program.int.into() =>
            {
                self.call_function(function, arguments, false, span)
            }
            _ => {
                let help = "include its header, or declare it before the call";
                refuse(span, format!("`{name}` is called without a declaration"), help)
            }
        }
    }

    fn builtin_call(&mut self, name: &str, arguments: &'a [syntax::Expr], span: Span) -> Typed<Expr> {
        match (name, arguments) {
            ("expect", [value, hint]) | ("expect_with_probability", [value, hint, _]) => {
                let (value, hint) = (self.value(value)?, self.value(hint)?);
                if hint.constant().is_none() {
                    return refuse(hint.span, "a hint that is not constant is not supported", "make it a constant");
                }
                self.convert(value, &self.program.long.into())
            }
            ("choose_expr", [condition, then, otherwise]) => {
                let (condition, _) = self.constant(condition, "the condition of `__builtin_choose_expr`")?;
                self.expression(if condition != 0 { then } else { otherwise })
            }
            (
                "types_compatible_p",
                [Node { node: Expression::SizeOfTy(a), .. }, Node { node: Expression::SizeOfTy(b), .. }],
            ) => {
                let a = self.type_name(&a.node.0)?.unqualified();
                let b = self.comparable_type(&b.node.0, &a)?.unqualified();
                super::convert::supported(&a, span).and(super::convert::supported(&b, span))?;
                Ok(self.number(self.composite(&a, &b).is_some().into(), span))
            }
            ("constant_p", [operand]) => match self.value(operand)?.kind {
                ExprKind::Int(_) | ExprKind::Float(_) => Ok(self.number(1, span)),
                _ if self.at.system => Ok(self.number(0, span)),
                _ => {
                    let what = "`__builtin_constant_p` of a variable is not supported";
                    refuse(span, what, "its value depends on the optimiser; keep only the general case")
                }
            },
            ("inf" | "huge_val", []) => Ok(node(ExprKind::Float(f64::INFINITY), self.double(), span)),
            ("inff" | "huge_valf", []) => Ok(node(ExprKind::Float(f64::INFINITY), TypeKind::Float { bytes: 4 }, span)),
            ("nanf", [_]) => Ok(node(ExprKind::Float(f64::NAN), TypeKind::Float { bytes: 4 }, span)),
            ("va_start" | "va_end" | "va_copy", _) => {
                refuse(span, format!("`{name}` is not supported"), "pass an array and its length")
            }
            _ => {
                let name = if name == "trap" { "abort" } else { name };
                let function = match self.externals.get(name) {
                    Some(&Symbol::Function(function)) if self.program.function(function).body.is_none() => {
                        Some(function).filter(|&function| self.program.function(function).system)
                    }
                    _ => None,
                };
                match function.or_else(|| self.builtin(name, span)) {
                    Some(function) => self.call_function(function, arguments, true, span),
                    None => refuse(span, format!("`__builtin_{name}` is not supported"), "write it in standard C"),
                }
            }
        }
    }

    /// The function that needs no declaration after `__builtin_`.
    fn builtin(&mut self, name: &str, span: Span) -> Option<FuncId> {
        if let Some(&function) = self.functions.builtins.get(name) {
            return Some(function);
        }
        let constant = Qualifiers { constant: true, ..Qualifiers::default() };
        let (void, int, size) =
            (Type::from(TypeKind::Void), Type::from(self.program.int), Type::from(self.program.size));
        let (to, from) = (void.clone().pointer_to(), void.qualified(constant).pointer_to());
        let text = Type::from(self.program.char).qualified(constant).pointer_to();
        let unsigned = |bits| Type::from(self.int_like(IntType { bits, signed: false }));
        let of_rank = |rank| vec![self.int(rank, false).into()];
        let (result, parameters, standard) = match name {
            "abort" => (void, vec![], true),
            "memcpy" | "memmove" => (to.clone(), vec![to, from, size], true),
            "memset" => (to.clone(), vec![to, int, size], true),
            "memcmp" => (int, vec![from.clone(), from, size], true),
            "strlen" => (size, vec![text], true),
            "strcmp" => (int, vec![text.clone(), text], true),
            "abs" => (int.clone(), vec![int], true),
            "unreachable" => (void, vec![], false),
            "bswap16" => (unsigned(16), vec![unsigned(16)], false),
            "bswap32" => (unsigned(32), vec![unsigned(32)], false),
            "bswap64" => (unsigned(64), vec![unsigned(64)], false),
            "popcount" | "parity" | "clz" | "ctz" => (int, of_rank(Rank::Int), false),
            "popcountl" | "parityl" | "clzl" | "ctzl" => (int, of_rank(Rank::Long), false),
            "popcountll" | "parityll" | "clzll" | "ctzll" => (int, of_rank(Rank::LongLong), false),
            _ => return None,
        };
        let signature = Rc::new(Signature { result, parameters, variadic: false, prototyped: true });
        let full_name = if standard { name.to_owned() } else { format!("__builtin_{name}") };
        let id = self.new_function(&full_name, signature, span);
        let function = self.function_mut(id);
        function.system = true;
        function.noreturn = matches!(name, "abort" | "unreachable");
        self.functions.builtins.insert(name.to_owned(), id);
        Some(id)
    }

    /// `assert(c)`, which is `if (!c) abort();`.
    pub(super) fn c_assert(&mut self, condition: &'a syntax::Expr, span: Span) -> Typed<Expr> {
        let (Mode::Code, Some(abort)) = (self.mode, self.builtin("abort", span)) else {
            return fail_with(span, "an annotation cannot use C's `assert`", "write `_(assert ...)`");
        };
        let value = self.value(condition)?;
        let condition = self.not(value, span)?;
        let then = vec![Stmt { kind: StmtKind::Expr(node(ExprKind::Call(abort, vec![]), TypeKind::Void, span)), span }];
        let test = Stmt { kind: StmtKind::If { condition, then, otherwise: Vec::new() }, span };
        Ok(node(ExprKind::Statements(vec![test], None), TypeKind::Void, span))
    }
}

/// Whether it is one of the C library's functions that annotations may call.
fn is_pure_library(function: &Function) -> bool {
    let names = ["abs", "labs", "llabs", "strlen", "strcmp", "strncmp", "memcmp"];
    function.system && function.channel.is_none() && names.contains(&function.name.as_str())
}

/// Whether an argument of one promoted type can be read as the other.
fn passed_alike(a: &Type, b: &Type) -> bool {
    match (a.int(), b.int()) {
        (Some(a), Some(b)) => a.bits == b.bits,
        _ => a == b || a.is_pointer() && b.is_pointer(),
    }
}
