//! The proof's outline: its essential points and their annotations, and what it needed. No verdict depends on it.

mod needed;
mod notation;

pub(crate) use needed::unneeded_annotations;

use crate::execute::Journal;
use crate::infer::Guesses;
use crate::logic::{Node, Term};
use crate::prove::{Prover, symbols_in};
use crate::report::{Essential, EssentialPoint, Inferred, Outline, ThreadOutline};
use crate::security::{Levels, Sensitivity};
use crate::trace::{Agreement, CutId, CutKind, FactKind, Visit};
use crate::verify::Subject;
use needed::Needed;
use notation::Notation;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use veronica_ir::cfg::{ControlFlow, Reason};
use veronica_ir::{Level, Part, Place, PlaceKind, Program, Stmt, StmtKind};

/// How many terms around a point its annotation is drawn from.
const ANNOTATION_SIZE: usize = 120;

pub(crate) fn outline<'a>(
    subject: Subject<'a>,
    sensitivity: &mut Sensitivity<'_, 'a>,
    journal: &Journal,
    verified: bool,
) -> Outline {
    let needed = if verified { needed::invariants(subject, sensitivity) } else { Needed::default() };
    let (prover, levels, program) = (&mut *sensitivity.prover, sensitivity.levels, subject.program);
    let trace = prover.trace;
    let visits: Vec<&Visit> = prover.scopes.iter().flat_map(|&scope| &trace.scope(scope).visits).collect();
    let mut inferred: Vec<Inferred> = Vec::new();
    for (&cut, (guesses, observers)) in &needed.0 {
        for one in pasteable(prover, program, &visits, cut, guesses, observers) {
            inferred.extend(inferred.iter().all(|other| (other.at, &other.text) != (one.at, &one.text)).then_some(one));
        }
    }
    let mut threads: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for &scope in prover.scopes.iter().filter(|&&scope| scope.0 == 0 || trace.scope(scope).parent.is_some()) {
        let flows = journal.flows.iter().filter(|(thread, _)| *thread == trace.scope(scope).thread);
        threads.entry(trace.scope(scope).function).or_default().extend(flows.map(|(_, flow)| *flow));
    }
    let threads =
        threads.into_iter().map(|(function, flows)| ThreadOutline { function, flows: flows.into_iter().collect() });
    Outline {
        points: essential_points(prover, program, &visits, &needed),
        inferred,
        unneeded: Vec::new(),
        levels: inferred_levels(program, levels, journal),
        threads: threads.collect(),
    }
}

fn inferred_levels(program: &Program, levels: &Levels<'_>, journal: &Journal) -> Vec<(veronica_ir::VarId, Level)> {
    let mut found = BTreeMap::new();
    for (var, value, control) in journal
        .values
        .iter()
        .filter(|(var, ..)| program.var(*var).level.is_none() && !program.var(*var).name.is_empty())
    {
        let level = found.entry(*var).or_insert(program.lattice.bottom());
        *level = program.lattice.join(*level, levels.of(*value, control));
    }
    found.into_iter().collect()
}

fn essential_points<'a>(
    prover: &mut Prover<'a>,
    program: &Program,
    visits: &[&Visit],
    needed: &Needed,
) -> Vec<EssentialPoint> {
    let mut by_stmt: FxHashMap<usize, Vec<&Visit>> = FxHashMap::default();
    visits.iter().for_each(|&visit| by_stmt.entry(visit.stmt.unwrap_or(0)).or_default().push(visit));
    let mut points: Vec<EssentialPoint> = Vec::new();
    for point in ControlFlow::new(program)
        .essential_points()
        .into_iter()
        .filter(|point| !program.function(point.function).synthetic)
    {
        // A statement that is unfolded several times has what all its visits have in common.
        let (mut locks, mut annotation) = (None::<Vec<String>>, None::<Vec<String>>);
        let all = by_stmt.get(&std::ptr::from_ref(point.stmt).addr()).map_or(&[][..], Vec::as_slice);
        for visit in all.iter().take(4).chain(all.last()) {
            let held = visit.locks.iter().map(|(lock, _)| Notation::lock(prover.terms, prover.memory, *lock)).collect();
            for (common, own) in
                [(&mut locks, held), (&mut annotation, annotation_at(prover, program, visit, point.stmt, needed))]
            {
                common.get_or_insert_with(|| Vec::clone(&own)).retain(|part| own.contains(part));
            }
        }
        let reason = match point.reason {
            Reason::Output => Essential::Output,
            Reason::Declassification => Essential::Declassification,
            Reason::LabelledAssignment => Essential::LabelledAssignment,
            _ => Essential::BranchOnUnlabelled,
        };
        let annotation = annotation.unwrap_or_else(|| vec!["\\false".into()]);
        points.push(EssentialPoint { span: point.stmt.span, reason, locks: locks.unwrap_or_default(), annotation });
    }
    points.sort_by_key(|point| (point.span, point.reason));
    points.dedup_by_key(|point| (point.span, point.reason));
    points
}

/// What is known at the visit that can be said in the names in scope there.
fn annotation_at<'a>(
    prover: &mut Prover<'a>,
    program: &Program,
    visit: &Visit,
    stmt: &Stmt,
    needed: &Needed,
) -> Vec<String> {
    let (trace, memory) = (prover.trace, prover.memory);
    let mut used = BTreeSet::new();
    let own = if let StmtKind::If { condition, .. } = &stmt.kind { Part::Expr(condition) } else { Part::Stmt(stmt) };
    own.walk(&mut |part| {
        if let Part::Place(Place { kind: PlaceKind::Var(var), .. }) = part {
            used.insert(*var);
        }
    });
    let operands = visit.slots.entries().into_iter().map(|(slot, term)| (crate::memory::SlotId(slot), term));
    let operands: Vec<_> =
        operands.filter(|(slot, _)| memory.holder(*slot).is_some_and(|object| used.contains(&object.var))).collect();
    let seeds: Vec<Term> = operands.iter().map(|(_, term)| *term).collect();

    let (mut formulas, mut agreements) = (vec![visit.at.guard], Vec::new());
    let guard = crate::infer::conjuncts(prover.terms, visit.at.guard);
    prover.slicer.slice(prover.terms, visit.at, &[seeds, guard.clone()].concat(), ANNOTATION_SIZE, |terms, fact| {
        if !crate::infer::conjuncts(terms, fact.guard).iter().all(|part| guard.contains(part)) {
            return Vec::new();
        }
        let first = formulas.len();
        match &fact.kind {
            FactKind::Holds(formula) | FactKind::Assumed(formula) => formulas.push(*formula),
            FactKind::Visible { agreement, level, .. } => agreements.push((agreement.clone(), *level)),
            FactKind::Invariant { cut, values, .. } => {
                let mut binding = trace.cut(*cut).binding(values);
                for (guesses, observers) in needed.0.get(cut).into_iter() {
                    formulas.extend(guesses.formulas.iter().map(|&formula| terms.substitute(formula, &mut binding)));
                    agreements.extend(
                        guesses
                            .agreements
                            .iter()
                            .map(|it| it.substitute(terms, &mut binding))
                            .zip(observers.iter().copied()),
                    );
                }
            }
        }
        formulas[first..].to_vec()
    });
    let parts: Vec<Term> =
        formulas.into_iter().flat_map(|formula| crate::infer::conjuncts(prover.terms, formula)).collect();
    let parts = equalities(prover, &parts);
    let notation = Notation::at(program, memory, prover.terms, trace, visit);
    let mut lines: Vec<String> = parts.into_iter().filter_map(|part| notation.formula(part)).collect();
    lines.extend(operands.iter().filter_map(|&(slot, term)| notation.definition(slot, term)));
    lines.extend(agreements.iter().filter_map(|(agreement, level)| notation.agreement(agreement, *level)));
    let mut seen = BTreeSet::new();
    lines.retain(|line| seen.insert(line.clone()));
    lines
}

/// A cut's invariants as annotations. One that needs a name which is not in scope there comes as a comment.
fn pasteable(
    prover: &mut Prover<'_>,
    program: &Program,
    visits: &[&Visit],
    id: CutId,
    guesses: &Guesses,
    observers: &[Level],
) -> Vec<Inferred> {
    let (cut, memory) = (prover.trace.cut(id), prover.memory);
    let formulas = equalities(prover, &guesses.formulas);
    let (terms, trace) = (&*prover.terms, prover.trace);
    let (at, head, notation) = match cut.kind {
        CutKind::Loop { .. } => {
            let holds_formal = |visit: &Visit| {
                cut.slots
                    .iter()
                    .filter_map(|slot| visit.slots.get(slot.0))
                    .any(|value| symbols_in(terms, value).iter().any(|symbol| cut.formals.contains(symbol)))
            };
            let Some(visit) =
                visits.iter().find(|visit| visit.stmt.is_none() && visit.span == cut.span && holds_formal(visit))
            else {
                return Vec::new();
            };
            (Some(cut.span), "invariant".into(), Notation::at(program, memory, terms, trace, visit))
        }
        CutKind::Lock(lock) => (
            None,
            format!("lock_invariant {}:", Notation::lock(terms, memory, lock)),
            Notation::of_cut(program, memory, terms, trace, cut),
        ),
        // What survives other threads' steps, or holds at every call, has no annotation of its own to go in.
        CutKind::Yield { .. } | CutKind::Entry => return Vec::new(),
    };
    let anywhere = Notation::anywhere(program, memory, terms, trace, cut);
    let line = |say: &dyn Fn(&Notation<'_>) -> Option<String>| {
        let text = say(&notation).map(|text| format!("_({head} {text})"));
        text.or_else(|| say(&anywhere).map(|text| format!("/* {head} {text} */"))).map(|text| Inferred { at, text })
    };
    let agreements: Vec<(&Agreement, Level)> = guesses.agreements.iter().zip(observers.iter().copied()).collect();
    let formulas = formulas.iter().filter_map(|&formula| line(&|notation| notation.formula(formula)));
    formulas
        .chain(
            agreements.iter().filter_map(|&(agreement, level)| line(&|notation| notation.agreement(agreement, level))),
        )
        .collect()
}

/// The formulas, with each pair of opposite inequalities as one equality.
fn equalities(prover: &mut Prover<'_>, formulas: &[Term]) -> Vec<Term> {
    let terms = &mut *prover.terms;
    let mut joined = Vec::new();
    for &formula in formulas {
        let sides = match *terms.node(formula) {
            Node::Le(a, b) => Some((a, b)),
            Node::Not(inner) => {
                if let Node::Le(a, b) = *terms.node(inner) {
                    Some((terms.add(b, Term::ONE), a))
                } else {
                    None
                }
            }
            _ => None,
        };
        let equal = sides.filter(|&(a, b)| formulas.contains(&terms.le(b, a)));
        let formula = equal.map_or(formula, |(a, b)| terms.eq(a, b));
        joined.extend((!joined.contains(&formula)).then_some(formula));
    }
    joined
}
