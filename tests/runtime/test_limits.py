"""Options and the reading of memory limits."""

import sys

import pytest

from polymatrix.errors import ArgumentError, TooLargeError
from polymatrix.runtime import memory
from polymatrix.runtime.options import Options, check_options
from tests.runtime import toys


@pytest.mark.parametrize(
    ("size", "count"),
    [("2GB", 2 * 10**9), (" 512 MiB ", 2**29), ("1.5k", 1500), ("1e3", 1000), (2.5e6, 2_500_000), (7, 7)],
)
def test_sizes(size, count):
    assert check_options({"max_memory": size}) == Options(max_memory=count)


@pytest.mark.parametrize(
    "keywords",
    [
        *({"max_memory": size} for size in ("lots", "-1GB", 0, True, float("nan"), float("inf"), 10**400)),
        *({"n_jobs": count} for count in (0, 1.5, "2")),
        *({"checkpoint": folder} for folder in ("", True, "a\0b")),
        {"method": "fft"},
        {"progress": "yes"},
    ],
)
def test_a_bad_keyword_is_named(keywords):
    with pytest.raises(ArgumentError, match=next(iter(keywords))):
        check_options(keywords)


def test_an_unknown_keyword_lists_the_known():
    with pytest.raises(TypeError, match=r"'jobs'.*n_jobs"):
        check_options({"jobs": 2})


@pytest.mark.parametrize(("wanted", "said"), [(3e9, "3 GB"), (10**400, "more than 1e290 TB")])
def test_a_refusal_gives_the_estimate_the_limit_and_advice(wanted, said):
    with pytest.raises(TooLargeError, match=f"det needs about {said} of memory, and the limit is 2 MB; try"):
        memory.require_memory(wanted, 2_000_000, "det", "try less")


@pytest.mark.parametrize(
    "files",
    [
        {
            "own": "0::/jobs/7\n",
            "jobs/7/memory.max": "max\n",
            "jobs/7/memory.current": "100\n",
            "jobs/memory.max": "5000\n",
            "jobs/memory.current": "4900\n",
            "jobs/memory.stat": "active_file 7\ninactive_file 900\n",
        },
        {
            "own": "5:cpu:/\n4:memory:/not/mounted/here\n",
            "memory/memory.limit_in_bytes": "5000\n",
            "memory/memory.usage_in_bytes": "4900\n",
            "memory/memory.stat": "inactive_file 1\ntotal_inactive_file 900\n",
        },
        {"memory.max": "5000\n", "memory.current": "4000\n"},
    ],
)
def test_a_containers_limit_counts_and_its_file_cache_does_not(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.free_memory() == 1000
    assert memory.memory_limit(None) == memory.ALWAYS_FITS and memory.memory_limit(5) == 5


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_counts():
    source = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (10**8, 10**8))\n"
        "from polymatrix.runtime.memory import free_memory; print(free_memory())"
    )
    assert 0 < int(toys.output(source)) < 10**8
