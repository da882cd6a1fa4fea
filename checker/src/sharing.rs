//! Which threads run at once, what they touch and under which locks: the rely that each thread gets for free.
//!
//! Execution needs this table to know what other threads may change, and the table is built from what execution finds.
//! So the program is executed again until a pass adds nothing; that last pass covers every interleaving.

use crate::logic::{Term, Terms};
use crate::memory::{Lock, Memory, ObjectId, Record, RegionId, SiteId, Slot, SlotId, Target, ThreadId};
use crate::trace::{Access, Lockset, Position};
use crate::trie::Trie;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use veronica_ir::{FuncId, LockMode};

/// Inclusive bounds on elements of a cell.
pub(crate) type Extent = (i128, i128);
/// The most parts of one cell that get levels of their own.
const MAX_PIECES: usize = 16;
pub(crate) const WHOLE: Extent = (i128::MIN, i128::MAX);

#[derive(Clone, Debug)]
pub(crate) struct Thread {
    pub parent: Option<ThreadId>,
    pub function: FuncId,
    /// The children of its parent that may be running when it starts. It is one of them if it has many instances.
    pub siblings: Trie<Term>,
    /// Whether it, or a thread that it started, may still be running after it has been joined.
    lingers: bool,
    /// The cells that it, or an annotation of it, reads or writes.
    pub footprint: BTreeSet<SlotId>,
    /// The same with its descendants'.
    pub family_footprint: BTreeSet<SlotId>,
    /// The locks that it or a descendant takes.
    pub family_locks: BTreeSet<Lock>,
}

/// All the accesses of one kind that a thread makes to a cell under one set of locks.
#[derive(Clone, Debug)]
struct User {
    position: Position,
    locks: Lockset,
    extent: Extent,
    write: bool,
    atomic: bool,
}

#[derive(Clone, Debug, Default)]
struct Cell {
    users: Vec<User>,
    /// Whether it is atomic or ghost, or an annotation reads it.
    watched: bool,
    /// What is stored in it, if it holds pointers.
    targets: BTreeSet<Target>,
    /// The users that write while another thread that uses the cell may run.
    writers: Vec<User>,
    /// The locks that protect it, each with the elements whose writers all hold it.
    guards: Vec<(Lock, Vec<Extent>)>,
    /// The parts that its writers keep to, if they are several but few.
    pieces: Vec<Extent>,
    /// Whether locks alone do not show that it is free of races.
    suspect: bool,
}

/// A written invariant, by its position in the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Invariant {
    Global(usize),
    Lock(usize),
}

/// Something that a pass found out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lesson {
    Uses(ThreadId, SlotId),
    Watched(SlotId),
    /// It is looked at while another thread may change it.
    Glimpsed(SlotId),
    Mentions(Invariant, SlotId),
    Takes(ThreadId, Lock),
    EndsHolding(RegionId),
    Lingers(ThreadId),
    /// A thread is detached, and there is no telling which.
    DetachesAny,
    PointsTo(SlotId, Target),
    /// A copy may put something that was never written over something that was.
    Unwrites(SlotId),
    /// It stands for the locals of many iterations or calls.
    Reborn(ObjectId),
}

#[derive(Debug, Default)]
pub(crate) struct Sharing {
    threads: Vec<Thread>,
    by_site: FxHashMap<SiteId, ThreadId>,
    cells: FxHashMap<SlotId, Cell>,
    lessons: FxHashSet<Lesson>,
    /// What this pass found out. It takes effect in the next, so that one pass sees one table.
    news: Vec<Lesson>,
    noted: FxHashSet<Lesson>,
    new_siblings: Vec<(ThreadId, Trie<Term>)>,
    written_under: FxHashMap<Lock, BTreeSet<SlotId>>,
    mentioned_by: FxHashMap<SlotId, BTreeSet<Invariant>>,
    takers: FxHashMap<Lock, BTreeSet<ThreadId>>,
    /// Whether every number that a lock protects counts as watched, so that flags can keep other accesses apart.
    pub watch_flags: bool,
}

pub(crate) fn overlap(a: Extent, b: Extent) -> bool {
    a.0 <= b.1 && b.0 <= a.1
}

impl Sharing {
    pub fn thread(&self, id: ThreadId) -> &Thread {
        &self.threads[id.index()]
    }

    pub fn threads(&self) -> impl Iterator<Item = ThreadId> + use<> {
        (0..self.threads.len()).map(ThreadId::new)
    }

    /// The thread that starts at this site, while these siblings may run.
    pub fn start(&mut self, site: SiteId, parent: Option<&Position>, function: FuncId) -> ThreadId {
        let id = *self.by_site.entry(site).or_insert(ThreadId::new(self.threads.len()));
        if id.index() == self.threads.len() {
            self.threads.push(Thread {
                parent: parent.map(|position| position.thread),
                function,
                siblings: Trie::default(),
                lingers: false,
                footprint: BTreeSet::new(),
                family_footprint: BTreeSet::new(),
                family_locks: BTreeSet::new(),
            });
        }
        self.new_siblings.extend(parent.map(|position| (id, position.children.clone())));
        id
    }

    pub fn note(&mut self, lesson: Lesson) {
        if self.noted.insert(lesson) {
            self.news.push(lesson);
        }
    }

    pub fn knows(&self, lesson: Lesson) -> bool {
        self.lessons.contains(&lesson)
    }

    pub fn lingers(&self, thread: ThreadId) -> bool {
        self.thread(thread).lingers || self.knows(Lesson::DetachesAny)
    }

    /// The thread and its ancestors.
    pub fn lineage(&self, thread: ThreadId) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(Some(thread), |&thread| self.thread(thread).parent)
    }

    /// Whether one run of its parent may have two instances of it running.
    pub fn is_replicated(&self, thread: ThreadId) -> bool {
        self.thread(thread).siblings.get(thread.0).is_some()
    }

    /// Whether two instances of the thread may run at once and share what `owner` declares.
    pub fn has_twin(&self, thread: ThreadId, owner: ThreadId) -> bool {
        let inside = |ancestor| self.lineage(owner).any(|thread| thread == ancestor);
        self.lineage(thread).any(|ancestor| self.is_replicated(ancestor) && !inside(ancestor))
    }

    /// Whether two threads may be at these positions at once, as far as an object of `owner` is concerned.
    pub fn concurrent(&self, a: &Position, b: &Position, owner: ThreadId) -> bool {
        // A thread's number is higher than its parent's, so this climbs to the nearest common ancestor.
        let (mut left, mut right, mut below_left, mut below_right) = (a.thread, b.thread, None, None);
        while left != right {
            let (higher, below) =
                if left > right { (&mut left, &mut below_left) } else { (&mut right, &mut below_right) };
            *below = Some(*higher);
            *higher = self.thread(*higher).parent.unwrap_or(ThreadId::MAIN);
        }
        let runs = |running: &Trie<Term>, child: ThreadId| running.get(child.0).is_some();
        self.has_twin(left, owner)
            || match (below_left, below_right) {
                (None, None) => false,
                (None, Some(child)) => runs(&a.children, child),
                (Some(child), None) => runs(&b.children, child),
                (Some(x), Some(y)) => runs(&self.thread(x).siblings, y) || runs(&self.thread(y).siblings, x),
            }
    }

    /// Whether all who share an object of `owner` mean one lock by this name, and not each instance its own.
    pub fn is_common(&self, memory: &Memory, lock: Lock, owner: ThreadId) -> bool {
        !self.has_twin(memory.lock_owner(lock), owner)
    }

    /// Whether threads that share an object of `owner` cannot hold both at once. Only constant addresses count.
    pub fn exclude(&self, (terms, memory): (&Terms, &Memory), a: &Lockset, b: &Lockset, owner: ThreadId) -> bool {
        a.iter().any(|&(lock, mode)| {
            let clashes =
                |&(other, how): &(Lock, LockMode)| other == lock && [mode, how].contains(&LockMode::Exclusive);
            b.iter().any(clashes) && terms.as_int(lock.index).is_some() && self.is_common(memory, lock, owner)
        })
    }

    /// The elements of the cell that other threads may change while this one is here and holds these locks.
    pub fn unstable(&self, world: (&Terms, &Memory), cell: SlotId, here: &Position, locks: &Lockset) -> Vec<Extent> {
        let owner = world.1.owner(cell);
        let mut extents = Vec::new();
        for writer in self.writers(cell) {
            if !self.exclude(world, locks, &writer.locks, owner) && self.concurrent(here, &writer.position, owner) {
                if writer.extent == WHOLE {
                    return vec![WHOLE];
                }
                extents.push(writer.extent);
            }
        }
        coalesce(extents)
    }

    /// The elements of the cell that the thread or its descendants may write.
    pub fn written_by(&self, cell: SlotId, family: ThreadId) -> Vec<Extent> {
        let users = self.cells.get(&cell).into_iter().flat_map(|cell| &cell.users);
        let ours = users.filter(|user| user.write && self.lineage(user.position.thread).any(|thread| thread == family));
        coalesce(ours.map(|user| user.extent).collect())
    }

    fn writers(&self, cell: SlotId) -> &[User] {
        self.cells.get(&cell).map_or(&[], |cell| &cell.writers)
    }

    pub fn is_contested(&self, cell: SlotId) -> bool {
        !self.writers(cell).is_empty()
    }

    /// Whether the cell is part of what annotations see of shared state, so that each write to it is a step of note.
    pub fn in_view(&self, cell: SlotId) -> bool {
        let mentioned = self.mentioned_by.contains_key(&cell);
        self.cells.get(&cell).is_some_and(|cell| mentioned || cell.watched && !cell.writers.is_empty())
    }

    /// Whether [`Sharing::watch_flags`] would change anything.
    pub fn has_unwatched_flags(&self, memory: &Memory) -> bool {
        self.cells
            .keys()
            .any(|&cell| self.is_sheltered(memory, cell) && !self.guards(cell).is_empty() && memory.is_scalar(cell))
    }

    /// Whether the cell is only ever looked at under its lock, so that nothing else need be known of it.
    pub fn is_sheltered(&self, memory: &Memory, cell: SlotId) -> bool {
        // No annotation can name the count of all events.
        memory.slot(cell) == Slot::History(Record::Events)
            || !self.guards(cell).is_empty() && !self.watch_flags && !self.knows(Lesson::Glimpsed(cell))
    }

    pub fn is_suspect(&self, cell: SlotId) -> bool {
        self.cells.get(&cell).is_some_and(|cell| cell.suspect)
    }

    pub fn pieces(&self, cell: SlotId) -> &[Extent] {
        self.cells.get(&cell).map_or(&[], |cell| &cell.pieces)
    }

    /// The elements of the cell that are written only under the lock, if any are.
    pub fn protected(&self, cell: SlotId, lock: Lock) -> Option<&[Extent]> {
        self.guards(cell).iter().find(|(guard, _)| *guard == lock).map(|(_, extents)| extents.as_slice())
    }

    fn guards(&self, cell: SlotId) -> &[(Lock, Vec<Extent>)] {
        self.cells.get(&cell).map_or(&[], |cell| &cell.guards)
    }

    pub fn targets(&self, cell: SlotId) -> impl Iterator<Item = Target> {
        self.cells.get(&cell).into_iter().flat_map(|cell| cell.targets.iter().copied())
    }

    pub fn written_under(&self, lock: Lock) -> Vec<SlotId> {
        self.written_under.get(&lock).into_iter().flatten().copied().collect()
    }

    pub fn mentioning(&self, cell: SlotId) -> impl Iterator<Item = Invariant> {
        self.mentioned_by.get(&cell).into_iter().flatten().copied()
    }

    /// Whether a child that may be running here, or a descendant of one, takes the lock.
    pub fn taken_by_children(&self, lock: Lock, here: &Position) -> bool {
        let mut families = self.takers.get(&lock).into_iter().flatten().flat_map(|&taker| self.lineage(taker));
        families.any(|thread| here.children.get(thread.0).is_some())
    }

    pub fn locks_in(&self, region: RegionId) -> impl Iterator<Item = Lock> {
        self.takers.keys().copied().filter(move |lock| lock.region == region)
    }

    /// Whether a thread that takes the lock may be running, other than the one that is here.
    pub fn taken_by_others(&self, lock: Lock, here: &Position, owner: ThreadId) -> bool {
        let mut takers = self.takers.get(&lock).into_iter().flatten();
        let descends = |taker: ThreadId| self.lineage(here.thread).all(|ancestor| ancestor != taker);
        takers.any(|&thread| {
            descends(thread) && self.concurrent(here, &Position { thread, children: Trie::default() }, owner)
        })
    }

    /// Whether another thread may access the cell while this one is here.
    pub fn has_company(&self, memory: &Memory, cell: SlotId, here: &Position) -> bool {
        let mut users = self.cells.get(&cell).into_iter().flat_map(|cell| &cell.users);
        users.any(|user| self.concurrent(here, &user.position, memory.owner(cell)))
    }

    /// Takes in what a pass found, and says whether any of it is new.
    pub fn learn<'a>(&mut self, terms: &Terms, memory: &Memory, accesses: impl Iterator<Item = &'a Access>) -> bool {
        let mut grew = !self.news.is_empty();
        std::mem::take(&mut self.news).into_iter().for_each(|lesson| self.learn_lesson(lesson));
        for (thread, running) in std::mem::take(&mut self.new_siblings) {
            let siblings = &mut self.threads[thread.index()].siblings;
            if siblings.is_empty() {
                grew |= !running.is_empty();
                *siblings = running;
            } else {
                grew |= siblings.absorb(&running);
            }
        }
        for access in accesses {
            grew |= self.learn_access(terms, access);
        }
        if grew {
            self.classify(terms, memory);
        }
        grew
    }

    fn learn_lesson(&mut self, lesson: Lesson) {
        self.lessons.insert(lesson);
        match lesson {
            Lesson::Uses(thread, cell) => {
                self.threads[thread.index()].footprint.insert(cell);
                for ancestor in self.lineage(thread).collect::<Vec<_>>() {
                    self.threads[ancestor.index()].family_footprint.insert(cell);
                }
            }
            Lesson::Takes(thread, lock) => {
                self.takers.entry(lock).or_default().insert(thread);
                for ancestor in self.lineage(thread).collect::<Vec<_>>() {
                    self.threads[ancestor.index()].family_locks.insert(lock);
                }
            }
            Lesson::Watched(cell) => self.cells.entry(cell).or_default().watched = true,
            Lesson::PointsTo(cell, target) => _ = self.cells.entry(cell).or_default().targets.insert(target),
            Lesson::Mentions(invariant, cell) => _ = self.mentioned_by.entry(cell).or_default().insert(invariant),
            Lesson::Lingers(thread) => self.threads[thread.index()].lingers = true,
            Lesson::Glimpsed(_)
            | Lesson::DetachesAny
            | Lesson::EndsHolding(_)
            | Lesson::Unwrites(_)
            | Lesson::Reborn(_) => {}
        }
    }

    fn learn_access(&mut self, terms: &Terms, access: &Access) -> bool {
        let Access { extent, write, atomic, .. } = *access;
        let position = &access.moment.position;
        let constant = access.moment.locks.iter().filter(|(lock, _)| terms.as_int(lock.index).is_some());
        let locks: Lockset = constant.copied().collect();
        let users = &mut self.cells.entry(access.cell).or_default().users;
        let alike = |user: &&mut User| {
            (user.position.thread, user.extent, user.write, user.atomic) == (position.thread, extent, write, atomic)
                && user.locks == locks
        };
        if let Some(user) = users.iter_mut().find(alike) {
            return user.position.children.absorb(&position.children);
        }
        for &(lock, _) in locks.iter().filter(|_| write) {
            self.written_under.entry(lock).or_default().insert(access.cell);
        }
        users.push(User { position: position.clone(), locks, extent, write, atomic });
        true
    }

    /// The locks that protect some elements: all who write those hold it.
    fn guards_of(&self, memory: &Memory, writers: &[User], owner: ThreadId) -> Vec<(Lock, Vec<Extent>)> {
        let locks: BTreeSet<Lock> = writers.iter().flat_map(|user| user.locks.iter()).map(|(lock, _)| *lock).collect();
        let in_family = |taker: &ThreadId| self.lineage(*taker).any(|ancestor| ancestor == owner);
        let guard = |lock: Lock| {
            // Only the owner's writes go uncounted, and only it knows when a lock of its own comes into use.
            let own = memory.lock_owner(lock) == owner && self.takers.get(&lock).into_iter().flatten().all(in_family);
            let (holders, others): (Vec<&User>, Vec<&User>) =
                writers.iter().partition(|user| user.locks.contains(&(lock, LockMode::Exclusive)));
            let mut extents = coalesce(holders.iter().map(|user| user.extent).collect());
            extents.retain(|&extent| own && !others.iter().any(|other| overlap(extent, other.extent)));
            (!extents.is_empty()).then(|| (lock, if others.is_empty() { vec![WHOLE] } else { extents }))
        };
        locks.into_iter().filter_map(guard).collect()
    }

    /// Works out each cell's writers, guards and suspicion.
    fn classify(&mut self, terms: &Terms, memory: &Memory) {
        // Whoever takes a lock has a stake in all that is written under it.
        let stakes: Vec<Lesson> = (self.takers.iter())
            .flat_map(|(&lock, takers)| takers.iter().map(move |&taker| (lock, taker)))
            .flat_map(|(lock, taker)| self.written_under(lock).into_iter().map(move |cell| Lesson::Uses(taker, cell)))
            .collect();
        for lesson in stakes {
            self.noted.insert(lesson);
            self.learn_lesson(lesson);
        }
        let mut stakeholders: FxHashMap<SlotId, Vec<Position>> = FxHashMap::default();
        let mut children = vec![Trie::default(); self.threads.len()];
        for thread in self.threads() {
            if let Some(parent) = self.thread(thread).parent {
                children[parent.index()].insert(thread.0, Term::TRUE);
            }
        }
        for (thread, children) in self.threads().zip(children) {
            for &cell in &self.thread(thread).footprint {
                stakeholders.entry(cell).or_default().push(Position { thread, children: children.clone() });
            }
        }
        let mut cells = std::mem::take(&mut self.cells);
        for (id, cell) in &mut cells {
            let owner = memory.owner(*id);
            let others = stakeholders.get(id).map_or(&[][..], Vec::as_slice);
            // A parent that starts a thread hands it the cell's value, so it has a stake in its children's writes.
            let contends = |user: &&User| {
                user.position.thread != owner
                    || others.iter().any(|other| self.concurrent(&user.position, other, owner))
            };
            cell.writers = cell.users.iter().filter(|user| user.write).filter(contends).cloned().collect();
            cell.guards = self.guards_of(memory, &cell.writers, owner);
            cell.watched |= self.watch_flags && !cell.guards.is_empty() && memory.is_scalar(*id);
            let pieces: BTreeSet<Extent> =
                cell.writers.iter().map(|user| user.extent).filter(|&extent| extent != WHOLE).collect();
            cell.pieces = Some(pieces).filter(|pieces| pieces.len() <= MAX_PIECES).into_iter().flatten().collect();
            let clash = |a: &User, b: &User| {
                !(a.atomic && b.atomic)
                    && overlap(a.extent, b.extent)
                    && !self.exclude((terms, memory), &a.locks, &b.locks, owner)
                    && self.concurrent(&a.position, &b.position, owner)
            };
            cell.suspect = cell.writers.iter().any(|a| cell.users.iter().any(|b| clash(a, b)));
        }
        self.cells = cells;
    }
}

fn coalesce(mut extents: Vec<Extent>) -> Vec<Extent> {
    extents.sort_unstable();
    extents.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1.saturating_add(1);
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
    extents
}
