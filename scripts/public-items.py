"""Prints a Rust program that names every public item of the crates whose rustdoc JSON it is given.

The program compiles only while each item, field, variant, method and trait of theirs is still there.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Item = dict[str, Any]

# The traits of other crates that a program may rely on, and where it finds them.
TRAITS = {
    "Args": "clap::Args",
    "Clone": "Clone",
    "Copy": "Copy",
    "Debug": "std::fmt::Debug",
    "Default": "Default",
    "Deserialize": "serde::de::DeserializeOwned",
    "Display": "std::fmt::Display",
    "Eq": "Eq",
    "Error": "std::error::Error",
    "FromStr": "std::str::FromStr",
    "Hash": "std::hash::Hash",
    "Ord": "Ord",
    "PartialEq": "PartialEq",
    "Send": "Send",
    "Serialize": "serde::Serialize",
    "Sync": "Sync",
    "ToSchema": "utoipa::ToSchema",
    "ValueEnum": "clap::ValueEnum",
}


def kind_of(item: Item) -> tuple[str, Any]:
    return next(iter(item["inner"].items()))


def is_generic(generics: Item) -> bool:
    return any("lifetime" not in param["kind"] for param in generics["params"])


class Crate:
    def __init__(self, file: Path) -> None:
        document = json.loads(file.read_text())
        self.index: dict[str, Item] = document["index"]
        self.root = self.index[str(document["root"])]

    def items(self, ids: list[int | None]) -> list[Item]:
        return [self.index[str(id)] for id in ids if str(id) in self.index]

    def public(self, module: Item, path: str) -> Iterator[tuple[str, Item | None]]:
        """Each path below a module, with its item unless that is another crate's."""
        for item in self.items(module["inner"]["module"]["items"]):
            kind, inner = kind_of(item)
            name, target = item["name"], item
            if kind == "use":
                name, target = inner["name"], self.index.get(str(inner["id"]))
                if inner["is_glob"]:
                    yield from self.public(target, path)
                    continue
            yield f"{path}::{name}", target
            if target and kind_of(target)[0] == "module":
                yield from self.public(target, f"{path}::{name}")

    def uses_of_type(self, path: str, kind: str, inner: Item) -> Iterator[str]:
        if kind == "enum":
            arms = " | ".join(
                f"{path}::{v['name']} {{ .. }}" for v in self.items(inner["variants"])
            )
            yield f"let _ = |value: &{path}| matches!(value, {arms});"
        elif "plain" in inner["kind"]:
            for field in self.items(inner["kind"]["plain"]["fields"]):
                yield f"let _ = |value: &{path}| {{ let _ = &value.r#{field['name']}; }};"
        for block in (item["inner"]["impl"] for item in self.items(inner["impls"])):
            if block["trait"] is None:
                for member in self.items(block["items"]):
                    member_kind, member_inner = kind_of(member)
                    if member_kind != "function" or not is_generic(
                        member_inner["generics"]
                    ):
                        yield f"let _ = {path}::{member['name']};"
            elif not block["is_negative"] and not block["blanket_impl"]:
                bound = TRAITS.get(block["trait"]["path"].split("::")[-1])
                if bound and not inner["generics"]["params"]:
                    yield f"{{ fn has<T: {bound}>() {{}} has::<{path}>(); }}"

    def uses(self) -> Iterator[str]:
        for path, item in self.public(self.root, self.root["name"]):
            yield f"{{ use {path}; }}"
            kind, inner = kind_of(item) if item else ("", {})
            if kind in ("struct", "enum") and not is_generic(inner["generics"]):
                yield from self.uses_of_type(path, kind, inner)


def main() -> None:
    print("#![allow(warnings)]")
    print("fn main() {")
    for file in sys.argv[1:]:
        for line in Crate(Path(file)).uses():
            print(f"    {line}")
    print("}")


if __name__ == "__main__":
    main()
