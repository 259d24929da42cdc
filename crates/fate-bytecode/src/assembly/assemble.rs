//! From text to a contract.

use super::body::{Body, Pending, Target};
use super::names::{self, Directive};
use super::{types, value};
use crate::text::{Cursor, Dialect, Parsed, counted, excerpt};
use crate::{
    Bytecode, Code, Function, FunctionId, Map, Opcode, Operand, OperandKind, SyntaxError, Value,
};

/// Assembles a contract. Its [`code`](Bytecode::code) is what the reference assembler emits.
///
/// ```
/// use twinvm_fate_bytecode::{assemble, disassemble};
///
/// let contract = assemble("FUNCTION double(integer) : integer  ADD a arg0 arg0  RETURN")?;
/// assert_eq!(assemble(&disassemble(&contract)?)?, contract);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn assemble(source: &str) -> Result<Bytecode, SyntaxError> {
    let (cursor, code) = (Cursor::new(source, Dialect::Assembly), Code::default());
    let mut assembler = Assembler {
        wrapper: Bytecode::new(&code).map_err(|error| cursor.error(error))?,
        cursor,
        code,
        names: Map::new(),
    };
    while assembler.cursor.peek().is_some() {
        assembler.directive()?;
    }
    assembler.finish()
}

struct Assembler<'a> {
    cursor: Cursor<'a>,
    code: Code,
    /// The id and name of each function that the text has named.
    names: Map,
    wrapper: Bytecode,
}

impl<'a> Assembler<'a> {
    fn directive(&mut self) -> Parsed<()> {
        let directive = Directive::from_word(self.cursor.peek_word())
            .ok_or_else(|| self.cursor.expected("`FUNCTION`"))?;
        self.cursor.word();
        match directive {
            Directive::Function => self.function()?,
            Directive::Payable => self.wrapper.payable = true,
            Directive::Compiler => self.wrapper.compiler = self.cursor.quoted('"')?,
            Directive::SourceHash => self.wrapper.source_hash = value::bytes(&mut self.cursor)?,
            Directive::TypeInfo => self.type_info()?,
            Directive::Symbols => self.code.symbols = value::parse(&mut self.cursor)?,
            Directive::Annotations => self.code.annotations = value::parse(&mut self.cursor)?,
        }
        Ok(())
    }

    fn type_info(&mut self) -> Parsed<()> {
        let start = self.cursor.offset();
        self.wrapper.type_info = value::bytes(&mut self.cursor)?;
        match Bytecode::decode(&self.wrapper.encode()) {
            Ok(_) => Ok(()),
            Err(_) => Err(self
                .cursor
                .error_at(start, "these are not the rows of a type table")),
        }
    }

    fn function(&mut self) -> Parsed<()> {
        let mut private = self.attribute("private");
        let payable = self.attribute("payable");
        private = private || self.attribute("private");
        let (start, id) = (self.cursor.offset(), self.function_id()?);
        self.cursor.expect("(")?;
        let args = types::arguments(&mut self.cursor)?;
        if !self.cursor.eat("->") {
            self.cursor.expect(":")?;
        }
        let returns = types::parse(&mut self.cursor)?;
        let blocks = self.body()?.finish(&self.cursor)?;
        let function = Function {
            private,
            payable,
            args,
            returns,
            blocks,
        };
        // The reference assembler lets a function be repeated, and keeps the last.
        if self
            .code
            .functions
            .get(&id)
            .is_some_and(|earlier| *earlier != function)
        {
            return Err(self
                .cursor
                .error_at(start, "this function is already defined otherwise"));
        }
        self.code.functions.insert(id, function);
        Ok(())
    }

    /// Takes `word`, unless it is the name of the function.
    fn attribute(&mut self, word: &str) -> bool {
        !self.cursor.follows_word("(") && self.cursor.eat_word(word)
    }

    /// A name, which enters the symbol table, or a bare id as a string.
    fn function_id(&mut self) -> Parsed<FunctionId> {
        let start = self.cursor.offset();
        let name = match self.cursor.peek() {
            Some('"') => {
                let id = self.cursor.quoted('"')?.try_into().map(FunctionId);
                return id.map_err(|_| self.cursor.error_at(start, "a function id has four bytes"));
            }
            Some('`') => self.cursor.quoted('`')?,
            _ if names::is_identifier(self.cursor.peek_word()) => self.cursor.word().into(),
            _ => {
                return Err(self
                    .cursor
                    .expected("a name in lower case or in backquotes"));
            }
        };
        let (id, name) = (FunctionId::of(&name), Value::string(name));
        if let Some(other) = self
            .names
            .get(&id.to_value())
            .filter(|&other| *other != name)
        {
            let message = format!("this name has the same id as {}", excerpt(other));
            return Err(self.cursor.error_at(start, message));
        }
        self.names.insert(id.to_value(), name);
        Ok(id)
    }

    fn body(&mut self) -> Parsed<Body<'a>> {
        let mut body = Body::default();
        while self.cursor.peek().is_some() {
            let (start, word) = (self.cursor.offset(), self.cursor.peek_word());
            if !is_label(word) {
                return Err(self.cursor.expected("an instruction"));
            } else if self.cursor.follows_word(":") {
                self.cursor.word();
                self.cursor.expect(":")?;
                if !body.label(word, start) {
                    return Err(self.cursor.error_at(start, "this label is already defined"));
                }
            } else if let Some(opcode) = names::opcode(word) {
                body.push(opcode, self.operands(opcode)?, start);
            } else if Directive::from_word(word).is_some() {
                break;
            } else {
                return Err(self.cursor.error(names::unknown_mnemonic(word)));
            }
        }
        Ok(body)
    }

    /// Takes the mnemonic and its operands.
    fn operands(&mut self, opcode: Opcode) -> Parsed<Vec<Pending<'a>>> {
        let (start, kinds) = (self.cursor.offset(), opcode.operands());
        let upper_case = self.cursor.word() == opcode.mnemonic();
        let takes = || format!("{opcode} takes {}", counted(kinds.len(), "operand"));
        let mut operands = Vec::with_capacity(kinds.len());
        for &kind in kinds {
            if self.at_next_statement(upper_case) {
                let message = format!("{}, not {}", takes(), operands.len());
                return Err(self.cursor.error_at(start, message));
            }
            operands.push(self.operand(kind)?);
            self.cursor.eat(",");
        }
        let next = self.cursor.peek_word();
        let is_operand = !is_label(next) || names::register(next).is_some();
        if is_operand && !self.cursor.starts_line() && self.cursor.peek().is_some() {
            return Err(self.cursor.error(format!("{}, but more follows", takes())));
        }
        Ok(operands)
    }

    /// Where mnemonics are in lower case, only its place tells `balance` from a function's name.
    fn at_next_statement(&self, upper_case: bool) -> bool {
        let word = self.cursor.peek_word();
        let may_be_name = names::is_identifier(word) && (upper_case || !self.cursor.starts_line());
        self.cursor.peek().is_none()
            || self.cursor.follows_word(":")
            || !may_be_name && names::starts_statement(word)
    }

    fn operand(&mut self, kind: OperandKind) -> Parsed<Pending<'a>> {
        if let Some(register) = self.register()? {
            return Ok(Pending::Ready(register));
        }
        let is_name =
            self.cursor.peek() == Some('`') || names::is_identifier(self.cursor.peek_word());
        let constant = match kind {
            OperandKind::Block => return target(&mut self.cursor).map(Pending::Block),
            OperandKind::Blocks if self.cursor.eat("[") => {
                return self.cursor.items("]", target).map(Pending::Blocks);
            }
            _ if is_name => self.function_id()?.to_value(),
            _ => value::parse(&mut self.cursor)?,
        };
        Ok(Pending::Ready(Operand::Immediate(constant)))
    }

    fn register(&mut self) -> Parsed<Option<Operand>> {
        if let Some(register) = names::register(self.cursor.peek_word()) {
            self.cursor.word();
            return Ok(Some(register));
        }
        let named_by = if self.cursor.eat("arg(") {
            Operand::Arg
        } else if self.cursor.eat("var(") {
            Operand::Var
        } else {
            return Ok(None);
        };
        let name = value::parse(&mut self.cursor)?;
        self.cursor.expect(")")?;
        Ok(Some(named_by(name)))
    }

    fn finish(mut self) -> Parsed<Bytecode> {
        let comments = self.cursor.comments().map(|(line, text)| {
            (
                Value::tuple(["comment".into(), Value::int(line)]),
                Value::from(text),
            )
        });
        add_entries(&mut self.code.annotations, comments.collect());
        add_entries(&mut self.code.symbols, self.names);
        self.wrapper.code = self
            .code
            .encode()
            .map_err(|error| self.cursor.error(error))?;
        Ok(self.wrapper)
    }
}

fn is_label(word: &str) -> bool {
    word.starts_with(|c: char| !c.is_ascii_digit()) && !matches!(word, "true" | "false")
}

fn target<'a>(cursor: &mut Cursor<'a>) -> Parsed<Target<'a>> {
    let start = cursor.offset();
    if is_label(cursor.peek_word()) {
        return Ok(Target::Label(cursor.word(), start));
    }
    value::parse(cursor).map(Target::Literal)
}

/// Adds `entries` to a table that a directive gave, if that is a map. The directive's entries win.
fn add_entries(table: &mut Value, mut entries: Map) {
    if let Some(given) = table.as_map() {
        for (key, value) in given.iter() {
            entries.insert(key.clone(), value.clone());
        }
        *table = entries.into();
    }
}
