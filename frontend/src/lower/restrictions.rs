//! Checks that need the call graph: that `_(pure)` functions have no effect, and that recursion has a contract.

use super::Lowerer;
use super::effects::has_own_body;
use super::library;
use crate::hir::{self, ExprKind as Kind, Node, StmtKind};
use veronica_ir::{self as ir, Code, Diagnostic, Span};

impl Lowerer<'_> {
    pub(super) fn check_pure(&mut self, id: hir::FuncId) {
        let function = self.hir.function(id);
        // The checker keeps a function with a scalar result from writing through its pointers; no other is marked pure.
        let may_write = !function.signature.result.is_scalar()
            && function.signature.parameters.iter().any(|ty| self.has_part(ty, &hir::Type::is_pointer))
            && !self.effects.summary(id).writes.is_empty();
        let writes = may_write.then(|| (function.span, "it may write through a pointer that it was given".into()));
        if let Some((span, reason)) = self.impurity(id).or(writes) {
            let error = Diagnostic::error(Code::Annotation, span, format!("`{}` is not pure: {reason}", function.name))
                .with_remark(function.pure.unwrap_or(function.span), "it is declared pure here")
                .with_help("pass all that it needs as arguments and return its result, or drop `_(pure)`");
            self.report(error);
        }
    }

    /// The first place in the function, or in one that it calls, that has an effect or names what may change.
    fn impurity(&mut self, id: hir::FuncId) -> Option<(Span, String)> {
        if !self.pure.insert(id) {
            return None;
        }
        let (hir, mut fault) = (self.hir, None);
        for stmt in hir.function(id).body.iter().flatten() {
            Node::Stmt(stmt).walk(&mut |node| match node {
                _ if fault.is_some() => false,
                Node::Stmt(hir::Stmt {
                    kind: StmtKind::Declassify(_) | StmtKind::Declare { declassify: true, .. },
                    span,
                }) => {
                    fault = Some((*span, "it declassifies".into()));
                    false
                }
                Node::Stmt(stmt) => !matches!(stmt.kind, StmtKind::Assert(_) | StmtKind::Assume(_)),
                Node::Expr(expr) => {
                    fault = self.impure_step(expr);
                    true
                }
            });
        }
        if fault.is_some() {
            self.pure.remove(&id);
        }
        fault
    }

    fn impure_step(&mut self, expr: &hir::Expr) -> Option<(Span, String)> {
        let reason = match &expr.kind {
            Kind::Var(id) if self.hir.var(*id).storage.is_static() => {
                let (var, bottom) = (self.hir.var(*id), self.bottom());
                let above = |level: Option<ir::Declared>| level.is_some_and(|declared| declared.level != bottom);
                if !var.ty.innermost().qualifiers.constant || var.ty.innermost().qualifiers.volatile {
                    format!("it uses `{}`, which can change", var.name)
                } else if above(var.level) || !var.defined || self.has_member(&var.ty, &|field| above(field.level)) {
                    format!("it uses `{}`, whose value is not a public constant", var.name)
                } else {
                    let mut fault = None;
                    for value in
                        var.initializer.iter().flat_map(hir::Initializer::values).filter(|value| !value.ty.is_pointer())
                    {
                        Node::Expr(value).walk(&mut |node| {
                            if let (Node::Expr(part), None) = (node, &fault)
                                && part.root() != Some(*id)
                            {
                                fault = self.impure_step(part);
                            }
                            true
                        });
                    }
                    fault?.1
                }
            }
            Kind::Var(id) | Kind::Literal(id, _) => {
                let var = self.hir.var(*id);
                let above = |level: Option<ir::Declared>| level.is_some_and(|declared| declared.level != self.bottom());
                let is_secret = above(var.level) || self.has_member(&var.ty, &|field| above(field.level));
                (var.storage == hir::Storage::Local && is_secret)
                    .then(|| format!("`{}` may start as a secret", var.name))?
            }
            Kind::Atomic(_) => "it synchronises".into(),
            Kind::Call(id, _) => {
                let callee = self.hir.function(*id);
                if callee.level.is_some_and(|declared| declared.level != self.bottom()) {
                    format!("it calls `{}`, whose result is a secret", callee.name)
                } else if has_own_body(callee) {
                    return self.impurity(*id);
                } else if library::model(callee).map_or(callee.channel.is_none(), library::Model::only_computes) {
                    return None;
                } else {
                    format!("it calls `{}`", callee.name)
                }
            }
            _ => self.device_level(expr).map(|_| "it uses a device".into())?,
        };
        Some((expr.span, reason))
    }

    /// Refuses each cycle of calls that passes through no function with a contract.
    pub(super) fn refuse_recursion(&mut self) {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Open,
            Done,
        }
        let functions = &self.program.functions;
        let mut marks = vec![Mark::New; functions.len()];
        let mut cycles = Vec::new();
        for root in 0..functions.len() {
            if marks[root] != Mark::New {
                continue;
            }
            marks[root] = Mark::Open;
            let mut path = vec![(root, uncontracted_calls(&functions[root]))];
            while let Some((caller, calls)) = path.last_mut() {
                match calls.pop() {
                    Some((callee, span)) if marks[callee] == Mark::Open => cycles.push((callee, span)),
                    Some((callee, _)) if marks[callee] == Mark::New => {
                        marks[callee] = Mark::Open;
                        path.push((callee, uncontracted_calls(&functions[callee])));
                    }
                    Some(_) => {}
                    None => {
                        marks[*caller] = Mark::Done;
                        path.pop();
                    }
                }
            }
        }
        for (callee, span) in cycles {
            let what = format!(
                "recursion with no contract is not supported: `{}` calls itself",
                self.program.functions[callee].name
            );
            self.refuse(span, what, "write it as a loop, or give it `_(requires)`, `_(ensures)` and `_(decreases)`");
        }
    }
}

/// The calls that the function makes, or none if it has a contract.
fn uncontracted_calls(function: &ir::Function) -> Vec<(usize, Span)> {
    let (contract, mut calls) = (&function.contract, Vec::new());
    if contract.requires.is_empty() && contract.ensures.is_empty() && contract.decreases.is_none() {
        super::build::contains(&function.body, &mut |stmt| {
            if let ir::StmtKind::Call { function, .. } = stmt.kind {
                calls.push((function.index(), stmt.span));
            }
            false
        });
    }
    calls
}
