"""`emfgis live` in a process of its own, asked as the plugin asks it."""

import json
import subprocess
import sys
from itertools import count


class Engine:
    def __init__(self):
        command = [sys.executable, "-m", "emfgis", "live"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._ids = count(1)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.stdin.close()
        self.process.wait(20)
        self.process.stdout.close()

    def send(self, topic, **question):
        number = next(self._ids)
        line = {"id": number, "topic": topic, "slot": topic or "", "state": number} | question
        self.process.stdin.write(json.dumps(line, default=str).encode() + b"\n")
        self.process.stdin.flush()
        return number

    def line(self):
        return json.loads(self.process.stdout.readline())

    def lines(self, number):
        """Up to the last line of that question's answer."""
        lines = [self.line()]
        while lines[-1]["id"] != number or lines[-1].keys() & {"part", "progress"}:
            lines.append(self.line())
        return lines

    def parts(self, topic, **question):
        lines = self.lines(number := self.send(topic, **question))
        assert lines[-1].get("done"), lines[-1].get("error") or lines[-1]
        return [line["part"] for line in lines if line["id"] == number and "part" in line]

    def trial(self, **question):
        return {part["kind"]: part for part in self.parts("trial", **question)}
