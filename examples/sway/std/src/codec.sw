library;

pub struct BufferReader { pub ptr: raw_ptr }

impl BufferReader {
    pub fn from_first_parameter() -> raw_ptr { asm(at) { lw at fp i73; at: raw_ptr } }
    pub fn from_second_parameter() -> raw_ptr { asm(at) { lw at fp i74; at: raw_ptr } }
    pub fn ptr(self) -> raw_ptr { self.ptr }
    pub fn read<T>(ref mut self) -> u64 {
        let word = asm(at: self.ptr, word) { lw word at i0; word: u64 };
        self.ptr = __ptr_add::<u64>(self.ptr, 1);
        word
    }
}

impl str {
    pub fn as_ptr(self) -> raw_ptr { asm(pair: self) { pair: (raw_ptr, u64) }.0 }
}

impl raw_slice {
    pub fn ptr(self) -> raw_ptr { asm(pair: self) { pair: (raw_ptr, u64) }.0 }
    pub fn len<T>(self) -> u64 { asm(pair: self) { pair: (raw_ptr, u64) }.1 }
}

pub fn decode_from_raw_ptr<T>(at: raw_ptr) -> T { asm(at: at) { at: T } }
pub fn decode_script_data<T>() -> T { decode_from_raw_ptr::<T>(__gtf::<raw_ptr>(0, 0xA)) }
pub fn decode_predicate_data<T>() -> T { decode_from_raw_ptr::<T>(__gtf::<raw_ptr>(0, 0x20C)) }
pub fn encode_and_return<T>(value: &T) -> ! { __contract_ret(value, __size_of::<T>()); __revert(0) }
pub fn encode_allow_alias<T>(value: &T) -> raw_slice { asm(pair: (value, __size_of::<T>())) { pair: raw_slice } }
pub fn encode<T>(value: T) -> raw_slice { encode_allow_alias::<T>(&value) }

pub fn contract_call<T, A>(id: b256, name: raw_slice, arguments: A, coins: u64, asset: b256, gas: u64) -> T {
    let frame = (id, name.ptr(), __addr_of(arguments));
    __contract_call(&frame, coins, asset, gas);
    asm(word) { lw word ret i0; word: T }
}

pub fn abi_decode_in_place<T>(from: raw_ptr, length: u64, to: raw_ptr) {
    asm(from: from, length: length, to: to) { mcp to from length; }
}

pub fn encode_configurable<T>(value: T) -> raw_slice {
    __encode_buffer_as_raw_slice(__encode_buffer_append(__encode_buffer_empty(), value))
}
