//! Reading buffers: their bounds, lengths and contents.

use super::pointer::{Location, compatible};
use super::storage::{Run, SHORT_RUN};
use super::{Executor, Opaque};
use crate::logic::{Range, Sort, Term};
use crate::memory::{Shape, Target};
use crate::trace::{Agreement, Lifetime, Origin, Shown, Symbol, Undefined};
use veronica_ir::{Argument, Buffer, Extent, IntType, Span, Type};

pub(super) const BYTE: Type = Type::Int(IntType::BYTE);

/// The values of one cell in a buffer. The parts give the element at the executor's key.
#[derive(Clone, Debug)]
pub(super) struct Sequence {
    pub count: Term,
    pub parts: Vec<Term>,
    pub element: Type,
}

pub(super) fn is_byte(ty: &Type) -> bool {
    compatible(ty, &BYTE)
}

impl Executor<'_> {
    /// The runs that the buffer may be, which must be in bounds.
    pub(super) fn runs(&mut self, buffer: &Buffer) -> Vec<Run> {
        let (pointer, span) = (self.pointer(&buffer.start), buffer.start.span);
        match &buffer.extent {
            Extent::Count(count) => {
                let count = self.int(count);
                self.counted(pointer, buffer.element.as_ref(), count, span)
            }
            Extent::String { limit } => {
                let limit = limit.as_ref().map(|limit| self.int(limit));
                let locations = self.pointee(pointer, &BYTE, span);
                locations.into_iter().map(|location| self.string(location, limit, span)).collect()
            }
        }
    }

    pub(super) fn counted(&mut self, pointer: [Term; 3], element: Option<&Type>, count: Term, span: Span) -> Vec<Run> {
        let (locations, valid) = self.locations(pointer, span);
        let (natural, some) = (self.terms.le(Term::ZERO, count), self.terms.truth(count));
        self.defined(natural, Undefined::Bounds, span);
        self.defined_where(some, valid, Undefined::Pointer, span);
        let mut runs = Vec::new();
        for location in locations {
            runs.extend(match element.filter(|element| !is_byte(element)) {
                Some(element) => self.view_as(location, element, span).map(|location| {
                    let room = self.room(location, span);
                    self.check_room(location, count, room, span);
                    Run { count, ..self.single(location, span) }
                }),
                None => Some(self.bytes_at(location, count, span)),
            });
        }
        runs
    }

    /// How many elements there are from the location to the end of its array.
    fn room(&mut self, location: Location, span: Span) -> Term {
        let length = self.length(location.region, span);
        self.terms.sub(length, location.offset)
    }

    fn check_room(&mut self, location: Location, count: Term, room: Term, span: Span) {
        let inside = [self.terms.le(Term::ZERO, location.offset), self.terms.le(count, room)];
        let inside = self.terms.all(&inside);
        self.defined_where(location.when, inside, Undefined::Bounds, span);
    }

    /// The whole elements that so many bytes from the location cover.
    pub(super) fn bytes_at(&mut self, location: Location, bytes: Term, span: Span) -> Run {
        let region = self.memory.region(location.region);
        let size = i128::from(self.program.bytes(&region.element));
        let first = if let Shape::Struct(fields) = &region.shape { fields.first() } else { None };
        let first = first.map(|&first| i128::from(self.program.bytes(&self.memory.region(first).element)));
        if self.bounds(bytes).high.zip(first).is_some_and(|(most, first)| most < size && most <= first)
            && let Some(member) = self.first_part(location, span)
        {
            return self.bytes_at(member, bytes, span);
        }
        let (mut run, mut room) = (self.single(location, span), self.room(location, span));
        while let Shape::Array(elements) = self.memory.region(run.region).shape {
            let length = self.length(elements, span);
            (run.region, run.from, room) = (elements, self.terms.mul(run.from, length), self.terms.mul(room, length));
        }
        let size = self.program.bytes(&self.memory.region(run.region).element).max(1);
        let size = self.terms.int(size.into());
        let (room, rest) = (self.terms.mul(room, size), self.terms.rem(bytes, size));
        self.check_room(location, bytes, room, span);
        let partial = self.terms.truth(rest);
        let partial = self.terms.and(location.when, partial);
        self.refuse_if(partial, "a count of bytes that ends inside an element or member", span);
        Run { count: self.terms.div(bytes, size), ..run }
    }

    /// The bytes before the first zero.
    fn string(&mut self, location: Location, limit: Option<Term>, span: Span) -> Run {
        let room = self.room(location, span);
        let most = limit.map_or(room, |limit| self.least(limit, room));
        let run = Run { count: most, ..self.single(location, span) };
        self.check_room(location, Term::ZERO, room, span);
        let Some(data) = self.read_unfenced(run, self.key, false, span) else { return run };
        let length = self.first_zero(data.value.parts()[0], most, span);
        let within_limit = limit.map_or(Term::FALSE, |limit| self.terms.le(limit, room));
        let stopped = self.terms.lt(length, most);
        let terminated = self.terms.or(stopped, within_limit);
        let terminator = self.terms.number(stopped);
        let scanned = Run { count: self.terms.add(length, terminator), ..run };
        self.check_written(scanned, data.written, span);
        self.defined_where(run.when, terminated, Undefined::Unterminated, span);
        let run = Run { count: length, ..run };
        self.check_fences(run, false, span);
        run
    }

    pub(super) fn least(&mut self, a: Term, b: Term) -> Term {
        let smaller = self.terms.le(a, b);
        let smaller = self.settle(smaller);
        self.terms.ite(smaller, a, b)
    }

    /// The first position below `most` at which the byte is zero, or else `most`, or 0 if that is negative.
    fn first_zero(&mut self, byte: Term, most: Term, span: Span) -> Term {
        let mut known = 0;
        while self.bounds(most).low.is_some_and(|low| known < low) {
            let position = self.terms.int(known);
            let here = self.instance(byte, position);
            match self.terms.as_int(here) {
                Some(0) => return position,
                Some(_) => known += 1,
                None => break,
            }
        }
        let (key, bytes) = (self.key, self.terms.lambda(&[self.key], byte));
        if !self.walk.spec.binders.is_empty() {
            return self.apply(Opaque::Length, Range { low: Some(0), high: None }, &[bytes, most]);
        }
        let length = self.pass.lengths.get(&[bytes, most]).copied().unwrap_or_else(|| {
            let range = Range { low: Some(0), high: self.terms.range(most).high.map(|high| high.max(0)) };
            let symbol = self.unknown(self.program.lattice.bottom(), Origin::Computed, span);
            let symbol = Symbol { operands: vec![bytes, most], within: None, lifetime: Lifetime::Iteration, ..symbol };
            self.symbol(Sort::Int(range), symbol)
        });
        self.pass.lengths.insert([bytes, most], length);
        let (before, nonzero) = (self.between(Term::ZERO, key, length), self.terms.truth(byte));
        let before = self.terms.implies(before, nonzero);
        let (before, last) = (self.terms.forall(&[key], before), self.instance(byte, length));
        let (stopped, zero) = (self.terms.lt(length, most), self.terms.eq(last, Term::ZERO));
        let (bounded, natural) = (self.terms.le(length, most), self.terms.le(Term::ZERO, most));
        let natural = self.settle(natural);
        for fact in [self.terms.implies(natural, bounded), self.terms.implies(stopped, zero), before] {
            self.fact(fact);
        }
        length
    }

    pub(super) fn check_written(&mut self, run: Run, written: Term, span: Span) {
        if !self.checks_definedness() || written == Term::ONE {
            return;
        }
        let mut parts = Vec::new();
        for (position, inside) in self.positions(run.count, span) {
            let written = self.instance(written, position);
            let written = self.terms.truth(written);
            parts.push(self.terms.implies(inside, written));
        }
        let all = self.terms.all(&parts);
        self.defined_where(run.when, all, Undefined::Unwritten, span);
    }

    /// The values in the buffer, which must all have been written.
    pub(super) fn contents(&mut self, buffer: &Buffer) -> Vec<Sequence> {
        let (runs, span) = (self.runs(buffer), buffer.start.span);
        let mut cases = Vec::new();
        for &run in &runs {
            let bytewise = buffer.element.as_ref().is_none_or(is_byte);
            match (self.is_padded(&self.memory.region(run.region).element), bytewise) {
                (true, true) => self.refuse_if(run.when, "reading the bytes of an object that has padding", span),
                (true, false) if self.walk.mode == super::Mode::Code => _ = self.pass.trace.padded.insert(span),
                _ => {}
            }
            let mut sequences = Vec::new();
            for cell in self.cells(run, span) {
                let Some(data) = self.read(cell, self.key, false, span) else { continue };
                self.check_written(cell, data.written, span);
                let stored = self.memory.region(cell.region).element.clone();
                let seen = buffer.element.clone().unwrap_or(BYTE);
                let element = if compatible(&stored, &seen) { seen } else { stored.clone() };
                let parts = self.convert(data.value, &stored, &element).parts().to_vec();
                sequences.push(Sequence { count: cell.count, parts, element });
            }
            cases.push((run.when, sequences));
        }
        self.merge_cases(cases)
    }

    /// One list of sequences for a buffer that is one of several. Where their shapes differ, all but one are empty.
    fn merge_cases(&mut self, mut cases: Vec<(Term, Vec<Sequence>)>) -> Vec<Sequence> {
        let shape =
            |sequences: &[Sequence]| sequences.iter().map(|sequence| sequence.element.clone()).collect::<Vec<_>>();
        if cases.windows(2).any(|pair| shape(&pair[0].1) != shape(&pair[1].1)) {
            let all = cases.into_iter().flat_map(|(when, sequences)| sequences.into_iter().map(move |one| (when, one)));
            return all
                .map(|(when, one)| Sequence { count: self.terms.ite(when, one.count, Term::ZERO), ..one })
                .collect();
        }
        let mut merged = cases.pop().map(|(_, sequences)| sequences).unwrap_or_default();
        for (when, sequences) in cases {
            for (all, one) in merged.iter_mut().zip(sequences) {
                all.count = self.terms.ite(when, one.count, all.count);
                for (others, part) in all.parts.iter_mut().zip(one.parts) {
                    *others = self.terms.ite(when, part, *others);
                }
            }
        }
        merged
    }

    pub(super) fn is_padded(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(element, _) => self.is_padded(element),
            Type::Struct(id) => {
                let structure = self.program.structure(*id);
                let used: u64 = structure.fields.iter().map(|field| self.program.bytes(&field.ty)).sum();
                used != structure.bytes || structure.fields.iter().any(|field| self.is_padded(&field.ty))
            }
            Type::Sync { .. } | Type::Float { bytes: 9.. } => true,
            Type::Int(_) | Type::Integer | Type::Float { .. } | Type::Pointer | Type::Map { .. } => false,
        }
    }

    /// An argument as sequences. A value is one of one element.
    pub(super) fn sequences(&mut self, argument: &Argument) -> (Vec<Sequence>, Span) {
        match argument {
            Argument::Buffer(buffer) => (self.contents(buffer), buffer.start.span),
            Argument::Value(value) => {
                let parts = self.value(value).parts().to_vec();
                let element = if parts.len() == 1 { Type::Integer } else { Type::Pointer };
                (vec![Sequence { count: Term::ONE, parts, element }], value.span)
            }
        }
    }

    pub(super) fn show_sequences(&mut self, sequences: &[Sequence], span: Span) -> Vec<Shown> {
        let mut shown = Vec::new();
        for sequence in sequences {
            shown.push(Shown { agreement: Agreement::on(sequence.count), span });
            shown.extend(self.show_elements(Term::TRUE, sequence.count, &sequence.parts, span));
        }
        shown.retain(|shown| self.terms.as_int(shown.agreement.value).is_none());
        shown
    }

    pub(super) fn show_arguments(&mut self, arguments: &[Argument]) -> Vec<Shown> {
        let mut shown = Vec::new();
        for argument in arguments {
            let (sequences, span) = self.sequences(argument);
            shown.extend(self.show_sequences(&sequences, span));
        }
        shown
    }

    /// The arguments as operands of an opaque function, so that equal contents make equal operands.
    pub(super) fn operands(&mut self, arguments: &[Argument]) -> Vec<Term> {
        let (mut operands, mut pointers) = (Vec::new(), Vec::new());
        for argument in arguments {
            match argument {
                Argument::Value(value) => operands.extend(self.value(value).parts()),
                Argument::Buffer(buffer) => {
                    let sequences = self.contents(buffer);
                    self.add_operands(&sequences, &mut operands);
                    pointers.push(self.pointer(&buffer.start));
                    self.add_address(&pointers, &mut operands);
                }
            }
        }
        operands
    }

    /// What a function can tell of the last pointer: whether it is null, and how it lies to the others.
    fn add_address(&mut self, pointers: &[[Term; 3]], operands: &mut Vec<Term>) {
        let Some((&last, others)) = pointers.split_last() else { return };
        let (null, apart) = (self.points_to(last[0], Target::Nothing), self.terms.int(-1));
        operands.push(self.terms.ite(null, last[2], apart));
        for other in others {
            let object = |this: &Self, pointer: &[Term; 3]| -> Vec<_> {
                let regions = this.targets(pointer[0]).into_iter();
                regions
                    .filter_map(|target| {
                        if let Target::Region(region) = target { Some(this.memory.region(region).object) } else { None }
                    })
                    .collect()
            };
            let (ours, theirs) = (object(self, &last), object(self, other));
            let related = ours.iter().any(|object| theirs.contains(object));
            operands.extend(last.iter().chain(other).map(|&part| if related { part } else { apart }));
        }
    }

    fn add_operands(&mut self, sequences: &[Sequence], operands: &mut Vec<Term>) {
        for sequence in sequences {
            operands.extend([self.terms.int(self.program.bytes(&sequence.element).into()), sequence.count]);
            for &part in &sequence.parts {
                if let Some(count @ ..=SHORT_RUN) = self.terms.as_int(sequence.count) {
                    for position in 0..count {
                        let position = self.terms.int(position);
                        operands.push(self.instance(part, position));
                    }
                } else {
                    let inside = self.between(Term::ZERO, self.key, sequence.count);
                    let element = self.terms.ite(inside, part, Term::ZERO);
                    operands.push(self.terms.lambda(&[self.key], element));
                }
            }
        }
    }

    pub(super) fn buffer_length(&mut self, buffer: &Buffer) -> Term {
        if let Extent::Count(count) = &buffer.extent {
            return self.int(count);
        }
        let runs = self.runs(buffer);
        let last = runs.last().map_or(Term::ZERO, |run| run.count);
        runs.iter().rev().fold(last, |others, run| self.terms.ite(run.when, run.count, others))
    }

    pub(super) fn compare_buffers(&mut self, a: &Buffer, b: &Buffer) -> Term {
        let (a, b, mut operands) = (self.contents(a), self.contents(b), Vec::new());
        self.add_operands(&a, &mut operands);
        self.add_operands(&b, &mut operands);
        let order = self.apply(Opaque::Compare, Range::between(-255, 255), &operands);
        let ([a], [b]) = (a.as_slice(), b.as_slice()) else { return order };
        let (Type::Int(ty), true) = (&a.element, compatible(&a.element, &b.element)) else { return order };
        let (left, right) = (self.terms.wrap(*ty, a.parts[0]), self.terms.wrap(*ty, b.parts[0]));
        let (same, mut conditions) = (self.terms.eq(left, right), vec![self.terms.eq(a.count, b.count)]);
        let count = if self.terms.as_int(a.count).is_some() { a.count } else { b.count };
        if let Some(count @ ..=SHORT_RUN) = self.terms.as_int(count) {
            for position in 0..count {
                let position = self.terms.int(position);
                conditions.push(self.instance(same, position));
            }
        } else {
            let inside = self.between(Term::ZERO, self.key, count);
            let same = self.terms.implies(inside, same);
            conditions.push(self.terms.forall(&[self.key], same));
        }
        let (equal, decisive) = (self.terms.all(&conditions), self.terms.truth(order));
        let unequal = self.terms.ite(decisive, order, Term::ONE);
        self.terms.ite(equal, Term::ZERO, unequal)
    }
}
