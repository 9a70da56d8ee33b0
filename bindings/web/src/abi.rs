//! The exported functions. A request and an answer are each some JSON and then some bytes, in one
//! buffer that Rust owns. So no address from outside is ever followed.
#![allow(unsafe_code, reason = "an export needs `no_mangle`, and these names clash with no others")]

use std::cell::RefCell;

use melisma_host::Error;
use melisma_host::system::use_clock;
use serde_json::json;

use crate::requests::Engine;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static ENGINE: RefCell<Engine> = RefCell::default();
}

/// Makes the buffer this long, for a request.
#[unsafe(no_mangle)]
extern "C" fn resize_buffer(length: usize) {
    BUFFER.with_borrow_mut(|buffer| buffer.resize(length, 0));
}

#[unsafe(no_mangle)]
extern "C" fn buffer_start() -> *mut u8 {
    BUFFER.with_borrow_mut(Vec::as_mut_ptr)
}

#[unsafe(no_mangle)]
extern "C" fn buffer_length() -> usize {
    BUFFER.with_borrow(Vec::len)
}

/// Puts the answer in place of the request, and gives the length of its JSON.
#[unsafe(no_mangle)]
extern "C" fn answer(json_length: usize) -> usize {
    use_clock(crate::clock::now);
    let request = BUFFER.take();
    let (json, bytes) = request.split_at(json_length.min(request.len()));
    let (reply, bytes) = match ENGINE.with_borrow_mut(|engine| engine.answer(json, bytes)) {
        Ok((value, bytes)) => (json!({ "value": value }), bytes),
        Err(error) => (json!({ "error": Error::from(error).to_string() }), Vec::new()),
    };
    let reply = reply.to_string();
    BUFFER.set([reply.as_bytes(), &bytes].concat());
    reply.len()
}
