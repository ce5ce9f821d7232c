//! No files import each other in a circle, apart from a module and its own children.
//!
//! A module counts together with all that lies below it, so the modules of one folder must have an
//! order in which each imports only earlier ones.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A path in the source, such as `folder::files`, from the crate's root.
type Name = Vec<String>;
/// The paths that each module mentions, as it spells them.
type Sources = BTreeMap<Name, Vec<Name>>;

/// Reads one path, or a tree of them in braces, from the end of `words`.
fn tree(mut path: Name, words: &mut Vec<&str>, found: &mut Vec<Name>) {
    while let Some(word) = words.pop() {
        if word == "{" {
            while words.pop_if(|it| *it == "}").is_none() && !words.is_empty() {
                tree(path.clone(), words, found);
                while words.pop_if(|it| ![",", "}"].contains(it)).is_some() {}
                words.pop_if(|it| *it == ",");
            }
            return;
        }
        path.push(word.to_owned());
        if words.pop_if(|it| *it == "§").is_none() {
            break;
        }
    }
    found.push(path);
}

fn mentions(source: &str) -> Vec<Name> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = source.lines().map(|line| line.split("//").next().unwrap());
    let spaced = |letter: char| match letter.is_alphanumeric() || letter == '_' {
        true => letter.to_string(),
        false => format!(" {letter} "),
    };
    let code = code.collect::<Vec<_>>().join(" ").replace("::", "§");
    let code: String = code.chars().map(spaced).collect();
    let (mut words, mut found): (Vec<_>, _) = (code.split_whitespace().rev().collect(), Vec::new());
    while let Some(word) = words.pop() {
        if word == "use" || (["crate", "super"].contains(&word) && words.last() == Some(&"§")) {
            words.extend((word != "use").then_some(word));
            tree(Name::new(), &mut words, &mut found);
        }
    }
    found
}

fn read(dir: &Path, module: &[String], sources: &mut Sources) {
    for path in fs::read_dir(dir).unwrap().map(|it| it.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = [module, std::slice::from_ref(&stem)].concat();
        if path.is_dir() {
            read(&path, &inner, sources);
        } else if path.extension().is_some_and(|it| it == "rs") {
            let is_head = ["lib", "mod"].contains(&&*stem);
            let name = if is_head { module.to_vec() } else { inner };
            sources.insert(name, mentions(&fs::read_to_string(path).unwrap()));
        }
    }
}

/// The module that defines what `path` names in `from`, following at most `hops` re-exports.
fn home(sources: &Sources, from: &Name, path: &[String], hops: u8) -> Name {
    let mut at = from.clone();
    for (nth, word) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(word)].concat();
        match &**word {
            "crate" => at.clear(),
            "super" => drop(at.pop()),
            "self" => {}
            _ if sources.contains_key(&child) => at = child,
            _ => {
                let import = sources
                    .get(&at)
                    .into_iter()
                    .flatten()
                    .find(|it| it.last() == Some(word));
                let import = import.filter(|_| nth > 0 && hops > 0);
                return import.map_or(at.clone(), |import| home(sources, &at, import, hops - 1));
            }
        }
    }
    at
}

/// The imports between sibling modules that lie on a circle, or between two.
fn circles(sources: &Sources) -> BTreeSet<(String, String)> {
    let mut imports = BTreeSet::new();
    for (from, paths) in sources {
        for to in paths.iter().map(|path| home(sources, from, path, 3)) {
            if let Some(fork) = from.iter().zip(&to).position(|(a, b)| a != b) {
                imports.insert((from[..=fork].join("/"), to[..=fork].join("/")));
            }
        }
    }
    loop {
        let before = imports.clone();
        imports.retain(|(from, to)| {
            before.iter().any(|it| it.1 == *from) && before.iter().any(|it| it.0 == *to)
        });
        if imports == before {
            return imports;
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let crates = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/crates")).unwrap();
    let mut found = BTreeMap::new();
    for source in crates
        .map(|it| it.unwrap().path().join("src"))
        .filter(|it| it.is_dir())
    {
        let mut sources = Sources::new();
        read(&source, &[], &mut sources);
        found.insert(source, circles(&sources));
    }
    found.retain(|_, circles| !circles.is_empty());
    assert!(found.is_empty(), "{found:?}");
}

#[test]
fn a_circle_through_the_root_and_a_child_is_found() {
    let with = |child: &str| {
        let files = [
            (vec![], "pub use a::{A, Other as O};"),
            (vec!["a"], "use crate::{b::{self, B}, C};"),
            (vec!["b"], "use c::C;"),
            (vec!["b", "c"], child),
        ];
        let file = |(name, text): (Vec<&str>, _)| {
            (name.into_iter().map(String::from).collect(), mentions(text))
        };
        circles(&files.into_iter().map(file).collect()).len()
    };
    assert_eq!(with("use super::B; // crate::A"), 0);
    assert_eq!(with("fn f(_: crate::A) {}"), 2);
}
