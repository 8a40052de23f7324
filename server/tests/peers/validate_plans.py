"""Prints what jsonschema finds wrong with each YAML file: validate_plans.py SCHEMA FILE..."""

import json
import sys
from pathlib import Path

import jsonschema
import yaml


def main() -> None:
    schema = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    checker = jsonschema.validators.validator_for(schema, default=None)
    checker.check_schema(schema)
    found = []
    for name in sys.argv[2:]:
        document = yaml.safe_load(Path(name).read_text(encoding="utf-8"))
        found.append([error.message for error in checker(schema).iter_errors(document)])
    print(json.dumps(found))


main()
