//! Why a run failed, in Sway's terms as far as the ABI of the code that ran allows.

use twinvm_fuel_bytecode::{Instruction, Opcode, PanicReason, Revert};

use super::context::Context;
use super::decode::Log;
use crate::{Failure, text};

/// `assert_eq` logs two values before it reverts, and nothing logs more.
const LOGS_OF_A_REVERT: usize = 2;
/// What a Sway contract with no fallback reverts with when it lacks the method called.
const NO_SUCH_METHOD: u64 = 123;

/// The logs with which the receipts end, since a revert's message is logged just before it.
#[derive(Default)]
pub(super) struct LastLogs(Vec<Log>);

impl LastLogs {
    pub fn push(&mut self, log: Log) {
        if self.0.len() == LOGS_OF_A_REVERT {
            self.0.remove(0);
        }
        self.0.push(log);
    }

    pub fn revert(&self, code: u64, context: &Context<'_>) -> Failure {
        let last_values = self.0.iter().rev().map_while(|log| log.value.clone());
        let mut values: Vec<_> = last_values.collect();
        values.reverse();
        let known = Revert::explain(code, context.abi(), &values);
        let is_told = known.is_some() && !values.is_empty();
        let (mut reason, places) = match known {
            Some(revert) => (revert.message, revert.backtrace),
            None => (plain_code(code, context), Vec::new()),
        };
        if let Some(log) = self.0.last().filter(|_| !is_told) {
            reason += &format!(", after logging {log}");
        }
        Failure {
            source_backtrace: places.iter().map(text::value).collect(),
            ..Failure::new("revert", reason)
        }
    }
}

/// A program may choose the compiler's code for a missing method as its own, so the ABI decides.
fn plain_code(code: u64, context: &Context<'_>) -> String {
    if code == 0 && context.runs_sway() {
        return "code 0, as from `revert(0)` or from unwrapping a `None` or an `Err`".to_owned();
    }
    let asked = context.method();
    let asked = asked.filter(|_| code == NO_SUCH_METHOD && context.runs_sway());
    match asked.map(|name| (name, context.abi())) {
        Some((name, Some(abi))) if abi.function(name).is_err() => {
            format!("no such method: the contract has no `{name}` (code {code})")
        }
        Some((name, None)) => format!("code {code}, which in Sway means no such method: `{name}`"),
        _ => format!("code {code}"),
    }
}

/// `operand` is the value of the instruction's first register.
pub(super) fn panic(
    reason: PanicReason,
    instruction: Option<Instruction>,
    operand: u64,
    context: Option<&Context<'_>>,
) -> Failure {
    let plain = format!("{reason}: {}", reason.description());
    match (reason, instruction.map(Instruction::opcode), context) {
        (PanicReason::ContractInstructionNotAllowed, Some(Opcode::Rvrt), Some(context)) => {
            let revert = LastLogs::default().revert(operand, context);
            let cause = format_args!("{} ({reason}, as a predicate cannot revert)", revert.reason);
            Failure {
                source_backtrace: revert.source_backtrace.clone(),
                ..Failure::new("panic", cause)
            }
        }
        (PanicReason::GasCostNotDefined, Some(opcode), _) => {
            let lack = if is_storage(opcode) {
                "storage prices, which came with gas costs `V7`"
            } else {
                "this instruction"
            };
            let advice = "use a file with `V7`, or no file, which gives mainnet's present prices";
            let cause =
                format_args!("{plain}. The file of parameters is older than {lack}; {advice}");
            Failure::new("panic", cause)
        }
        _ => Failure::new("panic", plain),
    }
}

fn is_storage(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(
        opcode,
        Srw | Srwq | Sww | Swwq | Scwq | Sclr | Srdd | Srdi | Swrd | Swri | Supd | Supi | Spld
    )
}
