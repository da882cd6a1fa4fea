//! Variables, places and buffers: their lives, their bounds, and reading and writing them.

use super::machine::{Attempt, Machine, Slot};
use super::memory::{Byte, Object, Pointer, Unreadable, Value};
use super::races::Access;
use super::{Breach, End, EventKind, is_aggregate};
use crate::{Buffer, Expr, Extent, GuardLock, IntType, Level, Place, PlaceKind, Storage, Type, VarId};
use std::ops::Range;

/// How many bytes are moved for one unit of fuel.
const BYTES_PER_FUEL: u64 = 64;
const LARGEST_OBJECT: u64 = 1 << 26;
const OUT_OF_BOUNDS: &str = "goes out of bounds";
const UNINITIALISED: &str = "reads a value that was never written";
pub(super) static BYTE: Type = Type::Int(IntType::BYTE);

/// A scalar in memory, and the innermost level declared for it.
#[derive(Clone, Copy)]
pub(super) struct Leaf<'p> {
    pub at: Pointer,
    pub ty: &'p Type,
    pub level: Option<Level>,
}

impl<'p> Machine<'_, 'p> {
    /// As [`Program::bytes`](crate::Program::bytes), but a ghost value takes one byte.
    pub(super) fn size(&self, ty: &Type) -> u64 {
        match ty {
            Type::Integer | Type::Map { .. } => 1,
            Type::Array(element, length) => self.size(element).saturating_mul(*length),
            _ => self.program.bytes(ty),
        }
    }

    pub(super) fn declare(&mut self, id: VarId, zeroed: bool, length: Option<&'p Expr>) -> Attempt<()> {
        let (var, facts) = (self.program.var(id), self.interpreter.vars[id.index()]);
        let slot = if facts.reachable || facts.labelled || is_aggregate(&var.ty) {
            let size = match (&var.ty, length) {
                (Type::Array(element, _), Some(length)) => match u64::try_from(self.int(length)?) {
                    Ok(length) => self.size(element).saturating_mul(length),
                    Err(_) => return self.undefined("declares an array of negative length"),
                },
                _ => self.size(&var.ty),
            };
            if size > LARGEST_OBJECT || size / BYTES_PER_FUEL > self.limits.fuel {
                return Err(End::OutOfFuel);
            }
            self.spend(size / BYTES_PER_FUEL)?;
            let bytes = vec![if zeroed { Byte::Data(0) } else { Byte::Unset }; size as usize];
            Slot::Object(self.memory.add(Object::new(id, self.current as u32, self.serial(), bytes)))
        } else {
            Slot::Register(zeroed.then_some(if let Type::Map { .. } = var.ty {
                Value::Map(None)
            } else {
                Value::Int(0)
            }))
        };
        let slots = if var.storage == Storage::Global { &mut self.globals } else { &mut self.thread().slots };
        if let Some(Slot::Object(earlier)) = slots.insert(id, slot) {
            self.memory.remove(earlier.object);
        }
        Ok(())
    }

    pub(super) fn retire(&mut self, var: VarId) {
        if let Some(Slot::Object(pointer)) = self.thread().slots.remove(&var) {
            self.memory.remove(pointer.object);
        }
    }

    /// Where a place in memory is. It may be one past the end of its array.
    pub(super) fn locate(&mut self, place: &'p Place) -> Attempt<Pointer> {
        match &place.kind {
            PlaceKind::Var(var) => self.object_of(*var),
            PlaceKind::Deref(pointer) => self.pointer(pointer),
            PlaceKind::Field(whole, at) => self.member(whole, *at),
            PlaceKind::Index(array, index) => {
                let whole = self.whole(array)?;
                let bytes = self.int(index)?.checked_mul(self.size(&place.ty).into());
                bytes.and_then(|bytes| whole.moved(bytes)).ok_or(End::Undefined(self.at, OUT_OF_BOUNDS))
            }
        }
    }

    fn object_of(&self, var: VarId) -> Attempt<Pointer> {
        match self.threads[self.current].slots.get(&var).or_else(|| self.globals.get(&var)) {
            Some(Slot::Object(pointer)) => Ok(*pointer),
            Some(Slot::Register(_)) | None => self.opaque(),
        }
    }

    fn member(&mut self, whole: &'p Place, at: usize) -> Attempt<Pointer> {
        let Type::Struct(id) = whole.ty else { return self.opaque() };
        let field = &self.program.structure(id).fields[at];
        let size = self.size(&field.ty);
        let member = self.whole(whole)?.moved(field.offset.into()).and_then(|it| it.confined(size));
        member.filter(|_| size == self.program.bytes(&field.ty)).ok_or(End::Opaque(self.at))
    }

    /// Exactly the bytes of a place.
    pub(super) fn whole(&mut self, place: &'p Place) -> Attempt<Pointer> {
        let pointer = self.locate(place)?;
        if let PlaceKind::Var(_) = place.kind { Ok(pointer) } else { self.confine(pointer, self.size(&place.ty)) }
    }

    pub(super) fn confine(&self, pointer: Pointer, bytes: u64) -> Attempt<Pointer> {
        pointer.confined(bytes).ok_or(End::Undefined(self.at, OUT_OF_BOUNDS))
    }

    pub(super) fn load(&mut self, place: &'p Place) -> Attempt<Value<'p>> {
        if let PlaceKind::Var(id) = place.kind {
            let var = self.program.var(id);
            if var.storage == Storage::Bound {
                let binding = self.scope.bound.iter().rfind(|(bound, _)| *bound == id);
                return binding.map(|(_, value)| value.clone()).ok_or(End::Opaque(self.at));
            }
            if var.ghost && self.ghosts_lost {
                return self.opaque();
            }
            if let Some(Slot::Register(value)) = self.threads[self.current].slots.get(&id) {
                return value.clone().ok_or(End::Undefined(self.at, UNINITIALISED));
            }
        }
        let at = self.whole(place)?;
        self.check_guards(place, false)?;
        self.read(at, &place.ty, place.atomic)
    }

    pub(super) fn read(&mut self, at: Pointer, ty: &Type, atomic: bool) -> Attempt<Value<'p>> {
        self.access(at, Access { write: false, atomic });
        let Some(object) = self.memory.get(at.object) else { return self.opaque() };
        match object.read(at.range(), ty) {
            Ok(_) if self.ghosts_lost && self.program.var(object.var).ghost => self.opaque(),
            Ok(value) => Ok(value),
            Err(Unreadable::Unset) => self.undefined(UNINITIALISED),
            Err(Unreadable::Boxed) => self.opaque(),
        }
    }

    /// Writes a scalar. With no value, the place is left as if it had never been written.
    pub(super) fn store(&mut self, place: &'p Place, value: Option<Value<'p>>) -> Attempt<()> {
        if let PlaceKind::Var(id) = place.kind
            && let Some(Slot::Register(register)) = self.thread().slots.get_mut(&id)
        {
            *register = value;
            return Ok(());
        }
        let at = self.whole(place)?;
        self.check_guards(place, true)?;
        self.write(at, &place.ty, place.atomic, value)?;
        self.show_stores(at)
    }

    pub(super) fn write(&mut self, at: Pointer, ty: &Type, atomic: bool, value: Option<Value<'p>>) -> Attempt<()> {
        let object = self.writable(at, atomic)?;
        match value {
            Some(value) => object.write(at.range(), ty, value),
            None => object.fill(at.range(), Byte::Unset),
        }
        Ok(())
    }

    /// The object whose bytes at `at` are about to be written.
    pub(super) fn writable(&mut self, at: Pointer, atomic: bool) -> Attempt<&mut Object<'p>> {
        self.spend(at.range().len() as u64 / BYTES_PER_FUEL)?;
        self.access(at, Access { write: true, atomic });
        self.check_writes(at);
        self.acted = self.at;
        let (program, serial, here) = (self.program, self.serial(), self.at);
        let object = self.memory.get_mut(at.object).ok_or(End::Opaque(here))?;
        let initialised = object.frame != serial && object.bytes[at.range()].iter().any(|&it| it != Byte::Unset);
        if program.var(object.var).constant && initialised {
            return Err(End::Undefined(here, "writes to a constant"));
        }
        Ok(object)
    }

    /// Records the writes to whatever has a level in these bytes.
    pub(super) fn show_stores(&mut self, at: Pointer) -> Attempt<()> {
        let address = self.address(at)?;
        if self.in_code() && self.interpreter.vars[address.var.index()].labelled {
            for leaf in self.leaves(at)? {
                if let (Some(level), Some(value)) = (leaf.level, self.peek(leaf)) {
                    let value = self.scalar(&value, matches!(leaf.ty, Type::Float { .. }))?;
                    self.emit(EventKind::Store(self.address(leaf.at)?), level, value);
                }
            }
        }
        Ok(())
    }

    /// The leaf's value if it has one. This is no access.
    pub(super) fn peek(&self, leaf: Leaf<'p>) -> Option<Value<'p>> {
        self.memory.get(leaf.at.object)?.read(leaf.at.range(), leaf.ty).ok()
    }

    /// The scalars that overlap these bytes, in order.
    pub(super) fn leaves(&mut self, at: Pointer) -> Attempt<Vec<Leaf<'p>>> {
        let var = self.program.var(self.address(at)?.var);
        let size = self.memory.get(at.object).map_or(0, |object| object.bytes.len() as u32);
        let whole = Pointer { object: at.object, offset: 0, start: 0, end: size };
        let mut leaves = Vec::new();
        self.spend(at.range().len() as u64 / 4)?;
        self.gather(Leaf { at: whole, ty: &var.ty, level: var.level.map(|it| it.level) }, &at.range(), &mut leaves);
        Ok(leaves)
    }

    fn gather(&self, whole: Leaf<'p>, wanted: &Range<usize>, leaves: &mut Vec<Leaf<'p>>) {
        let own = whole.at.range();
        if own.end <= wanted.start || wanted.end <= own.start {
            return;
        }
        let mut part = |offset: u64, ty: &'p Type, level| {
            if let Some(at) = whole.at.moved(offset.into()).and_then(|it| it.confined(self.size(ty))) {
                self.gather(Leaf { at, ty, level }, wanted, leaves);
            }
        };
        match whole.ty {
            Type::Array(element, _) => {
                let size = self.size(element).max(1) as usize;
                let first = wanted.start.saturating_sub(own.start) / size;
                let last = (wanted.end.min(own.end) - own.start).div_ceil(size);
                (first..last).for_each(|index| part((index * size) as u64, element, whole.level));
            }
            Type::Struct(id) => {
                for field in &self.program.structure(*id).fields {
                    part(field.offset, &field.ty, field.level.map(|it| it.level).or(whole.level));
                }
            }
            Type::Sync { .. } => {}
            _ => leaves.push(whole),
        }
    }

    /// Exactly the bytes of a buffer, without a string's final zero. `None` if there are none.
    pub(super) fn extent(&mut self, buffer: &'p Buffer) -> Attempt<Option<Pointer>> {
        let (Extent::Count(bound) | Extent::String { limit: Some(bound) }) = &buffer.extent else {
            return self.string(&buffer.start, u64::MAX).map(Some);
        };
        let Ok(bound) = u64::try_from(self.int(bound)?) else { return self.undefined("uses a negative length") };
        if bound == 0 {
            return Ok(None);
        }
        if let Extent::String { .. } = buffer.extent {
            return self.string(&buffer.start, bound).map(Some);
        }
        let start = self.pointer(&buffer.start)?;
        self.confine(start, bound.saturating_mul(self.size(buffer.element.as_ref().unwrap_or(&BYTE)))).map(Some)
    }

    fn string(&mut self, start: &'p Expr, limit: u64) -> Attempt<Pointer> {
        let start = self.pointer(start)?;
        let mut length = 0;
        while length < limit {
            self.spend(1)?;
            let byte = self.confine(Pointer { offset: start.offset + length as u32, ..start }, 1)?;
            if self.read(byte, &BYTE, false)? == Value::Int(0) {
                break;
            }
            length += 1;
        }
        self.confine(start, length)
    }

    /// The scalars that a buffer's elements consist of.
    pub(super) fn elements(&mut self, buffer: &'p Buffer) -> Attempt<Vec<Leaf<'p>>> {
        let Some(at) = self.extent(buffer)? else { return Ok(Vec::new()) };
        self.split(at, buffer.element.as_ref().unwrap_or(&BYTE))
    }

    fn split(&mut self, at: Pointer, element: &'p Type) -> Attempt<Vec<Leaf<'p>>> {
        let size = self.size(element).max(1) as usize;
        self.spend((at.range().len() / size) as u64)?;
        let mut leaves = Vec::new();
        for offset in at.range().step_by(size) {
            let part = self.confine(Pointer { offset: offset as u32, ..at }, size as u64)?;
            self.gather(Leaf { at: part, ty: element, level: None }, &at.range(), &mut leaves);
        }
        Ok(leaves)
    }

    pub(super) fn bytes(&mut self, buffer: &'p Buffer) -> Attempt<Vec<u8>> {
        let Some(at) = self.extent(buffer)? else { return Ok(Vec::new()) };
        let byte = |leaf: Leaf<'p>, machine: &mut Self| match machine.read(leaf.at, leaf.ty, false)? {
            Value::Int(byte) => Ok(byte as u8),
            Value::Pointer(_) | Value::Map(_) => machine.opaque(),
        };
        self.split(at, &BYTE)?.into_iter().map(|leaf| byte(leaf, self)).collect()
    }

    pub(super) fn table(&mut self, array: &'p Place, values: &[i128]) -> Attempt<()> {
        let at = self.whole(array)?;
        let Type::Array(element, _) = &array.ty else { return self.opaque() };
        let size = self.size(element) as usize;
        let at = self.confine(at, (size * values.len()) as u64)?;
        let object = self.writable(at, false)?;
        for (offset, value) in at.range().step_by(size.max(1)).zip(values) {
            object.write(offset..offset + size, element, Value::Int(*value));
        }
        Ok(())
    }

    pub(super) fn fill(&mut self, buffer: &'p Buffer, byte: &'p Expr) -> Attempt<()> {
        let byte = self.int(byte)? as u8;
        let Some(at) = self.extent(buffer)? else { return Ok(()) };
        self.writable(at, false)?.fill(at.range(), Byte::Data(byte));
        self.show_stores(at)
    }

    pub(super) fn copy(&mut self, to: &'p Expr, from: &'p Buffer, may_overlap: bool, declassify: bool) -> Attempt<()> {
        let Some(from) = self.extent(from)? else { return Ok(()) };
        let to = self.pointer(to)?;
        let to = self.confine(to, from.range().len() as u64)?;
        if !may_overlap && to.object == from.object && to.offset < from.end && from.offset < to.end {
            return self.undefined("copies between buffers that overlap");
        }
        self.access(from, Access { write: false, atomic: false });
        let before = declassify.then(|| self.snapshot());
        let Some(source) = self.memory.get(from.object).cloned() else { return self.opaque() };
        self.writable(to, false)?.copy(to.offset as usize, &source, from.range());
        let Some(before) = before else { return self.show_stores(to) };
        for leaf in self.leaves(to)? {
            let Some(value) = self.peek(leaf) else { return self.undefined(UNINITIALISED) };
            let permits = self.within(before.clone(), |machine| machine.permits(leaf.level, &value));
            self.release_to(leaf, &value, permits)?;
        }
        Ok(())
    }

    /// Notes a concurrent access that lacks a lock which the place's text shows to guard it.
    fn check_guards(&mut self, place: &'p Place, write: bool) -> Attempt<()> {
        if !self.in_code() || !self.concurrent() {
            return Ok(());
        }
        let (guard, whole) = match &place.kind {
            PlaceKind::Var(var) => (&self.program.var(*var).guard, None),
            PlaceKind::Field(whole, at) => match whole.ty {
                Type::Struct(id) => (&self.program.structure(id).fields[*at].guard, Some(&**whole)),
                _ => return Ok(()),
            },
            PlaceKind::Index(array, _) => return self.check_guards(array, write),
            PlaceKind::Deref(_) => return Ok(()),
        };
        if let Some(guard) = guard {
            let lock = match (&guard.lock, whole) {
                (GuardLock::Fixed(lock), _) => self.pointer(lock)?,
                (GuardLock::Sibling(at), Some(whole)) => self.member(whole, *at)?,
                (GuardLock::Sibling(_), None) => return self.opaque(),
            };
            if !(if write { self.owns(lock) } else { self.holds(lock) }) {
                self.violate(Breach::Unguarded, guard.span);
            }
        }
        whole.map_or(Ok(()), |whole| self.check_guards(whole, write))
    }
}
