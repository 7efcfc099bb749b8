import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import sinter
import stim

from flagkit import InputError, sample
from flagkit._analysis._sampling import _sample
from flagkit._analysis._sampling._running import _collect, _pool
from tests.sampling.circuits import FLAGGED_CAT, repetition

OPTIONS = {"p": [0.01, 0.03], "max_shots": 400_000, "max_errors": 5000, "seed": 1, "predict": False}


def test_counts_do_not_depend_on_the_workers_even_when_one_dies(monkeypatch):
    circuits = {"memory": repetition(), "cat": stim.Circuit(FLAGGED_CAT)}
    expected = sample(circuits, workers=1, **OPTIONS)
    pools, killed = [], []
    monkeypatch.setattr(_collect, "_SOLO_SECONDS", 0)
    monkeypatch.setattr(_collect, "Pool", lambda workers: pools.append(_pool.Pool(workers)) or pools[0])

    def kill(message):
        if pools and pools[0]._children and not killed:
            killed.append(pools[0]._children[0].kill())

    with pytest.warns(UserWarning, match="a worker was lost"):
        assert sample(circuits, workers=2, progress=kill, **OPTIONS) == expected
    assert all(child.process.poll() is not None for child in pools[0]._children)


def test_a_script_needs_no_main_guard_even_for_its_own_decoder_and_compiles_no_kernel(tmp_path):
    pytest.importorskip("cloudpickle")
    (tmp_path / "script.py").write_text(f"""
import os, sys, flagkit
assert not {{"matplotlib", "distributed", "tesseract_decoder", "sinter", "numba"}} & sys.modules.keys()
import numpy as np, stim
from flagkit._analysis._sampling._running import _collect
_collect._SOLO_SECONDS = 0
parent = os.getpid()
print("ran")

class FlipsInWorkers:
    def compile_decoder_for_dem(self, *, dem):
        print("a decoder's own output", file=sys.stderr if os.getpid() == parent else sys.stdout, flush=True)
        return self
    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.full((len(bit_packed_detection_event_data), 1), os.getpid() != parent, dtype=np.uint8)

circuit = stim.Circuit({str(repetition())!r})
(curve,) = flagkit.sample(circuit, 1e-4, decoder=FlipsInWorkers(), workers=2)
assert curve.points[0].error_rate.value > 0.9
modules = [module for name, module in sys.modules.items() if name.startswith(("flagkit.", "decomp."))]
kernels = [value for module in modules for value in vars(module).values() if hasattr(value, "py_func")]
assert kernels and not any(kernel.signatures for kernel in kernels), [k for k in kernels if k.signatures]
assert "distributed" not in sys.modules
""")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "ran\n"), done.stderr


def test_a_cluster_gives_the_same_csv_although_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    expected = sample(repetition(), workers=1, **OPTIONS)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, local_directory=tmp_path, silence_logs=50, **loopback
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victims, calls = list(client.run(os.getpid).values())[:1], []

        def kill(message):
            calls.append(message)
            if victims and sum("tasks done" in call and " 0 shots" not in call for call in calls) == 3:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        path = tmp_path / "s.csv"
        assert sample(repetition(), scheduler=cluster.scheduler_address, csv=path, progress=kill, **OPTIONS) == expected
        assert not victims
        stored = {stat.strong_id: (stat.shots, stat.errors) for stat in sinter.read_stats_from_csv_files(path)}
        assert stored == {stat.strong_id: (stat.shots, stat.errors) for stat in expected.stats}
        assert sample(repetition(), 0.01, max_shots=100, scheduler=client)[0].shots == 100
        assert client.status == "running"


def test_a_scheduler_that_does_not_answer():
    dask = pytest.importorskip("dask")
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no dask scheduler answers"):
            sample(repetition(), 0.01, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"):
        sample(repetition(), 0.01, scheduler=object())


def test_the_samplers_folders_import_one_way():
    folders = ["_shots", "_decoding", "_running", "_preparing", "_statistics", "_results", "_methods"]
    root = Path(_sample.__file__).parent
    assert sorted(path.parent.name for path in root.glob("*/__init__.py")) == sorted(folders)
    for place, folder in enumerate(folders):
        for path in (root / folder).glob("*.py"):
            used = set(re.findall(r"from flagkit\._sampling\.(\w+)", path.read_text(encoding="utf-8")))
            assert used <= {*folders[: place + 1], "_inputs", "_processes"}, path
