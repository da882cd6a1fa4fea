//! What the compiler takes for granted about a function, from its attributes or its name, must be true of it.

use super::Lowerer;
use super::build::{Operations, null};
use super::effects::{Effects, Location, has_own_body, walk_program};
use super::library::{self, Model};
use crate::hir::{self, ExprKind as Kind, FuncId, Node, Promise};
use veronica_ir::{Expr, Span};

/// The compiler writes calls to these for copies, initialisers, loops and other calls.
const MEMORY_HELPERS: &[&str] =
    &["memcpy", "memmove", "memset", "memcmp", "bcmp", "memchr", "mempcpy", "strlen", "strcpy", "stpcpy", "strchr"];

/// The compiler turns `printf` and its kin into calls to these.
const OUTPUT_HELPERS: &[&str] = &["puts", "putchar", "fputs", "fputc", "fwrite"];

/// The library's own functions call these.
const ALLOCATORS: &[&str] = &["malloc", "calloc", "realloc", "free"];

impl<'a> Lowerer<'a> {
    /// Checks the attributes of a function that is reached against its body, or its channel.
    pub(super) fn check_promises(&mut self, id: FuncId) {
        let function = self.hir.function(id);
        let name = &function.name;
        if function.only_inline {
            self.take_on_trust(
                function.span,
                format!("every other definition of `{name}` does what this inline one does"),
            );
        }
        for promise in &function.promises {
            let attribute = match promise {
                Promise::Const => "const",
                Promise::Pure => "pure",
                Promise::Trusted(attribute) => {
                    self.take_on_trust(function.span, format!("`{name}` does as its attribute `{attribute}` says"));
                    continue;
                }
                Promise::NoReturn | Promise::NonNull(_) | Promise::ReturnsNonNull => continue,
            };
            let effects = self.effects.summary(id);
            let is_pure = function.pure.is_some();
            let fault = if function.channel.is_some() || !is_pure && (effects.interacts || !effects.writes.is_empty()) {
                "it may have an effect, and the compiler may drop or merge its calls"
            } else if *promise == Promise::Const && self.reads_memory(function, &effects) {
                "it may read memory that changes, and the compiler may reuse an earlier result"
            } else {
                if effects.exits {
                    self.take_on_trust(function.span, format!("`{name}` returns, as its attribute `{attribute}` says"));
                }
                continue;
            };
            self.refuse(
                function.span,
                format!("`{name}` has the attribute `{attribute}`, but {fault}"),
                "remove the attribute",
            );
        }
    }

    fn reads_memory(&self, function: &hir::Function, effects: &Effects) -> bool {
        if has_own_body(function) && function.pure.is_none() {
            return !effects.reads.is_empty();
        }
        function.signature.parameters.iter().any(|ty| self.has_part(ty, &hir::Type::is_pointer))
    }

    /// Proves the argument at this position not null, if the function is declared so.
    pub(super) fn keep_nonnull(&mut self, function: &hir::Function, position: usize, argument: &Expr, span: Span) {
        if promises_nonnull(function, position) {
            let claim = format!("argument {} of `{}` is not null, as it is declared", position + 1, function.name);
            self.require(Expr { span, ..argument.differs(null(span)) }, claim);
        }
    }

    /// The compiler may call the program's own version of a library function where the source has no such call, and
    /// may replace a call to it by what the standard says that it does.
    pub(super) fn check_library_names(&mut self) {
        let hir = self.hir;
        for (index, function) in hir.functions.iter().enumerate().filter(|(_, it)| it.body.is_some() && !it.system) {
            let (id, name) = (FuncId::new(index), function.name.as_str());
            let is_helper = MEMORY_HELPERS.contains(&name);
            let is_replaced = function.linkage == hir::Linkage::External
                && self.tables.functions.contains_key(&id)
                && library::computes(name);
            if (is_helper || is_replaced) && !self.keeps_to_its_arguments(id)
                || OUTPUT_HELPERS.contains(&name) && self.prints()
                || ALLOCATORS.contains(&name)
                    && function.linkage == hir::Linkage::External
                    && self.effects.summary(id).interacts
            {
                let what = format!("calls to `{name}` may be added or dropped, and this one is not the library's");
                self.refuse(function.span, what, "give it another name");
            } else if is_helper || is_replaced {
                self.take_on_trust(function.span, format!("this `{name}` does what the library's does"));
            }
        }
    }

    fn keeps_to_its_arguments(&self, id: FuncId) -> bool {
        let effects = self.effects.summary(id);
        let is_own = |location: &Location| matches!(location, Location::Behind(_) | Location::Escaped);
        !effects.interacts && effects.reads.iter().chain(&effects.writes).all(is_own)
    }

    /// Whether any code calls one of the library's functions that the compiler may turn into another.
    fn prints(&self) -> bool {
        let mut found = false;
        walk_program(self.hir, &mut |node| {
            if let Node::Expr(hir::Expr { kind: Kind::Call(id, _), .. }) = node {
                let callee = self.hir.function(*id);
                found |= matches!(library::model(callee), Some(Model::Output(_)))
                    && ["printf", "fputs", "fwrite"].iter().any(|stem| callee.name.contains(stem));
            }
        });
        found
    }
}

pub(super) fn promises_nonnull(function: &hir::Function, position: usize) -> bool {
    let covers = |promise: &Promise| matches!(promise, Promise::NonNull(at) if at.is_empty() || at.contains(&position));
    function.signature.parameters.get(position).is_some_and(hir::Type::is_pointer)
        && function.promises.iter().any(covers)
}
