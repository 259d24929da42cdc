//! What stays the same from one run to the next.

use twinvm_fuel_bytecode::Instruction;

use crate::Config;
use crate::gas::Prices;
use crate::handlers::{self, Handlers};
use crate::operands::Operands;
use crate::rules::Rules;

/// A [`Config`] with what derives from it.
pub(crate) struct Setup {
    pub config: Config,
    pub rules: Rules,
    pub prices: Prices,
    pub script_handlers: Box<Handlers>,
    pub predicate_handlers: Box<Handlers>,
}

impl Setup {
    pub fn new(config: Config) -> Self {
        let rules = Rules::of(config.edition);
        let prices = Prices::new(&config.gas_costs);
        let script_handlers = Box::new(handlers::for_scripts(&rules, &prices));
        Self {
            rules,
            predicate_handlers: Box::new(handlers::for_predicates(&script_handlers)),
            script_handlers,
            prices,
            config,
        }
    }

    #[inline]
    pub fn instruction(&self, word: u32) -> Option<Instruction> {
        if self.rules.unused_bits_must_be_zero {
            Instruction::decode(self.config.edition, word)
        } else {
            Instruction::decode_ignoring_unused_bits(self.config.edition, word)
        }
    }

    #[inline]
    pub fn decode(&self, word: u32) -> Option<Operands> {
        self.instruction(word).map(Operands::new)
    }
}
