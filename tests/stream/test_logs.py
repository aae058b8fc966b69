import json
import subprocess
import sys

SCRIPT = """
import logging
from pscare_stream.logs import configure_logs
from pscare_stream.settings.service import LogSettings

configure_logs(LogSettings(format="json"))
for name in ("kafka.net.transport", "other"):
    try:
        raise ConnectionResetError(104, "reset")
    except OSError:
        logging.getLogger(name).exception("%s is lost", "node 1")
"""
CLOSING = """
import logging
from kafka import errors
from pscare_stream.logs import configure_logs
from pscare_stream.settings.service import LogSettings

configure_logs(LogSettings(format="json"))
for error in (errors.Cancelled(), errors.KafkaTimeoutError()):
    logging.getLogger("kafka.cluster").error("Metadata refresh: failed %s", error)
"""


def test_a_lost_connection_is_one_line_and_other_errors_keep_their_traceback():
    result = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True)
    lost, other = map(json.loads, result.stderr.splitlines())
    assert lost["event"] == "node 1 is lost: ConnectionResetError(104, 'reset')"
    assert "exception" not in lost
    assert "Traceback" in other["exception"]


def test_a_request_that_closing_a_client_cancels_is_no_error():
    result = subprocess.run([sys.executable, "-c", CLOSING], capture_output=True, check=True)
    assert json.loads(result.stderr)["event"] == "Metadata refresh: failed KafkaTimeoutError"
