//! Writing buffers: copying, filling and formatting.

use super::buffer::{BYTE, is_byte};
use super::pointer::compatible;
use super::storage::{Data, Manner, Run};
use super::{Executor, Value};
use crate::logic::{Range, Sort, Term};
use crate::memory::{RegionId, Shape, range_of};
use crate::survey::root;
use crate::trace::{Agreement, Shown, Symbol, Undefined};
use veronica_ir::{Argument, Buffer, Expr, ExprKind, Extent, IntType, Piece, Place, Span, Type};

impl Executor<'_> {
    pub(super) fn copy(&mut self, to: &Expr, from: &Buffer, may_overlap: bool, declassify: bool, span: Span) {
        // Only a copy of whole objects to a named variable can be an initialiser.
        let named = matches!(&to.kind, ExprKind::Address(place) if root(&place.kind).is_some());
        let direct = named && from.element.as_ref().is_some_and(|element| !is_byte(element));
        let (pointer, manner) = (self.pointer(to), Manner { declassify, direct, atomic: false });
        let count = match &from.extent {
            Extent::Count(count) => self.int(count),
            Extent::String { .. } => self.buffer_length(from),
        };
        let (sources, destinations) = (self.runs(from), self.counted(pointer, from.element.as_ref(), count, to.span));
        // All is read before anything is written.
        let mut writes = Vec::new();
        for (&source, &destination) in sources.iter().flat_map(|source| destinations.iter().map(move |to| (source, to)))
        {
            let when = self.terms.and(source.when, destination.when);
            let (source, destination) = (Run { when, ..source }, Run { when, ..destination });
            self.overwrite_locks(destination, span);
            let (sources, destinations) = (self.cells(source, span), self.cells(destination, span));
            let element = |region: RegionId| &self.memory.region(region).element;
            if !compatible(element(source.region), element(destination.region)) {
                self.reinterpret(
                    self.is_padded(element(source.region)) || self.is_padded(element(destination.region)),
                    &sources,
                    &destinations,
                    &mut writes,
                    from.start.span,
                );
                continue;
            }
            if self.is_callers(destination.region) && self.is_padded(element(source.region)) {
                self.pass.trace.padded.insert(from.start.span);
            }
            for (source, destination) in sources.into_iter().zip(destinations) {
                if !may_overlap && source.region == destination.region {
                    let overlap = self.overlap(source, destination);
                    let apart = self.terms.not(overlap);
                    self.defined(apart, Undefined::Overlap, span);
                }
                let position = if source.count == Term::ONE { Term::ZERO } else { self.key };
                let Some(data) = self.read(source, position, false, from.start.span) else { continue };
                let [from, to] = [source, destination].map(|run| self.memory.region(run.region).element.clone());
                writes.push((destination, Data { value: self.convert(data.value, &from, &to), ..data }));
            }
        }
        for (run, data) in writes {
            self.write(run, data, manner, span);
        }
    }

    /// Copies numbers to numbers of another type: the result is some function of them all.
    fn reinterpret(
        &mut self,
        padded: bool,
        sources: &[Run],
        destinations: &[Run],
        writes: &mut Vec<(Run, Data)>,
        span: Span,
    ) {
        let mut shown = Vec::new();
        for &run in sources.iter().chain(destinations) {
            let region = self.memory.region(run.region);
            if region.element == Type::Pointer
                || padded
                || region.element == Type::Int(IntType::BOOL) && destinations.iter().any(|to| to.region == run.region)
            {
                self.refuse_if(run.when, "a copy between types that involves a pointer, a `_Bool` or padding", span);
            }
        }
        for &source in sources {
            let Some(data) = self.read(source, self.key, false, span) else { continue };
            self.check_written(source, data.written, span);
            shown.push(Shown { agreement: Agreement::when(source.when, source.count), span });
            shown.extend(self.show_elements(source.when, source.count, data.value.parts(), span));
        }
        for &run in destinations {
            let values = range_of(&self.memory.region(run.region).element);
            let map = self.derived(Sort::Map { arity: 1, values }, &shown, span);
            writes.push((run, Data::new(Value::Scalar(self.terms.select(map, &[self.key])), span)));
        }
    }

    /// If the buffer is a known number of bytes at the start of one struct, but not all of it, the members in it.
    fn leading_members(&mut self, buffer: &Buffer) -> Option<Vec<Run>> {
        let Extent::Count(count) = &buffer.extent else { return None };
        let (count, pointer, span) = (self.int(count), self.pointer(&buffer.start), buffer.start.span);
        let count =
            u64::try_from(self.terms.as_int(count)?).ok().filter(|_| buffer.element.as_ref().is_none_or(is_byte))?;
        let (locations, valid) = self.locations(pointer, span);
        let &[location] = locations.as_slice() else { return None };
        let region = self.memory.region(location.region);
        let (Shape::Struct(members), &Type::Struct(id)) = (region.shape.clone(), &region.element) else { return None };
        let structure = Some(self.program.structure(id)).filter(|structure| count < structure.bytes)?;
        self.defined(valid, Undefined::Pointer, span);
        self.check_offset(location, true, span);
        let mut runs = Vec::new();
        for (member, field) in members.into_iter().zip(&structure.fields).filter(|(_, field)| field.offset < count) {
            let bytes = self.terms.int(self.program.bytes(&field.ty).min(count - field.offset).into());
            let member = self.enter(location, member, span);
            runs.push(self.bytes_at(member, bytes, span));
        }
        Some(runs)
    }

    pub(super) fn fill(&mut self, buffer: &Buffer, byte: &Expr, span: Span) {
        let value = self.int(byte);
        for run in self.leading_members(buffer).unwrap_or_else(|| self.runs(buffer)) {
            self.overwrite_locks(run, span);
            for cell in self.cells(run, span) {
                let filled = self.terms.truth(value);
                let data = match self.memory.region(cell.region).element.clone() {
                    Type::Pointer => Value::Pointer([self.terms.number(filled), Term::ZERO, Term::ZERO]),
                    Type::Int(ty) if ty.bits % 8 == 0 => {
                        let pattern = self.terms.int(((1 << ty.bits) - 1) / 255);
                        Value::Scalar(self.terms.wrapping_mul(ty, value, pattern))
                    }
                    Type::Int(IntType::BOOL) => {
                        let invalid =
                            [cell.when, self.terms.lt(Term::ZERO, cell.count), self.terms.lt(Term::ONE, value)];
                        let invalid = self.terms.all(&invalid);
                        self.refuse_if(invalid, "filling a `_Bool` with a byte above 1", span);
                        Value::Scalar(self.terms.number(filled))
                    }
                    ty => {
                        let symbol = Symbol { operands: vec![value], ..self.public(span) };
                        let other = self.symbol(Sort::Int(range_of(&ty)), symbol);
                        Value::Scalar(self.terms.ite(filled, other, Term::ZERO))
                    }
                };
                self.write(cell, Data::new(data, byte.span), Manner::default(), span);
            }
        }
    }

    pub(super) fn format(&mut self, to: &Expr, size: &Expr, pieces: &[Piece], result: Option<&Place>, span: Span) {
        let (pointer, size) = (self.pointer(to), self.int(size));
        let (mut shown, mut length) = (Vec::new(), Term::ZERO);
        for piece in pieces {
            let bytes = match piece {
                Piece::Text(text) => self.terms.int(text.len() as i128),
                Piece::Conversion { spec, least, most, arguments } => {
                    let own = self.show_arguments(arguments);
                    let most = i128::from(most.unwrap_or(i32::MAX.unsigned_abs().into()));
                    let bytes = match arguments.as_slice() {
                        [Argument::Buffer(text)] if spec == "%s" => self.buffer_length(text),
                        _ if i128::from(*least) == most => self.terms.int(most),
                        _ => self.derived(Sort::Int(Range::between((*least).into(), most)), &own, span),
                    };
                    shown.extend(own);
                    bytes
                }
            };
            length = self.terms.add(length, bytes);
        }
        let whole = self.terms.add(length, Term::ONE);
        let count = self.least(whole, size);
        let text = self.derived(Sort::Map { arity: 1, values: Range::of(IntType::BYTE) }, &shown, span);
        let (last, byte) = (self.terms.sub(count, Term::ONE), self.terms.select(text, &[self.key]));
        let terminator = self.terms.eq(self.key, last);
        let byte = Value::Scalar(self.terms.ite(terminator, Term::ZERO, byte));
        let data_span = shown.first().map_or(span, |shown| shown.span);
        for run in self.counted(pointer, None, count, to.span) {
            let element = self.memory.region(run.region).element.clone();
            if !is_byte(&element) {
                self.refuse_if(run.when, "formatting text into an object that is not made of bytes", span);
                continue;
            }
            let value = self.convert(byte, &BYTE, &element);
            self.write(run, Data::new(value, data_span), Manner::default(), span);
        }
        if let Some(place) = result {
            let length = self.convert(Value::Scalar(length), &Type::Integer, &place.ty);
            self.store(place, length, span);
        }
    }
}
