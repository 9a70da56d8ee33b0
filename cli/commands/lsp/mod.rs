//! `melisma lsp`: the page's language service, for any editor.

mod document;
mod server;

pub use server::run;
