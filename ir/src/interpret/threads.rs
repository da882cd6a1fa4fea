//! Threads, locks, and one step of the schedule with what must hold around it.

use super::control::{Cursor, Flow, Frame};
use super::machine::{Attempt, Machine, Slots, Snapshot};
use super::memory::{Pointer, Value};
use super::races::{Clock, merge};
use super::{Breach, End, EventKind, Scalar, SyncCall};
use crate::{Clause, Expr, FuncId, LockMode, Place, Sync};
use std::rc::Rc;

const MOST_THREADS: usize = 256;

#[derive(Clone, PartialEq)]
enum Status<'p> {
    /// It has not run yet. These are its arguments.
    New(Vec<Value<'p>>),
    Running,
    WaitsForLock(Pointer, LockMode),
    WaitsForThread(usize),
    Ended(Option<Value<'p>>),
    Joined,
}

pub(super) struct Thread<'p> {
    function: FuncId,
    status: Status<'p>,
    /// Its parameters when it started.
    parameters: Slots<'p>,
    /// The variables of the innermost call.
    pub slots: Slots<'p>,
    pub frames: Vec<Frame<'p>>,
    pub cursors: Vec<Cursor<'p>>,
    pub clock: Clock,
    /// The assertions that it has passed with nothing run since. Other threads must keep them true.
    pub standing: Vec<&'p Clause>,
}

impl<'p> Thread<'p> {
    /// `clock` has an entry for each earlier thread.
    pub fn new(function: FuncId, arguments: Vec<Value<'p>>, mut clock: Clock) -> Self {
        clock.push(1);
        Thread {
            function,
            status: Status::New(arguments),
            parameters: Slots::default(),
            slots: Slots::default(),
            frames: Vec::new(),
            cursors: Vec::new(),
            clock,
            standing: Vec::new(),
        }
    }

    fn alive(&self) -> bool {
        !matches!(self.status, Status::Ended(_) | Status::Joined)
    }
}

#[derive(Default)]
pub(super) struct Lock {
    writer: Option<usize>,
    readers: Vec<usize>,
    /// What came before its releases by writers, and by readers.
    written: Clock,
    read: Clock,
}

impl Lock {
    fn admits(&self, mode: LockMode) -> bool {
        self.writer.is_none() && (mode == LockMode::Shared || self.readers.is_empty())
    }
}

fn key(lock: Pointer) -> (u32, u32) {
    (lock.object, lock.offset)
}

impl<'p> Machine<'_, 'p> {
    /// Whether more than one thread is alive.
    pub(super) fn concurrent(&self) -> bool {
        self.threads.iter().filter(|thread| thread.alive()).nth(1).is_some()
    }

    pub(super) fn owns(&self, lock: Pointer) -> bool {
        self.locks.get(&key(lock)).is_some_and(|lock| lock.writer == Some(self.current))
    }

    pub(super) fn holds(&self, lock: Pointer) -> bool {
        self.owns(lock) || self.locks.get(&key(lock)).is_some_and(|lock| lock.readers.contains(&self.current))
    }

    fn admits(&self, lock: Pointer, mode: LockMode) -> bool {
        self.locks.get(&key(lock)).is_none_or(|lock| lock.admits(mode))
    }

    /// Lists the threads that can move. It is an error if there is none.
    pub(super) fn ready_threads(&self, ready: &mut Vec<u32>) -> Attempt<()> {
        ready.clear();
        let can_move = |thread: &Thread<'p>| match thread.status {
            Status::New(_) | Status::Running => true,
            Status::WaitsForLock(lock, mode) => self.admits(lock, mode),
            Status::WaitsForThread(other) => !self.threads[other].alive(),
            Status::Ended(_) | Status::Joined => false,
        };
        ready.extend((0..).zip(&self.threads).filter(|(_, thread)| can_move(thread)).map(|(number, _)| number));
        match ready.is_empty() {
            false => Ok(()),
            true if self.threads.iter().any(Thread::alive) => Err(End::Deadlock),
            true => Err(End::Finished),
        }
    }

    /// Runs one step of a thread that can move: past one step marker and up to the next.
    pub(super) fn step(&mut self, thread: usize) -> Attempt<()> {
        self.current = thread;
        let interferes = self.limits.annotations && self.concurrent();
        let watched: Vec<usize> =
            (0..self.threads.len()).filter(|&it| interferes && self.watches(it, thread)).collect();
        let before = (!watched.is_empty()).then(|| self.snapshot());
        let status = std::mem::replace(&mut self.thread().status, Status::Running);
        let mut begun = matches!(status, Status::WaitsForLock(..) | Status::WaitsForThread(_));
        if let Status::New(arguments) = status {
            self.enter(self.threads[thread].function, arguments, None)?;
            self.thread().parameters = self.thread().slots.clone();
        }
        loop {
            match self.advance(&mut begun)? {
                Flow::Continue => {}
                Flow::Pause => break,
                Flow::Returned(result) => break self.end_thread(result),
            }
        }
        self.at = self.acted;
        if interferes || self.limits.annotations && self.concurrent() {
            self.check_shared_facts();
        }
        if let Some(before) = before {
            watched.into_iter().for_each(|other| self.check_step_for(other, thread, &before));
        }
        Ok(())
    }

    /// The guarantee of `thread` if it is the one that moves, else its rely.
    fn step_clauses(&self, thread: usize, mover: usize) -> &'p [Clause] {
        let contract = &self.program.function(self.threads[thread].function).contract;
        if thread == mover { &contract.guarantee } else { &contract.rely }
    }

    fn watches(&self, thread: usize, mover: usize) -> bool {
        self.threads[thread].alive() && !self.step_clauses(thread, mover).is_empty()
    }

    fn check_step_for(&mut self, thread: usize, mover: usize, before: &Snapshot<'p>) {
        let slots = self.threads[thread].parameters.clone();
        let after = Snapshot { memory: self.memory.clone(), slots: slots.clone(), time: self.time };
        self.current = thread;
        self.scope.old = Some(Rc::new(Snapshot { slots, ..before.clone() }));
        self.within(after, |machine| machine.check_all(machine.step_clauses(thread, mover), None));
        self.scope.old = None;
        self.current = mover;
    }

    /// Checks the invariants, and the assertions at which the other threads stand.
    fn check_shared_facts(&mut self) {
        let (program, mover) = (self.program, self.current);
        self.check_all(&program.invariants, None);
        for invariant in &program.lock_invariants {
            if let Some(Value::Pointer(lock)) = self.ponder(&invariant.lock, None)
                && self.admits(lock, LockMode::Exclusive)
            {
                self.check_all(std::slice::from_ref(&invariant.clause), None);
            }
        }
        for other in (0..self.threads.len()).filter(|&other| other != mover) {
            self.current = other;
            for clause in self.thread().standing.clone() {
                if self.decide(&clause.expr, None) == Some(false) {
                    self.violate(Breach::Interference, clause.span);
                }
            }
        }
        self.current = mover;
    }

    fn end_thread(&mut self, result: Option<Value<'p>>) {
        while self.leave().is_some() {}
        self.thread().standing.clear();
        self.thread().status = Status::Ended(result);
    }

    fn announce(&mut self, call: SyncCall, object: Scalar) {
        self.emit(EventKind::Sync(call), self.program.lattice.bottom(), object);
    }

    /// Announces a call on a lock. What the thread does from here on is a new moment.
    fn announce_lock(&mut self, call: SyncCall, lock: Pointer) -> Attempt<()> {
        self.announce(call, Scalar::Pointer(self.address(lock)?));
        self.threads[self.current].clock[self.current] += 1;
        Ok(())
    }

    fn set(&mut self, place: &'p Option<Place>, value: Option<Value<'p>>) -> Attempt<()> {
        place.as_ref().map_or(Ok(()), |place| self.store(place, value))
    }

    /// [`Flow::Pause`] means that the thread waits, and must run the statement again.
    pub(super) fn sync(&mut self, sync: &'p Sync) -> Attempt<Flow<'p>> {
        match sync {
            Sync::Acquire { lock, mode, taken } => return self.acquire(lock, *mode, taken),
            Sync::Release { lock } => self.unlock(lock)?,
            Sync::Reset { lock } => {
                let lock = self.pointer(lock)?;
                if !self.admits(lock, LockMode::Exclusive) {
                    return Err(End::Misuse(self.at, "initialises or destroys a lock that is held"));
                }
                self.announce_lock(SyncCall::Reset, lock)?;
            }
            Sync::Touch(operands) => {
                for value in self.values(operands)? {
                    self.announce(SyncCall::Touch, self.scalar(&value, false)?);
                }
            }
            Sync::Create { function, arguments, handle } => {
                let (arguments, number) = (self.values(arguments)?, self.threads.len());
                if number == MOST_THREADS {
                    return Err(End::OutOfFuel);
                }
                self.set(handle, Some(Value::Int(number as i128 + 1)))?;
                let mut clock = self.thread().clock.clone();
                clock.resize(number, 0);
                self.threads.push(Thread::new(*function, arguments, clock));
                self.threads[self.current].clock[self.current] += 1;
                self.announce(SyncCall::Create, Scalar::Int(number as i128));
            }
            Sync::Join { handle, result } => return self.join(handle, result),
            Sync::Identify(place) => self.store(place, Some(Value::Int(self.current as i128 + 1)))?,
            Sync::Finish(result) => {
                let result = self.eval(result)?;
                self.announce(SyncCall::Finish, Scalar::Int(self.current as i128));
                return Ok(Flow::Returned(Some(result)));
            }
        }
        Ok(Flow::Continue)
    }

    fn acquire(&mut self, lock: &'p Expr, mode: LockMode, taken: &'p Option<Place>) -> Attempt<Flow<'p>> {
        let pointer = self.pointer(lock)?;
        let free = self.admits(pointer, mode);
        if !free && taken.is_none() {
            if self.holds(pointer) {
                return Err(End::Misuse(self.at, "takes a lock that this thread holds"));
            }
            self.thread().status = Status::WaitsForLock(pointer, mode);
            return Ok(Flow::Pause);
        }
        if free {
            let (lock, clock) = (self.locks.entry(key(pointer)).or_default(), &mut self.threads[self.current].clock);
            merge(clock, &lock.written);
            match mode {
                LockMode::Shared => lock.readers.push(self.current),
                LockMode::Exclusive => {
                    merge(clock, &lock.read);
                    lock.writer = Some(self.current);
                }
            }
        }
        self.announce_lock(if free { SyncCall::Acquire } else { SyncCall::FailedAcquire }, pointer)?;
        self.set(taken, Some(Value::Int(free.into())))?;
        Ok(Flow::Continue)
    }

    fn unlock(&mut self, lock: &'p Expr) -> Attempt<()> {
        let pointer = self.pointer(lock)?;
        let (lock, clock) = (self.locks.entry(key(pointer)).or_default(), &self.threads[self.current].clock);
        if lock.writer.take_if(|writer| *writer == self.current).is_some() {
            merge(&mut lock.written, clock);
        } else if let Some(at) = lock.readers.iter().position(|&reader| reader == self.current) {
            lock.readers.swap_remove(at);
            merge(&mut lock.read, clock);
        } else {
            return Err(End::Misuse(self.at, "releases a lock that this thread does not hold"));
        }
        self.announce_lock(SyncCall::Release, pointer)
    }

    fn join(&mut self, handle: &'p Expr, result: &'p Option<Place>) -> Attempt<Flow<'p>> {
        let other = usize::try_from(self.int(handle)?).ok().and_then(|handle| handle.checked_sub(1));
        let joinable = |&other: &usize| self.threads.get(other).is_some_and(|it| it.status != Status::Joined);
        let Some(other) = other.filter(joinable) else { return self.undefined("joins what is not a joinable thread") };
        let Status::Ended(returned) = self.threads[other].status.clone() else {
            self.thread().status = Status::WaitsForThread(other);
            return Ok(Flow::Pause);
        };
        self.threads[other].status = Status::Joined;
        let clock = std::mem::take(&mut self.threads[other].clock);
        merge(&mut self.thread().clock, &clock);
        self.announce(SyncCall::Join, Scalar::Int(other as i128));
        self.set(result, returned)?;
        Ok(Flow::Continue)
    }
}
