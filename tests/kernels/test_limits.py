"""The default limits follow the memory that the process's control group allows."""

import pytest

from spptw.kernels import limits

V1 = ("5:cpu:/\n4:hugetlb,memory:/slurm/job/step\n0::/", "cgroup cgroup rw,hugetlb,memory")
V2 = ("0::/slurm/job/step", "cgroup2 cgroup2 rw")
OLD, NEW = "memory.limit_in_bytes", "memory.max"


@pytest.mark.parametrize(
    ("version", "root", "files"),
    [
        (V2, "/", {f"slurm/job/step/{NEW}": "max", f"slurm/job/{NEW}": 4000, f"slurm/{NEW}": 8000}),
        (V2, "/", {f"slurm/job/step/{NEW}": 4000, f"slurm/other/{NEW}": 40}),
        (V1, "/", {f"slurm/job/step/{OLD}": 2**63, f"slurm/job/{OLD}": 4000, OLD: 2**63}),
        (V1, "/slurm", {f"job/step/{OLD}": 4000, OLD: 8000}),
        (V2, "/elsewhere", {NEW: 4000}),
    ],
)
def test_the_least_limit_along_the_path_counts(tmp_path, monkeypatch, version, root, files):
    groups, system = version
    (tmp_path / "cgroup").write_text(groups + "\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 0:1 / / rw - ext4 /dev/a rw\n2 1 0:2 {root} {tmp_path} rw shared:9 - {system}\n"
    )
    for name, size in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{size}\n")
    monkeypatch.setattr(limits, "_PROCESS", tmp_path)
    assert limits.default_memory_limit.__wrapped__() == 1000
