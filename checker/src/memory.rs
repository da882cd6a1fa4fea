//! How state is cut into slots, each of which holds one term.
//!
//! An object is a tree of regions, one for each part of its type. A region stands for all the elements of that part, so
//! `s[i].b[j]` is element `i * 4 + j` of the one region `s[].b[]`. A region of scalars is a *cell*: the unit that
//! threads share, made of a few slots, which hold maps if an array lies above.

use crate::logic::{Range, Sort, Term};
use rustc_hash::FxHashMap;
use veronica_ir::{Declared, Direction, Guard, Level, LockMode, Program, Type, VarId, ids};

ids! {
    pub(crate) ObjectId;
    pub(crate) RegionId;
    pub(crate) SlotId;
    /// A place in the unfolded program: the calls and unrolled iterations that lead there.
    pub(crate) SiteId;
    /// The thread, or threads, that one site starts. The first thread is 0.
    pub(crate) ThreadId;
}

impl ThreadId {
    pub const MAIN: ThreadId = ThreadId(0);
}

/// What a pointer points into, as the number that its first slot holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Target {
    /// No object: the null pointer, or an integer in a pointer's clothes.
    Nothing,
    /// An object whose life has ended, or no value at all.
    Invalid,
    /// Perhaps a live object, but there is no telling which.
    Unknown,
    Region(RegionId),
}

impl Target {
    pub fn number(self) -> i128 {
        match self {
            Target::Nothing => 0,
            Target::Invalid => 1,
            Target::Unknown => 2,
            Target::Region(region) => i128::from(region.0) + 3,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Object {
    pub var: VarId,
    pub root: RegionId,
    /// The thread's start or the summarised function in which it is declared.
    pub home: SiteId,
    /// `None` for a global.
    pub owner: Option<ThreadId>,
    /// Whether a second thread could reach it.
    pub reachable: bool,
    pub ghost: bool,
    pub live: Option<SlotId>,
    pub slots: std::ops::Range<u32>,
}

#[derive(Debug)]
pub(crate) struct Region {
    pub object: ObjectId,
    pub parent: Option<RegionId>,
    pub element: Type,
    /// How many elements it has in each element of its parent.
    pub length: Length,
    /// Whether an array lies at or above it.
    pub indexed: bool,
    pub shape: Shape,
    pub name: String,
    /// The level declared on it, or else on the nearest whole that it is part of.
    pub level: Option<Declared>,
    /// Its `_(guarded_by)`, with the region that the annotation is on.
    pub guard: Option<(Guard, RegionId)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Length {
    Fixed(u64),
    Variable(SlotId),
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// The first slot says what has been written, and the value's slots follow it.
    Cell {
        first: SlotId,
        values: u32,
    },
    Struct(Vec<RegionId>),
    Array(RegionId),
    Sync,
}

/// A part of the channels' history that some annotation speaks of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Record {
    Last(Level, Direction),
    Count(Level, Direction),
    Time(Level, Direction),
    Sum(Level),
    /// All the values, past and future. It never changes.
    Stream(Level, Direction),
    Releases(Level),
    /// How many events there have been on all channels.
    Events,
}

/// One lock: an element of a region of locks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lock {
    pub region: RegionId,
    pub index: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Written(RegionId),
    Value(RegionId),
    PointerTarget(RegionId),
    /// The element of the target's parent that a pointer points into.
    PointerBase(RegionId),
    PointerOffset(RegionId),
    Live(ObjectId),
    Length(ObjectId),
    History(Record),
    /// Whether this thread holds the lock.
    Held(Lock, LockMode),
    /// Whether the lock's inferred invariants, or with `None` all written ones, are in force.
    Established(Option<Lock>),
    /// How many instances of a child this thread has started, and how many of the first of them it has joined.
    Started(ThreadId),
    Joined(ThreadId),
    /// How many steps this thread has taken.
    Clock,
}

#[derive(Debug, Default)]
pub(crate) struct Memory {
    objects: Vec<Object>,
    regions: Vec<Region>,
    slots: Vec<(Slot, Sort)>,
    by_site: FxHashMap<(SiteId, VarId), ObjectId>,
    special: FxHashMap<Slot, SlotId>,
}

/// Where an object is declared.
pub(crate) struct Birth {
    pub site: SiteId,
    pub home: SiteId,
    pub owner: Option<ThreadId>,
    pub addressed: bool,
    pub variable_length: bool,
}

/// Every machine integer, signed or not.
pub(crate) fn machine_words() -> Range {
    Range::between(i64::MIN.into(), u64::MAX.into())
}

/// The values of a scalar type other than a pointer.
pub(crate) fn range_of(ty: &Type) -> Range {
    match ty {
        Type::Int(int) | Type::Map { values: Some(int), .. } => Range::of(*int),
        Type::Float { .. } => machine_words(),
        _ => Range::ALL,
    }
}

pub(crate) fn sort_of(ty: &Type) -> Sort {
    match ty {
        Type::Map { arity, .. } => Sort::Map { arity: *arity, values: range_of(ty) },
        _ => Sort::Int(range_of(ty)),
    }
}

const NATURAL: Range = Range { low: Some(0), high: None };

impl Memory {
    pub fn object(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }

    pub fn region(&self, id: RegionId) -> &Region {
        &self.regions[id.index()]
    }

    pub fn object_of(&self, region: RegionId) -> &Object {
        self.object(self.region(region).object)
    }

    pub fn slot(&self, id: SlotId) -> Slot {
        self.slots[id.index()].0
    }

    pub fn sort(&self, id: SlotId) -> Sort {
        self.slots[id.index()].1
    }

    pub fn target(&self, number: i128) -> Target {
        match number {
            0 => Target::Nothing,
            2 => Target::Unknown,
            3.. if number - 3 < self.regions.len() as i128 => Target::Region(RegionId((number - 3) as u32)),
            _ => Target::Invalid,
        }
    }

    pub fn region_of(&self, id: SlotId) -> Option<RegionId> {
        match self.slot(id) {
            Slot::Written(region)
            | Slot::Value(region)
            | Slot::PointerTarget(region)
            | Slot::PointerBase(region)
            | Slot::PointerOffset(region) => Some(region),
            _ => None,
        }
    }

    pub fn declared(&self, id: SlotId) -> Option<Declared> {
        self.region(self.region_of(id)?).level
    }

    /// The thread that declares the slot's object, which for a global is the first.
    pub fn owner(&self, id: SlotId) -> ThreadId {
        self.holder(id).and_then(|object| object.owner).unwrap_or(ThreadId::MAIN)
    }

    pub fn lock_owner(&self, lock: Lock) -> ThreadId {
        self.object_of(lock.region).owner.unwrap_or(ThreadId::MAIN)
    }

    pub fn object_id(&self, id: SlotId) -> Option<ObjectId> {
        match self.slot(id) {
            Slot::Live(object) | Slot::Length(object) => Some(object),
            _ => self.region_of(id).map(|region| self.region(region).object),
        }
    }

    pub fn holder(&self, id: SlotId) -> Option<&Object> {
        self.object_id(id).map(|object| self.object(object))
    }

    /// The cell that a slot is part of, named by its first slot. A slot outside any region is its own cell.
    pub fn cell_of(&self, id: SlotId) -> SlotId {
        self.region_of(id).and_then(|region| self.slots_of(region).next()).unwrap_or(id)
    }

    pub fn slots_in(&self, cell: SlotId) -> impl Iterator<Item = SlotId> + use<> {
        let count = self.region_of(cell).map_or(1, |region| self.slots_of(region).count() as u32);
        (cell.0..cell.0 + count).map(SlotId)
    }

    /// A cell's slots: what has been written, then the value. Other regions have none.
    pub fn slots_of(&self, region: RegionId) -> impl Iterator<Item = SlotId> + use<> {
        match self.region(region).shape {
            Shape::Cell { first, values } => first.0..first.0 + values + 1,
            _ => 0..0,
        }
        .map(SlotId)
    }

    pub fn is_scalar(&self, id: SlotId) -> bool {
        matches!(self.sort(id), Sort::Int(_))
    }

    /// How many elements the region has in all, unless that varies.
    pub fn fixed_size(&self, region: RegionId) -> Option<i128> {
        let Length::Fixed(length) = self.region(region).length else { return None };
        self.region(region).parent.map_or(Some(1), |parent| self.fixed_size(parent))?.checked_mul(length.into())
    }

    /// The slot for something that is no part of an object.
    pub fn special(&mut self, slot: Slot) -> SlotId {
        if let Some(&id) = self.special.get(&slot) {
            return id;
        }
        let range = match slot {
            Slot::History(Record::Last(..) | Record::Stream(..)) => machine_words(),
            Slot::History(Record::Sum(_)) => Range::ALL,
            Slot::Held(..) | Slot::Established(_) => Range::between(0, 1),
            _ => NATURAL,
        };
        let stream = matches!(slot, Slot::History(Record::Stream(..)));
        let id = self.add_slot(slot, if stream { Sort::Map { arity: 1, values: range } } else { Sort::Int(range) });
        self.special.insert(slot, id);
        id
    }

    fn add_slot(&mut self, slot: Slot, sort: Sort) -> SlotId {
        self.slots.push((slot, sort));
        SlotId::new(self.slots.len() - 1)
    }

    /// The object that the variable's declaration makes at this site. It is the same in every pass.
    pub fn object_at(&mut self, program: &Program, var: VarId, birth: &Birth) -> ObjectId {
        if let Some(&known) = self.by_site.get(&(birth.site, var)) {
            return known;
        }
        let (id, first) = (ObjectId::new(self.objects.len()), self.slots.len() as u32);
        let declared = program.var(var);
        let root = RegionId::new(self.regions.len());
        self.add_region(
            program,
            Region {
                object: id,
                parent: None,
                element: declared.ty.clone(),
                length: Length::Fixed(1),
                indexed: false,
                shape: Shape::Sync,
                name: declared.name.clone(),
                level: declared.level,
                guard: declared.guard.clone().map(|guard| (guard, root)),
            },
        );
        if let (true, &Shape::Array(elements)) = (birth.variable_length, &self.region(root).shape) {
            let length = self.add_slot(Slot::Length(id), Sort::Int(Range::between(0, u64::MAX.into())));
            self.regions[elements.index()].length = Length::Variable(length);
        }
        let mortal = birth.addressed && birth.owner.is_some();
        let live = mortal.then(|| self.add_slot(Slot::Live(id), Sort::Int(Range::between(0, 1))));
        let reachable = birth.addressed || birth.owner.is_none();
        let slots = first..self.slots.len() as u32;
        self.objects.push(Object {
            var,
            root,
            home: birth.home,
            owner: birth.owner,
            reachable,
            ghost: declared.ghost,
            live,
            slots,
        });
        self.by_site.insert((birth.site, var), id);
        id
    }

    /// Adds the region and its parts, and gives it its shape.
    fn add_region(&mut self, program: &Program, region: Region) -> RegionId {
        let (id, ty) = (RegionId::new(self.regions.len()), region.element.clone());
        self.regions.push(region);
        self.regions[id.index()].shape = match ty {
            Type::Sync { .. } => Shape::Sync,
            Type::Array(element, length) => {
                let part = Region { length: Length::Fixed(length), indexed: true, ..self.part(id, *element, "[]") };
                Shape::Array(self.add_region(program, part))
            }
            Type::Struct(structure) => {
                let mut fields = Vec::new();
                for field in &program.structure(structure).fields {
                    let dot = if field.name.is_empty() { "" } else { "." };
                    let mut part = self.part(id, field.ty.clone(), &format!("{dot}{}", field.name));
                    part.level = field.level.or(part.level);
                    let own = field.guard.clone().map(|guard| (guard, RegionId::new(self.regions.len())));
                    part.guard = own.or(part.guard);
                    fields.push(self.add_region(program, part));
                }
                Shape::Struct(fields)
            }
            Type::Pointer => self.add_cell(
                id,
                &[
                    (Slot::PointerTarget(id), Sort::Int(Range::between(0, u32::MAX.into()))),
                    (Slot::PointerBase(id), Sort::Int(machine_words())),
                    (Slot::PointerOffset(id), Sort::Int(machine_words())),
                ],
            ),
            Type::Int(_) | Type::Integer | Type::Float { .. } | Type::Map { .. } => {
                self.add_cell(id, &[(Slot::Value(id), sort_of(&ty))])
            }
        };
        id
    }

    fn part(&self, parent: RegionId, element: Type, suffix: &str) -> Region {
        let whole = self.region(parent);
        Region {
            object: whole.object,
            parent: Some(parent),
            element,
            length: Length::Fixed(1),
            indexed: whole.indexed,
            shape: Shape::Sync,
            name: format!("{}{suffix}", whole.name),
            level: whole.level,
            guard: whole.guard.clone(),
        }
    }

    fn add_cell(&mut self, region: RegionId, values: &[(Slot, Sort)]) -> Shape {
        let first = SlotId::new(self.slots.len());
        for &(slot, sort) in [(Slot::Written(region), Sort::Int(Range::between(0, 1)))].iter().chain(values) {
            let sort = match sort {
                Sort::Int(values) if self.region(region).indexed => Sort::Map { arity: 1, values },
                sort => sort,
            };
            self.add_slot(slot, sort);
        }
        Shape::Cell { first, values: values.len() as u32 }
    }

    /// What a report calls the slot.
    pub fn name(&self, program: &Program, id: SlotId) -> String {
        let side = |direction| if direction == Direction::Input { "input" } else { "output" };
        let term = |name: String, level| format!("\\{name}({})", program.lattice.name(level));
        match self.slot(id) {
            Slot::History(Record::Last(level, direction)) => term(format!("last_{}", side(direction)), level),
            Slot::History(Record::Count(level, direction)) => term(format!("{}_count", side(direction)), level),
            Slot::History(Record::Time(level, direction)) => term(format!("{}_time", side(direction)), level),
            Slot::History(Record::Stream(level, direction)) => term(format!("{}_at", side(direction)), level),
            Slot::History(Record::Sum(level)) => term("input_sum".into(), level),
            Slot::History(Record::Releases(level)) => term("release_count".into(), level),
            Slot::History(Record::Events) => "the number of events".into(),
            Slot::Held(lock, _) => format!("\\held({})", self.region(lock.region).name),
            Slot::Established(_) | Slot::Started(_) | Slot::Joined(_) | Slot::Clock => String::new(),
            Slot::Live(object) | Slot::Length(object) => program.var(self.object(object).var).name.clone(),
            _ => self.region_of(id).map(|region| self.region(region).name.clone()).unwrap_or_default(),
        }
    }
}
