//! Forms that lang-c has no node for. They are spelt with reserved names, and read back here.

use super::Expr;
use lang_c::ast::{BlockItem, Declaration, Expression, Statement, TypeName};
use lang_c::span::Node;
use std::borrow::Cow;

/// The start of every name that the front end makes up.
pub(super) const RESERVED: &str = "__veronica_";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binder {
    Forall,
    Exists,
    /// VCC.
    Lambda,
}

/// What an identifier or call stands for. Ask [`Special::of`] before treating either as plain C.
#[derive(Clone, Debug)]
pub(crate) enum Special<'a> {
    /// `a ==> b`, and `b <== a`.
    Implies(&'a Expr, &'a Expr),
    /// `a <==> b`.
    Iff(&'a Expr, &'a Expr),
    /// `\forall T x, y; U z; body`. Triggers are dropped.
    Binder { binder: Binder, variables: Vec<&'a Node<Declaration>>, body: &'a Expr },
    /// `\name` or `\name(arguments)`, with no backslash in `name`. A level argument is an identifier, to be read with
    /// [`spelling`]. VCC's infix `a \in b`, `\union`, `\diff`, `\inter` and `\in0` have two arguments,
    /// and its `p->\owner` one.
    Term { name: &'a str, arguments: &'a [Expr] },
    /// VCC's `{a, b}`.
    Set(&'a [Expr]),
    /// VCC's `_(unchecked) e`.
    Unchecked(&'a Expr),
    /// The size in VCC's map declarator `m[T]`.
    MapKey(&'a Node<TypeName>),
    /// GNU C's `a ?: b` is a conditional whose middle operand is this.
    SameAsCondition,
    /// `assert(c)` from `<assert.h>`, of type `void`.
    Assert(&'a Expr),
}

impl<'a> Special<'a> {
    pub fn of(expression: &'a Expression) -> Option<Self> {
        let (head, arguments) = match expression {
            Expression::Call(call) => (&call.node.callee.node, call.node.arguments.as_slice()),
            other => (other, &[][..]),
        };
        let Expression::Identifier(identifier) = head else { return None };
        let name = identifier.node.name.strip_prefix(RESERVED)?;
        if let Some(name) = name.strip_prefix("term_") {
            return Some(Special::Term { name, arguments });
        }
        match (name, arguments) {
            ("implies", [a, b]) | ("follows", [b, a]) => Some(Special::Implies(a, b)),
            ("iff", [a, b]) => Some(Special::Iff(a, b)),
            ("forall", [block]) => Self::binder(Binder::Forall, block),
            ("exists", [block]) => Self::binder(Binder::Exists, block),
            ("lambda", [block]) => Self::binder(Binder::Lambda, block),
            ("set", elements) => Some(Special::Set(elements)),
            ("unchecked", [operand]) => Some(Special::Unchecked(operand)),
            ("key", [Node { node: Expression::SizeOfTy(key), .. }]) => Some(Special::MapKey(&key.node.0)),
            ("condition", []) => Some(Special::SameAsCondition),
            ("assert", [condition]) => Some(Special::Assert(condition)),
            _ => None,
        }
    }

    fn binder(binder: Binder, block: &'a Expr) -> Option<Self> {
        let Expression::Statement(block) = &block.node else { return None };
        let Statement::Compound(items) = &block.node else { return None };
        let (last, declarations) = items.split_last()?;
        let BlockItem::Statement(Node { node: Statement::Expression(Some(body)), .. }) = &last.node else {
            return None;
        };
        let variables = declarations.iter().map(|item| match &item.node {
            BlockItem::Declaration(declaration) => Some(declaration),
            BlockItem::Statement(_) | BlockItem::StaticAssert(_) => None,
        });
        Some(Special::Binder { binder, variables: variables.collect::<Option<_>>()?, body })
    }
}

/// A type that arrives as a typedef name with no declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltinType<'a> {
    /// `__auto_type`.
    Auto,
    /// `\integer`.
    Integer,
    /// `\natural`.
    Natural,
    /// `\object`.
    Object,
    /// One with no model, such as `__int128`, `__builtin_va_list` or VCC's `\claim` (as `claim`).
    Unmodelled(&'a str),
}

impl<'a> BuiltinType<'a> {
    pub fn of(typedef_name: &'a str) -> Option<Self> {
        if typedef_name == "__builtin_va_list" {
            return Some(BuiltinType::Unmodelled("va_list"));
        }
        Some(match typedef_name.strip_prefix(RESERVED)?.strip_prefix("type_")? {
            "auto" => BuiltinType::Auto,
            "integer" => BuiltinType::Integer,
            "natural" => BuiltinType::Natural,
            "object" => BuiltinType::Object,
            other => BuiltinType::Unmodelled(other),
        })
    }
}

/// An identifier as the user wrote it. Names that lang-c would not accept, such as non-ASCII ones, are encoded.
pub(crate) fn spelling(identifier: &str) -> Cow<'_, str> {
    let decode = |hex: &str| {
        let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
        String::from_utf8(bytes.collect::<Option<_>>()?).ok()
    };
    let encoded = identifier.strip_prefix(RESERVED).and_then(|rest| rest.strip_prefix("name_"));
    encoded.and_then(decode).map_or(Cow::Borrowed(identifier), Cow::Owned)
}

/// The inverse of [`spelling`].
pub(super) fn encode(name: &str) -> String {
    name.bytes().fold(format!("{RESERVED}name_"), |text, byte| text + &format!("{byte:02x}"))
}
