"""Prints the rows of a DuckDB query as JSON. Usage: query_dataset.py FOLDER SQL"""

import json
import os
import sys

import duckdb

os.chdir(sys.argv[1])
db = duckdb.connect(config={"autoinstall_known_extensions": False})
print(json.dumps(db.execute(sys.argv[2]).fetchall(), default=str))
