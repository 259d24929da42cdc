// Model-written. A till that adds tax to a price and has the ledger pay it. It has a bug.
contract;

abi Ledger {
    #[storage(read, write)]
    fn debit(amount: u64) -> u64;
}

abi Till {
    fn charge(price: u64) -> u64;
}

configurable {
    TAX_PERCENT: u64 = 20,
}

impl Till for Contract {
    fn charge(price: u64) -> u64 {
        let tax = tax_on(price);
        let total = price + tax;
        abi(Ledger, ledger::CONTRACT_ID).debit(total)
    }
}

#[inline(never)]
fn tax_on(price: u64) -> u64 {
    let hundredths = price * TAX_PERCENT;
    let tax = hundredths / 10;
    tax
}
