import json
import pickle

from flagkit._base._progress import Progress, part_of, prefixed


def test_a_message_is_a_string_that_knows_more():
    message = Progress("searching", fraction=1.2, best="3 flags")
    assert message == "searching" and json.dumps(message) == '"searching"'
    copy = pickle.loads(pickle.dumps(message))
    assert (copy, copy.fraction, copy.best) == ("searching", 1.0, "3 flags")
    assert Progress.of("plain").fraction is None


def test_a_step_reports_as_part_of_the_whole():
    heard = []
    say = prefixed(part_of(heard.append, 0.5, 0.75), "steane: ")
    say("starting")
    say(Progress("searching", fraction=0.5, best="3 flags"))
    assert [(each, each.fraction, each.best) for each in heard] == [
        ("steane: starting", 0.5, None),
        ("steane: searching", 0.625, "3 flags"),
    ]
