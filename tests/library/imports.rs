//! Imports run one way between files.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

type ModulePath = Vec<String>;

/// The text of each file of a crate, without its tests, by the path of its module.
fn modules(folder: &Path, module: ModulePath, found: &mut BTreeMap<ModulePath, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = [module.clone(), vec![name.clone()]].concat();
        if path.is_dir() {
            modules(&path, inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") && name != "tests" {
            let text = fs::read_to_string(&path).unwrap();
            let code = text
                .split("#[cfg(test)]\nmod tests {")
                .next()
                .unwrap()
                .lines()
                .filter(|line| !line.trim().starts_with("//"));
            let is_root = ["mod", "lib", "main"].contains(&name.as_str());
            found.insert(if is_root { module.clone() } else { inner }, code.collect::<Vec<_>>().join("\n"));
        }
    }
}

/// Each path that a tree such as `a::{b, c::d}` names.
fn paths_in(tree: &str) -> Vec<ModulePath> {
    let mut paths = Vec::new();
    let mut stack: Vec<ModulePath> = vec![Vec::new()];
    let mut current = ModulePath::new();
    for token in
        tree.replace("::", " ").replace('{', " { ").replace('}', " , } ").replace(',', " , ").split_whitespace()
    {
        match token {
            "{" => stack.push([stack.last().unwrap().clone(), std::mem::take(&mut current)].concat()),
            "}" => drop(stack.pop()),
            "," if current.is_empty() => {}
            "," => paths.push([stack.last().unwrap().clone(), std::mem::take(&mut current)].concat()),
            name => current.push(name.to_owned()),
        }
    }
    paths.extend((!current.is_empty()).then_some(current));
    paths
}

/// The paths from the crate's root that a file's `use` lines name.
fn imports(module: &ModulePath, text: &str) -> Vec<ModulePath> {
    let statements = text.split(';').filter_map(|statement| statement.rsplit_once("use "));
    let statements = statements.filter(|(before, _)| !before.ends_with(char::is_alphanumeric)).map(|(_, tree)| tree);
    let absolute = |path: ModulePath| {
        let ups = path.iter().take_while(|name| *name == "super").count();
        match path[0].as_str() {
            "crate" => path[1..].to_vec(),
            _ => [&module[..module.len() - ups], &path[ups..]].concat(),
        }
    };
    statements.filter(|tree| !tree.contains(['"', '('])).flat_map(paths_in).map(absolute).collect()
}

/// The file that defines what a path names, seen through re-exports.
fn defining_file(all: &BTreeMap<ModulePath, String>, path: &ModulePath) -> ModulePath {
    let length = (0..=path.len()).rfind(|&length| all.contains_key(&path[..length])).unwrap();
    let file = path[..length].to_vec();
    let is_reexport = |import: &ModulePath| {
        import.last() == path.get(length)
            && all.contains_key(&import[..(length + 1).min(import.len())])
            && import != path
    };
    match imports(&file, &all[&file]).into_iter().find(is_reexport) {
        Some(import) if import.starts_with(&file) => defining_file(all, &import),
        _ => file,
    }
}

#[test]
fn no_file_imports_itself_by_way_of_others() {
    for folder in ["engine/src", "nodes/src", "formats/src", "host/src", "page/src", "cli"] {
        let mut all = BTreeMap::new();
        modules(&PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(folder), Vec::new(), &mut all);
        let mut needs: BTreeMap<&ModulePath, BTreeSet<ModulePath>> = BTreeMap::new();
        for (module, text) in &all {
            let files = imports(module, text).into_iter().map(|path| defining_file(&all, &path));
            needs.insert(module, files.filter(|file| file != module).collect());
        }
        assert!(needs.values().map(BTreeSet::len).sum::<usize>() > all.len(), "{folder}: no imports were found");
        // Files that need nothing, or that nothing needs, are taken away until only circles are left.
        loop {
            let needed: BTreeSet<ModulePath> = needs.values().flatten().cloned().collect();
            let left: BTreeSet<ModulePath> = needs.keys().map(|&module| module.clone()).collect();
            needs.retain(|module, files| needed.contains(*module) && !files.is_disjoint(&left));
            if needs.len() == left.len() {
                break;
            }
        }
        let circle: Vec<String> = needs.keys().map(|module| module.join("/")).collect();
        assert!(circle.is_empty(), "{folder}: {circle:?}");
    }
}

#[test]
fn only_the_seams_reach_the_operating_system() {
    let calls = [
        "std::fs",
        "std::env",
        "std::thread",
        "std::process",
        "std::net",
        "time::Instant",
        "Duration, Instant",
        ".exists()",
        ".is_file()",
    ];
    for (folder, seam) in [("formats/src", ""), ("host/src", "system"), ("page/src", "server")] {
        let mut all = BTreeMap::new();
        modules(&PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(folder), Vec::new(), &mut all);
        for (module, text) in all.iter().filter(|(module, _)| module.first().is_none_or(|first| first != seam)) {
            assert_eq!(calls.iter().find(|call| text.contains(*call)), None, "{folder}: {module:?}");
        }
    }
}
