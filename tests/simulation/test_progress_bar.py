"""The progress bar leaves no thread behind, and needs no widgets."""

import subprocess
import sys

SCRIPT = """
import multiprocessing, os, threading, stackel as sk
from concurrent.futures import ProcessPoolExecutor

def trial(seed):
    return sk.simulate(sk.Learner(sk.MenuProblem([[1]])), None, [0], progress=True)

trial(0)
counts = [threading.active_count()]
if hasattr(os, "fork"):
    os.register_at_fork(before=lambda: counts.append(threading.active_count()))
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        sk.compare({"a": trial}, repeats=2, executor=pool, progress=True)
print(max(counts))
"""
NOTEBOOK = """
import sys, types, stackel as sk
shell = types.SimpleNamespace(config={"IPKernelApp": {}})
sys.modules |= {"IPython": types.SimpleNamespace(get_ipython=lambda: shell), "ipywidgets": None}
sys.modules["ipykernel"] = types.ModuleType("ipykernel")
sk.compare({"a": lambda seed: sk.simulate(sk.Learner(sk.MenuProblem([[1]])), None, [0])}, repeats=2)
"""


def run(script):
    command = [sys.executable, "-W", "error::Warning", "-c", script]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def test_no_thread_runs_when_a_pool_forks():
    assert run(SCRIPT).stdout == "1\n"


def test_a_notebook_without_widgets_gets_a_bar_of_text():
    assert "2/2" in run(NOTEBOOK).stderr
