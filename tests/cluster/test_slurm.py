import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

import explore
from tests.engine.support import assert_same_files, calls, wait_until, write_slow_study

pytestmark = pytest.mark.filterwarnings("ignore:.*runs failed")

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
SlurmdParameters=config_overrides
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/node.pid
MailProg=/bin/true
ReturnToService=2
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=node Default=YES State=UP
"""


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [each.getsockname()[1] for each in sockets]


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@pytest.fixture
def slurm(monkeypatch):
    if not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch"))) or os.geteuid():
        pytest.skip("needs Slurm's daemons, and root to start them")
    with ExitStack() as stack:
        # Short, as the path of a Unix socket must be.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        (folder / "spool").mkdir()
        host = socket.gethostname().partition(".")[0]
        text = CONFIGURATION.format(host=host, ports=free_ports(2), folder=folder)
        (folder / "slurm.conf").write_text(text)
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        for command in (["slurmctld", "-D"], ["slurmd", "-D", "-N", "node"]):
            daemon = subprocess.Popen(command)
            stack.callback(daemon.wait, 60)
            stack.callback(daemon.terminate)
        wait_until(lambda: ask("sinfo", "-h", "-o", "%t") == "idle", 90)
        yield


@pytest.mark.slow
def test_an_array_and_its_merge_under_real_slurm(slurm, tmp_path, cli):
    folder = tmp_path / "it's 100%a $(here)"
    folder.mkdir()
    study, out = write_slow_study(folder, 1000), folder / "r.nc"
    submit = cli(
        "slurm", study, "-o", out, "-n", 150, "--shards", 3, "--option=--time=10"
    ).out.strip()

    def run_jobs():
        subprocess.run([submit], check=True)
        wait_until(lambda: not ask("squeue", "-h"), 300)

    script = Path(submit).with_name("shard.sh")
    sound = script.read_text()
    script.write_text(sound.replace("set -eu\n", 'set -eu\n[ "$SLURM_ARRAY_TASK_ID" != 1 ]\n'))
    run_jobs()
    assert "shard 1/3" in script.with_name("merge.log").read_text()
    assert not out.exists()

    script.write_text(sound)
    before = calls(folder)
    run_jobs()
    assert 100 <= calls(folder) - before < 120
    explore.run(explore.load_study(study).replace(scenarios=150), folder / "local.nc").close()
    assert_same_files(out, folder / "local.nc")


def test_users_text_stays_text_in_the_scripts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "a'b\"; touch pwned $(touch pwned) `touch pwned`\n#SBATCH"
    Path("m.py").write_text("def f(label):\n    return {'y': 1}")
    study = explore.Study("m.py:f").replace(constants={"label": text})
    submit = explore.write_slurm(
        study, "$(touch pwned).nc", shards=1, options=[f"--comment={text}"]
    )
    recorder = Path("sbatch")
    recorder.write_text(
        f"#!{sys.executable}\nimport json, sys\n"
        "print(json.dumps(sys.argv), file=open('asked', 'a'))\nprint('7;c')"
    )
    recorder.chmod(0o755)
    environment = {
        **os.environ,
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "SLURM_ARRAY_TASK_ID": "0",
    }
    subprocess.run([submit], check=True, env=environment)
    array, merge = map(json.loads, Path("asked").read_text().splitlines())
    assert f"--comment={text}" in array
    assert "--dependency=afterany:7" in merge
    for script in (array[-1], merge[-1]):
        subprocess.run([script], check=True, env=environment)
    with explore.open_result("$(touch pwned).nc") as result:
        assert json.loads(result.attrs["study"])["constants"] == {"label": text}
    assert not Path("pwned").exists()


def test_a_study_made_in_python_cannot_be_sent_to_the_nodes(tmp_path):
    with pytest.raises(explore.InputError, match="Write it as a file"):
        explore.write_slurm(explore.Study(lambda: {"y": 1}), tmp_path / "r.nc")
