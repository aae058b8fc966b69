"""Run as a program, this prints the kernels that live work needs and the warm-up leaves out."""

import gc
import subprocess
import sys

from numba.core.dispatcher import Dispatcher

from pscare_stream.monitor.monitor import compile_kernels
from tests.stream.monitor.feeds import alerts_of, monitor_with, restarted
from tests.stream.monitor.test_corrections import void
from tests.stream.monitor.test_sports import TRUTH
from tests.tools import ROOT


def loaded():
    kernels = (one for one in gc.get_objects() if issubclass(type(one), Dispatcher))
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}


def work(criterion):
    monitor, (a, b) = monitor_with(criterion=criterion), (TRUTH[0].item_a, TRUTH[0].item_b)
    alerts_of(monitor, [*TRUTH, void(TRUTH[-3].id), void(TRUTH[-300].id)])
    monitor = restarted(monitor)
    monitor.summary(), monitor.changes_now(), monitor.next_change()
    monitor.chances(a, b), monitor.item_history(a), monitor.ranking()


def test_no_live_event_waits_for_the_compiler():
    assert subprocess.check_output([sys.executable, "-m", __name__], cwd=ROOT, text=True) == "[]\n"


if __name__ == "__main__":
    compile_kernels()
    warm = loaded()
    assert warm
    work("mixture"), work("sports")
    print(sorted(name for name, _ in loaded() - warm))
