//! Puts what failed into words, in the user's own names.

use crate::logic::{Model, Node, Term, Terms};
use crate::memory::{Memory, RegionId};
use crate::prove::{BrokenRely, Race, Verdict};
use crate::security::{Breach, Fault, Stop};
use crate::trace::*;
use veronica_ir::{Code, Diagnostic, Level, LockMode, Program, Remark, RuleKind, Sources, Span};

/// The longest piece of source that a message quotes, and the most calls, values and stops that it lists.
const MAX_QUOTE: usize = 60;
const MAX_CALLS: usize = 4;
const MAX_VALUES: usize = 8;
const MAX_STOPS: usize = 12;

pub(crate) struct Wording<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub memory: &'a Memory,
    pub trace: &'a Trace,
    pub terms: &'a Terms,
    pub threaded: bool,
}

impl Wording<'_> {
    /// The source at the span in backquotes, or `otherwise` if it is too long to quote.
    fn quote(&self, span: Span, otherwise: &str) -> String {
        let text = self.sources.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        if text.is_empty() || text.chars().count() > MAX_QUOTE { otherwise.into() } else { format!("`{text}`") }
    }

    fn name(&self, region: RegionId) -> String {
        let name = &self.memory.region(region).name;
        let name = name.strip_suffix("[]").unwrap_or(name);
        if name.is_empty() { "this value".into() } else { format!("`{name}`") }
    }

    fn level(&self, level: Level) -> &str {
        self.program.lattice.name(level)
    }

    pub fn claim(&self, claim: &Claim, verdict: &Verdict, step: Option<Span>) -> Diagnostic {
        let diagnostic = self.unproved(&claim.kind, claim.span);
        let diagnostic = step
            .into_iter()
            .fold(diagnostic, |it, step| it.with_remark(step, "this step of another thread can make it false"));
        self.finish(diagnostic, verdict, claim.call)
    }

    fn unproved(&self, kind: &ClaimKind, span: Span) -> Diagnostic {
        let annotation =
            |message: &str| Diagnostic::error(Code::Annotation, span, format!("could not prove {message}"));
        let stronger = "if it does hold, state what it rests on in a loop or lock invariant";
        let when = |occasion| match occasion {
            Occasion::Start => "holds when threads start",
            Occasion::Release => "holds when the lock is released",
            Occasion::Step => "still holds after this step",
        };
        match *kind {
            ClaimKind::Assertion | ClaimKind::Tagged(_) => annotation("this assertion").with_help(stronger),
            ClaimKind::Initially => {
                annotation("this of the initialisers").with_help("make the initialiser and the annotation agree")
            }
            ClaimKind::InterferenceFree(_) => annotation("that other threads leave this assertion true")
                .with_help("hold a lock that the other thread needs, or assert something that its steps keep"),
            ClaimKind::LoopEntry => annotation("that this invariant holds when the loop starts").with_help(stronger),
            ClaimKind::LoopKept => annotation("that the loop's body keeps this invariant")
                .with_help("it must follow from itself after one iteration; add what else that needs"),
            ClaimKind::Decreases(clause) => annotation("that the measure is at least 0 and gets smaller")
                .with_remark(clause, "the measure")
                .with_help("give a measure that every iteration or call lowers"),
            ClaimKind::Precondition(clause) => annotation("the precondition of this call")
                .with_remark(clause, "the precondition")
                .with_help("check the arguments before the call, or weaken the precondition"),
            ClaimKind::Postcondition => annotation("this postcondition")
                .with_help("correct the body or the postcondition, or state what it rests on in a `_(requires ...)`"),
            ClaimKind::Writes(clause) => annotation("that the function may write here")
                .with_remark(clause, "it may write only this")
                .with_help("add the object to `_(writes ...)`"),
            ClaimKind::LockInvariant(clause, occasion) => {
                annotation(&format!("that the lock's invariant {}", when(occasion)))
                    .with_remark(clause, "the invariant")
                    .with_help(if occasion == Occasion::Step {
                        "take the lock around this step"
                    } else {
                        "restore the invariant first, or weaken it"
                    })
            }
            ClaimKind::GlobalInvariant(clause, occasion) => {
                annotation(&format!("that the invariant {}", when(occasion)))
                    .with_remark(clause, "the invariant")
                    .with_help(
                        "it must hold between any two steps; `_(atomic) { ... }` joins a step with its ghost updates",
                    )
            }
            ClaimKind::Guarantee(clause) => annotation("that this step keeps the thread's guarantee")
                .with_remark(clause, "the guarantee")
                .with_help("change the step, or weaken the guarantee"),
            ClaimKind::Pure(function) => annotation("that a pure function keeps to its arguments and their buffers")
                .with_remark(self.program.function(function).span, "this function is declared pure")
                .with_help("pass a buffer's length right after its pointer, or drop `_(pure)`"),
            ClaimKind::Definition => annotation("that this definition's recursion ends")
                .with_help("give it a `_(decreases ...)` that is at least 0 and gets smaller"),
            ClaimKind::GuardedBy(cell, clause) => {
                Diagnostic::error(Code::Race, span, format!("{} is accessed without its lock", self.name(cell)))
                    .with_remark(clause, "the lock is named here")
                    .with_help("take the lock around this access")
            }
            ClaimKind::AllJoined(_) => {
                annotation("that this loop joins every thread").with_help("join them in the order of their creation")
            }
            ClaimKind::LockNotHeld(lock) => {
                Diagnostic::error(Code::Lock, span, format!("this thread may already hold {}", self.name(lock)))
                    .with_help("release it first, on every path that leads here")
            }
            ClaimKind::LockUnused(lock) => Diagnostic::error(
                Code::Lock,
                span,
                format!("this resets {} while another thread may use it", self.name(lock)),
            )
            .with_help("do so before those threads start, or after they have been joined"),
            ClaimKind::LockHeld(lock) => Diagnostic::error(
                Code::Lock,
                span,
                format!("this thread may not hold {}", lock.map_or("this lock".into(), |lock| self.name(lock))),
            )
            .with_help("take it on every path that leads here"),
            ClaimKind::LockReleasedAtEnd(lock) => {
                Diagnostic::warning(Code::Lock, span, format!("this thread may end while it holds {}", self.name(lock)))
                    .with_help("release it on every way out")
            }
            ClaimKind::Defined(ref undefined) => self.undefined(undefined, span),
            ClaimKind::Unsupported(what) => Diagnostic::error(
                Code::Unsupported,
                span,
                format!("{what} is not modelled"),
            )
            .with_help(
                "rewrite this, or move it behind a function that is declared `_(input L)`, `_(output L)` or `_(pure)`",
            ),
        }
    }

    fn undefined(&self, undefined: &Undefined, span: Span) -> Diagnostic {
        let it = self.quote(span, "this");
        let (message, help) = match undefined {
            Undefined::Overflow => (
                format!("{it} may overflow"),
                "bound the operands first, use an unsigned or wider type, or pass -fwrapv",
            ),
            Undefined::ZeroDivisor => (format!("{it} may divide by zero"), "check the divisor first"),
            Undefined::Shift => (
                format!("{it} may shift too far, or shift a negative value left"),
                "mask the count, and shift an unsigned value",
            ),
            Undefined::Bounds => {
                (format!("{it} may be out of bounds"), "check the index or the length against the array's size first")
            }
            Undefined::Pointer => (
                format!("{it} may use a null or dangling pointer"),
                "check the pointer, and keep its object alive while it is used",
            ),
            Undefined::PointerPair => {
                (format!("{it} may relate pointers into different objects"), "compare indices instead")
            }
            Undefined::Unwritten => (format!("{it} may be read before it is initialised"), "give it an initialiser"),
            Undefined::Unterminated => {
                (format!("{it} may have no terminating zero"), "store a zero in the buffer's last byte")
            }
            Undefined::Overlap => (format!("the buffers of {it} may overlap"), "use `memmove`"),
            Undefined::Constant => (format!("{it} may write to a constant"), "write to a copy"),
            Undefined::NoResult => (format!("{it} may end without returning a value"), "return one on every path"),
            Undefined::Other(what) => (format!("could not prove that {what}"), "check that first"),
        };
        Diagnostic::error(Code::Undefined, span, message)
            .with_help(format!("{help}; `--allow undefined` assumes instead that none of this happens"))
    }

    pub fn rely(&self, broken: &BrokenRely) -> Diagnostic {
        let diagnostic = Diagnostic::error(
            Code::Annotation,
            broken.step,
            "could not prove that this step keeps what another thread relies on",
        )
        .with_remark(broken.rely, "the other thread's rely")
        .with_help("change the step, or weaken the rely");
        self.finish(diagnostic, &broken.verdict, None)
    }

    pub fn race(&self, race: &Race<'_>) -> Diagnostic {
        let [mut first, mut second] = race.accesses;
        if second.moment.locks.len() < first.moment.locks.len() {
            (first, second) = (second, first);
        }
        let name = self.memory.region_of(first.cell).map_or("this".into(), |cell| self.name(cell));
        let describe = |access: &Access| {
            let mode = |mode| if mode == LockMode::Shared { " for reading" } else { "" };
            let locks: Vec<String> = access
                .moment
                .locks
                .iter()
                .map(|&(lock, how)| format!("{}{}", self.name(lock.region), mode(how)))
                .collect();
            let locks = if locks.is_empty() { "no lock".into() } else { locks.join(" and ") };
            format!("{} it holding {locks}", if access.write { "writes" } else { "reads" })
        };
        let thread = |access: &Access| self.program.function(self.trace.scope(access.moment.at.scope).function);
        let thread = |access| {
            if thread(access).synthetic { "the main thread".into() } else { format!("`{}`", thread(access).name) }
        };
        let again = if thread(first) == thread(second) { "another " } else { "" };
        let diagnostic = Diagnostic::error(
            Code::Race,
            first.span,
            format!("data race on {name}: {} {}", thread(first), describe(first)),
        )
        .with_remark(second.span, format!("at the same time, {again}{} {}", thread(second), describe(second)))
        .with_help("hold one lock around both accesses, or make the variable `_Atomic`");
        let diagnostic = self.finish(diagnostic, &race.verdict, first.call);
        if second.call == first.call { diagnostic } else { self.with_calls(diagnostic, second.call) }
    }

    pub fn breach(&self, breach: &Breach<'_>) -> Diagnostic {
        let (event, observer) = (breach.event, self.level(breach.observer));
        let mut diagnostic = match breach.fault {
            Fault::Shows(shown) => self.leak(breach, shown),
            Fault::UnderSecret { span, loop_test } => {
                let (code, what) = if loop_test {
                    (Code::SecretLoop, "how often this loop runs")
                } else {
                    (Code::SecretBranch, "this branch")
                };
                Diagnostic::error(
                    code,
                    span,
                    format!("{what} depends on a secret, and an observer at `{observer}` can tell"),
                )
                .with_remark(event.span, format!("{} depends on it", self.happening(event)))
                .with_help(
                    "move that out from under the test, or declassify the condition into a labelled variable first",
                )
            }
            Fault::Unbalanced => Diagnostic::error(
                Code::SecretBranch,
                event.span,
                "the arms of this branch on a secret take different numbers of steps",
            )
            .with_help(
                "other threads can tell which arm ran; give both equally many assignments and tests, or use `?:`",
            ),
            Fault::SecretLoop if self.threaded => Diagnostic::error(
                Code::SecretLoop,
                event.span,
                "this loop depends on a secret, and other threads can tell how long it takes",
            )
            .with_help("run it a public number of times, and keep the secret to the values that it computes"),
            Fault::SecretLoop => Diagnostic::error(
                Code::SecretLoop,
                event.span,
                "this loop depends on a secret, and is not proved to end",
            )
            .with_help("bound it with a counter, or give it a `_(decreases ...)`"),
            Fault::Undeclassifiable => self.undeclassifiable(breach),
            Fault::Endless(function) => Diagnostic::error(
                Code::Annotation,
                event.span,
                "could not prove that this ends, as a pure function must",
            )
            .with_remark(self.program.function(function).span, "this function is declared pure")
            .with_help("give it a `_(decreases ...)`"),
            Fault::Removable => Diagnostic::warning(
                Code::Undefined,
                event.span,
                "this loop, which has no effect, ends: otherwise a compiler may delete it",
            ),
        };
        let skipped = breach.path.len().saturating_sub(MAX_STOPS);
        let stops =
            breach.path.iter().enumerate().filter(|(at, _)| !(MAX_STOPS / 2..MAX_STOPS / 2 + skipped).contains(at));
        diagnostic.path = stops.map(|(_, &(stop, span))| Remark { span, text: self.stop(stop) }).collect();
        if diagnostic.path.len() > 1 {
            diagnostic.path.pop_if(|last| Some(last.span) == diagnostic.span);
        }
        self.finish(diagnostic, &breach.verdict, event.call)
    }

    fn happening(&self, event: &Event) -> String {
        match &event.kind {
            EventKind::Output { sink: Sink::ExitStatus, .. } => "the end of the program".into(),
            EventKind::Output { level, .. } => format!("this output to `{}`", self.level(*level)),
            EventKind::Assign { level, cell, .. } => {
                format!("this write to {}, which is `{}`,", self.name(*cell), self.level(*level))
            }
            EventKind::Input { level, .. } => format!("the number of inputs read from `{}`", self.level(*level)),
            EventKind::Declassify { .. } => "this declassification".into(),
            EventKind::Sync { .. } => "this synchronisation call".into(),
            EventKind::Visible { .. } => "this change to what an invariant calls visible".into(),
            EventKind::Rejoin { .. } | EventKind::Loop { .. } => "this".into(),
        }
    }

    fn leak(&self, breach: &Breach<'_>, shown: Span) -> Diagnostic {
        let event = breach.event;
        let source = breach
            .path
            .first()
            .and_then(|(stop, _)| if let Stop::Source(_, level) = stop { Some(*level) } else { None });
        let data = source.map_or("a secret".into(), |level| format!("`{}` data", self.level(level)));
        let through =
            if shown == event.span { String::new() } else { format!(" in {}", self.quote(shown, "this value")) };
        let leak = |span, to: String| Diagnostic::error(Code::Leak, span, format!("{data}{through} may {to}"));
        let release =
            "keep the secret away from here, or allow it with a `release` or `hatch` rule and `_(declassify)`";
        match &event.kind {
            EventKind::Output { level, sink: Sink::Channel(callee), .. } => {
                let diagnostic =
                    leak(event.span, format!("reach the `{}` channel through `{}`", self.level(*level), callee.name))
                        .with_help(release);
                callee.policy.into_iter().fold(diagnostic, |it, policy| {
                    it.with_remark(policy, format!("`{}` is declared `{}` here", callee.name, self.level(*level)))
                })
            }
            EventKind::Output { level, sink: Sink::Result(function), .. } => {
                let (name, level) = (&self.program.function(*function).name, self.level(*level));
                Diagnostic::error(
                    Code::Leak,
                    shown,
                    format!("{data} may reach the callers of `{name}`, whose result is `{level}`"),
                )
                .with_help("give the function a `_(level ...)`, or make it `static` if no other file calls it")
            }
            EventKind::Output { sink: Sink::ExitStatus, .. } => {
                Diagnostic::error(Code::Leak, shown, format!("{data} may reach the exit status, which is public"))
                    .with_help(release)
            }
            EventKind::Assign { level, cell, policy, .. } => {
                let (name, level) = (self.name(*cell), self.level(*level));
                let diagnostic = leak(event.span, format!("be stored in {name}, which is `{level}`"));
                if self.sources.text(*policy).chars().all(|letter| letter == '_' || letter.is_alphanumeric()) {
                    let help = "give it a `_(level ...)`, or make it or its function `static` if no other file uses it";
                    diagnostic.with_remark(*policy, "callers see this, and it has no level").with_help(help)
                } else {
                    diagnostic.with_remark(*policy, "the level is declared here").with_help(release)
                }
            }
            EventKind::Input { level, .. } => {
                leak(event.span, format!("decide how many inputs are read from `{}`", self.level(*level)))
                    .with_help("read a public number of values")
            }
            EventKind::Visible { claim, level, .. } => {
                let mut diagnostic = self.unproved(claim, event.span);
                diagnostic.message += &format!(": what it calls visible at `{}` may hold {data}", self.level(*level));
                diagnostic
            }
            EventKind::Sync { .. }
            | EventKind::Declassify { .. }
            | EventKind::Rejoin { .. }
            | EventKind::Loop { .. } => leak(event.span, "decide which object this synchronisation call names".into())
                .with_help("synchronisation is public; pick the object by public data"),
        }
    }

    fn undeclassifiable(&self, breach: &Breach<'_>) -> Diagnostic {
        let (to, span) = (self.level(breach.observer), breach.event.span);
        let rules: Vec<_> =
            self.program.rules.iter().filter(|rule| self.program.lattice.le(rule.to, breach.observer)).collect();
        if rules.is_empty() {
            return Diagnostic::error(
                Code::Declassify,
                span,
                format!("the policy lets nothing be declassified to `{to}`"),
            )
            .with_help(format!(
                "say what may be with `_(release ... -> {to} when ...)` or `_(hatch ... -> {to}: ...)`"
            ));
        }
        let diagnostic = Diagnostic::error(Code::Declassify, span, format!("could not prove that the policy allows this declassification to `{to}`"))
            .with_help("one rule must hold in every state that gets here, whatever other threads do; check its condition first, under the locks that protect it");
        rules.into_iter().fold(diagnostic, |it, rule| {
            let why = match rule.kind {
                RuleKind::Hatch => "the value may differ from this hatch".into(),
                RuleKind::Release if rule.from == self.program.lattice.top() => "this condition may be false".into(),
                RuleKind::Release => {
                    format!("this condition may be false, or the value above `{}`", self.level(rule.from))
                }
            };
            it.with_remark(rule.clause.span, why)
        })
    }

    fn stop(&self, stop: Stop) -> String {
        match stop {
            Stop::Source(Origin::Input, level) => format!("it is read from `{}` here", self.level(level)),
            Stop::Source(Origin::Classified, level) => format!("this starts as a `{}` secret", self.level(level)),
            Stop::Source(_, level) => format!("this gives an unknown `{}` value", self.level(level)),
            Stop::Stored(cell) => format!("it goes into {}", self.name(cell)),
            Stop::Tested => "it decides this test".into(),
            Stop::Shared => "from here other threads can get it".into(),
        }
    }

    fn with_calls(&self, mut diagnostic: Diagnostic, call: Option<CallId>) -> Diagnostic {
        let calls = std::iter::successors(call.map(|call| self.trace.calls[call.index()]), |call| {
            Some(self.trace.calls[call.caller?.index()])
        });
        let written = |call: &Call| {
            call.caller
                .is_some_and(|caller| !self.program.function(self.trace.calls[caller.index()].function).synthetic)
        };
        for call in calls.filter(written).take(MAX_CALLS) {
            if diagnostic.related.iter().all(|remark| remark.span != call.span) {
                let name = &self.program.function(call.function).name;
                diagnostic = diagnostic.with_remark(call.span, format!("in this call of `{name}`"));
            }
        }
        diagnostic
    }

    /// Adds the calls that led here and the solver's state, or says that the solver gave up.
    fn finish(&self, diagnostic: Diagnostic, verdict: &Verdict, call: Option<CallId>) -> Diagnostic {
        let mut diagnostic = self.with_calls(diagnostic, call);
        let own = diagnostic.span;
        diagnostic.related.retain(|remark| Some(remark.span) != own || diagnostic.code == Code::Race);
        match verdict {
            Verdict::Failed(Some(model)) => diagnostic.state = self.state(model),
            Verdict::Unknown
                if diagnostic.code != Code::Unsupported && diagnostic.severity == veronica_ir::Severity::Error =>
            {
                diagnostic.suspected = Some(Box::new(diagnostic.clone()));
                diagnostic.message = format!("the solver gave up: {}", diagnostic.message);
                diagnostic.code = Code::Unknown;
                diagnostic.help = Some("split the argument into simpler steps with `_(assert ...)`".into());
            }
            Verdict::Proved | Verdict::Failed(None) | Verdict::Unknown => {}
        }
        diagnostic
    }

    fn state(&self, model: &Model) -> Vec<(String, i128)> {
        let mut symbols: Vec<Term> =
            model.symbols().filter(|&term| matches!(self.terms.node(term), Node::Symbol(_))).collect();
        symbols.sort_unstable_by(|a, b| b.cmp(a));
        let mut state: Vec<(String, i128)> = Vec::new();
        for term in symbols {
            let Some(symbol) = self.trace.symbols.get(&term) else { continue };
            let own = symbol.slot.filter(|&slot| {
                matches!(self.memory.slot(slot), crate::memory::Slot::Value(_) | crate::memory::Slot::History(_))
            });
            let assigned = self.trace.assigned.get(&term).map(|(cell, _)| self.memory.region(*cell).name.clone());
            let read = (symbol.origin == Origin::Input).then(|| self.sources.text(symbol.span).to_owned());
            let name = own.map(|slot| self.memory.name(self.program, slot)).or(assigned).or(read);
            if let (Some(name), Some(value)) =
                (name.filter(|name| (1..MAX_QUOTE).contains(&name.len())), model.value(term))
            {
                state.extend(state.iter().all(|(known, _)| *known != name).then_some((name, value)));
            }
        }
        state.truncate(MAX_VALUES);
        state.reverse();
        state
    }
}
