//! Finding the translation of the code at `$pc`.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use foldhash::HashMap;
use twinvm_fuel_bytecode::Register;

use super::known_code::KnownCode;
use super::program::Program;
use super::{native, op, relay};
use crate::machine::{Halt, INSTRUCTION_SIZE, Machine, Step};
use crate::state::Placement;
use crate::{Bytes32, Code, Engine, crypto};

const DEFAULT_LIMIT: usize = 256 << 20;

/// Only this much of a segment is translated, which bounds one program's memory and keeps the
/// jumps of its machine code short. The rest runs an instruction at a time.
const MAX_PROGRAM_SIZE: u64 = 1 << 20;

/// Names `length` bytes from `offset` of the code with this hash, with zeros past its end.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    hash: Bytes32,
    offset: u64,
    length: u64,
    /// Whether `hash` is that of two other keys instead, whose bytes follow each other. Without
    /// this flag, someone could craft a blob whose key is that of different code.
    is_joined: bool,
}

impl Key {
    fn new(hash: Bytes32, offset: u64, length: u64) -> Self {
        Self {
            hash,
            offset,
            length,
            is_joined: false,
        }
    }

    fn join(self, next: Self) -> Self {
        let [first, second] = [self, next]
            .map(|key| [key.offset, key.length, key.is_joined.into()].map(u64::to_be_bytes));
        let hash = crypto::sha256_of(&[
            &self.hash,
            first.as_flattened(),
            &next.hash,
            second.as_flattened(),
        ]);
        Self {
            hash,
            offset: 0,
            length: self.length + next.length,
            is_joined: true,
        }
    }
}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        // Part of a cryptographic hash is as good as all of it.
        hasher.write_u128(u128::from_ne_bytes(self.hash.as_chunks().0[0]));
        hasher.write_u64(self.offset);
        hasher.write_u64(self.length);
    }
}

/// A run of code in memory. It lies below `$ssp`, so it cannot change while its context is open.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub start: u64,
    pub length: u64,
    /// Where the bytes came from; `None` until they are hashed.
    key: Option<Key>,
    /// The position of its program in the cache, once it has run.
    program: Option<usize>,
}

impl Segment {
    /// Code copied from `offset` of a contract or blob.
    pub fn of_code(start: u64, length: u64, code: &Code, offset: u64) -> Self {
        let key = Some(Key::new(*code.hash(), offset, length));
        Self {
            start,
            length,
            key,
            program: None,
        }
    }

    /// Takes in `next` if it follows directly and neither has run. A large contract is loaded from
    /// several blobs, and jumps between them are fast only within one program.
    pub fn try_extend(&mut self, next: &Self) -> bool {
        let (Some(key), Some(next_key)) = (self.key, next.key) else {
            return false;
        };
        let length = self.length + next.length;
        let joins = self.program.is_none()
            && self.start + self.length == next.start
            && length <= MAX_PROGRAM_SIZE;
        if joins {
            (self.length, self.key) = (length, Some(key.join(next_key)));
        }
        joins
    }

    /// Code from anywhere else. It is hashed only if it runs.
    pub fn in_memory(start: u64, length: u64) -> Self {
        Self {
            start,
            length,
            key: None,
            program: None,
        }
    }
}

struct Entry {
    key: Key,
    last_used: Cell<u64>,
    program: Program,
}

/// Programs by the hash of their code.
pub(crate) struct CodeCache {
    engine: Engine,
    positions: HashMap<Key, usize>,
    entries: Vec<Entry>,
    /// The bytes that the programs take, and may take.
    size: usize,
    limit: usize,
    clock: Cell<u64>,
    known_code: KnownCode,
}

impl Default for CodeCache {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            positions: HashMap::default(),
            entries: Vec::new(),
            size: 0,
            limit: DEFAULT_LIMIT,
            clock: Cell::new(0),
            known_code: KnownCode::default(),
        }
    }
}

impl CodeCache {
    pub fn set_engine(&mut self, engine: Engine) {
        if engine != self.engine {
            *self = Self {
                engine,
                limit: self.limit,
                ..Self::default()
            };
        }
    }

    pub fn set_limit(&mut self, bytes: usize) {
        self.limit = bytes;
        if self.size > self.limit {
            self.evict(&mut []);
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Runs `machine` to its end. `WATCHED` tells whether anything can stop it earlier.
    pub fn run<const WATCHED: bool>(&mut self, machine: &mut Machine<'_>) -> Halt {
        loop {
            let result = if let Some(entry) = self.compiled_entry(machine) {
                relay::run::<WATCHED>(self, machine, entry)
            } else if let Some(segment) = locate(machine) {
                self.run_segment::<WATCHED>(machine, segment)
            } else {
                machine.step()
            };
            if let Err(halt) = result {
                return halt;
            }
        }
    }

    /// The sites and the machine code at `$pc`, if machine code can start there now.
    #[inline]
    pub(super) fn compiled_entry(
        &self,
        machine: &mut Machine<'_>,
    ) -> Option<(&[op::Site], native::Entry<'_>)> {
        let segment = locate(machine)?;
        let position = self.find(&mut machine.segments[segment])?;
        place(machine, segment);
        self.entries[position].program.entry(machine.state)
    }

    /// Runs until `$pc` leaves the segment or comes to machine code.
    fn run_segment<const WATCHED: bool>(
        &mut self,
        machine: &mut Machine<'_>,
        segment: usize,
    ) -> Step {
        let known = machine.segments[segment].program;
        let position = known.unwrap_or_else(|| self.resolve(machine, segment));
        place(machine, segment);
        let program = &mut self.entries[position].program;
        let size_before = program.size();
        let result = program.run::<WATCHED>(machine);
        self.size = self.size - size_before + program.size();
        if self.size > self.limit {
            self.evict(machine.segments);
            machine.watch.look_soon();
        }
        result
    }

    /// The position of the segment's program, if its code has been hashed and has run before.
    #[inline(always)]
    fn find(&self, segment: &mut Segment) -> Option<usize> {
        if segment.program.is_none() {
            let position = *self.positions.get(segment.key.as_ref()?)?;
            self.clock.set(self.clock.get() + 1);
            self.entries[position].last_used.set(self.clock.get());
            segment.program = Some(position);
        }
        segment.program
    }

    /// The position of the segment's program, which is added if it is new.
    fn resolve(&mut self, machine: &mut Machine<'_>, segment: usize) -> usize {
        let segment = &mut machine.segments[segment];
        let length = segment.length.min(MAX_PROGRAM_SIZE);
        let key = *segment.key.get_or_insert_with(|| {
            // Code without a key was copied whole, so it has no holes.
            let bytes = &machine.state.memory[segment.start as usize..][..length as usize];
            Key::new(self.known_code.sha256(bytes), 0, length)
        });
        self.positions.entry(key).or_insert_with(|| {
            let engine = if machine.setup.rules.memory_has_gap {
                self.engine
            } else {
                Engine::Interpreter
            };
            let program = Program::new(length as usize, engine);
            self.size += program.size();
            self.entries.push(Entry {
                key,
                last_used: Cell::new(0),
                program,
            });
            self.entries.len() - 1
        });
        self.find(segment).expect("the program is in the cache")
    }

    /// Drops the least recently used programs, down to half the limit so that this stays rare.
    /// The last one used stays, or a program larger than the limit would be translated over and over.
    #[cold]
    fn evict(&mut self, segments: &mut [Segment]) {
        self.entries
            .sort_unstable_by_key(|entry| std::cmp::Reverse(entry.last_used.get()));
        while self.size > self.limit / 2
            && self.entries.len() > 1
            && let Some(entry) = self.entries.pop()
        {
            self.size -= entry.program.size();
        }
        self.positions = self
            .entries
            .iter()
            .enumerate()
            .map(|(position, entry)| (entry.key, position))
            .collect();
        for segment in segments {
            segment.program = None;
        }
    }
}

/// Tells the ops where the segment lies.
#[inline(always)]
fn place(machine: &mut Machine<'_>, segment: usize) {
    let address = machine.segments[segment].start;
    machine.state.placement = Placement {
        address,
        position: (address - machine.get(Register::IS)) / INSTRUCTION_SIZE,
    };
}

/// The segment in which `$pc` points at a whole instruction, if there is one.
#[inline]
fn locate(machine: &Machine<'_>) -> Option<usize> {
    let pc = machine.get(Register::PC);
    let found = machine
        .segments
        .len()
        .checked_sub(1)
        .filter(|&last| machine.segments[last].start <= pc);
    let found = found.or_else(|| {
        machine
            .segments
            .partition_point(|segment| segment.start <= pc)
            .checked_sub(1)
    })?;
    let segment = &machine.segments[found];
    let from_context_start = segment.start.checked_sub(machine.get(Register::IS))?;
    let offset = pc - segment.start;
    let aligned = (offset | from_context_start).is_multiple_of(INSTRUCTION_SIZE);
    (aligned && offset + INSTRUCTION_SIZE <= segment.length.min(MAX_PROGRAM_SIZE)).then_some(found)
}
