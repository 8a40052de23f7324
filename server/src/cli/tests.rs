//! The order of this folder's files.

use std::collections::BTreeMap;

/// For each file, the name that follows each `super::` in it.
fn imports() -> BTreeMap<String, Vec<String>> {
    let mut imports = BTreeMap::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/cli")).unwrap() {
        let path = entry.unwrap().path();
        let file = path.file_stem().unwrap().to_str().unwrap();
        if file == "mod" || file == "tests" {
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]").next().unwrap().replace("crate::cli::", "super::");
        let mut names = Vec::new();
        for rest in code.split("super::").skip(1) {
            names.push(rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect());
        }
        imports.insert(file.to_owned(), names);
    }
    imports
}

#[test]
fn no_file_imports_one_that_imports_it_back() {
    let mut left = imports();
    for (file, names) in &left {
        for name in names {
            assert!(left.contains_key(name), "{file}.rs must name one file after each `super::`");
        }
    }
    // Take away the files that import none of those that are left, until none is left.
    while !left.is_empty() {
        let free = left.iter().find(|(_, names)| !names.iter().any(|name| left.contains_key(name)));
        let Some((file, _)) = free else { panic!("there is a circle among {:?}", left.keys()) };
        let file = file.clone();
        left.remove(&file);
    }
}
