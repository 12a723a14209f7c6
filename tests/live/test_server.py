"""The process: what it answers, what it gives up, and when it ends."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from emfgis.live.questions import Question
from emfgis.live.server import Inbox, Withdrawn
from tests.live.engine import Engine
from tests.live.test_answers import candidate

# Starts an engine, gets one answer, and waits to be killed.
PARENT = """
import time
from tests.live.engine import Engine
engine = Engine()
engine.parts(None)
print(engine.process.pid, flush=True)
time.sleep(600)
"""


def test_a_question_withdraws_those_of_a_lower_state_and_those_of_its_slot():
    inbox = Inbox()
    asked = [(1, "trial"), (1, "advice"), (2, "trial"), (2, "probe"), (2, "advice"), (2, "probe")]
    questions = [
        Question(id=n, topic=None, state=s, slot=slot) for n, (s, slot) in enumerate(asked)
    ]
    for question in questions:
        inbox.put(question)
    with pytest.raises(Withdrawn):
        inbox.check(questions[1])
    for number in (2, 4, 5):
        assert inbox.first().id == number
        inbox.remove(inbox.first())


def test_long_work_is_given_up_for_a_newer_question(engine, tmp_path):
    asked = {"scenario": {}, "candidate": candidate(height_m=12)}
    slow = engine.send("siting_map", radius_m=200, out=tmp_path / "map.tif", **asked)
    assert engine.line().keys() == {"id", "progress"}
    lines = engine.lines(engine.send("trial", **asked))
    assert lines[-1]["done"] and not (tmp_path / "map.tif").exists()
    assert all("progress" in line for line in lines if line["id"] == slow)


def test_a_fault_of_ours_is_told_and_the_engine_goes_on(engine):
    (line,) = engine.lines(engine.send("section", scenario={}, candidate=candidate(), antenna=7))
    assert "IndexError" in line["error"]
    assert engine.trial(scenario={}, candidate=candidate())["verdict"]


def test_it_listens_on_no_port(engine):
    engine.trial(scenario={}, candidate=candidate())
    assert not psutil.Process(engine.process.pid).net_connections("inet")


@pytest.mark.server
def test_it_ends_in_the_middle_of_work_when_stdin_closes(tmp_path):
    with Engine() as engine:
        asked = {"scenario": {}, "candidate": candidate(), "out": tmp_path / "map.tif"}
        engine.send("siting_map", radius_m=200, **asked)
        assert "progress" in engine.line()
    assert engine.process.returncode == 0 and not (tmp_path / "map.tif").exists()


@pytest.mark.server
def test_it_ends_when_the_program_that_started_it_is_killed():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        os.kill(parent.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    end = time.monotonic() + 20
    with pytest.raises(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < end
            time.sleep(0.05)
        raise psutil.NoSuchProcess(child.pid)
