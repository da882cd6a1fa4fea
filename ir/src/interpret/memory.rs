//! Values, and memory as objects of bytes. Cloning a memory is cheap: objects are copied when they are written.

use super::machine::Snapshot;
use crate::{Expr, IntType, Type, VarId};
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub(super) enum Value<'p> {
    /// An integer, a float's bits, or a pointer to no object.
    Int(i128),
    Pointer(Pointer),
    /// `None` is zero everywhere.
    Map(Option<Rc<Closure<'p>>>),
}

/// A lambda and the state in which it was made.
#[derive(PartialEq)]
pub(super) struct Closure<'p> {
    pub keys: &'p [VarId],
    pub body: &'p Expr,
    pub bound: Vec<(VarId, Value<'p>)>,
    pub state: Snapshot<'p>,
}

/// A position in an object, with the bounds of the array that it may move in. All count bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pointer {
    pub object: u32,
    pub offset: u32,
    pub start: u32,
    pub end: u32,
}

impl Pointer {
    /// The pointer `bytes` further on, if that stays in the bounds.
    pub fn moved(self, bytes: i128) -> Option<Pointer> {
        let offset = u32::try_from(bytes.checked_add(self.offset.into())?).ok()?;
        (self.start..=self.end).contains(&offset).then_some(Pointer { offset, ..self })
    }

    /// The pointer confined to the next `bytes`, if there are that many.
    pub fn confined(self, bytes: u64) -> Option<Pointer> {
        Some(Pointer { start: self.offset, end: self.moved(bytes.into())?.offset, ..self })
    }

    /// The bytes from here to the end of the bounds.
    pub fn range(self) -> Range<usize> {
        self.offset as usize..self.end as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Byte {
    Unset,
    Data(u8),
    /// Part of a value that has no bytes to show: a pointer, an unbounded integer or a map.
    Boxed,
}

#[derive(Clone, PartialEq)]
pub(super) struct Object<'p> {
    pub var: VarId,
    pub owner: u32,
    /// The serial number of the call that declared it.
    pub frame: u64,
    pub bytes: Vec<Byte>,
    boxed: BTreeMap<usize, Value<'p>>,
}

/// Why bytes make no value.
pub(super) enum Unreadable {
    Unset,
    Boxed,
}

impl<'p> Object<'p> {
    pub fn new(var: VarId, owner: u32, frame: u64, bytes: Vec<Byte>) -> Self {
        Object { var, owner, frame, bytes, boxed: BTreeMap::new() }
    }

    pub fn read(&self, range: Range<usize>, ty: &Type) -> Result<Value<'p>, Unreadable> {
        let mut bits = 0u128;
        for (at, byte) in self.bytes[range.clone()].iter().enumerate() {
            match byte {
                Byte::Data(byte) => bits |= u128::from(*byte).checked_shl(8 * at as u32).unwrap_or(0),
                Byte::Unset => return Err(Unreadable::Unset),
                Byte::Boxed if is_boxed(ty) => return self.boxed.get(&range.start).cloned().ok_or(Unreadable::Boxed),
                Byte::Boxed => return Err(Unreadable::Boxed),
            }
        }
        Ok(match ty {
            Type::Int(int) => Value::Int(int.wrap(bits as i128)),
            Type::Float { bytes: 4 } => Value::Int(f64::from(f32::from_bits(bits as u32)).to_bits().into()),
            Type::Map { .. } => Value::Map(None),
            _ => Value::Int((bits as u64).into()),
        })
    }

    pub fn write(&mut self, range: Range<usize>, ty: &Type, value: Value<'p>) {
        let bits = match (ty, &value) {
            (Type::Float { bytes: 4 }, Value::Int(bits)) => (f64::from_bits(*bits as u64) as f32).to_bits().into(),
            (Type::Int(_) | Type::Float { .. }, Value::Int(bits)) | (_, Value::Int(bits @ 0)) => *bits,
            _ => {
                self.fill(range.clone(), Byte::Boxed);
                self.boxed.insert(range.start, value);
                return;
            }
        };
        self.unbox(range.clone());
        for (at, byte) in self.bytes[range].iter_mut().enumerate() {
            *byte = Byte::Data(bits.checked_shr(8 * at as u32).unwrap_or(0) as u8);
        }
    }

    pub fn fill(&mut self, range: Range<usize>, byte: Byte) {
        self.unbox(range.clone());
        self.bytes[range].fill(byte);
    }

    /// Copies bytes of `source`, written or not, to `to`.
    pub fn copy(&mut self, to: usize, source: &Object<'p>, from: Range<usize>) {
        let range = to..to + from.len();
        self.unbox(range.clone());
        self.bytes[range].copy_from_slice(&source.bytes[from.clone()]);
        self.boxed.extend(source.boxed.range(from.clone()).map(|(at, value)| (at - from.start + to, value.clone())));
    }

    fn unbox(&mut self, range: Range<usize>) {
        while let Some((&at, _)) = self.boxed.range(range.clone()).next() {
            self.boxed.remove(&at);
        }
    }
}

fn is_boxed(ty: &Type) -> bool {
    matches!(ty, Type::Pointer | Type::Integer | Type::Map { .. })
}

/// What C's conversion makes of a number from a stream.
pub(super) fn convert(number: i128, ty: &Type) -> i128 {
    match ty {
        Type::Int(IntType::BOOL) => (number != 0).into(),
        Type::Int(int) => int.wrap(number),
        _ => number,
    }
}

/// The value of this type that stands for a converted number.
pub(super) fn from_number<'p>(number: i128, ty: &Type) -> Value<'p> {
    match ty {
        Type::Float { bytes: 4 } => Value::Int(f64::from(number as f32).to_bits().into()),
        Type::Float { .. } => Value::Int((number as f64).to_bits().into()),
        _ => Value::Int(number),
    }
}

/// The objects of a run. One whose life has ended leaves a gap, so that pointers to it dangle.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Memory<'p>(Rc<Vec<Option<Rc<Object<'p>>>>>);

impl<'p> Memory<'p> {
    /// The number that the next object will get.
    pub fn next_object(&self) -> u32 {
        self.0.len() as u32
    }

    pub fn add(&mut self, object: Object<'p>) -> Pointer {
        let pointer = Pointer { object: self.next_object(), offset: 0, start: 0, end: object.bytes.len() as u32 };
        Rc::make_mut(&mut self.0).push(Some(Rc::new(object)));
        pointer
    }

    pub fn remove(&mut self, object: u32) {
        if let Some(entry) = Rc::make_mut(&mut self.0).get_mut(object as usize) {
            *entry = None;
        }
    }

    pub fn get(&self, object: u32) -> Option<&Rc<Object<'p>>> {
        self.0.get(object as usize)?.as_ref()
    }

    pub fn get_mut(&mut self, object: u32) -> Option<&mut Object<'p>> {
        Rc::make_mut(&mut self.0).get_mut(object as usize)?.as_mut().map(Rc::make_mut)
    }
}
