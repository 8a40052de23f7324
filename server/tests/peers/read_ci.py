"""Reads what CI systems read, and prints it as JSON: a JUnit report, or a pipeline's prony commands."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml
from junitparser import JUnitXml


def cases(path: str) -> Iterator[dict[str, str]]:
    for suite in JUnitXml.fromfile(path):
        for case in suite:
            first = next(iter(case.result), None)
            yield {
                "class": case.classname,
                "name": case.name,
                "result": "Passed" if first is None else type(first).__name__,
                "message": "" if first is None else first.message,
            }


def commands(node: object) -> Iterator[str]:
    if isinstance(node, str) and "prony run" in node:
        yield node
    elif isinstance(node, list | dict):
        for child in node.values() if isinstance(node, dict) else node:
            yield from commands(child)


if __name__ == "__main__":
    name = sys.argv[1]
    found = (
        cases(name)
        if name.endswith(".xml")
        else commands(yaml.safe_load(Path(name).read_text()))
    )
    print(json.dumps(list(found)))
