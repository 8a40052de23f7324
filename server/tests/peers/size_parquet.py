"""Prints the size of a table's channels, without its times, as zstd Parquet.

Usage: size_parquet.py TABLE.parquet
"""

import io
import sys

import pyarrow.parquet

table = pyarrow.parquet.read_table(sys.argv[1]).drop_columns("time")
table = table.replace_schema_metadata(None)


def size_mb(**options) -> float:
    file = io.BytesIO()
    pyarrow.parquet.write_table(table, file, compression="zstd", **options)
    return file.tell() / 1e6


split_mb = size_mb(use_dictionary=False, use_byte_stream_split=True)
print(f"zstd Parquet {size_mb():.2f} MB, with byte streams split {split_mb:.2f} MB")
