//! VCC's dialect: each function alone becomes a small program whose tagged assertions are VCC's checks.
//!
//! The programs have no memory, calls or loops. Memory is a set of ghost maps (see [`memory`]), a call is its contract,
//! and a loop is one iteration from a state in which only its invariants are known.

mod applications;
mod arithmetic;
mod binders;
mod builder;
mod calls;
mod containers;
mod effects;
mod expressions;
mod functions;
mod loops;
mod memory;
mod obligation;
mod places;
mod sets;
mod sorts;
mod statements;
mod survey;
mod terms;

pub use obligation::{VccCode, VccObligation};

use crate::hir::{self, FuncId};
use crate::{Dialect, Preprocessed, syntax, typing};
use builder::{Builder, Term};
use memory::State;
use rustc_hash::FxHashMap;
use sets::Set;
use std::rc::Rc;
use survey::Survey;
use veronica_ir::{self as ir, Code, Diagnostic, Sources, Span};

/// A file written for VCC, ready to be proved.
#[derive(Debug)]
#[non_exhaustive]
pub struct VccFile {
    pub sources: Sources,
    /// What is wrong with the file itself. Functions that this does not touch can still be proved.
    pub errors: Vec<Diagnostic>,
    /// In source order.
    pub functions: Vec<VccFunction>,
}

/// One thing that VCC gives a verdict on: a function's body, or the `reads` clause of a pure one.
#[derive(Debug)]
#[non_exhaustive]
pub struct VccFunction {
    /// As VCC prints it.
    pub name: String,
    pub span: Span,
    /// What to prove, or why the function is not supported.
    pub proof: Result<VccProof, Box<Diagnostic>>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct VccProof {
    pub program: ir::Program,
    /// What each tag in the program stands for.
    pub obligations: Vec<VccObligation>,
}

/// Translates a file that was preprocessed in [`Dialect::Vcc`].
pub fn translate_vcc(input: &Preprocessed) -> VccFile {
    let mut sources = Sources::default();
    let units = crate::parse_all(std::slice::from_ref(input), &mut sources);
    let typed = units.and_then(|units: Vec<syntax::Unit>| typing::check_leniently(&units, &sources, Dialect::Vcc));
    let (program, mut errors) = match typed {
        Ok(typed) => typed,
        Err(errors) => return VccFile { sources, errors, functions: Vec::new() },
    };
    errors.extend(program.refusals.iter().map(|(span, why)| why.at(*span)));
    let survey = Survey::of(&program);
    let mut functions = Vec::new();
    for (index, function) in program.functions.iter().enumerate().filter(|(_, function)| !function.system) {
        let (id, name, span) = (FuncId::new(index), functions::name(&program, function), function.span);
        let lowerer = || Lowerer::new(&program, &survey, &sources, id);
        if function.body.is_some() && function.vcc.style != hir::vcc::Style::Logic {
            let proof = lowerer().prove(Lowerer::body);
            // One reason is enough: the others tend to follow from it.
            let is_inside = |at: Span| (span..=function.end).contains(&at);
            errors.retain(|error| proof.is_ok() || !error.span.is_some_and(is_inside));
            functions.push(VccFunction { name: name.clone(), span, proof });
        }
        if functions::has_reads_check(function) {
            functions.push(VccFunction { name: name + "#reads", span, proof: lowerer().prove(Lowerer::reads_check) });
        }
    }
    functions.sort_by_key(|function| (function.name.ends_with("#reads"), function.span));
    VccFile { sources, errors, functions }
}

type Lowered<T> = Result<T, Box<Diagnostic>>;

fn refuse<T>(span: Span, what: impl Into<String>) -> Lowered<T> {
    Err(Box::new(Diagnostic::error(Code::Unsupported, span, what)))
}

/// A value of any sort, as the integers and maps that [`sorts::Leaf`] describes.
type Value = Vec<Term>;

#[derive(Clone)]
enum Binding {
    Value(Value),
    /// A local that is not in memory.
    Slots(Vec<ir::VarId>),
}

/// What an expression is evaluated in.
#[derive(Clone)]
struct Context {
    bindings: FxHashMap<hir::VarId, Binding>,
    /// `None` for the function's current state.
    state: Option<State>,
    old: Rc<Past>,
    result: Option<Value>,
    mode: Mode,
    /// Under `_(unchecked)`.
    wraps: bool,
}

/// What `\old` refers to.
struct Past {
    state: State,
    parameters: Vec<(hir::VarId, Value)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Real or ghost code: everything is checked.
    Code,
    /// Under a binder in ghost code: only calls are checked.
    Binder,
    /// An annotation: nothing is checked, and arithmetic is exact.
    Spec,
    /// A postcondition that a caller assumes.
    Promise,
}

/// The code may write these objects, and those that were not its own in this state.
#[derive(Clone)]
struct Frame {
    writes: Set,
    since: State,
}

struct Lowerer<'a> {
    hir: &'a hir::Program,
    survey: &'a Survey,
    sources: &'a Sources,
    function: FuncId,
    b: Builder,
    context: Context,
    /// The variables that hold the current state.
    state: Vec<ir::VarId>,
    /// The function's, then those of the enclosing loops that have their own.
    frames: Vec<Frame>,
    /// The function's measure on entry, if it must end.
    measure: Option<Vec<Term>>,
    jumps: statements::Jumps<'a>,
    unfolding: applications::Unfolding,
    /// Numbers for the sorts of objects.
    kinds: Vec<sorts::Sort>,
    literals: usize,
}

impl<'a> Lowerer<'a> {
    fn new(hir: &'a hir::Program, survey: &'a Survey, sources: &'a Sources, function: FuncId) -> Self {
        let old = Rc::new(Past { state: State::default(), parameters: Vec::new() });
        let bindings = FxHashMap::default();
        Lowerer {
            hir,
            survey,
            sources,
            function,
            b: Builder::new(hir.function(function).span),
            context: Context { bindings, state: None, old, result: None, mode: Mode::Code, wraps: false },
            state: Vec::new(),
            frames: Vec::new(),
            measure: None,
            jumps: statements::Jumps::default(),
            unfolding: applications::Unfolding::default(),
            kinds: Vec::new(),
            literals: 0,
        }
    }

    fn prove(mut self, lower: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<VccProof> {
        lower(&mut self)?;
        self.b.finish(&self.hir.function(self.function).name)
    }

    /// Runs `lower` in a changed context.
    fn within<T>(&mut self, change: impl FnOnce(&mut Context), lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context.clone();
        change(&mut self.context);
        let result = lower(self);
        self.context = outer;
        result
    }

    fn in_mode<T>(&mut self, mode: Mode, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context.mode, mode);
        let result = lower(self);
        self.context.mode = outer;
        result
    }

    /// What the user wrote, on one line.
    fn text(&self, span: Span) -> String {
        self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
