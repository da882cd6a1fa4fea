//! Functions in annotations: opaque ones, definitions, and pure functions with a body.

use super::{Executor, Mode, Opaque, Value};
use crate::logic::{Answer, Effort, Function, Range, Term};
use crate::memory::{SlotId, Target, range_of, sort_of};
use crate::trace::{At, Claim, ClaimKind, ScopeId};
use rustc_hash::FxHashMap;
use veronica_ir::{Argument, Expr, ExprKind, FuncId, Part, Span, SpecId, Type};

/// A recursive definition, for the objects that its pointer arguments point into.
type Key = (SpecId, Vec<Target>);

/// A function of the arguments and of the slots that its body reads.
#[derive(Clone, Debug)]
struct Defined {
    function: Function,
    slots: Vec<SlotId>,
}

/// A call from one definition of a group to another.
#[derive(Debug)]
struct Recursion {
    when: Term,
    callee: SpecId,
    arguments: Vec<Value>,
}

/// The definitions that are being made together, as they may call each other.
#[derive(Debug, Default)]
struct Group {
    members: Vec<(Key, Function)>,
    slots: Vec<(SlotId, Term)>,
    calls: Vec<Recursion>,
}

#[derive(Debug, Default)]
pub(super) struct Definitions {
    recursive: FxHashMap<SpecId, bool>,
    defined: FxHashMap<Key, Defined>,
    group: Option<Group>,
    /// The pure functions being unfolded.
    unfolding: Vec<FuncId>,
}

impl Definitions {
    pub fn is_defining(&self) -> bool {
        self.group.is_some()
    }
}

/// A member of a group, evaluated on its formals.
struct Body {
    id: SpecId,
    formals: Vec<Value>,
    value: Term,
    calls: Vec<Recursion>,
}

impl Executor<'_> {
    pub(super) fn apply_spec(&mut self, id: SpecId, arguments: &[Argument], span: Span) -> Value {
        let function = self.program.spec_function(id);
        let Some(body) = &function.body else {
            let mut operands = self.operands(arguments);
            return match function.result {
                Type::Map { arity, .. } => {
                    let keys: Vec<Term> = (0..arity).map(|_| self.terms.bound(Range::ALL)).collect();
                    operands.extend(&keys);
                    let element = self.apply(Opaque::Spec(id), range_of(&function.result), &operands);
                    Value::Scalar(self.terms.lambda(&keys, element))
                }
                Type::Pointer => self.unmodelled("a function with no body that returns a pointer", span),
                _ => Value::Scalar(self.apply(Opaque::Spec(id), range_of(&function.result), &operands)),
            };
        };
        let values = arguments.iter().map(|argument| match argument {
            Argument::Value(value) => self.value(value),
            Argument::Buffer(buffer) => self.value(&buffer.start),
        });
        let values: Vec<Value> = values.collect();
        self.in_mode(Mode::Spec, |this| {
            if this.is_recursive(id) {
                this.apply_recursive(id, &values, span)
            } else {
                this.with_values(&function.parameters, &values, |this| this.value(body))
            }
        })
    }

    fn is_recursive(&mut self, id: SpecId) -> bool {
        let program = self.program;
        *self.pass.definitions.recursive.entry(id).or_insert_with(|| {
            let (mut reached, mut pending) = (Vec::new(), vec![id]);
            while let Some(body) = pending.pop().map(|next| &program.spec_function(next).body) {
                body.iter().for_each(|body| {
                    Part::Expr(body).walk(&mut |part| {
                        if let Part::Expr(Expr { kind: ExprKind::Apply(callee, _), .. }) = part
                            && !reached.contains(callee)
                        {
                            reached.push(*callee);
                            pending.push(*callee);
                        }
                    });
                });
            }
            reached.contains(&id)
        })
    }

    /// While a definition is being made, the formal that stands for a slot.
    pub(super) fn abstracted(&mut self, slot: SlotId) -> Option<Term> {
        let group = self.pass.definitions.group.as_mut()?;
        if self.memory.holder(slot).is_some_and(|object| !object.reachable) {
            return None;
        }
        if let Some(&(_, formal)) = group.slots.iter().find(|(known, _)| *known == slot) {
            return Some(formal);
        }
        let formal = self.terms.symbol(self.memory.sort(slot));
        group.slots.push((slot, formal));
        Some(formal)
    }

    fn apply_recursive(&mut self, id: SpecId, values: &[Value], span: Span) -> Value {
        let mut targets = Vec::new();
        for value in values {
            if let Value::Pointer([target, ..]) = *value {
                let Some(number) = self.terms.as_int(target) else {
                    return self
                        .unmodelled("a recursive definition on a pointer that may point into several objects", span);
                };
                targets.push(self.memory.target(number));
            }
        }
        let (key, mut operands) = ((id, targets), scalars(values));
        if !matches!(self.program.spec_function(id).result, Type::Int(_) | Type::Integer) {
            return self.unmodelled("a recursive definition whose result is not an integer", span);
        }
        if !self.pass.definitions.defined.contains_key(&key) {
            if let Some(group) = &mut self.pass.definitions.group {
                let known = group.members.iter().find(|(member, _)| *member == key).map(|(_, function)| *function);
                let function = known.unwrap_or_else(|| self.terms.function(Range::ALL));
                group.members.extend(known.is_none().then_some((key, function)));
                group.calls.push(Recursion { when: self.state.guard, callee: id, arguments: values.to_vec() });
                operands.extend(group.slots.iter().map(|(_, formal)| formal));
                return Value::Scalar(self.terms.apply(function, &operands));
            }
            self.define_group(&key);
        }
        let Defined { function, slots } = self.pass.definitions.defined[&key].clone();
        for slot in slots {
            self.touch(self.memory.cell_of(slot), super::interference::Touch::bookkeeping(false), span);
            operands.push(self.get(slot, span));
        }
        Value::Scalar(self.terms.apply(function, &operands))
    }

    /// Defines the function and all that it calls, if they are proved to end.
    fn define_group(&mut self, first: &Key) {
        let (state, spec) = (std::mem::take(&mut self.state), std::mem::take(&mut self.walk.spec));
        // Facts about the formals must not reach the program's, as under any binder.
        self.walk.spec.binders.push(self.key);
        // The first round finds the slots, which the second passes to every call.
        let (mut slots, mut members, mut bodies) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..2 {
            members = vec![(first.clone(), self.terms.function(Range::ALL))];
            self.pass.definitions.group = Some(Group { members, slots, calls: Vec::new() });
            bodies.clear();
            while let Some((key, _)) =
                self.pass.definitions.group.as_ref().and_then(|group| group.members.get(bodies.len()))
            {
                let body = self.evaluate_body(&key.clone());
                bodies.push(body);
            }
            Group { members, slots, .. } = self.pass.definitions.group.take().unwrap_or_default();
        }
        let ends = self.group_ends(&bodies);
        (self.state, self.walk.spec) = (state, spec);
        for ((key, function), body) in members.into_iter().zip(&bodies) {
            let mut formals = scalars(&body.formals);
            formals.extend(slots.iter().map(|(_, formal)| formal));
            if ends {
                self.terms.define(function, &formals, body.value);
            }
            self.pass
                .definitions
                .defined
                .insert(key, Defined { function, slots: slots.iter().map(|(slot, _)| *slot).collect() });
        }
        if !ends {
            let (at, span) =
                (At { scope: ScopeId(0), facts: 0, guard: Term::TRUE }, self.program.spec_function(first.0).span);
            let claim = Claim { at, goal: Term::FALSE, kind: ClaimKind::Definition, span, call: None };
            self.pass.trace.standing.push(claim);
        }
    }

    fn evaluate_body(&mut self, (id, targets): &Key) -> Body {
        let (function, mut targets) = (self.program.spec_function(*id), targets.iter());
        let (mut formals, mut typed) = (Vec::new(), Vec::new());
        for &parameter in &function.parameters {
            let ty = &self.program.var(parameter).ty;
            let [first, second] =
                [(); 2].map(|()| self.terms.symbol(sort_of(if let Type::Int(_) = ty { &Type::Integer } else { ty })));
            formals.push(match (*ty == Type::Pointer).then(|| targets.next()).flatten() {
                Some(target) => Value::Pointer([self.terms.int(target.number()), first, second]),
                None => Value::Scalar(first),
            });
            if let Type::Int(_) = ty {
                typed.push(self.in_range(first, range_of(ty)));
            }
        }
        // Outside its parameters' types it is 0, so that it ends there too.
        let typed = self.terms.all(&typed);
        let body = |this: &mut Self| function.body.as_ref().map_or(Term::ZERO, |body| this.int(body));
        let value = self.with_values(&function.parameters, &formals, |this| this.supposing(typed, body));
        let calls =
            self.pass.definitions.group.as_mut().map(|group| std::mem::take(&mut group.calls)).unwrap_or_default();
        Body { id: *id, formals, value: self.terms.ite(typed, value, Term::ZERO), calls }
    }

    /// Whether one measure is natural at each recursive call and smaller after it.
    fn group_ends(&mut self, bodies: &[Body]) -> bool {
        let count = bodies.iter().map(|body| body.formals.len()).min().unwrap_or(0);
        let pairs = (0..count).flat_map(|a| (0..count).map(move |b| Measure::Gap(a, b)));
        let measures = [Measure::Written].into_iter().chain((0..count).map(Measure::Parameter)).chain(pairs);
        let written = bodies.iter().any(|body| self.program.spec_function(body.id).decreases.is_some());
        measures.take(if written { 1 } else { usize::MAX }).any(|measure| {
            let mut calls = bodies.iter().flat_map(|body| body.calls.iter().map(move |call| (body, call)));
            calls.all(|(body, call)| {
                let (before, after) = (
                    self.measure(measure, body.id, &body.formals),
                    self.measure(measure, call.callee, &call.arguments),
                );
                let (Some(before), Some(after)) = (before, after) else { return false };
                let goal = [self.terms.le(Term::ZERO, before), self.terms.lt(after, before)];
                let goal = self.terms.all(&goal);
                matches!(self.solver.prove(&mut self.terms, &[call.when], goal, Effort::Full), Answer::Proved)
            })
        })
    }

    fn measure(&mut self, measure: Measure, id: SpecId, values: &[Value]) -> Option<Term> {
        let number = |at: usize| {
            values
                .get(at)?
                .parts()
                .last()
                .copied()
                .filter(|&term| matches!(self.terms.sort(term), crate::logic::Sort::Int(_)))
        };
        match measure {
            Measure::Written => {
                let function = self.program.spec_function(id);
                let measure = function.decreases.as_ref()?;
                Some(self.with_values(&function.parameters, values, |this| this.int(measure)))
            }
            Measure::Parameter(at) => number(at),
            Measure::Gap(high, low) => number(high).zip(number(low)).map(|(high, low)| self.terms.sub(high, low)),
        }
    }

    /// The result of a pure function with a body: what the body computes where its loops can be unrolled, and otherwise
    /// an unknown function of its arguments.
    pub(super) fn call_pure(&mut self, site: &Expr, id: FuncId, arguments: &[Expr]) -> Value {
        let values: Vec<Value> = arguments.iter().map(|argument| self.value(argument)).collect();
        let opaque = self.opaque_result(id, &values);
        let Some(opaque) = opaque else { return self.unmodelled("this call in an annotation", site.span) };
        if self.pass.definitions.unfolding.contains(&id) {
            return Value::Scalar(opaque);
        }
        self.pass.definitions.unfolding.push(id);
        let (state, mark, objects) = (self.state.clone(), self.scope().mark(), self.walk.objects.clone());
        let binders = self.walk.spec.binders.iter().copied().chain([self.key]).collect();
        let (unstable, age, born) = (self.walk.spec.unstable, Term(self.terms.len() as u32), self.pass.born.len());
        let spec = std::mem::replace(
            &mut self.walk.spec,
            super::spec::Context::within(binders, unstable, self.walk.frames.len()),
        );
        let result = self.in_mode(Mode::Spec, |this| this.call(site, id, &values, site.span));
        let inner = std::mem::replace(&mut self.walk.spec, spec);
        (self.state, self.walk.objects, self.walk.spec.unstable) = (state, objects, inner.unstable);
        self.scope().rewind(mark);
        self.pass.born.truncate(born);
        self.pass.definitions.unfolding.pop();
        let (Some((Value::Scalar(computed), returned)), false) = (result.value, inner.opaque) else {
            return Value::Scalar(opaque);
        };
        let computed = self.terms.ite(returned, computed, opaque);
        // An unknown that was made on the way has lost its facts and its level.
        if crate::prove::symbols_in(&self.terms, computed).into_iter().any(|symbol| symbol >= age) {
            return Value::Scalar(opaque);
        }
        Value::Scalar(computed)
    }

    /// The pure function's result as an unknown function of its arguments and their buffers.
    pub(super) fn opaque_result(&mut self, id: FuncId, values: &[Value]) -> Option<Term> {
        let function = self.program.function(id);
        let (arguments, result) =
            (function.pure.as_ref()?, function.result.as_ref().filter(|&ty| *ty != Type::Pointer)?);
        let operands = self.in_mode(Mode::Spec, |this| {
            this.with_values(&function.parameters, values, |this| this.operands(arguments))
        });
        // A body can tell addresses apart.
        let addresses = values.iter().filter(|value| matches!(value, Value::Pointer(_))).flat_map(Value::parts);
        let operands: Vec<Term> = operands.into_iter().chain(addresses.copied()).collect();
        Some(self.apply(Opaque::Pure(id), range_of(result), &operands))
    }
}

#[derive(Clone, Copy)]
enum Measure {
    Written,
    Parameter(usize),
    Gap(usize, usize),
}

/// The values as operands, less the pointers' targets.
fn scalars(values: &[Value]) -> Vec<Term> {
    values.iter().flat_map(|value| &value.parts()[usize::from(matches!(value, Value::Pointer(_)))..]).copied().collect()
}
