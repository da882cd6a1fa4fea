//! Inputs, outputs, declassifications and unknown values.

use super::machine::{Attempt, Machine};
use super::memory::{Value, convert, from_number};
use super::storage::Leaf;
use super::{Breach, EventKind, Permits, Random, Scalar, is_aggregate};
use crate::{Argument, Buffer, Direction, Expr, History, Level, Place, RuleKind, Stmt, Type};

/// Takes the next value of one level's stream, and notes that in `taken`.
fn draw(streams: &[Vec<i128>], taken: &mut [Vec<i128>], level: Level, ty: &Type) -> i128 {
    let taken = &mut taken[level.index()];
    let number = convert(streams.get(level.index()).and_then(|it| it.get(taken.len())).copied().unwrap_or(0), ty);
    taken.push(number);
    number
}

/// What a history keeps of a value.
fn recorded(value: &Value<'_>) -> i128 {
    if let Value::Int(value) = value { *value } else { 0 }
}

impl<'p> Machine<'_, 'p> {
    fn tick(&mut self) -> i128 {
        self.time += 1;
        self.time
    }

    fn receive(&mut self, level: Level, ty: &Type) -> Value<'p> {
        let number = draw(&self.setup.inputs, &mut self.run.inputs, level, ty);
        let (value, time) = (from_number(number, ty), self.tick());
        self.channels[level.index()].inputs.push((time, recorded(&value)));
        self.emit(EventKind::Input, level, Scalar::Int(number));
        value
    }

    pub(super) fn input(&mut self, level: Level, place: &'p Place) -> Attempt<()> {
        let value = self.receive(level, &place.ty);
        self.store(place, Some(value))
    }

    pub(super) fn input_buffer(&mut self, level: Level, buffer: &'p Buffer) -> Attempt<()> {
        for leaf in self.elements(buffer)? {
            let value = self.receive(level, leaf.ty);
            self.write(leaf.at, leaf.ty, false, Some(value))?;
            self.show_stores(leaf.at)?;
        }
        Ok(())
    }

    /// Each value that the arguments pass, and how it looks.
    pub(super) fn passed(&mut self, arguments: &'p [Argument]) -> Attempt<Vec<(Value<'p>, Scalar)>> {
        let mut passed = Vec::new();
        for argument in arguments {
            match argument {
                Argument::Value(expr) => {
                    let value = self.eval(expr)?;
                    passed.push((value.clone(), self.scalar(&value, self.is_float(expr))?));
                }
                Argument::Buffer(buffer) => {
                    for leaf in self.elements(buffer)? {
                        let value = self.read(leaf.at, leaf.ty, false)?;
                        passed.push((value.clone(), self.scalar(&value, matches!(leaf.ty, Type::Float { .. }))?));
                    }
                }
            }
        }
        Ok(passed)
    }

    pub(super) fn output(
        &mut self,
        level: Level,
        arguments: &'p [Argument],
        declassify: bool,
        format: &[u8],
    ) -> Attempt<()> {
        let passed = self.passed(arguments)?;
        if arguments.is_empty() && !format.is_empty() {
            format.iter().for_each(|&byte| self.emit(EventKind::Output, level, Scalar::Int(byte.into())));
        } else if passed.is_empty() || !format.is_empty() {
            let digest = format.iter().fold(0, |digest, &byte| Random::new(digest ^ u64::from(byte)).bits());
            self.emit(EventKind::Call, level, Scalar::Int(digest.into()));
        }
        for (value, seen) in passed {
            if declassify {
                let permits = self.permits(Some(level), &value);
                self.release(EventKind::Release(None, permits), level, seen);
            } else {
                let time = self.tick();
                self.channels[level.index()].outputs.push((time, recorded(&value)));
                self.emit(EventKind::Output, level, seen);
            }
        }
        Ok(())
    }

    pub(super) fn reveal(&mut self, level: Level, arguments: &'p [Argument]) -> Attempt<()> {
        if arguments.is_empty() {
            self.emit(EventKind::Call, level, Scalar::Int(0));
        }
        for (_, seen) in self.passed(arguments)? {
            self.emit(EventKind::Reveal, level, seen);
        }
        Ok(())
    }

    /// The rules that do not plainly forbid releasing the value to `level` now. Having none is a violation.
    pub(super) fn permits(&mut self, level: Option<Level>, value: &Value<'p>) -> Permits {
        let level = level.unwrap_or(self.program.lattice.top());
        let mut permits = 0;
        for (at, rule) in self.program.rules.iter().enumerate().filter(|(_, it)| self.program.lattice.le(it.to, level))
        {
            let allowed = match (rule.kind, self.ponder(&rule.clause.expr, Some(value.clone()))) {
                (_, None) => true,
                (RuleKind::Release, Some(holds)) => holds != Value::Int(0),
                (RuleKind::Hatch, Some(hatch)) => hatch == *value,
            };
            permits |= u64::from(allowed) << at.min(63);
        }
        if permits == 0 {
            self.violate(Breach::Policy, self.at);
        }
        Permits(permits)
    }

    fn release(&mut self, kind: EventKind, level: Level, seen: Scalar) {
        let time = self.tick();
        self.channels[level.index()].releases.push((time, 0));
        self.emit(kind, level, seen);
    }

    pub(super) fn release_to(&mut self, leaf: Leaf<'p>, value: &Value<'p>, permits: Permits) -> Attempt<()> {
        let kind = EventKind::Release(Some(self.address(leaf.at)?), permits);
        let seen = self.scalar(value, matches!(leaf.ty, Type::Float { .. }))?;
        self.release(kind, leaf.level.unwrap_or(self.program.lattice.top()), seen);
        Ok(())
    }

    pub(super) fn declassify(&mut self, place: &'p Place, value: &'p Expr) -> Attempt<()> {
        let (value, at) = (self.eval(value)?, self.whole(place)?);
        let Some(level) = self.leaves(at)?.first().and_then(|leaf| leaf.level) else { return self.opaque() };
        let permits = self.permits(Some(level), &value);
        self.release_to(Leaf { at, ty: &place.ty, level: Some(level) }, &value, permits)?;
        self.write(at, &place.ty, place.atomic, Some(value))
    }

    /// The numbers in an aggregate, or the scalar itself, if it is in memory.
    fn numbers(&mut self, place: &'p Place) -> Attempt<Vec<Leaf<'p>>> {
        let at = self.whole(place)?;
        let mut leaves = self.leaves(at)?;
        leaves.retain(|leaf| !matches!(leaf.ty, Type::Pointer | Type::Map { .. }));
        Ok(leaves)
    }

    pub(super) fn havoc(&mut self, place: &'p Place, level: Level) -> Attempt<()> {
        let next = |machine: &mut Self, ty: &Type| {
            let number = draw(&machine.setup.unknowns, &mut machine.run.unknowns, level, ty);
            machine.emit(EventKind::Unknown, level, Scalar::Int(number));
            Some(from_number(number, ty))
        };
        match &place.ty {
            Type::Pointer => Ok(()),
            ty if is_aggregate(ty) => self.numbers(place)?.into_iter().try_for_each(|leaf| {
                let value = next(self, leaf.ty);
                self.write(leaf.at, leaf.ty, false, value)
            }),
            Type::Map { .. } => self.store(place, None),
            ty => {
                let value = next(self, ty);
                self.store(place, value)
            }
        }
    }

    /// Gives a secret the starting value that the run was given for it.
    pub(super) fn classify(&mut self, stmt: &Stmt, place: &'p Place) -> Attempt<()> {
        let Some(&secret) = self.interpreter.secret_at.get(&std::ptr::from_ref(stmt)) else { return Ok(()) };
        let given = self.setup.initial.get(secret).map_or(&[][..], Vec::as_slice);
        let mut started = Vec::new();
        for (at, leaf) in self.numbers(place)?.into_iter().enumerate() {
            if let Some(&number) = given.get(at) {
                self.write(leaf.at, leaf.ty, false, Some(from_number(convert(number, leaf.ty), leaf.ty)))?;
            }
            match (self.peek(leaf), leaf.ty) {
                (Some(Value::Int(bits)), Type::Float { .. }) => started.push(f64::from_bits(bits as u64) as i128),
                (Some(Value::Int(number)), _) => started.push(number),
                _ => break,
            }
        }
        self.run.initial[secret] = started;
        Ok(())
    }

    pub(super) fn history(&mut self, level: Level, term: &'p History) -> Attempt<i128> {
        let index = if let History::At(_, index) = term { usize::try_from(self.int(index)?).ok() } else { None };
        let channel = &self.channels[level.index()];
        let entries = match term {
            History::Last(side) | History::Count(side) | History::At(side, _) | History::Time(side) => match side {
                Direction::Input => &channel.inputs,
                Direction::Output => &channel.outputs,
            },
            History::InputSum => &channel.inputs,
            History::ReleaseCount => &channel.releases,
        };
        let entries = &entries[..entries.partition_point(|&(time, _)| time <= self.time)];
        match term {
            History::Last(_) => Ok(entries.last().map_or(0, |&(_, value)| value)),
            History::Time(_) => Ok(entries.last().map_or(0, |&(time, _)| time)),
            History::Count(_) | History::ReleaseCount => Ok(entries.len() as i128),
            History::InputSum => Ok(entries.iter().fold(0, |sum, &(_, value)| value.saturating_add(sum))),
            History::At(..) => index.and_then(|it| entries.get(it)).map_or_else(|| self.opaque(), |entry| Ok(entry.1)),
        }
    }
}
