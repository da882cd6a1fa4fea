//! The entry function: it sets up the objects of static storage, then runs `main` or plays the callers.

use super::Lowerer;
use super::build::{int, load};
use crate::hir::{self, FuncId};
use veronica_ir::{Code, Diagnostic, FileId, Origin, Span, StmtKind};

impl Lowerer<'_> {
    pub(super) fn entry(&mut self) {
        let hir = self.hir;
        for hidden in hir.functions.iter().filter(|it| it.name == "main" && it.linkage == hir::Linkage::Internal) {
            let what = "a `main` that is `static` or `inline` is not where the program starts";
            self.refuse(hidden.span, what, "drop that word, or give the function another name");
        }
        let main = hir.functions.iter().position(|function| function.name == "main" && function.body.is_some());
        let span = main.map_or(Span { file: FileId(0), start: 0, end: 0 }, |main| hir.functions[main].span);
        self.program.entry = self.new_function("start", span);
        let facts = hir.initially.iter().map(|fact| self.clause(fact, Origin::Initially)).collect();
        let run = self.body(|this| match main {
            Some(main) => this.run_main(FuncId::new(main)),
            None => this.play_callers(span),
        });
        self.lower_reached();
        let statics = std::mem::take(&mut self.statics);
        self.frame.out = statics.declarations;
        self.frame.out.extend(statics.initialisers);
        self.frame.out.extend(statics.derived);
        self.frame.secrets = statics.secrets;
        self.frame.secrets.extend(statics.derived_secrets);
        self.state_initially(facts);
        self.frame.out.extend(statics.pointers);
        self.frame.out.extend(run);
        let entry = self.program.entry.index();
        self.program.functions[entry].body = std::mem::take(&mut self.frame.out);
    }

    fn run_main(&mut self, id: FuncId) {
        for span in self.hir.functions.iter().filter_map(|function| function.thread) {
            let error = Diagnostic::error(Code::Syntax, span, "`_(thread)` is for files with no `main`");
            self.report(error.with_help("delete it: the threads are those that `main` creates"));
        }
        let main: &hir::Function = self.hir.function(id);
        let (function, span) = (self.function(id, main.span), main.span);
        let arguments = self.command_line(id);
        let result = main.signature.result.is_integer().then(|| {
            let ty = self.ty(&main.signature.result, span);
            self.temporary(ty, span)
        });
        if result.is_none() && !main.signature.result.is_void() {
            self.refuse(span, "this result type of `main` is not supported", "return `int`");
        }
        let status = result.as_ref().map_or(int(0, span), load);
        self.emit(StmtKind::Call { function, arguments, result, exposes: Some(self.bottom()) }, span);
        if main.signature.result.is_void() && self.annotated {
            // The status is whatever a register happens to hold, which may be a secret.
            self.require(int(0, main.span), "`main` never returns: it is `void`, so its exit status could be anything");
        }
        self.emit(StmtKind::Exit(Some(status)), main.end);
    }
}
