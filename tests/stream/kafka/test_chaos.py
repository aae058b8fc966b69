"""Two workers are killed, frozen and cut off while a feed runs. CHAOS=full makes it 20 kills."""

import os
import random
import signal
import threading
import time

from pscare_stream.events import encode_event
from pscare_stream.kafka.background import in_background
from tests.stream.feeds import changes, essence, interleaved, league, undisturbed, untidy
from tests.tools import eventually

KILLS = 20 if os.environ.get("CHAOS") == "full" else 2
SEED = int(os.environ.get("CHAOS_SEED", "1"))
SESSION_SECONDS = 3
EVENTS_PER_SECOND = 100


def test_a_committed_reader_sees_exactly_an_undisturbed_run(site, broker):
    site.kafka |= {"partitions": 4, "session_timeout_ms": SESSION_SECONDS * 1000}
    events = interleaved(
        untidy(league(f"league {n}", changes=KILLS + 5, length=200, seed=SEED + n), SEED + n)
        for n in range(8)
    )
    chance, calm = random.Random(SEED), threading.Event()
    workers = [site.spawn(), site.spawn()]
    site.await_sharing(*workers)
    feeding = in_background(lambda: site.send(paced(events, calm)))

    disturbances = ["kill"] * KILLS + ["freeze", "broker restart"]
    chance.shuffle(disturbances)
    for disturbance in disturbances:
        victim = chance.randrange(2)
        if disturbance != "kill" or chance.random() < 0.7:  # otherwise, perhaps while it recovers
            site.await_sharing(*workers)
        time.sleep(chance.uniform(0.2, 2))
        if disturbance == "kill":
            assert workers[victim].poll() is None, workers[victim].log()
            workers[victim].kill()
            workers[victim] = site.spawn()
        elif disturbance == "freeze":
            freeze_in_a_transaction(site, workers[victim], workers[1 - victim], chance)
        else:
            with broker.down():
                pass
    site.await_sharing(*workers)
    calm.set()
    feeding.result()
    site.drain()

    rejected, published = [], site.messages()
    assert essence(published) == undisturbed(events, rejected=rejected)
    assert len(changes(published)) > 4 * KILLS
    letters = [letter.value for letter in site.records("dead_letter")]
    assert sorted(letters) == sorted(map(encode_event, rejected)) != []
    print(f"{len(events)} events, {len(changes(published))} changes, {len(letters)} dead letters")


def paced(events, calm):
    """Slow down towards the end, so that the feed outlasts the disturbances on any machine."""
    for sent, event in enumerate(events):
        calm.wait(len(events) / (len(events) - sent) / EVENTS_PER_SECOND)
        yield event


def freeze_in_a_transaction(site, victim, survivor, chance):
    """Hold the victim until the survivor has all its partitions, and has gone on with them."""

    def caught():
        victim.send_signal(signal.SIGSTOP)
        before = site.open_transactions()
        time.sleep(0.5)
        if stuck := before & site.open_transactions():
            return stuck
        victim.send_signal(signal.SIGCONT)
        time.sleep(chance.uniform(0.1, 0.3))
        return None

    stuck = eventually(caught)
    eventually(lambda: survivor.metric("pscare_streams") == 8)
    assert not stuck & site.open_transactions()
    time.sleep(1)
    victim.send_signal(signal.SIGCONT)
    eventually(lambda: victim.log("recovering again"))
