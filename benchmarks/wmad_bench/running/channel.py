"""What a worker tells the harness."""

import faulthandler
import sys

from wmad.solving.child_process import Parent
from wmad_bench.running.incumbent import Incumbent
from wmad_bench.running.messages import Answer


class Channel(Parent):
    def allow(self, seconds: float) -> None:
        """Tell the harness how long to wait. If it has been killed, a hang still ends."""
        self.send({"wait": seconds})
        faulthandler.dump_traceback_later(seconds + 5, exit=True)

    def announce(self, best: Incumbent) -> None:
        """Hand over the newest improvement, which then counts even if the run hangs."""
        *earlier, newest = best.improvements
        self.send({"improvement": newest, "place": len(earlier), "solution": best.solution})

    def answer(self, answer: Answer) -> None:
        faulthandler.cancel_dump_traceback_later()
        sys.stdout.flush()
        self.send({"answer": vars(answer)})
