//! A script, a predicate or a contract call, and the pieces of code that run in it.

use std::ops::Range;

use twinvm_fuel_bytecode::{Abi, Function, Instruction, Opcode, Register, fixed_length};
use twinvm_fuel_vm::{ContractId, View};

use super::Symbols;
use super::decode::Call;
use super::frames::Frames;
use super::layout::Layout;
use super::machine::Current;
use crate::program::{Place, ProgramId};
use crate::stack::Name;
use crate::{Position, Recorder};

const INSTRUCTION_SIZE: u64 = Instruction::SIZE as u64;
/// Where Sway keeps a function's return address.
const RETURN_ADDRESS: Register = Register::from_low_bits(62);
/// `move $r16, $pc`, with which forc and the SDKs start the loader of a program in blobs.
const LOADER_FIRST_WORD: [u8; Instruction::SIZE] = [0x1a, 0x40, 0x30, 0x00];
/// The mode in which `LDC` loads a contract's code.
const FROM_CONTRACT: u32 = 0;

pub(super) struct Context<'a> {
    /// `None` in a script or predicate.
    pub call: Option<Call>,
    /// The method or the `main` that runs, as far as an ABI tells.
    pub function: Option<&'a Function>,
    /// How many frames are open outside it.
    pub depth: usize,
    /// That of the code with which it starts.
    own_abi: Option<&'a Abi>,
    frames: Frames<'a>,
    /// Its own code, and then the loaded code that has run.
    pieces: Vec<Piece<'a>>,
    /// The index of the piece that is running.
    running: Option<usize>,
    /// The address of each piece that `LDC` has loaded, ascending, and the contract that it is from.
    loaded: Vec<(u64, Option<ContractId>)>,
}

struct Piece<'a> {
    span: Range<u64>,
    program: ProgramId,
    abi: Option<&'a Abi>,
    layout: Option<&'a Layout>,
    name: Option<&'a str>,
    is_sway: bool,
    is_loader: bool,
}

impl<'a> Context<'a> {
    /// The recorder must have opened its frame already.
    pub fn new(
        call: Option<Call>,
        own_abi: Option<&'a Abi>,
        function: Option<&'a Function>,
        recorder: &Recorder,
    ) -> Self {
        Self {
            call,
            function,
            depth: recorder.depth().saturating_sub(1),
            own_abi,
            frames: Frames::new(recorder),
            pieces: Vec::new(),
            running: None,
            loaded: Vec::new(),
        }
    }

    /// Zeros in a script or predicate.
    pub fn contract(&self) -> ContractId {
        self.call.as_ref().map(|it| it.contract).unwrap_or_default()
    }

    pub fn method(&self) -> Option<&str> {
        self.call.as_ref()?.method.as_deref()
    }

    /// The ABI of the code that is running, which after `LDC` need not be the contract's.
    pub fn abi(&self) -> Option<&'a Abi> {
        self.piece()?.abi
    }

    pub fn runs_sway(&self) -> bool {
        self.piece().is_some_and(|piece| piece.is_sway)
    }

    fn piece(&self) -> Option<&Piece<'a>> {
        self.pieces.get(self.running?)
    }

    /// Follows the machine from `last` to `current`. It gives the place of that instruction, and
    /// whether its source line may be shown for the innermost frame.
    pub fn advance(
        &mut self,
        view: &View<'_>,
        (last, current): (Option<Current>, Current),
        symbols: &'a Symbols<'a>,
        recorder: &mut Recorder,
    ) -> (Place, bool) {
        let was_running = self.running;
        let mut known = self.pieces.iter();
        self.running = known
            .rposition(|piece| piece.span.contains(&current.address))
            .or_else(|| self.add_piece(view, symbols, recorder));
        let place = self.place(view, current.address);
        let is_start = self.running != was_running && place.position == Position::Offset(0);
        let has_jumped = last.is_some_and(|last| self.follow(view, last, place, recorder));
        if is_start && !has_jumped {
            self.start_program(view, recorder);
        }
        self.note_load(view, current);

        let layout = self.piece().and_then(|piece| piece.layout);
        let mapped = layout.zip(place.site);
        let is_own = mapped.is_none_or(|(it, (_, site))| self.frames.arrive(it, site, recorder));
        (place, is_own)
    }

    fn place(&self, view: &View<'_>, address: u64) -> Place {
        let piece = self.piece();
        let start = piece.map_or(view.register(Register::IS), |piece| piece.span.start);
        let offset = address.wrapping_sub(start);
        let site = piece
            .filter(|_| offset.is_multiple_of(INSTRUCTION_SIZE))
            .map(|piece| (piece.program, (offset / INSTRUCTION_SIZE) as usize));
        Place {
            position: Position::Offset(offset),
            site,
        }
    }

    fn note_load(&mut self, view: &View<'_>, current: Current) {
        let Some(load) = current.instruction.filter(|it| it.opcode() == Opcode::Ldc) else {
            return;
        };
        let source = view.memory(current.values[0], size_of::<ContractId>() as u64);
        let lender = source.filter(|_| load.immediate() == FROM_CONTRACT);
        let address = view.register(Register::SSP);
        // A load of no bytes leaves the address as it was.
        self.loaded.pop_if(|(earlier, _)| *earlier == address);
        self.loaded
            .push((address, lender.and_then(|id| id.try_into().ok())));
    }

    /// The addresses of the code that `$pc` is in, and the contract that it was loaded from. The
    /// machine joins pieces that touch, so the loads say where one ends and the next starts.
    fn load_at_pc(&self, view: &View<'_>) -> Option<(Range<u64>, Option<ContractId>)> {
        let (joined, pc) = (view.code()?, view.register(Register::PC));
        let (before, after) = self
            .loaded
            .split_at(self.loaded.partition_point(|(at, _)| *at <= pc));
        let load = before.last().filter(|(at, _)| *at >= joined.start);
        let (start, lender) = load.copied().unwrap_or((joined.start, None));
        let end = after
            .first()
            .map_or(joined.end, |(at, _)| joined.end.min(*at));
        Some((start..end, lender))
    }

    fn add_piece(
        &mut self,
        view: &View<'_>,
        symbols: &'a Symbols<'a>,
        recorder: &mut Recorder,
    ) -> Option<usize> {
        let (load, lender) = self.load_at_pc(view)?;
        let (mut span, known) = symbols.identify(view, load);
        if known.is_none() && lender.is_none() {
            // An unknown program may go on in the blobs that follow.
            span.end = view.code()?.end;
        }
        let code = view.memory(span.start, span.end - span.start)?;
        let owner = lender.or(self.pieces.is_empty().then(|| self.contract()));
        let usual_map = known.and_then(|it| it.source_map);
        let own_map = owner
            .zip(usual_map)
            .and_then(|(id, usual)| symbols.own_map(&id, usual));
        let layout = own_map
            .or(usual_map)
            .map(|it| it.layout(symbols.edition, code));
        let lender = lender.as_ref();
        let by_code = known.and_then(|it| it.abi);
        let abi = match self.pieces.first() {
            None => self.own_abi.or(by_code),
            Some(host) => (lender.and_then(|id| symbols.abi_of(id)).or(by_code))
                .or_else(|| symbols.abi_behind(&self.contract(), self.method()))
                .or(host.abi.filter(|_| host.is_loader)),
        };
        let name = lender.and_then(|id| symbols.name_of(id));
        let is_covered = self.call.is_some() || symbols.covers_script;
        self.pieces.push(Piece {
            span,
            program: symbols.program(
                code,
                layout,
                own_map.and(owner),
                is_covered,
                &mut recorder.programs,
            ),
            abi,
            layout,
            name: name.or(known.and_then(|it| it.name.as_deref())),
            is_sway: fixed_length(symbols.edition, code).is_some(),
            is_loader: code.starts_with(&LOADER_FIRST_WORD),
        });
        Some(self.pieces.len() - 1)
    }

    /// The first instruction of the context's own code is about to run, or that of code which a
    /// proxy or a loader hands over to.
    fn start_program(&mut self, view: &View<'_>, recorder: &mut Recorder) {
        let Some(piece) = self.running.and_then(|index| self.pieces.get(index)) else {
            return;
        };
        let method = self.call.as_ref().and_then(|call| call.method.as_deref());
        if self.running != Some(0) {
            let wanted = if self.call.is_some() {
                method
            } else {
                Some("main")
            };
            if let Some(function) = piece
                .abi
                .zip(wanted)
                .and_then(|(abi, it)| abi.function(it).ok())
            {
                self.function = Some(function);
                if let Some(call) = &self.call {
                    recorder.restate_inputs(|| call.inputs(view, Some(function)));
                }
            }
            let name = Name::new(piece.name.unwrap_or("loaded"), method.unwrap_or_default());
            self.frames.enter_program(name, recorder);
        }
        let declared = piece
            .layout
            .zip(method)
            .and_then(|(it, name)| it.method(name));
        self.frames.set_method(declared);
    }

    /// Opens or closes a function if `jump` was a call or a return, and tells whether it was.
    fn follow(
        &mut self,
        view: &View<'_>,
        jump: Current,
        target: Place,
        recorder: &mut Recorder,
    ) -> bool {
        let Some(instruction) = jump.instruction else {
            return false;
        };
        let (address, next) = (view.register(Register::PC), jump.address + INSTRUCTION_SIZE);
        let is_indirect = matches!(instruction.opcode(), Opcode::Jmp | Opcode::Jal);
        if is_indirect && self.frames.try_return(address, recorder) {
            return true;
        }
        if address == next || !links(view, instruction, next) {
            return false;
        }
        let mapped = self.piece().and_then(|it| it.layout).zip(target.site);
        let callee =
            mapped.and_then(|(it, (_, site))| it.function_at(site, self.frames.innermost()));
        let label = || {
            Some(
                mapped
                    .and_then(|(it, (_, site))| it.label(site))?
                    .to_owned(),
            )
        };
        let name = callee.and_then(|it| it.name()).or_else(label);
        let name = name.unwrap_or_else(|| match target.position {
            Position::Offset(offset) => format!("fn_{offset:04x}"),
            position => position.to_string(),
        });
        self.frames.call(callee, name, next, recorder);
        true
    }
}

/// Whether `jump` left behind `next` as an address to return to. Before `JAL`, Sway put that
/// address in a register, counted in instructions, and then made a plain jump.
fn links(view: &View<'_>, jump: Instruction, next: u64) -> bool {
    match jump.opcode() {
        Opcode::Jal => jump.register_fields()[0] != Register::ZERO,
        Opcode::Ji | Opcode::Jmp | Opcode::Jmpf | Opcode::Jmpb => {
            next.wrapping_sub(view.register(Register::IS)) / INSTRUCTION_SIZE
                == view.register(RETURN_ADDRESS)
        }
        _ => false,
    }
}
