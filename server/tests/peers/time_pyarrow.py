"""Prints the seconds that pyarrow takes to write a table that it has in memory.

Usage: time_pyarrow.py TABLE.parquet ROWS OUTPUT.csv|OUTPUT.parquet
"""

import sys
import time

import pyarrow.csv
import pyarrow.parquet

source, rows, output = sys.argv[1:]
table = pyarrow.parquet.read_table(source).combine_chunks()
assert table.num_rows == int(rows)
write = (
    pyarrow.csv.write_csv if output.endswith(".csv") else pyarrow.parquet.write_table
)
started = time.perf_counter()
write(table, output)
print(time.perf_counter() - started)
