//! The forms of a report, and hostile names and text in each.

use crate::sandbox::*;
use serde_json::json;

#[test]
fn json_has_the_documented_fields() {
    let assuming = secure().replace("  return", "  _(assume pin > 0)\n  return");
    let project = Sandbox::with(&[("bad.c", &leaking()), ("assuming.c", &assuming)]);
    let document = project.run("veronica check --format json bad.c assuming.c").exits(1).json();
    assert_eq!(document["version"], 1);
    let leak = &document["files"][0]["diagnostics"][0];
    let found = json!([leak["code"], leak["severity"], leak["file"], leak["line"], leak["column"]]);
    assert_eq!(found, json!(["leak", "error", "bad.c", 7, 3]));
    assert_eq!(leak["path"][0]["line"], 6);
    let verified = &document["files"][1];
    assert_eq!(verified["proved"]["outputs"], 1);
    assert!(verified["assumptions"].as_array().unwrap().iter().any(|assumption| assumption["line"] == 8));
    project.run("veronica check assuming.c").exits(0).says("assuming.c:8:");
}

#[test]
fn short_is_one_line_in_the_form_of_gcc() {
    let project = Sandbox::with(&[("bad.c", &leaking()), ("good.c", &secure())]);
    let text = project.run("veronica check --format short bad.c good.c").exits(1).stdout;
    assert!(text.starts_with("bad.c:7:3: error: ") && text.ends_with(" [leak]\n"), "{text}");
    assert_eq!(text.lines().count(), 1);
}

#[test]
fn sarif_has_code_flows_and_a_real_reader_accepts_it() {
    let project = Sandbox::with(&[("src/a b#é.c", &leaking()), ("src/good.c", &secure())]);
    let ran = project.run("veronica check --format sarif src missing.c").exits(2);
    let result = &ran.json()["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], "leak");
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "src/a%20b%23%C3%A9.c");
    let steps = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let line = |step: &serde_json::Value| step["location"]["physicalLocation"]["region"]["startLine"].clone();
    assert_eq!([line(&steps[0]), line(steps.last().unwrap())], [6, 7]);

    if have("sarif") {
        project.write("report.sarif", &ran.stdout);
        project.run("sarif summary report.sarif").exits(0).says("error: 2").says("leak");
        project.run("sarif csv --output report.csv report.sarif").exits(0);
        project.run("cat report.csv").says("veronica,error,leak,").says(".c,7");
    }
}

#[test]
fn hostile_names_and_text_stay_text() {
    let name = "a\u{1b}[31m\n'\"$(touch pwned)`touch pwned`;\u{9b}\u{202e}.c";
    let text = leaking().replace("write_low(pin);", "write_low(pin); /* \u{1b}]0;title\u{7} \u{9b} \u{202e} */");
    let project = Sandbox::with(&[(name, &text)]);
    for format in ["text", "short", "json", "sarif"] {
        let ran = Ran::of(project.command(VERONICA).args(["check", "--format", format, name])).exits(1);
        let active = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
        assert!(!ran.stdout.contains(active), "{format}: {:?}", ran.stdout);
        match format {
            "short" => assert_eq!(ran.stdout.lines().count(), 1),
            "json" => assert_eq!(ran.json()["files"][0]["diagnostics"][0]["file"], name),
            _ => {}
        }
    }
    assert!(!project.path("pwned").exists());
}

#[test]
fn a_name_may_look_like_a_flag() {
    let project = Sandbox::with(&[("-o.c", &leaking()), ("@a.c", &leaking()), ("a.c", "--version")]);
    assert_eq!(project.verdicts("-- -o.c @a.c"), ["-o.c rejected", "@a.c rejected"]);
}

#[test]
fn a_huge_line_is_shown_through_a_window() {
    let padding = format!("/* {} */", "é".repeat(100_000));
    let project = Sandbox::with(&[(
        "a.c",
        &leaking().replace("  write_low(pin);", &format!("{padding}write_low(pin);{padding}")),
    )]);
    let ran = project.run("veronica check a.c").exits(1).says("a.c:7:100007").says("*/write_low(pin);/*");
    assert!(ran.stdout.len() < 4000, "{}", ran.stdout);
}

#[test]
fn colour_and_progress_follow_the_terminal() {
    const RED: &str = "\u{1b}[1;31m";
    let project = Sandbox::with(&[("a.c", &leaking()), ("b.c", &secure())]);
    project.run("veronica check a.c b.c").omits("\u{1b}").omits("checking [");
    project.run("veronica check --color always a.c").says(RED);
    if !have("script") {
        return;
    }
    let on_a_terminal = |line| Ran::of(project.command("script").args(["--quiet", "--command", line, "/dev/null"]));
    on_a_terminal("stty cols 80 rows 24; veronica check a.c b.c").says(RED).says("checking [");
    on_a_terminal("NO_COLOR=1 veronica check a.c").says("rejected").omits("\u{1b}");
    on_a_terminal("veronica check --color never a.c").says("rejected").omits("\u{1b}");
}

#[test]
fn the_order_is_fixed_however_many_run_at_once() {
    let project = Sandbox::new();
    for number in 0..12 {
        project.write(&format!("{number:02}.c"), if number % 3 == 0 { leaking() } else { secure() });
    }
    let serial = project.run("veronica check --no-cache -j1 .").exits(1).says("12 files: 8 verified, 4 rejected");
    assert_eq!(project.run("veronica check --no-cache -j 6 .").stdout, serial.stdout);
}

#[test]
fn annotations_lists_the_essential_points_and_its_invariants_can_be_pasted() {
    let source = format!(
        "{CHANNELS}#include <pthread.h>
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int secret_mode, buffer;
/* here */
void *fill(void *unused) {{
  pthread_mutex_lock(&m);
  secret_mode = read_low();
  buffer = secret_mode ? read_high() : 0;
  pthread_mutex_unlock(&m);
  return 0;
}}
int main(void) {{
  pthread_t thread;
  pthread_create(&thread, 0, fill, 0);
  pthread_mutex_lock(&m);
  if (!secret_mode) write_low(buffer);
  pthread_mutex_unlock(&m);
  return 0;
}}
"
    );
    let project = Sandbox::with(&[("a.c", &source)]);
    project.run("veronica annotations a.c").exits(0).says("a.c:20:21: output: write_low(buffer)").says("locks held: m");
    let document = project.run("veronica annotations --format json a.c").exits(0).json();
    let file = &document["files"][0];
    let output = file["points"].as_array().unwrap().iter().find(|point| point["reason"] == "output").unwrap();
    assert_eq!(json!([output["line"], output["locks"]]), json!([20, ["m"]]));

    let inferred: String =
        file["inferred"].as_array().unwrap().iter().map(|one| one["text"].as_str().unwrap()).collect();
    assert!(inferred.contains("lock_invariant m"), "{inferred}");
    project.write("a.c", source.replace("/* here */", &inferred));
    assert_eq!(project.verdicts("a.c"), ["a.c verified"]);
}
