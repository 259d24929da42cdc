//! Hashes, signatures and curves.

use sha2::Digest;
use sha2::digest::consts::U32;
use twinvm_fuel_bytecode::{PanicReason, Register};

use crate::Bytes32;
use crate::crypto::{self, PairingProduct, Point, TwistPoint};
use crate::machine::{Halt, Machine, Step, writable};
use crate::operands::Operands;
use crate::recent_hashes::RecentHashes;
use crate::watch::Watch;

const ALT_BN128: u64 = 0;
const ADD_POINTS: u64 = 0;
const MULTIPLY_POINT: u64 = 1;
const POINT_SIZE: u64 = 64;
const TWIST_POINT_SIZE: u64 = 128;
/// `ED19` once took only hashes, and a length of zero still means one.
const DEFAULT_MESSAGE_LENGTH: u64 = 32;

/// Hashing this many bytes takes a few milliseconds.
pub(super) const HASH_PIECE: usize = 1 << 20;

/// A hash function whose result has 32 bytes.
pub(super) trait Hasher: Digest<OutputSize = U32> {}

impl<D: Digest<OutputSize = U32>> Hasher for D {}

/// Hashes `data`, and checks after each piece of it whether the run must stop.
#[inline(never)]
pub(super) fn hash_in_pieces<H: Hasher>(
    watch: &mut Watch<'_>,
    data: &[u8],
) -> Result<Bytes32, Halt> {
    let mut hasher = H::new();
    for piece in data.chunks(HASH_PIECE) {
        hasher.update(piece);
        if piece.len() == HASH_PIECE {
            watch.look()?;
        }
    }
    Ok(hasher.finalize().into())
}

/// `function` gives the same hash as `H`, and is used for all but long inputs.
#[inline(always)]
pub(super) fn hash<H: Hasher>(
    m: &mut Machine<'_>,
    o: &Operands,
    function: impl Fn(&mut RecentHashes, &[u8]) -> Bytes32,
) -> Step {
    let length = m.charge_sized(o.opcode, m.get(o.c))?;
    let data = m.state.read(m.state[o.b], length)?;
    let digest = if data.len() > HASH_PIECE {
        hash_in_pieces::<H>(&mut m.watch, data)?
    } else {
        function(m.hashes, data)
    };
    Ok(m.state.write(m.get(o.a), &digest)?)
}

pub(super) fn recover(
    m: &mut Machine<'_>,
    o: &Operands,
    function: fn(&[u8; 64], &Bytes32) -> Option<[u8; 64]>,
) -> Step {
    let key = function(&m.state.read_array(m.get(o.b))?, &m.id_at(o.c)?);
    m.state.write(m.get(o.a), &key.unwrap_or([0; _]))?;
    m.state[Register::ERR] = key.is_none().into();
    Ok(())
}

pub(super) fn ed19(m: &mut Machine<'_>, o: &Operands) -> Step {
    let length = match m.get(o.d()) {
        0 => DEFAULT_MESSAGE_LENGTH,
        length => length,
    };
    m.charge_sized(o.opcode, length)?;
    let (key, signature) = (m.id_at(o.a)?, m.state.read_array(m.get(o.b))?);
    let valid = crypto::verify_ed25519(&key, &signature, m.state.read(m.get(o.c), length)?);
    m.state[Register::ERR] = (!valid).into();
    Ok(())
}

fn point_at(m: &mut Machine<'_>, address: u64) -> Result<Point, PanicReason> {
    Point::decode(&m.state.read_array(address)?).ok_or(PanicReason::InvalidEllipticCurvePoint)
}

pub(super) fn ecop(m: &mut Machine<'_>, o: &Operands) -> Step {
    if m.get(o.b) != ALT_BN128 {
        return Err(PanicReason::UnsupportedCurveId.into());
    }
    let first = m.get(o.d());
    let second = first.saturating_add(POINT_SIZE);
    let result = match m.get(o.c) {
        ADD_POINTS => point_at(m, first)?.plus(point_at(m, second)?),
        MULTIPLY_POINT => point_at(m, first)?.times(&m.state.read_array(second)?),
        _ => return Err(PanicReason::UnsupportedOperationType.into()),
    };
    Ok(m.state.write(m.get(o.a), &result.encode())?)
}

pub(super) fn epar(m: &mut Machine<'_>, o: &Operands) -> Step {
    let count = m.charge_sized(o.opcode, m.get(o.c))?;
    let dst = writable(o.a)?;
    if m.get(o.b) != ALT_BN128 {
        return Err(PanicReason::UnsupportedOperationType.into());
    }
    let mut product = PairingProduct::new();
    let mut address = m.get(o.d());
    for _ in 0..count {
        m.watch.look()?;
        let point = point_at(m, address)?;
        let twisted = TwistPoint::decode(&m.state.read_array(address + POINT_SIZE)?);
        product.include(
            point,
            twisted.ok_or(PanicReason::InvalidEllipticCurvePoint)?,
        );
        address += POINT_SIZE + TWIST_POINT_SIZE;
    }
    m.state[dst] = product.is_one().into();
    Ok(())
}
