from itertools import pairwise

from ventwatch.alarms.delivery import Delivery
from ventwatch.alarms.notifications import Notification


def notification(name, length=200, priority="MEDIUM"):
    return Notification(str(name), "shift", f"[{priority}] {name}", f"<{name}>".ljust(length, "."), 0)


def deliver(arrivals, accepts, seconds):
    """`arrivals` are notifications by second. Gives when each went, and when each attempt was made."""
    delivery, waiting, sent, attempts = Delivery(), [], {}, []
    for second in range(seconds):
        waiting += arrivals.get(second, [])
        if message := delivery.next_message(waiting, second):
            attempts.append(second)
            if accepts(message, second):
                delivery.succeeded(message)
                sent |= {one.id: second for one in message.notifications}
                waiting = [one for one in waiting if one.id not in sent]
            else:
                delivery.failed(message, second)
    return sent, attempts


def test_a_receiver_that_is_down_is_not_hammered_and_gets_everything_later():
    sent, attempts = deliver({0: [notification(n) for n in range(20)]}, lambda _, second: second >= 7200, 7600)
    assert len(sent) == 20
    assert max(sent.values()) <= 7200 + 300 + 20
    assert min(later - earlier for earlier, later in pairwise(attempts) if later < 7200) >= 5
    assert len([second for second in attempts if 3600 <= second < 7200]) == 12


def test_a_receiver_with_a_small_limit_gets_everything():
    sent, _ = deliver({0: [notification(n) for n in range(10)]}, lambda message, _: len(message.parts[0]) <= 300, 120)
    assert len(sent) == 10


def test_a_new_alarm_does_not_wait_for_a_refused_one():
    arrivals = {0: [notification("odd")], 1000: [notification("new")]}
    sent, _ = deliver(arrivals, lambda message, _: "<odd>" not in message.parts[0], 1001)
    assert sent == {"new": 1000}


def test_the_title_has_the_highest_priority_and_a_long_notification_is_split():
    message = Delivery().next_message(
        [notification("a", priority="LOW"), notification("b"), notification("c", priority="HIGH")], 0
    )
    assert message.title == "[HIGH] c (and 2 more)"
    assert list(map(len, Delivery().next_message([notification("long", 3000)], 0).parts)) == [1200, 1200, 600]
