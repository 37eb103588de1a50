"""Link a pair from `generate.py` with Splink, and print the seconds of each stage as JSON.

    python benchmarks/with_splink.py FOLDER OUTPUT

Splink is told what linkforge has to find out: which properties and classes correspond, and how names are respelled.
It sees the graph as far as a table can hold it, as each entity's list of its neighbours' names.
"""

import json
import sys
import time
from itertools import pairwise

import duckdb
import splink.comparison_library as compare
from splink import DuckDBAPI, Linker, SettingsCreator, block_on

THRESHOLD = 0.03
"""The best on the reference of 200,000 entities. At 0.5, F1 is seven points lower."""

FLATTEN = r"""
create table {side} as
with triples as (
    select parts.s, parts.p, parts.o from (
        select regexp_extract(line, '^<([^>]*)> <[^>]*[/#](\w+)> [<"]([^>"]*)', ['s', 'p', 'o']) as parts
        from read_csv($path, columns = {{'line': 'text'}}, delim = '\t', quote = '',
            header = false, auto_detect = false))),
plain as (
    select s, string_split(regexp_replace(replace(replace(lower(strip_accents(o)), ' (reprint)', ''), '.', ''),
        '^(.*), (.*)$', '\2 \1'), ' ') as words
    from triples where p in ('label', 'name')),
named as (
    select s, words, array_to_string(words, ' ') as name, words[1][1] || ' ' || words[-1] as short, kind from plain
    join (select s, case when o like '%Writer' or o like '%Person' then 0 when o like '%Work' or o like '%Book' then 1
        else 2 end as kind from triples where p = 'type') using (s)),
edges as (
    select s, o from triples where p in ('wrote', 'by') union all select o, s from triples where p in ('wrote', 'by')),
around as (
    select edges.s, list(distinct case kind when 0 then short else name end) as neighbours
    from edges join named on named.s = edges.o group by all),
firms as (
    select triples.s, min(name) as publisher from triples join named on named.s = o
    where p = 'publisher' group by all),
dates as (select s, min(o) as date from triples where p in ('date', 'since') group by all)
select row_number() over () as unique_id, s as iri, kind, name, short, words[1] as first, words[-1] as last, neighbours,
    publisher, case kind when 1 then date[:4] else date end as date
from named left join around using (s) left join firms using (s) left join dates using (s)
"""

MUTUALLY_BEST = """
copy (select iri_l as source, iri_r as target, match_probability as confidence from {scored}
    qualify row_number() over (partition by iri_l order by match_weight desc, iri_r) = 1
    and row_number() over (partition by iri_r order by match_weight desc, iri_l) = 1)
to '{output}' (delimiter '\t', header)
"""

SETTINGS = SettingsCreator(
    link_type="link_only",
    comparisons=[
        compare.CustomComparison(
            output_column_name="name",
            comparison_levels=[
                {"sql_condition": "name_l = name_r", "tf_adjustment_column": "name"},
                {"sql_condition": "levenshtein(name_l, name_r) <= 1"},
                {
                    "sql_condition": "short_l = short_r and least(len(first_l), len(first_r)) = 1",
                    "tf_adjustment_column": "short",
                    "disable_tf_exact_match_detection": True,
                },
                {"sql_condition": "ELSE"},
            ],
        ),
        compare.ExactMatch("date").configure(term_frequency_adjustments=True),
        compare.ExactMatch("publisher").configure(term_frequency_adjustments=True),
        compare.ArrayIntersectAtSizes("neighbours", [2, 1]),
    ],
    blocking_rules_to_generate_predictions=[
        block_on("kind", "name"),
        block_on("kind", "date", "last"),
        block_on("kind", "date", "first"),
        block_on("kind", "neighbours", "name[1]", arrays_to_explode=["neighbours"]),
    ],
    additional_columns_to_retain=["iri"],
    retain_matching_columns=False,
)


def main(folder: str, output: str) -> None:
    moments = [("read", time.perf_counter())]
    database = duckdb.connect()
    for side in ("source", "target"):
        database.execute(FLATTEN.format(side=side), {"path": f"{folder}/{side}.nt"})

    moments.append(("prepare", time.perf_counter()))
    backend = DuckDBAPI(database)
    linker = Linker(
        [backend.register(side, dataset_display_name=f"the {side}") for side in ("source", "target")],
        SETTINGS,
        log_level="ERROR",
    )
    linker.training.estimate_probability_two_random_records_match([block_on("name", "date")], recall=0.4)
    linker.training.estimate_u_using_random_sampling(max_pairs=1e6, seed=0)
    for rule in (block_on("kind", "name"), block_on("kind", "date", "publisher")):
        linker.training.estimate_parameters_using_expectation_maximisation(
            rule, estimate_without_term_frequencies=True, max_pairs=1e6
        )

    moments.append(("match", time.perf_counter()))
    scored = linker.inference.predict(threshold_match_probability=THRESHOLD)

    moments.append(("write", time.perf_counter()))
    database.execute(MUTUALLY_BEST.format(scored=scored.physical_name, output=output.replace("'", "''")))
    moments.append(("", time.perf_counter()))
    print(json.dumps({stage: stop - start for (stage, start), (_, stop) in pairwise(moments)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
