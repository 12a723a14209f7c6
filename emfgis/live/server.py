"""Questions come as lines of JSON on stdin, and answers leave as lines of JSON on stdout.

Each line of an answer has its question's `id`, and one of `part`, `progress`, `problems`, `error`
and `done`. Work on a question stops soon after it is withdrawn. The process ends the moment that
stdin closes, so it ends with the program that started it, however that one ends.
"""

import json
import os
import threading
import traceback
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, BinaryIO

from emfgis.live.questions import Question
from emfgis.log import InputError

if TYPE_CHECKING:
    from emfgis.live.desk import Desk


class Withdrawn(Exception):
    pass


class Inbox:
    """The questions that are still wanted, in the order in which they came."""

    def __init__(self) -> None:
        self._wanted: list[Question] = []
        self._changed = threading.Condition()

    def put(self, new: Question) -> None:
        with self._changed:
            kept = [old for old in self._wanted if old.state >= new.state and old.slot != new.slot]
            self._wanted = [*kept, new]
            self._changed.notify()

    def first(self) -> Question:
        with self._changed:
            self._changed.wait_for(lambda: self._wanted)
            return self._wanted[0]

    def check(self, question: Question) -> None:
        if not any(one is question for one in self._wanted):
            raise Withdrawn

    def remove(self, question: Question) -> None:
        with self._changed:
            self._wanted = [one for one in self._wanted if one is not question]


@dataclass
class _Reply:
    question: Question
    inbox: Inbox
    answers: BinaryIO
    percent: int = 0

    def give(self, desk: "Desk") -> None:
        try:
            for part in desk.answer(self.question, self.onward):
                # Sent even if it comes too late, so that something follows a drag that goes on.
                self.send(part=part)
                self.inbox.check(self.question)
            self.send(done=True)
        except Withdrawn:
            pass
        except InputError as error:
            self.send(problems=[problem.to_dict() for problem in error.problems])
        except Exception:
            self.send(error=traceback.format_exc())

    def onward(self, done: float) -> None:
        self.inbox.check(self.question)
        if (percent := round(100 * done)) > self.percent:
            self.percent = percent
            self.send(progress=done)

    def send(self, **line: Any) -> None:
        text = json.dumps({"id": self.question.id} | line, allow_nan=False)
        # If nobody listens, stdin has closed too.
        with suppress(OSError):
            self.answers.write(text.encode() + b"\n")
            self.answers.flush()


def serve() -> None:
    questions, answers = _private_pipes()
    inbox = Inbox()
    threading.Thread(target=_listen, args=(questions, inbox), daemon=True).start()
    # Only now, since this takes seconds, in which stdin may close.
    from emfgis.live.desk import Desk

    desk = Desk()
    while True:
        question = inbox.first()
        _Reply(question, inbox, answers).give(desk)
        inbox.remove(question)
        if question.is_last:
            os._exit(0)


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """What a library prints goes to stderr, and none of them can touch the questions.

    On Windows, loading a library can hang while another thread waits on stdin itself.
    """
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return questions, answers


def _listen(questions: BinaryIO, inbox: Inbox) -> None:
    try:
        for line in questions:
            inbox.put(Question.model_validate_json(line))
    except Exception:
        traceback.print_exc()
        os._exit(2)
    os._exit(0)
