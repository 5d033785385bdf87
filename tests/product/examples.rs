//! `plunge new`, `plunge schema` and `plunge completions`.

use std::fs;

use crate::common::Sandbox;

#[test]
fn every_case_of_the_repository_is_built_in_with_the_files_that_it_needs() {
    let list = Sandbox::new("").plunge(&["new"]).expect(0, "").stdout;
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap().map(|file| file.unwrap().path());
    for path in files.filter(|path| path.extension().is_some_and(|extension| extension == "toml")) {
        let (sandbox, name) = (Sandbox::new(""), path.file_stem().unwrap().to_str().unwrap());
        assert!(list.lines().any(|line| line.starts_with(&format!("{name} "))), "{name} is not in\n{list}");
        sandbox.plunge(&["new", name]).expect(0, &format!("plunge run {name}.toml"));
        assert_eq!(sandbox.read(&format!("{name}.toml")), fs::read_to_string(&path).unwrap());
        plunge::Case::load(&sandbox.path(&format!("{name}.toml")), &[]).unwrap();
    }
}

#[test]
fn new_replaces_a_file_only_with_force_and_suggests_a_name() {
    let sandbox = Sandbox::new("mine");
    sandbox.plunge(&["new", "wedge", "--out", "tank.toml"]).expect(2, "--force");
    sandbox.plunge(&["new", "cilinder"]).expect(2, "did you mean `cylinder`?");
    assert_eq!((sandbox.read("tank.toml"), sandbox.list(".").len()), ("mine".into(), 1));
    sandbox.plunge(&["new", "wedge", "--out", "tank.toml", "--force"]).expect(0, "");
    assert!(sandbox.read("tank.toml").contains("deadrise = 25"));
}

#[test]
fn the_schema_is_json_that_knows_keys_choices_and_what_is_required() {
    let schema: serde_json::Value = serde_json::from_str(&Sandbox::new("").plunge(&["schema"]).stdout).unwrap();
    assert_eq!(schema["required"], serde_json::json!(["domain", "grid", "time"]));
    assert_eq!(schema["properties"]["coupling"]["properties"]["method"]["enum"][1], "brinkman");
    assert_eq!(schema["properties"]["body"]["items"]["additionalProperties"], false);
}

#[test]
fn completions_know_the_commands_and_options() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new("").plunge(&["completions", shell]).expect(0, "").stdout;
        assert!(["check", "resume", "threads"].iter().all(|word| script.contains(word)), "{shell}");
    }
}
