"""Look topics up, and create those that are missing."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.admin import ConfigResource, ConfigResourceType, OffsetSpec

from pscare_stream.errors import UserError
from pscare_stream.kafka.clients import MAX_RECORD_BYTES, REQUEST_TIMEOUT_MS
from pscare_stream.settings.service import KafkaSettings

_KAFKA_DEFAULT_RECORD_BYTES = 1 << 20
_FRAMING_BYTES = 1024

_KEPT = {"cleanup.policy": "delete"}
_COMPACTED = {"cleanup.policy": "compact"}
_WHOLE = _KEPT | {"retention.ms": "-1", "retention.bytes": "-1"}
_ROOMY = _KEPT | {"max.message.bytes": str(MAX_RECORD_BYTES)}
# The newest segment is never compacted, and recovery has to read all of it.
_SHORT_SEGMENTS = {"segment.bytes": str(16 << 20), "segment.ms": str(3_600_000)}
_TIDY = _COMPACTED | _SHORT_SEGMENTS | {"min.cleanable.dirty.ratio": "0.2"}
_HOSTED = _COMPACTED | {"segment.bytes": str(50 << 20)}  # the least that Confluent Cloud allows
CONFIGS = {
    "input": (_WHOLE, _KEPT),
    "output": (_ROOMY, _KEPT),
    "dead_letter": (_ROOMY, _KEPT),
    "state": (_TIDY, _HOSTED, _COMPACTED),
    "claims": (_TIDY, _HOSTED, _COMPACTED),
}
"""A new topic gets the first of its role's choices that the cluster allows."""

_NOT_ALLOWED = (errors.PolicyViolationError, errors.InvalidConfigurationError)


@dataclass(frozen=True)
class Topic:
    """A topic as it is now. One that is deleted and made again has a new `id`.

    The id is empty on a broker that has none, as before Kafka 2.8.
    """

    name: str
    id: str
    partitions: int

    def partition(self, number: int) -> TopicPartition:
        """Return the client's name for one partition."""
        return TopicPartition(self.name, number)

    def all_partitions(self) -> list[TopicPartition]:
        """Return the client's names for every partition."""
        return [self.partition(number) for number in range(self.partitions)]


def find_topic(admin: KafkaAdminClient, name: str) -> Topic | None:
    """Describe a topic, if it exists."""
    (found,) = admin.describe_topics([name])
    error = errors.for_code(found["error_code"])
    if error is errors.UnknownTopicOrPartitionError:
        return None
    if error is not errors.NoError:
        raise error(name)
    return Topic(name, str(found.get("topic_id") or ""), len(found["partitions"]))


def ensure_topic(
    admin: KafkaAdminClient, settings: KafkaSettings, role: str, partitions: int
) -> Topic:
    """Describe the topic that has `role`, after creating it with `partitions` if need be."""
    name = settings.topics[role]
    if topic := find_topic(admin, name):
        return topic
    by_hand = f"Create it with {partitions} partition(s)" + "".join(
        f", {key}={value}" for key, value in CONFIGS[role][0].items()
    )
    if not settings.create_topics:
        raise UserError(f"topic {name} does not exist and kafka.create_topics is off. {by_hand}")
    if reason := _create(admin, name, partitions, settings.replication_factor, CONFIGS[role]):
        raise UserError(f"topic {name} does not exist and cannot be created ({reason}). {by_hand}")
    admin.wait_for_topics([name], REQUEST_TIMEOUT_MS)
    for _ in _catching_up():
        if topic := find_topic(admin, name):
            return topic
    raise errors.UnknownTopicOrPartitionError(name)


def _create(
    admin: KafkaAdminClient,
    name: str,
    partitions: int,
    replicas: int | None,
    choices: Sequence[dict[str, str]],
) -> str | None:
    """Create a topic, or return why it cannot be."""
    safe = {"min.insync.replicas": "2"} if (replicas or 0) >= 3 else {}
    for configs in (*(choice | safe for choice in choices), choices[-1]):
        wanted = {
            "num_partitions": partitions,
            "replication_factor": replicas or -1,
            "configs": configs,
        }
        (result,) = admin.create_topics({name: wanted}, raise_errors=False)["topics"]
        error = errors.for_code(result["error_code"])
        if error in (errors.NoError, errors.TopicAlreadyExistsError):
            return None
        if issubclass(error, errors.RetriableError):
            raise error(name)
        if error not in _NOT_ALLOWED:
            break
    return str(result["error_message"] or error.__name__)


def require_compaction(admin: KafkaAdminClient, topic: Topic) -> None:
    """Refuse a topic from which retention would delete records that are still needed."""
    policy = read_configs(admin, topic).get("cleanup.policy")
    if policy not in (None, "compact"):
        raise UserError(
            f"topic {topic.name} has cleanup.policy={policy}, so Kafka would delete state that "
            "is still needed. Set cleanup.policy=compact on it"
        )


def max_record_bytes(admin: KafkaAdminClient, topic: Topic) -> int:
    """Return the size of the largest record that the topic is sure to take."""
    limit = read_configs(admin, topic).get("max.message.bytes", _KAFKA_DEFAULT_RECORD_BYTES)
    return min(int(limit), MAX_RECORD_BYTES) - _FRAMING_BYTES


def offset_range(admin: KafkaAdminClient, partition: TopicPartition) -> tuple[int, int]:
    """Return a partition's first offset and its end, open transactions included."""
    first, end = (
        admin.list_partition_offsets({partition: spec})[partition].offset
        for spec in (OffsetSpec.EARLIEST, OffsetSpec.LATEST)
    )
    return first, end


def read_configs(admin: KafkaAdminClient, topic: Topic) -> dict[str, str]:
    """Return a topic's settings: none, if this user may not see them."""
    resource = ConfigResource(ConfigResourceType.TOPIC, topic.name)
    for _ in _catching_up():
        # The client drops the error, so a refusal looks like a topic that is not known yet.
        described = admin.describe_configs([resource], config_filter="all")["topic"][topic.name]
        if described or _is_hidden(admin, topic):
            break
    return {key: one["value"] for key, one in described.items() if one["value"] is not None}


def _is_hidden(admin: KafkaAdminClient, topic: Topic) -> bool:
    (found,) = admin.describe_topics([topic.name])
    rights = found.get("authorized_operations") or ()
    return not found["error_code"] and "DESCRIBE_CONFIGS" not in rights


def _catching_up() -> Iterator[None]:
    """Yield for a few seconds: brokers hear of a new topic one by one."""
    for _ in range(30):
        yield
        time.sleep(0.1)
