//! Turns a program's arguments, coins and gas into something that a chain can run.

use anyhow::{Context, anyhow, bail, ensure};
use twinvm_fuel_bytecode::{Abi, Function};
use twinvm_fuel_chain::{Call, Parameters, Predicate, Script};
use twinvm_fuel_project::parse_id;
use twinvm_fuel_vm::{AssetId, ContractId};
use twinvm_input::parse_hex;

use crate::flags::parse_grouped;

#[derive(clap::Args)]
pub struct RequestFlags {
    /// For a contract, the method's name; then one Sway literal for each parameter, in which
    /// @NAME stands for an address
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    pub arguments: Vec<String>,
    /// The arguments already encoded, in place of literals
    #[arg(long, value_name = "HEX")]
    data: Option<String>,
    /// Coins to forward to the contract or give to the script, of the base asset unless one is
    /// named; may be repeated for a script. With --chain, also the coins that a predicate releases
    #[arg(long = "amount", value_name = "AMOUNT[:ASSET]")]
    coins: Vec<String>,
    /// A witness of the transaction; may be repeated, and the first has index 0
    #[arg(long = "witness", value_name = "HEX")]
    witnesses: Vec<String>,
    /// The most gas that it may use [default: the most that a transaction may have]
    #[arg(long, value_parser = parse_grouped)]
    pub gas: Option<u64>,
}

pub enum Request {
    Script(Script),
    Call(Call),
    Predicate(Predicate),
}

/// A request, and the function whose result it gives if there is an ABI.
pub type Prepared<'a> = (Request, Option<&'a Function>);

impl RequestFlags {
    /// Runs `code` as a script, with `contracts` among its inputs.
    pub fn script<'a>(
        &self,
        parameters: &Parameters,
        code: &[u8],
        abi: Option<&'a Abi>,
        contracts: &[ContractId],
    ) -> anyhow::Result<Prepared<'a>> {
        let (main, data) = self.main(abi)?;
        let mut script = contracts
            .iter()
            .copied()
            .fold(Script::new(code).data(data), Script::contract);
        for (asset, amount) in self.parsed_coins(parameters)? {
            script = script.coin(asset, amount);
        }
        let script = self.witnesses()?.into_iter().fold(script, Script::witness);
        Ok((Request::Script(script), main))
    }

    pub fn predicate<'a>(
        &self,
        parameters: &Parameters,
        code: &[u8],
        abi: Option<&'a Abi>,
    ) -> anyhow::Result<Prepared<'a>> {
        let (main, data) = self.main(abi)?;
        let mut predicate = Predicate::new(code).data(data);
        if let Some((asset, amount)) = self.one_coin(parameters)? {
            predicate = predicate.coin(asset, amount);
        }
        let witnesses = self.witnesses()?.into_iter();
        Ok((
            Request::Predicate(witnesses.fold(predicate, Predicate::witness)),
            main,
        ))
    }

    pub fn call<'a>(
        &self,
        parameters: &Parameters,
        contract: ContractId,
        abi: Option<&'a Abi>,
    ) -> anyhow::Result<Prepared<'a>> {
        let (mut call, function) = match (self.arguments.split_first(), abi) {
            (None, Some(abi)) => {
                let names: Vec<_> = abi.functions().iter().map(Function::name).collect();
                bail!("name the method to call; the ABI has {}", names.join(", "));
            }
            (Some((name, literals)), _) if name.parse::<u64>().is_err() => {
                let function = abi.map(|abi| method_of(abi, name)).transpose()?;
                (
                    Call::new(contract).method(name, self.encode(function, literals)?),
                    function,
                )
            }
            _ => {
                let [first, second] = self.call_words()?;
                (Call::new(contract).words(first, second), None)
            }
        };
        if let Some((asset, amount)) = self.one_coin(parameters)? {
            if let Some(function) = function.filter(|_| amount > 0) {
                function.check_payable()?;
            }
            call = call.coin(asset, amount);
        }
        let call = self.witnesses()?.into_iter().fold(call, Call::witness);
        Ok((Request::Call(call), function))
    }

    fn witnesses(&self) -> anyhow::Result<Vec<Vec<u8>>> {
        let parse = |text: &String| parse_hex(text).context("--witness");
        self.witnesses.iter().map(parse).collect()
    }

    /// The coins of `--amount`, where only one asset can be named.
    pub fn one_coin(&self, parameters: &Parameters) -> anyhow::Result<Option<(AssetId, u64)>> {
        let coins = self.parsed_coins(parameters)?;
        ensure!(
            coins.len() <= 1,
            "a call forwards, and a predicate guards, coins of one asset only"
        );
        Ok(coins.first().copied())
    }

    /// A contract that is not Sway's takes the two parameters of `CALL` itself.
    fn call_words(&self) -> anyhow::Result<[u64; 2]> {
        let mut words = [0; 2];
        if self.arguments.len() > words.len() || self.data.is_some() {
            bail!("a call with no method takes at most two numbers, and no --data");
        }
        for (word, text) in words.iter_mut().zip(&self.arguments) {
            *word = text
                .parse()
                .with_context(|| format!("{text:?} is not a word"))?;
        }
        Ok(words)
    }

    /// The `main` of a script or predicate, whose name may be given or left out, and its data.
    fn main<'a>(&self, abi: Option<&'a Abi>) -> anyhow::Result<(Option<&'a Function>, Vec<u8>)> {
        let main = abi.map(|abi| abi.function("main")).transpose()?;
        let literals = match self.arguments.split_first() {
            Some((first, rest)) if first == "main" => rest,
            _ => &self.arguments[..],
        };
        Ok((main, self.encode(main, literals)?))
    }

    fn encode(&self, function: Option<&Function>, literals: &[String]) -> anyhow::Result<Vec<u8>> {
        match (&self.data, function, literals) {
            (Some(data), _, []) => parse_hex(data).context("--data"),
            (Some(_), ..) => bail!("give the arguments as literals or as --data, not both"),
            (None, Some(function), _) => Ok(function.encode_arguments(literals)?),
            (None, None, []) => Ok(Vec::new()),
            (None, None, _) => bail!(
                "arguments need the program's ABI for their types; pass --abi, or --data in hex"
            ),
        }
    }

    fn parsed_coins(&self, parameters: &Parameters) -> anyhow::Result<Vec<(AssetId, u64)>> {
        let mut coins: Vec<(AssetId, u64)> = Vec::new();
        for text in &self.coins {
            let (asset, amount) = parse_coins(text).with_context(|| format!("--amount {text}"))?;
            let asset = asset.unwrap_or(parameters.base_asset_id);
            if coins.iter().any(|(earlier, _)| *earlier == asset) {
                bail!("--amount names the asset {} twice", hex::encode(asset));
            }
            coins.push((asset, amount));
        }
        Ok(coins)
    }
}

fn method_of<'a>(abi: &'a Abi, name: &str) -> anyhow::Result<&'a Function> {
    let advice = "for a method behind a proxy, pass its --abi";
    abi.function(name)
        .map_err(|cause| anyhow!("{cause}; {advice}"))
}

pub fn parse_coins(text: &str) -> anyhow::Result<(Option<AssetId>, u64)> {
    let (amount, asset) = match text.split_once(':') {
        Some((amount, asset)) => (amount, Some(parse_id(asset)?)),
        None => (text, None),
    };
    let amount = parse_grouped(amount);
    Ok((asset, amount.context("the amount is not a 64-bit number")?))
}
