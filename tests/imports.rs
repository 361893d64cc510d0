//! The source's files import each other in no circle, and only down the list in `docs/architecture.md`.
//!
//! An import is any path into the crate, in a `use` or elsewhere, under any feature. It leads to the file
//! that defines the item, through whatever re-exports it. Unit tests may import what they like.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

type Segments = Vec<String>;
type Graph = BTreeMap<PathBuf, BTreeSet<PathBuf>>;

/// A file, or a `mod` block in one.
#[derive(Default)]
struct Module {
    path: Segments,
    file: PathBuf,
    /// Each name that a `use` brings in, or `*`, and its path.
    uses: Vec<(String, Segments)>,
    defined: BTreeSet<String>,
    imports: Vec<Segments>,
}

/// Words, strings and punctuation.
fn tokens(source: &str) -> Vec<String> {
    let pattern = r##"(?s)//[^\n]*|r#".*?"#|"(?:\\.|[^"\\])*"|'(?:\\[^']*|[^'\\])'|\w+|::|\S"##;
    let found = regex::Regex::new(pattern).unwrap();
    let all = found.find_iter(source).map(|token| token.as_str().to_owned());
    all.filter(|token| !token.starts_with("//")).collect()
}

/// Takes the tokens up to the bracket that closes the one just taken.
fn inside<'a>(rest: &mut &'a [String]) -> &'a [String] {
    let mut depth = 1;
    let end = rest.iter().position(|token| {
        depth += i32::from(token == "{" || token == "[") - i32::from(token == "}" || token == "]");
        depth == 0
    });
    let (inner, after) = rest.split_at(end.unwrap());
    *rest = &after[1..];
    inner
}

fn take<'a>(rest: &mut &'a [String]) -> Option<&'a str> {
    let (first, after) = rest.split_first()?;
    *rest = after;
    Some(first)
}

/// Takes a `use` tree, or a list of them.
fn use_trees(rest: &mut &[String], start: &[String], found: &mut Vec<(String, Segments)>) {
    let (mut path, mut alias) = (start.to_vec(), None);
    loop {
        match take(rest) {
            Some("{") => {
                use_trees(&mut inside(rest), &path, found);
                path.clear();
            }
            Some("as") => alias = take(rest).map(str::to_owned),
            Some("self") if !path.is_empty() => alias = path.last().cloned(),
            Some("::" | "$") => {}
            end @ (None | Some("," | ";")) => {
                if alias.is_some() || path.len() > start.len() {
                    found.push((alias.take().or(path.last().cloned()).unwrap(), path));
                }
                if end != Some(",") {
                    return;
                }
                path = start.to_vec();
            }
            Some(word) => path.push(word.to_owned()),
        }
    }
}

fn read_file(file: &Path, path: Segments, all: &mut Vec<Module>) {
    let source = fs::read_to_string(file).unwrap();
    let is_root = file.ends_with("mod.rs") || file.ends_with("lib.rs");
    let folder = if is_root { file.parent().unwrap().to_owned() } else { file.with_extension("") };
    read(
        &tokens(&source),
        &folder,
        Module { path, file: file.to_owned(), ..Module::default() },
        all,
    );
}

fn read(mut rest: &[String], folder: &Path, mut module: Module, all: &mut Vec<Module>) {
    let (mut attributes, mut is_public) = (Vec::<String>::new(), false);
    while let Some(token) = take(&mut rest) {
        match token {
            "[" if attributes.last().is_some_and(|it| it == "#") => {
                attributes.extend_from_slice(inside(&mut rest));
            }
            "#" => attributes.push(token.to_owned()),
            "pub" => is_public = true,
            "mod" => {
                let name = take(&mut rest).unwrap();
                let path = [&module.path[..], &[name.to_owned()]].concat();
                let body = (take(&mut rest) == Some("{")).then(|| inside(&mut rest));
                let (marks, file) = (std::mem::take(&mut attributes), module.file.clone());
                if marks.concat().contains("(test") && !marks.concat().contains("any(test") {
                } else if let Some(body) = body {
                    read(body, &folder.join(name), Module { path, file, ..Module::default() }, all);
                } else {
                    let named = marks.windows(3).filter(|it| it[0] == "path");
                    let named = named.map(|it| file.with_file_name(it[2].trim_matches('"')));
                    let usual =
                        [folder.join(format!("{name}.rs")), folder.join(name).join("mod.rs")];
                    for file in named.chain(usual).filter(|file| file.exists()) {
                        read_file(&file, path.clone(), all);
                    }
                }
                is_public = false;
            }
            "use" => {
                let known = module.uses.len();
                use_trees(&mut rest, &[], &mut module.uses);
                if !std::mem::take(&mut is_public) {
                    module.imports.extend(module.uses[known..].iter().map(|it| it.1.clone()));
                }
                attributes.clear();
            }
            ";" | "{" | "}" | "," => (attributes, is_public) = (Vec::new(), false),
            word => {
                let mut path = vec![word.to_owned()];
                while rest.first().is_some_and(|next| next == "::") {
                    path.push(rest[1].clone());
                    rest = &rest[2..];
                }
                let kinds =
                    ["const", "enum", "fn", "macro_rules", "static", "struct", "trait", "type"];
                if kinds.contains(&word) {
                    module.defined.extend(rest.iter().find(|&name| name != "!").cloned());
                } else if path.len() > 1 || word.starts_with(char::is_uppercase) {
                    module.imports.push(path);
                }
            }
        }
    }
    all.push(module);
}

/// The files that define what `path` names in `from`. There are none for another crate's item.
fn resolve<'a>(all: &'a [Module], from: &'a Module, path: &[String]) -> Vec<&'a Module> {
    let (mut found, mut seen, mut open) =
        (Vec::new(), BTreeSet::new(), vec![(from, path.to_vec())]);
    while let Some((at, path)) = open.pop() {
        let Some((first, rest)) = path.split_first() else { continue };
        if !seen.insert((&at.file, &at.path, first.clone())) {
            continue;
        }
        let child = [&at.path[..], std::slice::from_ref(first)].concat();
        let module = match first.as_str() {
            "crate" => Some(&[][..]),
            "super" => Some(&at.path[..at.path.len() - 1]),
            "self" => Some(&at.path[..]),
            _ => Some(&child[..])
                .filter(|_| !rest.is_empty() && all.iter().any(|it| it.path == child)),
        };
        let by =
            |name: &str| Vec::from_iter(at.uses.iter().filter(|it| it.0 == name && it.1.len() > 1));
        if let Some(module) = module {
            seen.remove(&(&at.file, &at.path, first.clone()));
            open.extend(all.iter().filter(|it| it.path == module).map(|it| (it, rest.to_vec())));
        } else if first != "*" && !by(first).is_empty() {
            open.extend(by(first).iter().map(|(_, used)| (at, [used, rest].concat())));
        } else if first == "*" || at.defined.contains(first) {
            found.push(at);
        } else if !all.iter().any(|it| it.path == child) {
            open.extend(by("*").iter().map(|(_, it)| (at, [&it[..it.len() - 1], &path].concat())));
        }
    }
    found
}

fn imports_below(root: &Path) -> Graph {
    let (mut all, mut graph) = (Vec::new(), Graph::new());
    read_file(&root.join("lib.rs"), Vec::new(), &mut all);
    let name = |module: &Module| module.file.strip_prefix(root).unwrap().to_owned();
    for module in &all {
        let paths = BTreeSet::from_iter(&module.imports);
        let found = paths.into_iter().flat_map(|path| resolve(&all, module, path));
        let others = found.filter(|it| it.file != module.file).map(name);
        graph.entry(name(module)).or_default().extend(others);
    }
    graph
}

/// The imports from which a way leads back.
fn in_circles(graph: &Graph) -> Vec<String> {
    let leads = |from: &PathBuf, to: &PathBuf| {
        let (mut seen, mut open) = (BTreeSet::new(), vec![from]);
        while let Some(file) = open.pop() {
            open.extend(graph[file].iter().filter(|&next| seen.insert(next)));
        }
        seen.contains(to)
    };
    describe(graph, |from, to| leads(to, from))
}

fn describe(graph: &Graph, is_wrong: impl Fn(&PathBuf, &PathBuf) -> bool) -> Vec<String> {
    let all = graph.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let wrong = all.filter(|(from, to)| is_wrong(from, to));
    wrong.map(|(from, to)| format!("{} -> {}", from.display(), to.display())).collect()
}

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let graph = imports_below(&project().join("src"));
    assert!(graph.len() > 200 && graph.values().flatten().count() > 800, "the source was misread");
    let wrong = in_circles(&graph);
    assert!(wrong.is_empty(), "these imports are in a circle:\n{}", wrong.join("\n"));
}

#[test]
fn imports_point_down_the_manuals_list() {
    let page = fs::read_to_string(project().join("docs/architecture.md")).unwrap();
    let rows = page.split_once("## Where things are").unwrap().1.lines();
    let cells = rows.filter_map(|row| row.strip_prefix("| ")?.split('|').next());
    let layers: Vec<Vec<_>> =
        cells.map(|cell| cell.split('`').skip(1).step_by(2).collect()).collect();
    let depth = |file: &PathBuf| {
        let depth = layers.iter().rposition(|layer| layer.iter().any(|it| file.starts_with(it)));
        depth.unwrap_or_else(|| panic!("docs/architecture.md has no row for {}", file.display()))
    };
    let wrong =
        describe(&imports_below(&project().join("src")), |from, to| depth(to) < depth(from));
    assert!(wrong.is_empty(), "these imports point up:\n{}", wrong.join("\n"));
}

#[test]
fn a_circle_is_found_through_re_exports_and_outside_of_use() {
    let root = tempfile::tempdir().unwrap();
    for (name, source) in [
        ("lib.rs", "mod a; mod b; mod c; pub use a::A; pub use b::*;"),
        ("a.rs", "use crate::{B as Other, c}; pub struct A(Other); // crate::c::C"),
        ("b.rs", "pub struct B; fn make() { super::A::new(\"crate::c::C\") }"),
        ("c.rs", "use super::b::{self}; pub struct C(b::B);"),
    ] {
        fs::write(root.path().join(name), source).unwrap();
    }
    assert_eq!(in_circles(&imports_below(root.path())), ["a.rs -> b.rs", "b.rs -> a.rs"]);
}
