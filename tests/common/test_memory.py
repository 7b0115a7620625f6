import pytest

from followship.common.memory import cgroup_limits

GIB = 2**30
NONE = 2**63 - 4096  # what version 1 shows for no limit


@pytest.mark.parametrize(
    "files",
    [
        pytest.param(
            {
                "proc/self/cgroup": "0::/slurm/job_7/step_0/task_0",
                "sys/fs/cgroup/slurm/memory.max": 9 * GIB,
                "sys/fs/cgroup/slurm/job_7/memory.max": GIB,
                "sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max": "max",
            },
            id="on a parent",
        ),
        pytest.param(
            {
                "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job:7/step\n0::/user",
                "sys/fs/cgroup/memory/other/memory.limit_in_bytes": 1,
                "sys/fs/cgroup/memory/slurm/job:7/memory.limit_in_bytes": GIB,
                "sys/fs/cgroup/memory/slurm/job:7/step/memory.limit_in_bytes": NONE,
            },
            id="version 1",
        ),
        pytest.param(
            {
                "proc/self/cgroup": "4:memory:/docker/abc",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": GIB,
            },
            id="in a container that sees only its own",
        ),
        pytest.param(
            {
                "proc/self/cgroup": "3:cpu,memory:/jobs/7/step",
                "proc/self/mountinfo": "9 8 0:1 /jobs /cg rw shared:1 - cgroup none rw,cpu,memory",
                "cg/7/memory.limit_in_bytes": GIB,
            },
            id="mounted elsewhere",
        ),
    ],
)
def test_a_jobs_limit_is_found(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert min(cgroup_limits(tmp_path)) == GIB


def test_a_system_without_control_groups_has_no_limit(tmp_path):
    assert list(cgroup_limits(tmp_path)) == []
