//! Reports in SARIF 2.1.0.

use super::{Diagnostic, FileReport, Place, Remark, Verdict, text};
use crate::explain;
use serde_json::{Value, json};
use veronica_ir::Code;

pub(crate) fn log(reports: &[FileReport]) -> Value {
    let diagnostics = reports.iter().flat_map(|report| &report.diagnostics);
    let mut artifacts: Vec<Value> = reports.iter().map(artifact).collect();
    artifacts.dedup();
    let mut run = json!({
        "tool": {"driver": {
            "name": "veronica",
            "version": env!("CARGO_PKG_VERSION"),
            "rules": Code::ALL.iter().map(|&code| rule(code)).collect::<Vec<_>>(),
        }},
        "invocations": [{"executionSuccessful": reports.iter().all(|report| report.verdict != Verdict::Error)}],
        "columnKind": "unicodeCodePoints",
        "artifacts": artifacts,
        "results": diagnostics.map(result).collect::<Vec<_>>(),
    });
    if let Ok(directory) = std::env::current_dir() {
        let base = uri(&directory.to_string_lossy());
        run["originalUriBaseIds"] = json!({"%SRCROOT%": {"uri": format!("{}/", base.trim_end_matches('/'))}});
    }
    json!({"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]})
}

fn rule(code: Code) -> Value {
    let explanation = explain::explanation(code);
    json!({
        "id": code.name(),
        "shortDescription": {"text": explanation.summary},
        "help": {"text": explanation.body},
    })
}

fn artifact(report: &FileReport) -> Value {
    json!({
        "location": artifact_location(&report.path),
        "roles": ["analysisTarget"],
        "properties": {"verdict": report.verdict, "assumptions": report.assumptions},
    })
}

fn result(diagnostic: &Diagnostic) -> Value {
    let mut paragraphs = vec![diagnostic.message.clone()];
    paragraphs.extend(text::notes(diagnostic));
    let mut result = json!({
        "ruleId": diagnostic.code,
        "level": diagnostic.severity,
        "message": {"text": paragraphs.join("\n")},
        "locations": [location(&diagnostic.place)],
    });
    if !diagnostic.related.is_empty() {
        let related = diagnostic.related.iter().enumerate().map(|(id, remark)| {
            let mut location = remarked_location(remark);
            location["id"] = id.into();
            location
        });
        result["relatedLocations"] = related.collect();
    }
    if let Some(last) = diagnostic.path.last() {
        let sink = Remark { message: diagnostic.message.clone(), place: diagnostic.place.clone() };
        let steps = diagnostic.path.iter().chain((last.place != sink.place).then_some(&sink));
        let steps: Vec<Value> = steps.map(|step| json!({"location": remarked_location(step)})).collect();
        result["codeFlows"] = json!([{"threadFlows": [{"locations": steps}]}]);
    }
    result
}

fn remarked_location(remark: &Remark) -> Value {
    let mut location = location(&remark.place);
    location["message"] = json!({"text": remark.message});
    location
}

fn location(place: &Place) -> Value {
    let mut physical = json!({"artifactLocation": artifact_location(&place.file)});
    if let Some(region) = place.region {
        physical["region"] = json!({
            "startLine": region.line,
            "startColumn": region.column,
            "endLine": region.end_line,
            "endColumn": region.end_column,
        });
    }
    json!({"physicalLocation": physical})
}

fn artifact_location(path: &str) -> Value {
    if path.starts_with('/') { json!({"uri": uri(path)}) } else { json!({"uri": uri(path), "uriBaseId": "%SRCROOT%"}) }
}

/// A `file:` URI for an absolute path, or else a relative reference.
fn uri(path: &str) -> String {
    let encode = |byte: u8| {
        let plain = byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
        if plain { char::from(byte).into() } else { format!("%{byte:02X}") }
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    format!("{scheme}{}", path.trim_start_matches("./").bytes().map(encode).collect::<String>())
}
