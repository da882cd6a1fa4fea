//! Runs statements, one at a time, so that a thread can stop between any two.

use super::machine::{Attempt, Machine, Slot, Slots, Snapshot};
use super::memory::{Pointer, Value};
use super::{Breach, End, EventKind, Scalar, Visit};
use crate::{Clause, CompareOp, Expr, ExprKind, FuncId, Label, Loop, Origin, Span, Stmt, StmtKind, Type};
use std::rc::Rc;

const DEEPEST_CALL: usize = 10_000;

/// What a thread does after a statement.
pub(super) enum Flow<'p> {
    Continue,
    /// Its step is over.
    Pause,
    /// A call that no statement made has returned.
    Returned(Option<Value<'p>>),
}

/// A position in a list of statements.
pub(super) struct Cursor<'p> {
    body: &'p [Stmt],
    next: usize,
    within: Within<'p>,
}

enum Within<'p> {
    Sequence,
    Block(Label),
    Loop(Box<Rounds<'p>>),
}

/// How a loop has gone so far.
struct Rounds<'p> {
    it: &'p Loop,
    span: Span,
    count: u64,
    measure: Option<i128>,
    /// The state at the start of a recent round, and how many events there had been.
    earlier: Option<(Snapshot<'p>, usize)>,
}

/// One call.
pub(super) struct Frame<'p> {
    function: FuncId,
    serial: u64,
    /// The statement that made it.
    call: Option<&'p Stmt>,
    /// The caller's variables and the number of its cursors.
    caller: (Slots<'p>, usize),
    pub entry: Option<Rc<Snapshot<'p>>>,
    measure: Option<i128>,
    /// If `_(writes)` restricts it: the first object that is its own, the rest that it may write, and the annotation.
    writes: Option<(u32, Vec<Pointer>, Span)>,
}

impl<'p> Machine<'_, 'p> {
    /// The serial number of the innermost call.
    pub(super) fn serial(&self) -> u64 {
        self.threads[self.current].frames.last().map_or(0, |frame| frame.serial)
    }

    fn open(&mut self, body: &'p [Stmt], within: Within<'p>) {
        self.thread().cursors.push(Cursor { body, next: 0, within });
    }

    /// How many of the thread's cursors belong to callers.
    fn outer_cursors(&mut self) -> usize {
        self.thread().frames.last().map_or(0, |frame| frame.caller.1)
    }

    /// Runs the next statement. `begun` says whether this step has passed its marker.
    pub(super) fn advance(&mut self, begun: &mut bool) -> Attempt<Flow<'p>> {
        self.spend(1)?;
        let outer = self.outer_cursors();
        let Some(cursor) = self.thread().cursors[outer..].last_mut() else { return self.finish_call(None) };
        let Some(stmt) = cursor.body.get(cursor.next) else {
            if let Some(Cursor { within: Within::Loop(rounds), .. }) = self.thread().cursors.pop() {
                self.start_round(rounds)?;
            }
            return Ok(Flow::Continue);
        };
        if let StmtKind::Step = stmt.kind {
            if std::mem::replace(begun, true) {
                return Ok(Flow::Pause);
            }
            cursor.next += 1;
            return Ok(Flow::Continue);
        }
        cursor.next += 1;
        let flow = self.execute(stmt)?;
        if let (Flow::Pause, Some(cursor)) = (&flow, self.thread().cursors.last_mut()) {
            cursor.next -= 1;
        }
        Ok(flow)
    }

    fn execute(&mut self, stmt: &'p Stmt) -> Attempt<Flow<'p>> {
        let returned_at = std::mem::replace(&mut self.at, stmt.span);
        if self.in_code() && !matches!(stmt.kind, StmtKind::Assert(_) | StmtKind::Block(..) | StmtKind::Declare { .. })
        {
            self.thread().standing.clear();
        }
        match &stmt.kind {
            StmtKind::Step => {}
            StmtKind::Declare { var, zeroed, length } => self.declare(*var, *zeroed, length.as_ref())?,
            StmtKind::Retire(var) => self.retire(*var),
            StmtKind::Assign { place, value, declassify: true } => self.declassify(place, value)?,
            StmtKind::Assign { place, value, declassify: false } => {
                let value = self.eval(value)?;
                self.store(place, Some(value))?;
            }
            StmtKind::Table { array, values } => self.table(array, values)?,
            StmtKind::Havoc { place, level } => self.havoc(place, *level)?,
            StmtKind::Classify { place, .. } => self.classify(stmt, place)?,
            StmtKind::Copy { to, from, may_overlap, declassify } => self.copy(to, from, *may_overlap, *declassify)?,
            StmtKind::Fill { buffer, byte } => self.fill(buffer, byte)?,
            StmtKind::Format { to, size, pieces, length } => self.format(to, size, pieces, length.as_ref())?,
            StmtKind::Input { level, place } => self.input(*level, place)?,
            StmtKind::InputBuffer { level, buffer } => self.input_buffer(*level, buffer)?,
            StmtKind::Output { level, values, declassify, callee } => {
                self.output(*level, values, *declassify, &callee.format)?
            }
            StmtKind::Reveal { level, values, .. } => self.reveal(*level, values)?,
            StmtKind::If { condition, then, otherwise, .. } => {
                self.note_order(stmt.span, condition);
                self.at = condition.span;
                let value = self.eval(condition)?;
                let holds = value != Value::Int(0);
                self.note_test(stmt.span, true, 0, holds, if let Value::Int(gap) = value { gap } else { 1 });
                self.open(if holds { then } else { otherwise }, Within::Sequence);
            }
            StmtKind::Block(label, body) => self.open(body, Within::Block(*label)),
            StmtKind::Break(label) => {
                let outer = self.outer_cursors();
                let cursors = &mut self.thread().cursors;
                let target =
                    cursors[outer..].iter().rposition(|it| matches!(it.within, Within::Block(own) if own == *label));
                cursors.truncate(outer + target.ok_or(End::Opaque(stmt.span))?);
            }
            StmtKind::Loop(it) => {
                self.start_round(Box::new(Rounds { it, span: stmt.span, count: 0, measure: None, earlier: None }))?;
            }
            StmtKind::Call { function, arguments, exposes, .. } => {
                let arguments = self.values(arguments)?;
                if exposes.is_some() && !self.is_main(*function) {
                    self.note_visit(*function, &arguments)?;
                }
                self.enter(*function, arguments, Some(stmt))?;
            }
            StmtKind::Return(value) => {
                let value = value.as_ref().map(|value| self.eval(value)).transpose()?;
                return self.finish_call(value);
            }
            StmtKind::Exit(status) => {
                let status = status.as_ref().map(|status| self.int(status)).transpose()?;
                if self.current == 0 && self.thread().frames.len() == 1 {
                    self.at = returned_at;
                }
                let kind = if status.is_some() { EventKind::Exit } else { EventKind::Abort };
                self.emit(kind, self.program.lattice.bottom(), Scalar::Int(status.unwrap_or(0)));
                return Err(End::Exited(status));
            }
            StmtKind::Atomic(body) => self.open(body, Within::Sequence),
            StmtKind::Sync(sync) => return self.sync(sync),
            StmtKind::Assert(clause) => self.assert(clause)?,
            StmtKind::Assume(clause) => self.assume(clause)?,
            StmtKind::Ghost(body) => {
                self.scope.depth += 1;
                let done = self.ghost(body);
                self.scope.depth -= 1;
                done?;
            }
        }
        Ok(Flow::Continue)
    }

    /// A branch inside a function on an unknown value that was drawn just for it picks an order of evaluation.
    fn note_order(&mut self, branch: Span, condition: &Expr) {
        let drawn_here = self.run.events.last().is_some_and(|it| it.kind == EventKind::Unknown && it.span == branch);
        let is_choice = matches!(&condition.kind, ExprKind::Compare(CompareOp::Lt, choice, _) if matches!(choice.kind, ExprKind::Load(_)));
        if drawn_here && is_choice && self.thread().frames.len() > 1 {
            self.run.orders.extend(self.run.unknowns[self.program.lattice.bottom().index()].len().checked_sub(1));
        }
    }

    fn is_main(&self, function: FuncId) -> bool {
        self.program.function(function).name == "main"
    }

    fn note_visit(&mut self, function: FuncId, values: &[Value<'p>]) -> Attempt<()> {
        let is_float = |ty: &Type| matches!(ty, Type::Float { .. });
        let mut arguments = Vec::new();
        for (value, &parameter) in values.iter().zip(&self.program.function(function).parameters) {
            arguments.push(match value {
                Value::Pointer(pointer) => {
                    let leaves = self.leaves(*pointer)?.into_iter();
                    leaves.filter_map(|leaf| self.scalar(&self.peek(leaf)?, is_float(leaf.ty)).ok()).collect()
                }
                _ => vec![self.scalar(value, is_float(&self.program.var(parameter).ty))?],
            });
        }
        self.run.visits.push(Visit { function, arguments });
        Ok(())
    }

    fn assert(&mut self, clause: &'p Clause) -> Attempt<()> {
        match (self.decide(&clause.expr, None), &clause.origin) {
            (Some(false), Origin::Defined(_)) => return self.undefined("does what C leaves undefined"),
            (Some(false), _) => self.violate(Breach::Annotation, clause.span),
            (_, Origin::Written) if self.in_code() => self.thread().standing.push(clause),
            _ => {}
        }
        Ok(())
    }

    fn assume(&mut self, clause: &'p Clause) -> Attempt<()> {
        match self.decide(&clause.expr, None) {
            Some(true) => {}
            Some(false) => return Err(End::Infeasible(clause.span)),
            None => self.run.doubtful = true,
        }
        Ok(())
    }

    /// Runs ghost code. What it cannot compute becomes unknown, and never ends the run.
    fn ghost(&mut self, body: &'p [Stmt]) -> Attempt<()> {
        for stmt in body {
            let done = match &stmt.kind {
                StmtKind::Assign { place, value, .. } => {
                    let value = self.eval(value).ok();
                    self.store(place, value)
                }
                StmtKind::Havoc { place, .. } if !super::is_aggregate(&place.ty) => self.store(place, None),
                StmtKind::If { condition, then, otherwise, .. } => {
                    self.test(condition).and_then(|holds| self.ghost(if holds { then } else { otherwise }))
                }
                StmtKind::Ghost(body) | StmtKind::Atomic(body) => self.ghost(body),
                StmtKind::Declare { .. }
                | StmtKind::Retire(_)
                | StmtKind::Table { .. }
                | StmtKind::Copy { .. }
                | StmtKind::Fill { .. }
                | StmtKind::Assert(_)
                | StmtKind::Assume(_) => self.execute(stmt).map(drop),
                _ => self.opaque(),
            };
            match done {
                Err(end @ End::Infeasible(_)) => return Err(end),
                Err(_) => self.ghosts_lost = true,
                Ok(()) => {}
            }
        }
        Ok(())
    }

    fn start_round(&mut self, mut rounds: Box<Rounds<'p>>) -> Attempt<()> {
        self.at = rounds.span;
        self.check_all(&rounds.it.invariants, None);
        if let Some(clause) = &rounds.it.decreases {
            rounds.measure = self.check_measure(clause, rounds.measure);
        }
        rounds.count += 1;
        // Look for a cycle of one or two rounds, ever more rarely.
        if rounds.count > 4 && self.in_code() && !self.concurrent() {
            let since = rounds.count - (1 << rounds.count.ilog2());
            if since <= 2 {
                let now = (self.snapshot(), self.run.events.len());
                if rounds.earlier.as_ref() == Some(&now) {
                    return Err(End::Diverges(rounds.span));
                }
                rounds.earlier = if since == 0 { Some(now) } else { rounds.earlier.take().filter(|_| since == 1) };
            }
        }
        self.open(&rounds.it.body, Within::Loop(rounds));
        Ok(())
    }

    /// The measure now, which must be below the `earlier` one, which must not be negative.
    fn check_measure(&mut self, clause: &'p Clause, earlier: Option<i128>) -> Option<i128> {
        let Value::Int(now) = self.ponder(&clause.expr, None)? else { return None };
        if earlier.is_some_and(|earlier| earlier < 0 || now >= earlier) {
            self.violate(Breach::Annotation, clause.span);
        }
        Some(now)
    }

    pub(super) fn enter(&mut self, id: FuncId, arguments: Vec<Value<'p>>, call: Option<&'p Stmt>) -> Attempt<()> {
        let function = self.program.function(id);
        self.calls += 1;
        let (serial, first_own) = (self.calls, self.memory.next_object());
        let thread = self.thread();
        if thread.frames.len() >= DEEPEST_CALL {
            return Err(End::OutOfFuel);
        }
        let caller = (std::mem::take(&mut thread.slots), thread.cursors.len());
        let earlier = thread.frames.last().filter(|frame| frame.function == id).and_then(|frame| frame.measure);
        thread.frames.push(Frame { function: id, serial, call, caller, entry: None, measure: None, writes: None });
        for (&parameter, value) in function.parameters.iter().zip(arguments) {
            self.declare(parameter, false, None)?;
            match self.thread().slots.get_mut(&parameter) {
                Some(&mut Slot::Object(at)) => {
                    self.write(at, &self.program.var(parameter).ty, false, Some(value))?;
                    self.show_stores(at)?;
                }
                Some(Slot::Register(register)) => *register = Some(value),
                None => return self.opaque(),
            }
        }
        self.check_all(&function.contract.requires, None);
        let entry = self.interpreter.looks_back[id.index()].then(|| Rc::new(self.snapshot()));
        let measure = function.contract.decreases.as_ref().and_then(|clause| self.check_measure(clause, earlier));
        let writes = function.contract.writes.as_ref().and_then(|(ranges, span)| {
            let ranges = ranges.iter().map(|it| match (self.ponder(&it.start, None)?, self.ponder(&it.count, None)?) {
                (Value::Pointer(start), Value::Int(count)) => {
                    let bytes = count.max(0).saturating_mul(self.size(&it.element).into());
                    Some(Pointer { end: u32::try_from(bytes.saturating_add(start.offset.into())).ok()?, ..start })
                }
                _ => None,
            });
            Some((first_own, ranges.collect::<Option<_>>()?, *span))
        });
        if let Some(frame) = self.thread().frames.last_mut() {
            (frame.entry, frame.measure, frame.writes) = (entry, measure, writes);
        }
        self.open(&function.body, Within::Sequence);
        Ok(())
    }

    /// Notes a write that the `_(writes)` of the function or of its caller does not allow.
    pub(super) fn check_writes(&mut self, at: Pointer) {
        let covers = |range: &Pointer| range.object == at.object && range.offset <= at.offset && at.end <= range.end;
        let mut restrictions =
            self.threads[self.current].frames.iter().rev().take(2).filter_map(|it| it.writes.as_ref());
        let broken = restrictions.find(|(own, ranges, _)| at.object < *own && !ranges.iter().any(covers));
        if let Some(&(_, _, span)) = broken.filter(|_| self.in_code()) {
            self.violate(Breach::Annotation, span);
        }
    }

    /// Ends the innermost call and the lives of its variables.
    pub(super) fn leave(&mut self) -> Option<Frame<'p>> {
        let thread = self.thread();
        let mut frame = thread.frames.pop()?;
        thread.cursors.truncate(frame.caller.1);
        for slot in std::mem::replace(&mut thread.slots, std::mem::take(&mut frame.caller.0)).into_values() {
            if let Slot::Object(pointer) = slot {
                self.memory.remove(pointer.object);
            }
        }
        Some(frame)
    }

    fn check_ensures(&mut self, result: &Option<Value<'p>>) {
        let Some(Frame { function, entry: Some(entry), .. }) = self.threads[self.current].frames.last() else { return };
        let function = self.program.function(*function);
        let mut state = self.snapshot();
        for parameter in &function.parameters {
            let on_entry = match entry.slots.get(parameter) {
                Some(Slot::Register(value)) => value.clone(),
                Some(Slot::Object(at)) => entry
                    .memory
                    .get(at.object)
                    .and_then(|it| it.read(at.range(), &self.program.var(*parameter).ty).ok()),
                None => None,
            };
            state.slots.insert(*parameter, Slot::Register(on_entry));
        }
        self.within(state, |machine| machine.check_all(&function.contract.ensures, result.clone()));
    }

    fn finish_call(&mut self, value: Option<Value<'p>>) -> Attempt<Flow<'p>> {
        self.check_ensures(&value);
        let Some(Stmt { kind: StmtKind::Call { function, result, exposes, .. }, span }) =
            self.leave().and_then(|it| it.call)
        else {
            return Ok(Flow::Returned(value));
        };
        // What `main` returns is seen as the exit status.
        if let (Some(level), Some(value), false) = (exposes, &value, self.is_main(*function)) {
            let float = matches!(self.program.function(*function).result, Some(Type::Float { .. }));
            self.emit(EventKind::Result, *level, self.scalar(value, float)?);
        }
        if let Some(place) = result {
            let returned_at = std::mem::replace(&mut self.at, *span);
            self.store(place, value)?;
            self.at = returned_at;
        }
        Ok(Flow::Continue)
    }
}
