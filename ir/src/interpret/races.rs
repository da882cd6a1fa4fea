//! Finds data races with vector clocks.

use super::Breach;
use super::machine::Machine;
use super::memory::Pointer;
use crate::Span;
use rustc_hash::FxHashMap;

/// For each thread, the last of its moments that is known to have happened before.
pub(super) type Clock = Vec<u32>;

pub(super) fn merge(into: &mut Clock, other: &Clock) {
    into.resize(into.len().max(other.len()), 0);
    into.iter_mut().zip(other).for_each(|(own, other)| *own = (*own).max(*other));
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Access {
    pub write: bool,
    pub atomic: bool,
}

/// A thread's last access of one kind to some bytes of a word.
struct Record {
    access: Access,
    /// One bit for each byte.
    bytes: u8,
    thread: usize,
    moment: u32,
    span: Span,
}

#[derive(Default)]
pub(super) struct Races {
    /// By object and word.
    records: FxHashMap<(u32, u32), Vec<Record>>,
    /// What a read of each atomic object, by object and offset, comes after.
    published: FxHashMap<(u32, u32), Clock>,
}

impl Machine<'_, '_> {
    /// Notes an access to the bytes at `at`, and any race that it makes.
    pub(super) fn access(&mut self, at: Pointer, access: Access) {
        if self.threads.len() == 1 || !self.in_code() {
            return;
        }
        if !self.memory.get(at.object).is_some_and(|object| self.interpreter.vars[object.var.index()].reachable) {
            return;
        }
        let thread = self.current;
        let clock = &mut self.threads[thread].clock;
        if access.atomic && !access.write {
            self.races.published.get(&(at.object, at.offset)).into_iter().for_each(|other| merge(clock, other));
        }
        let mut rival = None;
        for word in at.offset / 8..at.end.div_ceil(8) {
            let inside = |byte: &u32| (at.offset..at.end).contains(&(word * 8 + byte));
            let bytes = (0..8).filter(inside).fold(0, |mask, byte| mask | 1 << byte);
            let records = self.races.records.entry((at.object, word)).or_default();
            let races = |it: &&Record| {
                let conflicts = (it.access.write || access.write) && !(it.access.atomic && access.atomic);
                conflicts && it.bytes & bytes != 0 && clock.get(it.thread).is_none_or(|&seen| seen < it.moment)
            };
            rival = rival.or(records.iter().find(races).map(|it| it.span));
            records.retain(|it| !(it.thread == thread && it.access == access && it.bytes & !bytes == 0));
            records.push(Record { access, bytes, thread, moment: clock[thread], span: self.at });
        }
        if access.atomic && access.write {
            merge(self.races.published.entry((at.object, at.offset)).or_default(), clock);
            clock[thread] += 1;
        }
        rival.into_iter().for_each(|span| self.violate(Breach::Race, span));
    }
}
