//! Inputs, outputs and declassifications, and the histories that they leave.

use super::buffer::Sequence;
use super::interference::Touch;
use super::stmt::show;
use super::storage::{Data, Manner, Run, SHORT_RUN};
use super::{Executor, Mode, Value};
use crate::logic::{Range, Sort, Term};
use crate::memory::{Record, Slot, SlotId, range_of};
use crate::survey::record;
use crate::trace::{Agreement, EventKind, Origin, Shown, Sink, Symbol};
use veronica_ir::{Argument, Buffer, Callee, Direction, History, Level, Place, RuleKind, Span, Type};

impl Executor<'_> {
    pub(super) fn input(&mut self, level: Level, place: &Place, span: Span) {
        if !matches!(place.ty, Type::Int(_) | Type::Float { .. }) {
            return self.refuse("an input of something other than a number", span);
        }
        let value = self.symbol(Sort::Int(range_of(&place.ty)), self.unknown(level, Origin::Input, span));
        self.event(EventKind::Input { level, count: Term::ONE }, span);
        let sequence = Sequence { count: Term::ONE, parts: vec![value], element: Type::Integer };
        self.extend_history(level, Direction::Input, &sequence, span);
        self.store(place, Value::Scalar(value), span);
    }

    pub(super) fn input_buffer(&mut self, level: Level, buffer: &Buffer, span: Span) {
        let (count, runs) = (self.buffer_length(buffer), self.runs(buffer));
        self.event(EventKind::Input { level, count }, span);
        for run in runs {
            self.overwrite_locks(run, span);
            let cells = self.cells(run, span);
            for &cell in &cells {
                let Some(data) = self.arbitrary(cell, self.unknown(level, Origin::Input, span)) else {
                    self.refuse_if(cell.when, "an input into a pointer", span);
                    continue;
                };
                let stored = self.memory.region(cell.region).element.clone();
                let element = buffer.element.clone().unwrap_or(Type::Int(veronica_ir::IntType::BYTE));
                if cells.len() > 1 || !super::pointer::compatible(&stored, &element) {
                    self.refuse_unless_forgotten(level, Direction::Input, span);
                }
                if stored == Type::Int(veronica_ir::IntType::BOOL) && super::buffer::is_byte(&element) {
                    self.refuse_if(cell.when, "an input of bytes into a `_Bool`", span);
                }
                let parts = self.convert(data.value, &stored, &element).parts().to_vec();
                let count = self.terms.ite(cell.when, cell.count, Term::ZERO);
                self.extend_history(level, Direction::Input, &Sequence { count, parts, element }, span);
                self.write(cell, data, Manner::default(), span);
            }
        }
    }

    pub(super) fn output(&mut self, level: Level, values: &[Argument], declassify: bool, callee: &Callee, span: Span) {
        let (mut shown, mut released, mut sent) = (Vec::new(), Vec::new(), Vec::new());
        for argument in values {
            let (sequences, from) = self.sequences(argument);
            let elementwise = match argument {
                Argument::Value(_) => true,
                Argument::Buffer(buffer) => {
                    sequences.len() <= 1
                        && sequences.iter().all(|sequence| {
                            let bytes = buffer.element.as_ref().map_or(1, |element| self.program.bytes(element));
                            self.program.bytes(&sequence.element) == bytes
                        })
                }
            };
            if !declassify {
                if !elementwise {
                    self.refuse_unless_forgotten(level, Direction::Output, span);
                }
                shown.extend(self.show_sequences(&sequences, from));
                sent.extend(sequences);
                continue;
            }
            if let Argument::Buffer(buffer) = argument {
                if !elementwise && buffer.element.is_none() {
                    self.refuse("declassifying the bytes of an object that is not made of bytes", span);
                }
                shown.extend(show(self.value(&buffer.start), from));
            }
            shown.extend(
                sequences.iter().map(|sequence| Shown { agreement: Agreement::on(sequence.count), span: from }),
            );
            released.extend(sequences);
        }
        self.journal_flow(crate::report::Holder::Output(level), declassify);
        if declassify {
            self.declassify(level, Term::TRUE, &released, span);
        }
        self.event(EventKind::Output { level, shown, sink: Sink::Channel(callee.clone()) }, span);
        sent.iter().for_each(|sequence| self.extend_history(level, Direction::Output, sequence, span));
    }

    /// The paper's declassification event, with what each rule would need in order to allow it.
    fn declassify(&mut self, to: Level, when: Term, sequences: &[Sequence], span: Span) {
        self.interleave(span);
        let (mut values, mut total) = (Vec::new(), Term::ZERO);
        for sequence in sequences {
            let [part] = *sequence.parts else {
                self.refuse_if(when, "declassifying a pointer", span);
                continue;
            };
            for (position, inside) in self.positions(sequence.count, span) {
                let (value, when) = (self.instance(part, position), self.terms.and(when, inside));
                // The values before this one have been released by now.
                let (earlier, mut slots) = (self.terms.add(total, position), self.state.slots.clone());
                if let Some(slot) = self.kept(Record::Releases(to)) {
                    let released = self.get(slot, span);
                    slots.insert(slot.0, self.terms.add(released, earlier));
                }
                values.push((Agreement::when(when, value), self.with_slots(slots, |this| this.permits(to, value))));
            }
            total = self.terms.add(total, sequence.count);
        }
        self.supposing(when, |this| this.event(EventKind::Declassify { to, values }, span));
        let total = self.terms.ite(when, total, Term::ZERO);
        self.advance(Record::Releases(to), span, |this, count| this.terms.add(count, total));
        self.count_events(None, total, span);
    }

    fn permits(&mut self, to: Level, value: Term) -> Vec<Term> {
        let (program, mut permits) = (self.program, Vec::new());
        let outer = self.walk.spec.subject.replace(Value::Scalar(value));
        for rule in &program.rules {
            permits.push(match rule.kind {
                _ if !program.lattice.le(rule.to, to) => Term::FALSE,
                RuleKind::Release => self.condition(&rule.clause.expr),
                RuleKind::Hatch => {
                    let hatch = self.in_mode(Mode::Spec, |this| this.int(&rule.clause.expr));
                    self.terms.eq(value, hatch)
                }
            });
        }
        self.walk.spec.subject = outer;
        permits
    }

    /// Declassifies what is about to be written, and gives the same values at the lower level.
    pub(super) fn declassify_data(&mut self, run: Run, data: Data, to: Level, span: Span) -> Data {
        let sequence = Sequence { count: run.count, parts: data.value.parts().to_vec(), element: Type::Integer };
        self.declassify(to, run.when, &[sequence], span);
        let symbol = Symbol { origin: Origin::Computed, ..self.unknown(to, Origin::Unknown, span) };
        let Some(released) = self.arbitrary(run, symbol) else { return data };
        let same = self.terms.eq(released.value.parts()[0], data.value.parts()[0]);
        self.fact_for_each(run.when, run.count, same);
        Data { value: released.value, ..data }
    }

    /// Where `when` holds, the formula holds at each position below `count`.
    fn fact_for_each(&mut self, when: Term, count: Term, formula: Term) {
        let all = if let Some(count @ ..=SHORT_RUN) = self.terms.as_int(count) {
            let positions: Vec<Term> = (0..count).map(|at| self.terms.int(at)).collect();
            let instances: Vec<Term> = positions.into_iter().map(|at| self.instance(formula, at)).collect();
            self.terms.all(&instances)
        } else {
            let inside = self.between(Term::ZERO, self.key, count);
            let formula = self.terms.implies(inside, formula);
            self.terms.forall(&[self.key], formula)
        };
        let fact = self.terms.implies(when, all);
        self.fact(fact);
    }

    fn refuse_unless_forgotten(&mut self, level: Level, direction: Direction, span: Span) {
        let records = [Record::Last(level, direction), Record::Count(level, direction), Record::Events];
        let sum = Some(Record::Sum(level)).filter(|_| direction == Direction::Input);
        if records.into_iter().chain(sum).any(|record| self.survey.records.contains(&record)) {
            self.refuse("a struct, or the bytes of a wider number, on a channel whose history is mentioned", span);
        }
    }

    fn extend_history(&mut self, level: Level, direction: Direction, sequence: &Sequence, span: Span) {
        if self.survey.records.is_empty() {
            return;
        }
        let (count, some) = (sequence.count, self.terms.lt(Term::ZERO, sequence.count));
        let [element] = *sequence.parts else { return self.refuse_unless_forgotten(level, direction, span) };
        let stream = self.kept(Record::Stream(level, direction));
        self.advance(Record::Count(level, direction), span, |this, before| {
            if let Some(stream) = stream {
                let (stream, position) = (this.get(stream, span), this.terms.add(before, this.key));
                let recorded = this.terms.select(stream, &[position]);
                let same = this.terms.eq(recorded, element);
                this.fact_for_each(Term::TRUE, count, same);
            }
            this.terms.add(before, count)
        });
        self.advance(Record::Last(level, direction), span, |this, before| {
            let last = this.terms.sub(count, Term::ONE);
            let last = this.instance(element, last);
            this.terms.ite(some, last, before)
        });
        if direction == Direction::Input {
            self.advance(Record::Sum(level), span, |this, before| this.add_up(before, element, count, level, span));
        }
        self.count_events(Some(Record::Time(level, direction)), count, span);
    }

    fn add_up(&mut self, before: Term, element: Term, count: Term, level: Level, span: Span) -> Term {
        let Some(count @ ..=SHORT_RUN) = self.terms.as_int(count) else {
            let symbol = Symbol { operands: vec![count], ..self.unknown(level, Origin::Input, span) };
            let sum = self.symbol(Sort::Int(Range::ALL), symbol);
            return self.terms.add(before, sum);
        };
        (0..count).fold(before, |sum, position| {
            let position = self.terms.int(position);
            let value = self.instance(element, position);
            self.terms.add(sum, value)
        })
    }

    fn count_events(&mut self, time: Option<Record>, count: Term, span: Span) {
        let mut now = Term::ZERO;
        self.advance(Record::Events, span, |this, before| {
            // No event is later than the latest, however long ago this thread heard of it.
            for &record in this.survey.records.iter().filter(|record| matches!(record, Record::Time(..))) {
                let slot = this.memory.special(Slot::History(record));
                let time = this.get(slot, span);
                let earlier = this.terms.le(time, before);
                this.fact(earlier);
            }
            now = this.terms.add(before, count);
            now
        });
        if let Some(time) = time {
            let some = self.terms.lt(Term::ZERO, count);
            self.advance(time, span, |this, before| this.terms.ite(some, now, before));
        }
    }

    fn kept(&mut self, record: Record) -> Option<SlotId> {
        self.survey.records.contains(&record).then(|| self.memory.special(Slot::History(record)))
    }

    fn read_record(&mut self, record: Record, span: Span) -> Term {
        let slot = self.memory.special(Slot::History(record));
        self.touch(slot, Touch::bookkeeping(false), span);
        self.get(slot, span)
    }

    /// Updates a record, if it is kept.
    fn advance(&mut self, record: Record, span: Span, next: impl FnOnce(&mut Self, Term) -> Term) {
        let Some(slot) = self.kept(record) else { return };
        self.walk.iteration = None;
        self.touch(slot, Touch::bookkeeping(true), span);
        let before = self.get(slot, span);
        let after = Value::Scalar(next(self, before));
        self.share_write(slot, None, &show(after, span), after, span);
        self.set(slot, after.parts()[0]);
    }

    pub(super) fn history(&mut self, level: Level, history: &History, span: Span) -> Term {
        let History::At(direction, position) = history else { return self.read_record(record(level, history), span) };
        // Past the latest value this is some unknown one, of which nothing can be proved.
        let (slot, position) =
            (self.memory.special(Slot::History(Record::Stream(level, *direction))), self.int(position));
        let stream = self.get(slot, span);
        self.terms.select(stream, &[position])
    }
}
