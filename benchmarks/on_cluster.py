"""Link a pair locally and on two workers on loopback, and print a Markdown table of what the cluster costs.

    python benchmarks/on_cluster.py FOLDER METHOD...

The folder has source.nt and target.nt. It needs the cluster extra, and Linux for the workers' peak memory.
The steps that count as not shared out are listed on standard error.
"""

import filecmp
import re
import sys
import tempfile
from pathlib import Path

from distributed import Client, LocalCluster
from process import run_python

PARTITIONED = (
    "take_chunk",
    "intern_partition",
    "join_partition",
    "free_neighbours",
    "static_scores",
    "search",
    "measured",
    "evidence",
    "contradictions",
)
"""The steps whose number grows with the data."""


def peak_megabytes() -> float:
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def seconds_by_step(dask_scheduler) -> dict[str, float]:
    return {name: prefix.all_durations["compute"] for name, prefix in dask_scheduler.task_prefixes.items()}


def measure(folder: str, method: str, scratch: Path) -> dict[str, str]:
    link = "-m", "linkforge", "link", f"{folder}/source.nt", f"{folder}/target.nt", "--method", method, "--quiet", "-o"
    local = run_python(*link, scratch / "local.tsv")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **settings) as cluster,
        Client(cluster) as client,
    ):
        run = run_python(
            *link, scratch / "cluster.tsv", "--cluster", cluster.scheduler_address, "--work-folder", scratch / "work"
        )
        worker, steps = max(client.run(peak_megabytes).values()), client.run_on_scheduler(seconds_by_step)
    shared_out = sum(seconds for name, seconds in steps.items() if name in PARTITIONED)
    others = sorted(((seconds, name) for name, seconds in steps.items() if name not in PARTITIONED), reverse=True)
    print(f"{method}, not shared out:", ", ".join(f"{name} {time:.0f} s" for time, name in others), file=sys.stderr)
    whole = sum(steps.values()) + run.processor_seconds
    return {
        "The same links": "yes" if filecmp.cmp(scratch / "local.tsv", scratch / "cluster.tsv", shallow=False) else "NO",
        "Seconds, local": f"{local.seconds:.0f}",
        "Seconds, cluster": f"{run.seconds:.0f}",
        "Peak MB, local": f"{local.megabytes:,.0f}",
        "Peak MB, driver": f"{run.megabytes:,.0f}",
        "Peak MB, larger worker": f"{worker:,.0f}",
        "MB in the work folder": f"{sum(path.stat().st_size for path in scratch.glob('work/*/*')) / 1e6:,.0f}",
        "Share of the work on all workers": f"{shared_out / whole:.0%}",
        "Share on one worker for each side or index": f"{(sum(steps.values()) - shared_out) / whole:.0%}",
        "Share on the driver": f"{run.processor_seconds / whole:.0%}",
    }


def main(folder: str, *methods: str) -> None:
    columns = []
    for method in methods:
        with tempfile.TemporaryDirectory() as scratch:
            columns.append(measure(folder, method, Path(scratch)))
    print(f"| | {' | '.join(methods)} |\n|---|" + "--:|" * len(methods))
    for title in columns[0]:
        print(f"| {title} | {' | '.join(column[title] for column in columns)} |")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
