"""Prints metrics as Prometheus's client reads them. Usage: read_metrics.py TEXT"""

import json
import sys

from prometheus_client.parser import text_string_to_metric_families

families = list(text_string_to_metric_families(sys.argv[1]))
assert len({family.name for family in families}) == len(families)
assert all(family.type == "gauge" and family.documentation for family in families)
samples = [sample for family in families for sample in family.samples]
print(json.dumps({" ".join([s.name, *s.labels.values()]): s.value for s in samples}))
