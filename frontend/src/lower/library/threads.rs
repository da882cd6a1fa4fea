//! POSIX threads.

use super::io::is_null;
use crate::hir::{self, ExprKind as Kind};
use crate::lower::Lowerer;
use crate::lower::build::{FLAG, Operations, load, whole};
use crate::lower::call::Site;
use crate::lower::effects::has_own_body;
use crate::lower::expr::uncast;
use veronica_ir::{Argument, Expr, LockMode, StmtKind, Sync, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lower) enum Thread {
    Create,
    Join,
    Exit,
    Identify,
    Equal,
    Reset,
    Acquire {
        mode: LockMode,
        waits: bool,
    },
    Release,
    /// It is seen, but changes nothing that is modelled.
    Touch,
    Wait,
}

impl<'a> Lowerer<'a> {
    pub(super) fn thread_call(&mut self, call: Thread, site: Site<'a, '_>) -> Option<Expr> {
        let (arguments, span, bottom) = (site.arguments, site.span, self.bottom());
        if let (Thread::Create | Thread::Reset | Thread::Touch, Some(attributes)) = (call, arguments.get(1))
            && !is_null(attributes)
        {
            let what = format!("attributes of `{}` are not supported", site.function.name);
            self.refuse(attributes.span, what, "pass `NULL` for the default ones");
        }
        let first = self.argument(site, 0);
        let sync = match call {
            Thread::Create => self.create(site)?,
            Thread::Join => {
                let result = (!is_null(&arguments[1])).then(|| self.temporary(Type::Pointer, span));
                self.emit(StmtKind::Sync(Sync::Join { handle: first, result: result.clone() }), span);
                if let Some(result) = result {
                    self.if_not_null(arguments.get(1), |this, place| this.set(&place, load(&result)));
                }
                return self.status(bottom, site);
            }
            Thread::Exit => Sync::Finish(first),
            Thread::Identify => {
                let ty = self.ty(site.result, span);
                let handle = self.temporary(ty, span);
                self.emit(StmtKind::Sync(Sync::Identify(handle.clone())), span);
                return Some(load(&handle));
            }
            Thread::Equal => return Some(first.equals(self.argument(site, 1))),
            Thread::Reset => Sync::Reset { lock: first },
            Thread::Acquire { mode, waits: true } => Sync::Acquire { lock: first, mode, taken: None },
            Thread::Acquire { mode, waits: false } => {
                const BUSY: i128 = 16;
                let taken = self.temporary(FLAG, span);
                self.emit(StmtKind::Sync(Sync::Acquire { lock: first, mode, taken: Some(taken.clone()) }), span);
                let error = self.status(bottom, site)?;
                return Some(load(&taken).choose(0, (&error).equals(0).choose(BUSY, &error)));
            }
            Thread::Release => Sync::Release { lock: first },
            Thread::Touch => Sync::Touch(vec![first]),
            Thread::Wait => {
                let lock = self.argument(site, 1);
                if let Some(deadline) = arguments.get(2) {
                    let deadline = Argument::Buffer(whole(self.pointee_place(deadline)));
                    self.reveal(bottom, vec![deadline], site);
                }
                for sync in [Sync::Touch(vec![first]), Sync::Release { lock: lock.clone() }] {
                    self.emit(StmtKind::Sync(sync), span);
                    self.emit(StmtKind::Step, span);
                }
                Sync::Acquire { lock, mode: LockMode::Exclusive, taken: None }
            }
        };
        self.emit(StmtKind::Sync(sync), span);
        self.status(bottom, site)
    }

    fn create(&mut self, site: Site<'a, '_>) -> Option<Sync> {
        let start = uncast(&site.arguments[2]);
        let Kind::Function(id) = start.kind else {
            self.refuse(start.span, "a thread must start at a function that is named here", "pass the function itself");
            return None;
        };
        let source: &hir::Function = self.hir.function(id);
        let (result, parameters) = (&source.signature.result, &source.signature.parameters);
        if !has_own_body(source) {
            let what = format!("`{}` has no body, so what its thread does is unknown", source.name);
            self.refuse(start.span, what, "check the file that defines it too, with `--link`");
            return None;
        }
        if parameters.len() > 1
            || !parameters.iter().all(hir::Type::is_pointer)
            || !(result.is_pointer() || result.is_void())
        {
            let what = format!("`{}` does not have the type of a thread's start", source.name);
            self.refuse(start.span, what, "declare it as `void *start(void *)`");
        }
        if source
            .parameters
            .iter()
            .map(|&it| self.hir.var(it))
            .any(|it| it.level.is_some() && self.points_to_volatile(&it.ty))
        {
            self.refuse(start.span, "a thread's argument cannot point to a device", "keep the pointer in a variable");
        }
        if let Some(declared) = source.level.filter(|declared| declared.level != self.bottom()) {
            let what = "a level on the function that a thread starts at is not supported";
            self.refuse(declared.span, what, "put it on the variable that the thread's result is joined into");
        }
        let argument = self.argument(site, 3);
        self.keep_nonnull(source, 0, &argument, site.span);
        let arguments = parameters.iter().map(|_| argument.clone()).collect();
        let handle = Some(self.pointee_place(&site.arguments[0]));
        Some(Sync::Create { function: self.function(id, start.span), arguments, handle })
    }
}
