//! Judges an executed program: first that its annotations hold, then the security rules.

use crate::findings::Wording;
use crate::prove::{Prover, Verdict};
use crate::security::{Fault, Rules, Sensitivity};
use crate::trace::{Claim, ClaimKind, Event, EventKind, Sink};
use rustc_hash::{FxHashMap, FxHashSet};
use veronica_ir::{Assumption, Code, Diagnostic, Program, Severity, Sources, Span};

#[derive(Debug, Default)]
pub(crate) struct Findings {
    pub diagnostics: Vec<Diagnostic>,
    pub assumptions: Vec<Assumption>,
    /// The errors that are only wrong guesses of the executor's: a loop, and a thread that it may leave running.
    pub refuted: Vec<(Span, Span)>,
}

impl Findings {
    pub fn errors(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error).count()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub program: &'a Program,
    pub sources: &'a Sources,
    pub threaded: bool,
}

impl<'a> Subject<'a> {
    pub fn wording<'p>(self, prover: &'p Prover<'a>) -> Wording<'p> {
        let Subject { program, sources, threaded } = self;
        Wording { program, sources, memory: prover.memory, trace: prover.trace, terms: prover.terms, threaded }
    }

    /// Functional correctness: assertions, invariants, contracts, definedness, locks and races.
    pub fn prove_annotations(self, prover: &mut Prover<'a>, findings: &mut Findings) {
        let (mut failed, mut retaken) = (FxHashSet::default(), Vec::new());
        for claim in claims(prover) {
            // A lock that was taken twice is released twice.
            if matches!(claim.kind, ClaimKind::LockHeld(Some(lock)) if retaken.contains(&lock)) {
                continue;
            }
            // An assertion that is false is not also unstable.
            let key = (
                claim.span,
                if let ClaimKind::InterferenceFree(_) = claim.kind { &ClaimKind::Assertion } else { &claim.kind },
            );
            let verdict = if failed.contains(&key) { Verdict::Proved } else { prover.prove(claim.at, claim.goal) };
            if !verdict.is_proved() {
                failed.insert(key);
                match claim.kind {
                    ClaimKind::AllJoined(start) => findings.refuted.push((claim.span, start)),
                    ClaimKind::LockNotHeld(lock) => retaken.push(lock),
                    _ => {}
                }
                let step = if let ClaimKind::InterferenceFree(cut) = claim.kind {
                    prover.interfering_step(cut, claim)
                } else {
                    None
                };
                findings.diagnostics.push(self.wording(prover).claim(claim, &verdict, step));
            }
        }
        let text = "only the members of this struct are read, and not its padding";
        findings
            .assumptions
            .extend(prover.trace.padded.iter().map(|&span| Assumption { span: Some(span), text: text.into() }));
        for broken in prover.broken_relies() {
            findings.diagnostics.push(self.wording(prover).rely(&broken));
        }
        for race in prover.races() {
            findings.diagnostics.push(self.wording(prover).race(&race));
        }
    }

    pub fn apply_rules(self, sensitivity: &mut Sensitivity<'_, 'a>, findings: &mut Findings) {
        for breach in Rules::apply(sensitivity, self.program, self.threaded) {
            let diagnostic = self.wording(sensitivity.prover).breach(&breach);
            match breach.fault {
                Fault::Removable => {
                    findings.assumptions.push(Assumption { span: diagnostic.span, text: diagnostic.message })
                }
                _ => findings.diagnostics.push(diagnostic),
            }
        }
    }
}

pub(crate) fn claims<'a>(prover: &Prover<'a>) -> Vec<&'a Claim> {
    let trace = prover.trace;
    trace.standing.iter().chain(prover.scopes.iter().flat_map(|&scope| &trace.scope(scope).claims)).collect()
}

pub(crate) fn events<'a>(prover: &Prover<'a>) -> Vec<&'a Event> {
    let trace = prover.trace;
    prover.scopes.iter().flat_map(|&scope| &trace.scope(scope).events).collect()
}

/// Warns of the essential points that only `_(assume)`s make unreachable: nothing has been proved about them.
pub(crate) fn warn_of_contradictions(prover: &mut Prover<'_>, findings: &mut Findings) {
    let mut facts = prover.scopes.iter().flat_map(|&scope| &prover.trace.scope(scope).facts);
    if findings.errors() > 0 || !facts.any(|fact| matches!(fact.kind, crate::trace::FactKind::Assumed(_))) {
        return;
    }
    let essential = |event: &&Event| {
        matches!(
            event.kind,
            EventKind::Output { sink: Sink::Channel(_), .. } | EventKind::Assign { .. } | EventKind::Declassify { .. }
        )
    };
    let mut visits: FxHashMap<Span, Vec<&Event>> = FxHashMap::default();
    events(prover).into_iter().filter(essential).for_each(|event| visits.entry(event.span).or_default().push(event));
    let mut dead: Vec<(Span, Vec<&Event>)> = visits.into_iter().collect();
    dead.sort_unstable_by_key(|(span, _)| *span);
    dead.retain(|(_, visits)| visits.iter().all(|visit| prover.is_unreachable(visit.at)));
    prover.doubt_assumptions();
    for (span, visits) in dead {
        if !visits.iter().all(|visit| prover.is_unreachable(visit.at)) {
            let message = "no run gets here, because annotations or assumptions contradict each other or the code";
            let help =
                "anything can be proved of such a point; check each `_(assume)` and `_(requires)` on the way to it";
            findings.diagnostics.push(Diagnostic::warning(Code::Unreachable, span, message).with_help(help));
        }
    }
}
