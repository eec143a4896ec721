//! The manual's tables and Python's signatures, held to the descriptions of keys and options.

use hotx::Method;
use hotx_problem::{Absent, Description, Key, Shape, ValueRef};
use hotx_solve::OPTIONS;

use crate::common::in_repo;

fn read(path: &str) -> String {
    std::fs::read_to_string(in_repo(path)).unwrap().replace("\r\n", "\n")
}

#[track_caller]
fn assert_has_table(page: &str, rows: impl Iterator<Item = String>) {
    let table = rows.map(|row| row + "\n").collect::<String>();
    assert!(read(page).contains(&(table.clone() + "\n")), "{page} must end a table with:\n{table}");
}

fn meaning(description: &Description) -> String {
    match description.shape {
        Shape::Name(names) => format!("{}: `{}`", description.help, names.join("`, `")),
        _ => description.help.into(),
    }
}

#[test]
fn the_manual_has_every_key() {
    let row = |key: &Key| {
        let (description, shape) = (key.description(), key.shape());
        let mark = match shape {
            Shape::List => " ‡",
            _ if shape.varies_by_slot() => " †",
            _ => "",
        };
        let absent = match description.absent {
            Absent::WithoutPrimary(number) => format!("required; {number} with no primary"),
            Absent::Is(value) => value.to_string(),
            _ => description.default_text().unwrap_or("required".into()),
        };
        let unit = key.dimension().symbol();
        format!("| `{key}`{mark} | {} | {unit} | {absent} |", meaning(description))
    };
    assert_has_table("docs/files.md", Key::ALL.iter().map(row));
}

#[test]
fn the_manual_has_every_option() {
    let row = |option: &Description| {
        format!("| `{}` | {} | {} |", option.name, meaning(option), option.default_text().unwrap())
    };
    assert_has_table("docs/solving.md", OPTIONS.iter().map(|option| row(&option.description)));
}

#[test]
fn the_manual_has_every_method() {
    let page = read("docs/solving.md");
    for method in Method::ALL {
        assert!(page.contains(&format!("\n| `{method}` | ")), "{method}");
    }
}

/// Each keyword of `hotx.solve` in turn, and what its default may be written as.
fn keywords() -> Vec<(&'static str, Vec<String>)> {
    let defaults = |description: &Description| match description.absent {
        Absent::Required => vec![String::new()],
        Absent::Is(ValueRef::Number(number)) => vec![format!("{number:?}")],
        Absent::Is(ValueRef::Flag(flag)) => vec![if flag { "True" } else { "False" }.into()],
        // To name one of GBD's defaults is to ask for GBD, so they stay unnamed.
        Absent::Is(ValueRef::Name(name)) => vec![format!("'{name}'"), "None".into()],
        Absent::Is(value) => vec![value.to_string()],
        Absent::WithoutPrimary(_) | Absent::Unlimited | Absent::Means(_) => vec!["None".into()],
    };
    let keys = Key::ALL.iter().map(|key| (key.name(), defaults(key.description())));
    let options = OPTIONS.iter().map(|o| (o.description.name, defaults(&o.description)));
    keys.chain([("format", vec!["1".into()])]).chain(options).collect()
}

#[track_caller]
fn assert_are_the_keywords<'a>(arguments: impl Iterator<Item = &'a str>) {
    let arguments: Vec<_> = arguments.map(str::trim).filter(|a| !["", "*"].contains(a)).collect();
    let name = |argument: &&'a str| argument.split([':', '=']).next().unwrap();
    let (names, defaults): (Vec<_>, Vec<_>) = keywords().into_iter().unzip();
    assert_eq!(arguments.iter().map(name).collect::<Vec<_>>(), names);
    for (argument, defaults) in arguments.into_iter().zip(defaults) {
        let default = argument.split_once('=').map_or("", |(_, default)| default.trim());
        assert!(defaults.contains(&default.replace('"', "'")), "{argument}: {defaults:?}");
    }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

#[test]
fn the_type_stub_has_every_keyword_and_every_choice() {
    let stub = read("python/hotx/_hotx.pyi");
    let arguments = between(&stub, "def solve(\n", "\n) ->").to_owned() + "\n";
    assert_are_the_keywords(arguments.split(",\n"));
    let keys = Key::ALL.iter().map(|key| key.description());
    for description in keys.chain(OPTIONS.iter().map(|option| &option.description)) {
        if let Shape::Name(names) = description.shape {
            let literal = between(&arguments, &format!(" {}: Literal[", description.name), "]");
            let listed: Vec<_> = literal.split('"').skip(1).step_by(2).collect();
            assert!(listed.starts_with(names), "{}: {listed:?}", description.name);
        }
    }
}

#[test]
fn the_signature_that_python_shows_has_every_keyword() {
    let source = read("crates/hotx-python/src/solve.rs").replace('\\', "");
    assert_are_the_keywords(between(&source, "text_signature = \"(", ")\"").split(','));
}

#[test]
fn the_page_on_the_paper_names_code_and_tests_that_exist() {
    let page = read("docs/paper.md");
    let table = page.split("\n## ").find(|part| part.starts_with("From the paper")).unwrap();
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split(" | ").collect()).collect();
    let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(String::from).collect();
    let mut sources = String::new();
    let mut folders = ["crates", "tests", "xtask"].map(in_repo).to_vec();
    while let Some(path) = folders.pop() {
        match path.read_dir() {
            Ok(entries) => folders.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => sources += &std::fs::read_to_string(path).unwrap_or_default(),
        }
    }
    let rows: Vec<_> = rows.iter().filter(|row| row.len() == 3 && row[2].contains('`')).collect();
    assert!(rows.len() > 10);
    for row in rows {
        let (code, tests): (Vec<String>, Vec<String>) = (quoted(row[1]), quoted(row[2]));
        assert!(sources.contains(&format!("fn {}()", tests[0])), "{tests:?}");
        if let [function, file] = &code[..] {
            let function = function.rsplit(':').next().unwrap();
            assert!(
                read(&format!("crates/{file}")).contains(&format!("fn {function}")),
                "{code:?}"
            );
        }
    }
}
