"""Reads a run's exports with the tools that users have, and checks them against what is stored.

Usage: read_exports.py FOLDER awkward|plain. The folder is made by system/exchange/exports.rs.
"""

import json
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

import asammdf
import numpy as np
import openpyxl
import pandas as pd
import pyarrow.csv
import pyarrow.parquet
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

# Columns by name, each with its unit and its values.
Table = dict[str, tuple[str, Any]]

os.chdir(sys.argv[1])
warnings.simplefilter("error", pd.errors.DtypeWarning)
with open("stored.json", encoding="utf-8") as stored_file:
    RUN = json.load(stored_file)


def stored_trace(number: int) -> Table:
    trace = RUN["traces"][number]
    columns = np.fromfile(f"stored-{number}.f32", "<f4").reshape(
        len(trace["channels"]), -1
    )
    times = (trace["first_sample"] + np.arange(trace["samples"])) * trace["period_s"]
    named = zip(trace["channels"], columns, strict=True)
    return {"time": ("s", times.round(9))} | {
        of["name"]: (of["unit"], v) for of, v in named
    }


def by_title(frame: pd.DataFrame) -> Table:
    table = {}
    for title in frame:
        name, _, unit = title.removesuffix("]").partition(" [")
        table[name] = ("" if unit == "1" else unit, frame[title].to_numpy())
    return table


def read_csv(name: str, **options: str) -> Table:
    frame = pd.read_csv(f"{name}.csv", float_precision="round_trip", **options)
    provenance = frame.columns[-1]
    assert f"run: {RUN['id']} | plan: {RUN['plan']}" in provenance
    assert frame.pop(provenance).isna().all()
    texts = [
        *frame.columns,
        *(cell for cell in frame.to_numpy()[:999].flat if type(cell) is str),
    ]
    assert not any(text[0] in "=+-@" for text in texts), "a spreadsheet would run this"
    frame = frame.rename(columns=lambda title: title.removeprefix("'"))
    return by_title(frame.replace("^'", "", regex=True))


def read_parquet(name: str) -> Table:
    table = pyarrow.parquet.read_table(f"{name}.parquet")
    assert json.loads(table.schema.metadata[b"prony.run"]) == RUN
    frame = pd.read_parquet(f"{name}.parquet")
    assert frame.attrs["provenance"]["plan"] == RUN["plan"]
    assert [column.null_count for column in table.columns] == list(frame.isna().sum())
    return {
        of: (frame.attrs["units"].get(of, ""), frame[of].to_numpy()) for of in frame
    }


def read_mdf(name: str) -> dict[str, Table]:
    groups = {}
    with asammdf.MDF(f"{name}.mf4") as file:
        assert file.header._common_properties["plan"] == RUN["plan"]
        assert json.loads(file.extract_attachment(0)[0]) == RUN
        for at, group in enumerate(file.groups):
            signals = [
                file.get(group=at, index=index) for index in range(len(group.channels))
            ]
            assert_array_equal(signals[-1].timestamps, signals[0].samples)
            groups[group.channel_group.acq_name] = {
                of.name: (
                    of.unit,
                    np.char.decode(of.samples)
                    if of.samples.dtype.kind == "S"
                    else of.samples,
                )
                for of in signals
            }
    return groups


def read_mat(name: str) -> dict[str, Any]:
    file = scipy.io.loadmat(f"{name}.mat", simplify_cells=True)
    assert file["provenance"]["plan"] == RUN["plan"]
    assert json.loads(file["provenance"]["record_json"]) == RUN
    return file


def of_struct(struct: dict[str, Any]) -> Table:
    def text(value: Any) -> Any:
        return "" if np.size(value) == 0 else value

    table = {"time": ("s", struct["time"])} if "time" in struct else {}
    for field, values in struct["data"].items():
        assert field.isidentifier() and field[0].isalpha()
        if np.asarray(values).dtype.kind != "f":
            values = [text(value) for value in values]
        table[struct["names"][field]] = (text(struct["units"][field]), values)
    return table


def read_xlsx(name: str, sheet: str) -> Table:
    book = openpyxl.load_workbook(f"{name}.xlsx")
    assert ("plan", RUN["plan"]) in book["provenance"].values
    assert all(cell.data_type != "f" for of in book for row in of.rows for cell in row)
    return by_title(pd.read_excel(f"{name}.xlsx", sheet))


def read_json(name: str) -> Table:
    with open(f"{name}.json", encoding="utf-8") as file:
        content = json.load(file)
    assert content["run"] == RUN
    return {of["name"]: (of["unit"] or "", of["values"]) for of in content["columns"]}


def check_samples(found: Table, expected: Table) -> None:
    assert list(found) == list(expected), list(found)
    for name, (unit, values) in expected.items():
        assert found[name][0] == unit, name
        assert_array_equal(
            np.array(found[name][1], values.dtype), values, name, strict=True
        )


def check_cells(found: Table, expected: dict[str, tuple[str, list[Any]]]) -> None:
    for name, (unit, cells) in expected.items():
        assert found[name][0] == unit, name
        if any(isinstance(cell, str) for cell in cells):
            assert ["" if pd.isna(of) else of for of in found[name][1]] == cells, name
        else:
            assert_array_equal(
                np.array(found[name][1], float), np.array(cells, float), name
            )


def check_measurements(found: Table) -> None:
    stored = RUN["measurements"]
    expected = {
        key: ("", [of[key] for of in stored])
        for key in ["name", "value", "unit", "max"]
    }
    expected["note"] = ("", [of["note"] or "" for of in stored])
    expected["uncertainty"] = (
        "",
        [(of["uncertainty"] or {}).get("total") for of in stored],
    )
    expected["speed"] = ("rpm", [of["point"]["speed"] for of in stored])
    check_cells(found, expected)


def check_whole_run() -> None:
    stream = stored_trace(0)
    check_samples(read_csv("run"), stream)
    assert len(pd.read_csv("run.csv")) == pyarrow.csv.read_csv("run.csv").num_rows
    check_samples(read_parquet("run"), stream)
    check_measurements(read_xlsx("run", "measurements"))
    with open("run.json", encoding="utf-8") as file:
        assert json.load(file) == RUN

    mat, mdf = read_mat("run"), read_mdf("run")
    check_samples(of_struct(mat["stream"]), stream)
    check_samples(mdf.pop("whole run"), stream)
    check_measurements(of_struct(mat["measurements"]))
    check_measurements(mdf.pop("measurements"))
    del mdf["points"]
    for trace, struct, group in zip(
        RUN["traces"][1:], mat["captures"], mdf.values(), strict=True
    ):
        expected = stored_trace(trace["number"])
        assert (struct["name"], struct["point"]) == (trace["name"], trace["point"])
        check_samples(of_struct(struct), expected)
        assert_allclose(
            group["time"][1], trace["origin_s"] + expected["time"][1], atol=1e-9
        )
        group["time"] = group.pop("time_from_trigger")
        check_samples(group, expected)


def check_parts() -> None:
    capture = stored_trace(2)
    check_samples(read_csv("comma", sep=";", decimal=","), capture)
    inside = (capture["time"][1] >= -0.0005) & (capture["time"][1] <= 0.0011)
    assert inside.sum() == 13
    cut = {
        of: (capture[of][0], capture[of][1][inside])
        for of in ["time", "step_time", "speed"]
    }
    check_samples(read_csv("range"), cut)
    check_samples(read_parquet("range"), cut)
    check_samples(next(iter(read_mdf("range").values())), cut)
    check_samples(of_struct(read_mat("range")["captures"]), cut)
    check_samples(read_xlsx("range", "samples"), cut)
    check_samples(read_json("range"), cut)


def check_points(found: Table) -> None:
    check_cells(
        found,
        {
            "speed": ("rpm", [2000, 2000, 2000, 1000, 1000, 1000]),
            "torque": ("Nm", [-4, 2, 8, -4, 2, 8]),
            "efficiency": ("%", [81.6, 82.2, 82.8, 80.6, 81.2, None]),
            "efficiency_uncertainty": ("%", [0.25] * 5 + [None]),
            "=1+1": ("W", [-1 / 3] * 5 + [None]),
            "torque_measured": ("Nm", [-3.5, 2.5, 8.5, -3.5, 2.5, None]),
            "note": ("", [""] * 5 + ['-not reached; "<b>"']),
        },
    )


def check_maps(is_awkward: bool) -> None:
    book = openpyxl.load_workbook("run.xlsx")
    maps = ["map efficiency", "map =1+1", "map torque"] if is_awkward else []
    assert book.sheetnames == ["measurements", "points", *maps, "provenance"]
    if is_awkward:
        rows = list(book["map efficiency"].values)
        assert rows[:5] == [
            ("efficiency [%]", None, None),
            ("torque [Nm] \\ speed [rpm]", 1000, 2000),
            (-4, 80.6, 81.6),
            (2, 81.2, 82.2),
            (8, None, 82.8),
        ]
        assert rows[-1] == (8, None, 0.25)


READERS: list[Callable[[str], Table]] = [
    read_csv,
    read_parquet,
    read_json,
    lambda name: read_mdf(name)[name],
    lambda name: of_struct(read_mat(name)[name]),
    lambda name: read_xlsx(name, name),
]

check_whole_run()
check_parts()
check_maps(sys.argv[2] == "awkward")
for read in READERS:
    check_measurements(read("measurements"))
    if sys.argv[2] == "awkward":
        assert np.isnan(stored_trace(0)["speed"][1][300:420]).all()
        check_points(read("points"))
    else:
        responses = [
            of["value"] for of in RUN["measurements"] if of["name"] == "response"
        ]
        check_cells(read("points"), {"response": ("ms", responses)})
