//! Which invariants and annotations a proof needs: those without which it fails.

use crate::infer::Guesses;
use crate::logic::Term;
use crate::prove::{Grade, Prover, symbols_in};
use crate::security::Sensitivity;
use crate::trace::{Agreement, CutId, CutKind};
use crate::verify::{Findings, Subject};
use std::collections::{BTreeMap, BTreeSet};
use veronica_ir::{Body, Clause, Level, Origin, Program, Span, StmtKind};

/// How many proofs may be tried in order to shorten one list.
const MAX_TRIALS: usize = 400;

/// For each cut, its invariants, and the observer of each one about two runs.
#[derive(Debug, Default)]
pub(super) struct Needed(pub BTreeMap<CutId, (Guesses, Vec<Level>)>);

#[derive(Clone, Debug)]
enum Invariant {
    Formula(Term),
    Visible(Agreement, Level),
}

/// A part of the items that still `suffices`, from which the earliest are dropped first.
fn minimal<T: Clone>(mut items: Vec<T>, mut suffices: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let (mut chunk, mut trials) = (items.len(), 0);
    while chunk > 0 {
        let mut start = 0;
        while start < items.len() && trials < MAX_TRIALS {
            let fewer = [&items[..start], &items[(start + chunk).min(items.len())..]].concat();
            trials += 1;
            if suffices(&fewer) { items = fewer } else { start += chunk }
        }
        chunk /= 2;
    }
    items
}

fn by_cut(invariants: &[(CutId, Invariant)]) -> Needed {
    let mut needed = Needed::default();
    for (cut, invariant) in invariants {
        let (guesses, observers) = needed.0.entry(*cut).or_default();
        match invariant {
            Invariant::Formula(formula) => guesses.formulas.push(*formula),
            Invariant::Visible(agreement, observer) => {
                guesses.agreements.push(agreement.clone());
                observers.push(*observer);
            }
        }
    }
    needed
}

/// The inferred invariants of a finished proof that it cannot do without.
pub(super) fn invariants<'a>(subject: Subject<'a>, sensitivity: &mut Sensitivity<'_, 'a>) -> Needed {
    let visible =
        sensitivity.inferred().map(|(observer, cut, agreement)| (cut, Invariant::Visible(agreement.clone(), observer)));
    let mut all: Vec<(CutId, Invariant)> = visible.collect();
    let (prover, levels) = (&mut *sensitivity.prover, sensitivity.levels);
    for cut in (0..prover.trace.cuts.len()).map(CutId::new) {
        all.extend(prover.invariants(cut).iter().map(|&formula| (cut, Invariant::Formula(formula))));
    }
    // The simplest are the last to be dropped.
    all.sort_by_cached_key(|(cut, invariant)| {
        let (Invariant::Formula(term) | Invariant::Visible(Agreement { when: term, .. }, _)) = invariant;
        std::cmp::Reverse((symbols_in(prover.terms, *term).len(), *term, *cut))
    });
    let (derived, all): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|(cut, _)| matches!(prover.trace.cut(*cut).kind, CutKind::Yield { .. }));
    let kept = minimal(all, |some| {
        let mut again = Prover::new(prover.terms, prover.solver, prover.trace, prover.memory, prover.sharing);
        again.proposer.only =
            Some(by_cut(&[some, &derived].concat()).0.into_iter().map(|(cut, (guesses, _))| (cut, guesses)).collect());
        let mut findings = Findings::default();
        subject.prove_annotations(&mut again, &mut findings);
        if findings.errors() == 0 {
            subject.apply_rules(&mut Sensitivity::new(&mut again, levels, &subject.program.lattice), &mut findings);
        }
        findings.errors() == 0
    });
    by_cut(&kept.into_iter().rev().collect::<Vec<_>>())
}

/// The written assertions, assumptions, invariants, relies and guarantees that can all go. Where the program verifies
/// with little inference, no more is allowed to take their place.
pub(crate) fn unneeded_annotations(program: &Program, verifies: impl Fn(&Program, Grade) -> bool) -> Vec<Span> {
    let mut written = BTreeSet::new();
    retain(&mut program.clone(), &mut |span| written.insert(span) | true);
    let Some(grade) =
        [Grade::Basic, Grade::Shared].into_iter().find(|&grade| !written.is_empty() && verifies(program, grade))
    else {
        return Vec::new();
    };
    let kept = minimal(written.iter().copied().rev().collect(), |some| {
        let mut without = program.clone();
        retain(&mut without, &mut |span| some.contains(&span));
        verifies(&without, grade)
    });
    written.into_iter().filter(|span| !kept.contains(span)).collect()
}

fn retain(program: &mut Program, keep: &mut impl FnMut(Span) -> bool) {
    let keep = &mut |clause: &Clause| clause.origin != Origin::Written || keep(clause.span);
    program.invariants.retain(|clause| keep(clause));
    program.lock_invariants.retain(|invariant| keep(&invariant.clause));
    for function in &mut program.functions {
        function.contract.rely.retain(|clause| keep(clause));
        function.contract.guarantee.retain(|clause| keep(clause));
        retain_in(&mut function.body, keep);
    }
}

fn retain_in(body: &mut Body, keep: &mut impl FnMut(&Clause) -> bool) {
    body.retain_mut(|stmt| {
        match &mut stmt.kind {
            StmtKind::Assert(clause) | StmtKind::Assume(clause) => return keep(clause),
            StmtKind::If { then, otherwise, .. } => [then, otherwise].into_iter().for_each(|arm| retain_in(arm, keep)),
            StmtKind::Block(_, body) | StmtKind::Atomic(body) | StmtKind::Ghost(body) => retain_in(body, keep),
            StmtKind::Loop(it) => {
                it.invariants.retain(|clause| keep(clause));
                it.decreases.take_if(|clause| !keep(clause));
                retain_in(&mut it.body, keep);
            }
            _ => {}
        }
        true
    });
}
