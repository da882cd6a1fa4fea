//! The rules of the paper's logic, one function each, applied to every event for every observer below the top.
//!
//! `SeqTy` is the loop over events. `UAsgTy` and `UInTy` ask nothing, so an unlabelled assignment is no event. The
//! premise of `IfTy` and `WhileTy` on what a secret branch may contain is checked from the inside: each event that the
//! observer sees must depend on public branches alone.

use super::Sensitivity;
use super::path::Stop;
use crate::logic::Term;
use crate::prove::{Setting, Verdict};
use crate::trace::{Agreement, At, Control, Demand, Ending, Event, EventKind, Inflow, NodeId, NodeKind, Shown};
use rustc_hash::FxHashSet;
use veronica_ir::{FuncId, Level, Program, RuleKind, Span};

/// An event that breaks a rule.
#[derive(Debug)]
pub(crate) struct Breach<'a> {
    pub event: &'a Event,
    pub fault: Fault,
    pub observer: Level,
    pub verdict: Verdict,
    pub path: Vec<(Stop, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fault {
    /// What this expression gives may differ between two runs.
    Shows(Span),
    /// The event depends on the secret branch, or the secret test of a loop, at this place.
    UnderSecret {
        span: Span,
        loop_test: bool,
    },
    Unbalanced,
    /// A loop that depends on a secret, in a program with threads or with no proof that it ends.
    SecretLoop,
    Undeclassifiable,
    /// A loop in a pure function is not proved to end.
    Endless(FuncId),
    /// No fault, but an assumption: a loop that a compiler may delete is not proved to end.
    Removable,
}

pub(crate) struct Rules<'s, 'p, 'a> {
    sensitivity: &'s mut Sensitivity<'p, 'a>,
    program: &'a Program,
    threaded: bool,
    breaches: Vec<Breach<'a>>,
    /// One fault gives one error, however often its code is unfolded.
    reported: FxHashSet<(Fault, Option<Span>)>,
    blamed: FxHashSet<Span>,
}

impl<'s, 'p, 'a> Rules<'s, 'p, 'a> {
    pub fn apply(sensitivity: &'s mut Sensitivity<'p, 'a>, program: &'a Program, threaded: bool) -> Vec<Breach<'a>> {
        let trace = sensitivity.prover.trace;
        let mut events: Vec<&Event> =
            sensitivity.prover.scopes.iter().flat_map(|&scope| &trace.scope(scope).events).collect();
        // A branch is blamed for what it shows before it is for how long it takes.
        events.sort_by_key(|event| {
            (matches!(event.kind, EventKind::Rejoin { .. }), matches!(event.kind, EventKind::Loop { .. }))
        });
        let (reported, blamed) = Default::default();
        let mut rules = Rules { sensitivity, program, threaded, breaches: Vec::new(), reported, blamed };
        let lattice = &program.lattice;
        let mut observers: Vec<Level> = lattice.levels().filter(|&level| level != lattice.top()).collect();
        // The highest observer that is wronged says the most about what is wrong.
        observers.sort_by_key(|&observer| lattice.levels().filter(|&above| lattice.le(observer, above)).count());
        for event in events {
            observers.iter().for_each(|&observer| rules.judge(observer, event));
            match &event.kind {
                EventKind::Declassify { to, values } => rules.d_asg_ty_and_d_out_ty(event, *to, values),
                EventKind::Loop { ending, demand, .. } => rules.termination(event, *ending, *demand),
                _ => {}
            }
        }
        rules.breaches
    }

    fn judge(&mut self, observer: Level, event: &'a Event) {
        match &event.kind {
            EventKind::Output { level, shown, .. } => self.out_ty(observer, event, *level, shown),
            EventKind::Assign { level, shown, .. } => self.l_asg_ty_and_l_in_ty(observer, event, *level, shown),
            EventKind::Input { level, count } => self.input(observer, event, *level, *count),
            EventKind::Sync { shown } => self.acq_ty_and_rel_ty(observer, event, shown),
            EventKind::Declassify { .. } => _ = self.is_public(observer, event),
            EventKind::Visible { level, agreement, shared, .. } => {
                self.visible(observer, event, *level, agreement, *shared)
            }
            EventKind::Rejoin { branch, steps } => self.if_ty(observer, event, *branch, steps),
            EventKind::Loop { exits, ending, .. } => self.while_ty(observer, event, exits, *ending),
        }
    }

    /// `OutTy`: what goes out on a channel that the observer sees is no more sensitive than the observer.
    fn out_ty(&mut self, observer: Level, event: &'a Event, channel: Level, shown: &[Shown]) {
        if self.program.lattice.le(channel, observer) {
            self.seen(observer, event, shown);
        }
    }

    /// `LAsgTy` and `LInTy`: a labelled variable gets nothing above its level. An input is a value of its channel's.
    fn l_asg_ty_and_l_in_ty(&mut self, observer: Level, event: &'a Event, label: Level, shown: &[Shown]) {
        if self.program.lattice.le(label, observer) {
            self.seen(observer, event, shown);
        }
    }

    /// `AcqTy` and `RelTy` have no premise in the paper, where a lock is a constant. Here it is named by a pointer.
    fn acq_ty_and_rel_ty(&mut self, observer: Level, event: &'a Event, shown: &[Shown]) {
        self.seen(observer, event, shown);
    }

    /// How many inputs are read is seen on their channel, and by whoever a hatch speaks to about them.
    fn input(&mut self, observer: Level, event: &'a Event, channel: Level, count: Term) {
        let lattice = &self.program.lattice;
        let mut hatches = self.program.rules.iter().filter(|rule| rule.kind == RuleKind::Hatch);
        if lattice.le(channel, observer) || hatches.any(|hatch| hatch.from == channel && lattice.le(hatch.to, observer))
        {
            self.seen(observer, event, &[Shown { agreement: Agreement::on(count), span: event.span }]);
        }
    }

    /// `DAsgTy` and `DOutTy`: for each value, one rule of the policy holds in all the states of the annotation.
    fn d_asg_ty_and_d_out_ty(&mut self, event: &'a Event, to: Level, values: &[(Agreement, Vec<Term>)]) {
        for (value, permits) in values {
            if self.reported.contains(&(Fault::Undeclassifiable, Some(event.span))) {
                return;
            }
            let mut goals = Vec::new();
            for (rule, &permit) in self.program.rules.iter().zip(permits).filter(|(_, permit)| **permit != Term::FALSE)
            {
                // What equals a hatch depends on its source alone.
                if rule.kind == RuleKind::Hatch || self.sensitivity.agree(rule.from, event.at, value).is_proved() {
                    goals.push(permit);
                }
            }
            goals.extend(goals.is_empty().then_some(Term::FALSE));
            let setting = Setting { given: vec![value.when], ..event.at.into() };
            if let Err(verdict) = self.sensitivity.prover.prove_any(&setting, &goals) {
                self.report(Breach { event, fault: Fault::Undeclassifiable, observer: to, verdict, path: Vec::new() });
            }
        }
    }

    /// `IfTy`, as far as the scheduler can tell: the arms of a secret branch take equally many steps.
    fn if_ty(&mut self, observer: Level, event: &'a Event, branch: NodeId, steps: &Agreement) {
        if self.blamed.contains(&event.span) || !self.sensitivity.is_secret(observer, branch) {
            return;
        }
        let verdict = self.sensitivity.agree(observer, event.at, steps);
        if !verdict.is_proved() {
            // The branches around it are unbalanced because it is.
            let around = event.control.iter().filter_map(|&node| self.branch_at(node));
            self.blamed.extend(around.map(|(span, _)| span).collect::<Vec<_>>());
            let path = self.sensitivity.path(observer, &Inflow::Node(branch));
            self.report(Breach { event, fault: Fault::Unbalanced, observer, verdict, path });
        }
    }

    /// `WhileTy`: a loop does not depend on a secret. Without threads it may, if it ends.
    fn while_ty(&mut self, observer: Level, event: &'a Event, exits: &Control, ending: Ending) {
        let nodes: Vec<NodeId> = event.control.iter().chain(exits.iter()).copied().collect();
        let suspect = nodes.iter().any(|&node| !self.sensitivity.is_known_public(observer, node));
        if !suspect || !self.threaded && self.ends(ending) {
            return;
        }
        let Some(node) = self.first_secret(observer, event.at, &nodes) else { return };
        let first = self.branch_at(node).is_none_or(|(span, _)| !self.blamed.contains(&span));
        self.blamed
            .extend(nodes.iter().filter_map(|&node| self.branch_at(node)).map(|(span, _)| span).collect::<Vec<_>>());
        if first {
            let path = self.sensitivity.path(observer, &Inflow::Node(node));
            self.report(Breach { event, fault: Fault::SecretLoop, observer, verdict: Verdict::Failed(None), path });
        }
    }

    fn termination(&mut self, event: &'a Event, ending: Ending, demand: Demand) {
        let fault = match demand {
            Demand::None => return,
            Demand::Removable => Fault::Removable,
            Demand::Pure(function) => Fault::Endless(function),
        };
        if !self.reported.contains(&(fault, Some(event.span))) && !self.ends(ending) {
            let observer = self.program.lattice.bottom();
            self.report(Breach { event, fault, observer, verdict: Verdict::Failed(None), path: Vec::new() });
        }
    }

    fn ends(&mut self, ending: Ending) -> bool {
        match ending {
            Ending::Ends => true,
            Ending::Unknown => false,
            Ending::Open(cut) => self.sensitivity.prover.ends(cut),
        }
    }

    /// `\visible(E, L)` stands for a ghost variable of level `L`, so this is `LAsgTy` for it.
    fn visible(&mut self, observer: Level, event: &'a Event, level: Level, agreement: &Agreement, shared: bool) {
        if self.program.lattice.le(level, observer) && (!shared || self.is_public(observer, event)) {
            self.shows_nothing(observer, event, &[Shown { agreement: agreement.clone(), span: event.span }]);
        }
    }

    /// The observer sees that the event happens, and what it shows.
    fn seen(&mut self, observer: Level, event: &'a Event, shown: &[Shown]) {
        if self.is_public(observer, event) {
            self.shows_nothing(observer, event, shown);
        }
    }

    fn shows_nothing(&mut self, observer: Level, event: &'a Event, shown: &[Shown]) {
        for Shown { agreement, span } in shown {
            let fault = Fault::Shows(*span);
            if self.reported.contains(&(fault, Some(event.span))) {
                return;
            }
            let verdict = self.sensitivity.agree(observer, event.at, agreement);
            if !verdict.is_proved() {
                let path = self.sensitivity.path(observer, &Inflow::Value(event.at, agreement.clone()));
                return self.report(Breach { event, fault, observer, verdict, path });
            }
        }
    }

    /// Whether the event depends on public branches alone. If not, the outermost secret one is reported.
    fn is_public(&mut self, observer: Level, event: &'a Event) -> bool {
        let Some(node) = self.first_secret(observer, event.at, &event.control) else { return true };
        let (span, loop_test) = self.branch_at(node).unwrap_or((event.span, false));
        if self.blamed.insert(span) {
            let path = self.sensitivity.path(observer, &Inflow::Node(node));
            self.report(Breach {
                event,
                fault: Fault::UnderSecret { span, loop_test },
                observer,
                verdict: Verdict::Failed(None),
                path,
            });
        }
        false
    }

    /// The branch to blame among these, unless none is secret or no run gets to the point.
    fn first_secret(&mut self, observer: Level, at: At, nodes: &[NodeId]) -> Option<NodeId> {
        let node = nodes.iter().copied().find(|&node| self.sensitivity.is_secret(observer, node))?;
        let culprit = self.sensitivity.culprit(observer, node);
        let blamed = self.branch_at(culprit).is_some_and(|(span, _)| self.blamed.contains(&span));
        (blamed || !self.sensitivity.prover.is_unreachable(at)).then_some(culprit)
    }

    fn branch_at(&self, node: NodeId) -> Option<(Span, bool)> {
        match self.sensitivity.prover.trace.nodes[node.index()] {
            NodeKind::Branch { span, loop_test } => Some((span, loop_test)),
            NodeKind::Data | NodeKind::Shared | NodeKind::Control => None,
        }
    }

    fn report(&mut self, breach: Breach<'a>) {
        let place = Some(breach.event.span).filter(|_| !matches!(breach.fault, Fault::UnderSecret { .. }));
        if self.reported.insert((breach.fault, place)) {
            self.breaches.push(breach);
        }
    }
}
