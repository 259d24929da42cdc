//! The compiler's API.

mod bytecode;

use std::collections::BTreeMap;

use http::StatusCode;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::{Prefix, Value};
use twinvm_fate_compiler::{CompileError, Compiler, Diagnostic, Position, Source, Version};

use crate::front::Front;
use crate::http::{ApiError, Reply, Request, Route};
use crate::versions;

type CompilerRoute = Route<fn(&Compilation<'_>, &Request) -> Reply>;

pub(crate) const ROUTES: &[CompilerRoute] = &[
    Route::get("/api", super::description::describe),
    Route::get("/api-version", |compilation, _| {
        Ok(json!({"api-version": compilation.api_version().to_string()}))
    }),
    Route::get("/version", |compilation, _| {
        Ok(json!({"version": compilation.compiler()?.version().map_err(failure)?}))
    }),
    Route::post("/compile", compile),
    Route::post("/aci", aci),
    Route::post("/validate-byte-code", validate),
    Route::post("/encode-calldata", encode_call),
    Route::post("/decode-calldata/source", decode_call),
    Route::post("/decode-calldata/bytecode", bytecode::decode_call),
    Route::post("/decode-call-result", decode_result),
    Route::post("/decode-call-result/bytecode", bytecode::decode_result),
    Route::post("/fate-assembler", bytecode::assembly),
    Route::post("/compiler-version", bytecode::compiler_version),
];

/// One request's use of the compiler, which `token` can cancel.
pub(crate) struct Compilation<'a> {
    pub front: &'a Front,
    pub token: &'a CancelToken,
}

impl Compilation<'_> {
    fn compiler(&self) -> Reply<Compiler> {
        self.front.compilers().until(self.token).map_err(failure)
    }

    /// It does not fail with the compiler, so that a client gets to the request that says why.
    pub fn api_version(&self) -> Version {
        let compiler = self.compiler().ok().and_then(|it| it.release().ok());
        let protocol = self.front.summary().protocol;
        versions::compiler_api(self.front.sdk(), compiler, protocol)
    }
}

/// A request's Sophia source, which some routes call `code` and others `source`.
#[derive(Deserialize)]
struct Contract {
    code: Option<String>,
    source: Option<String>,
    #[serde(default)]
    options: Options,
}

#[derive(Default, Deserialize)]
struct Options {
    #[serde(default)]
    file_system: BTreeMap<String, String>,
    src_file: Option<String>,
}

#[derive(Deserialize)]
struct Call {
    function: String,
    arguments: Vec<String>,
}

#[derive(Deserialize)]
struct EncodedCall {
    function: String,
    calldata: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct CallResult {
    function: String,
    call_result: CallStatus,
    call_value: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum CallStatus {
    Ok,
    Revert,
    Error,
}

impl CallStatus {
    /// The message in `data`, unless the call succeeded.
    fn failure(&self, data: &[u8]) -> Option<Reply> {
        let shown = |kind: &str, text: &[u8]| json!({kind: [String::from_utf8_lossy(text)]});
        match self {
            Self::Ok => None,
            Self::Error => Some(Ok(shown("error", data))),
            Self::Revert => {
                let message = Value::decode(data).ok();
                let shown = message.and_then(|it| Some(shown("abort", it.as_string()?)));
                Some(shown.ok_or_else(|| data_error("Could not deserialize the revert message")))
            }
        }
    }
}

fn posted_source(request: &Request) -> Reply<Source> {
    let Contract {
        code,
        source,
        options,
    } = request.json()?;
    let missing = || ApiError::invalid("body", "invalid_body", "missing field `code` or `source`");
    let text = code.or(source).ok_or_else(missing)?;
    Source::from_texts(text, options.src_file, &options.file_system).map_err(failure)
}

fn contract_bytes(text: &str, complaint: &str) -> Reply<Vec<u8>> {
    (Prefix::ContractBytes.decode(text)).map_err(|_| data_error(complaint))
}

fn compile(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let compilers = compilation.front.compilers();
    let compiled = compilers.compile(posted_source(request)?, compilation.token);
    let compiled = compiled.map_err(failure)?;
    Ok(json!({
        "bytecode": Prefix::ContractBytes.encode(&compiled.code),
        "aci": compiled.aci,
        "warnings": compiled.warnings,
    }))
}

fn aci(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let (source, compiler) = (posted_source(request)?, compilation.compiler()?);
    match compiler.aci(&source).map_err(failure)? {
        Json::Array(entries) if versions::wants_split_aci(compilation.front.sdk()) => {
            let mut entries: Vec<_> = entries.into_iter().map(with_old_names).collect();
            Ok(json!({
                "encoded_aci": entries.pop(),
                "external_encoded_aci": entries,
                "interface": compiler.stub(&source).map_err(failure)?,
            }))
        }
        aci => Ok(aci),
    }
}

/// Before Sophia 7.1, a contract's `typedefs` were its `type_defs`.
fn with_old_names(mut entry: Json) -> Json {
    let declarations = entry.as_object_mut().into_iter();
    for declaration in declarations.flat_map(|it| it.values_mut()) {
        if let Some(types) = declaration.get("typedefs").cloned() {
            declaration["type_defs"] = types;
        }
    }
    entry
}

fn validate(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let code = bytecode::posted_bytecode(request)?.encode();
    let source = posted_source(request)?;
    (compilation.compiler()?.validate(&source, &code)).map_err(failure)?;
    Ok(json!({}))
}

fn encode_call(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let (call, source): (Call, _) = (request.json()?, posted_source(request)?);
    let data = (compilation.compiler()?).encode_call(&source, &call.function, &call.arguments);
    Ok(json!({"calldata": Prefix::ContractBytes.encode(&data.map_err(failure)?)}))
}

fn decode_call(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let (call, source): (EncodedCall, _) = (request.json()?, posted_source(request)?);
    let data = contract_bytes(&call.calldata, "Bad calldata")?;
    let arguments = (compilation.compiler()?).decode_call(&source, &call.function, &data);
    Ok(json!({"function": call.function, "arguments": arguments.map_err(failure)?}))
}

fn decode_result(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let (result, source): (CallResult, _) = (request.json()?, posted_source(request)?);
    let data = contract_bytes(&result.call_value, "Bad call-value")?;
    result.call_result.failure(&data).unwrap_or_else(|| {
        let compiler = compilation.compiler()?;
        (compiler.decode_result(&source, &result.function, &data)).map_err(failure)
    })
}

/// Every failure is a list of errors, the one form that the compiler's clients all read.
fn failure(error: CompileError) -> ApiError {
    match error {
        CompileError::Source(errors) => ApiError::Status(StatusCode::BAD_REQUEST, json!(errors)),
        other => data_error(other),
    }
}

fn data_error(message: impl ToString) -> ApiError {
    failure(CompileError::Source(vec![Diagnostic {
        kind: "data_error",
        position: Position::default(),
        message: message.to_string(),
    }]))
}
