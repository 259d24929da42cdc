//! Recognises consensus parameters in the `postcard` encoding, as an Upgrade carries them.
//!
//! The network only requires that they decode, so their shape is all that is checked here.

use crate::transaction::layout::HASH;

/// How many fixed prices and how many sized ones open each version of the gas costs.
const GAS_COST_VERSIONS: [(usize, usize); 7] = [
    (88, 20),
    (87, 21),
    (86, 23),
    (85, 26),
    (86, 27),
    (87, 27),
    (85, 28),
];

/// Whether `bytes` start with any version of the parameters.
pub(crate) fn is_well_formed(bytes: &[u8]) -> bool {
    Reader(bytes).parameters().is_some()
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn parameters(&mut self) -> Option<()> {
        let version = self.variant(2)?;
        // Transactions: the most inputs, outputs, witnesses, gas, bytes and uploaded parts.
        self.variant(1)?;
        [16, 16, 32, 64, 64, 16]
            .into_iter()
            .try_for_each(|bits| self.number(bits).map(drop))?;
        // Predicates, scripts, contracts and fees.
        for sizes in [&[4][..], &[2, 3], &[2], &[2]] {
            let version = self.variant(sizes.len())?;
            self.words(sizes[version])?;
        }
        let _chain_id = self.number(64)?;
        self.gas_costs()?;
        // The base asset, the limits of a block, and the privileged address.
        self.hash()?;
        self.words(1 + version)?;
        self.hash()
    }

    fn gas_costs(&mut self) -> Option<()> {
        let (fixed, sized) = GAS_COST_VERSIONS[self.variant(GAS_COST_VERSIONS.len())?];
        self.words(fixed)?;
        (0..sized).try_for_each(|_| self.sized_price())?;
        // Every version ends with the prices of new storage and of starting the machine.
        self.words(1)?;
        self.sized_price()
    }

    fn sized_price(&mut self) -> Option<()> {
        self.variant(2)?;
        self.words(2)
    }

    fn hash(&mut self) -> Option<()> {
        self.0.split_off(..HASH).map(drop)
    }

    fn words(&mut self, count: usize) -> Option<()> {
        (0..count).try_for_each(|_| self.number(64).map(drop))
    }

    fn variant(&mut self, count: usize) -> Option<usize> {
        usize::try_from(self.number(32)?)
            .ok()
            .filter(|&variant| variant < count)
    }

    /// A number in groups of seven bits, lowest first; the top bit of a byte announces another.
    fn number(&mut self, bits: u32) -> Option<u128> {
        let mut value = 0;
        for shift in (0..bits).step_by(7) {
            let byte = *self.0.split_off_first()?;
            value |= u128::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                return (value >> bits == 0).then_some(value);
            }
        }
        None
    }
}
