//! Hours of data, many runs and many viewers. Name parts to run only those. Linux only.

mod lists;
mod memory;
mod support;
mod traces;
mod viewers;

const PARTS: [(&str, fn()); 7] = [
    ("storing", traces::storing),
    ("size", traces::size),
    ("windows", traces::windows),
    ("lists", lists::lists),
    ("viewers", viewers::viewers),
    ("hour", memory::hour),
    ("runs", memory::runs),
];

fn main() {
    let asked: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for name in &asked {
        let known = PARTS.map(|(known, _)| known);
        assert!(known.contains(&name.as_str()), "there is no part `{name}`; choose from {known:?}");
    }
    for (name, part) in PARTS {
        if asked.is_empty() || asked.iter().any(|word| word == name) {
            println!("\n{name}");
            part();
        }
    }
}
