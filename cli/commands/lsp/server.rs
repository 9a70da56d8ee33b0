//! Answers the editor's requests until it goes.

use std::collections::HashMap;

use anyhow::{Context, Result, bail};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use melisma_page::language::{Completion, Draft, Problem};
use serde_json::{Value, json};

use super::document::{Document, uri_of};

/// The protocol's numbers.
const SYNC_WHOLE_TEXT: u8 = 1;
const ERROR: u8 = 1;
const WARNING: u8 = 2;

/// By their URIs.
type Documents = HashMap<String, Document>;

pub fn run() -> Result<()> {
    let (connection, threads) = Connection::stdio();
    connection.initialize(json!({
        "textDocumentSync": SYNC_WHOLE_TEXT,
        "completionProvider": { "triggerCharacters": ["\"", "$", "."] },
        "hoverProvider": true,
        "definitionProvider": true,
        "renameProvider": true,
    }))?;
    let mut documents = Documents::new();
    for message in &connection.receiver {
        let answer = match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => break,
            Message::Request(request) => Some(match answer(&documents, &request) {
                Ok(result) => Response::new_ok(request.id, result).into(),
                Err(error) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, error.to_string()).into(),
            }),
            Message::Notification(notification) => follow(&mut documents, &notification).map(Message::from),
            Message::Response(_) => None,
        };
        if let Some(answer) = answer {
            connection.sender.send(answer)?;
        }
    }
    drop(connection);
    Ok(threads.join()?)
}

/// Takes a new text, and gives its problems.
fn follow(documents: &mut Documents, Notification { method, params }: &Notification) -> Option<Notification> {
    let uri = params["textDocument"]["uri"].as_str()?;
    let text = match method.as_str() {
        "textDocument/didOpen" => params["textDocument"]["text"].as_str()?,
        "textDocument/didChange" => params["contentChanges"].as_array()?.last()?["text"].as_str()?,
        "textDocument/didClose" => "",
        _ => return None,
    };
    let document = Document::new(uri, text);
    let problems = if document.is_a_patch() { document.draft().problems() } else { Vec::new() };
    let diagnostic = |problem: &Problem| {
        let severity = if problem.is_error { ERROR } else { WARNING };
        json!({ "range": document.range(&problem.span), "severity": severity, "source": "melisma", "message": problem.message })
    };
    let published = json!({ "uri": uri, "diagnostics": problems.iter().map(diagnostic).collect::<Value>() });
    documents.insert(uri.to_owned(), document);
    Some(Notification::new("textDocument/publishDiagnostics".to_owned(), published))
}

fn answer(documents: &Documents, Request { method, params, .. }: &Request) -> Result<Value> {
    let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
    let document = documents.get(uri).context("that file is not open")?;
    if !document.is_a_patch() {
        return Ok(Value::Null);
    }
    let place = document.byte_at(&params["position"]);
    Ok(match method.as_str() {
        "textDocument/completion" => {
            let found = Draft::completions(&document.path, &document.text, place);
            let range = document.range(&found.replaces);
            let item = |it: &Completion| json!({ "label": it.text, "detail": it.doc, "textEdit": { "range": range, "newText": it.text } });
            found.items.iter().map(item).collect()
        }
        "textDocument/hover" => {
            let explanation = document.draft().explanation(place);
            explanation.map(|text| json!({ "contents": { "kind": "plaintext", "value": text } })).into()
        }
        "textDocument/definition" => {
            let definition = document.draft().definition(place);
            definition.map(|(path, span)| json!({ "uri": uri_of(&path), "range": document.range(&span) })).into()
        }
        "textDocument/rename" => {
            let new_name = params["newName"].as_str().unwrap_or_default();
            let spans = document.draft().places_to_rename(place, new_name)?;
            let edits = spans.iter().map(|span| json!({ "range": document.range(span), "newText": new_name }));
            json!({ "changes": { uri: edits.collect::<Value>() } })
        }
        other => bail!("`{other}` is not offered"),
    })
}
