"""Three Apache Kafka brokers on loopback, any one of which may fail."""

from contextlib import ExitStack, suppress

from kafka import errors

from pscare_stream.kafka.background import in_background
from pscare_stream.kafka.clients import UnreachableError, new_admin
from pscare_stream.kafka.local_broker import LocalBroker
from pscare_stream.settings.service import KafkaSettings

PROPERTIES = {
    "default.replication.factor": "3",
    "min.insync.replicas": "2",
    "offsets.topic.num.partitions": "3",
    "offsets.topic.replication.factor": "3",
    "transaction.state.log.num.partitions": "3",
    "transaction.state.log.replication.factor": "3",
    "transaction.state.log.min.isr": "2",
    "leader.imbalance.check.interval.seconds": "5",  # so that a broker that is back leads again
}


class Cluster(ExitStack):
    """Each node is a broker and one of the controllers."""

    def __init__(self):
        super().__init__()
        self.nodes = {n: LocalBroker((), PROPERTIES | {"node.id": str(n)}) for n in (1, 2, 3)}
        voters = ",".join(f"{n}@{one.addresses['CONTROLLER']}" for n, one in self.nodes.items())
        for node in self.nodes.values():
            node.properties["controller.quorum.voters"] = voters
            node.cluster_id = self.nodes[1].cluster_id
        self.bootstrap_servers = ",".join(one.bootstrap_servers for one in self.nodes.values())

    def __enter__(self):
        starts = [in_background(lambda n=n: self.enter_context(n)) for n in self.nodes.values()]
        if failures := [start.exception() for start in starts if start.exception()]:
            self.close()
            raise failures[0]
        return self

    def partitions(self, asking):
        """Describe every partition as node `asking` knows it, or none if it does not answer."""
        settings = KafkaSettings(bootstrap_servers=self.nodes[asking].bootstrap_servers)
        with suppress(errors.KafkaError, UnreachableError), new_admin(settings) as admin:
            return [one for topic in admin.describe_topics() for one in topic["partitions"]]
        return []

    def leaders(self, asking):
        return {partition["leader_id"] for partition in self.partitions(asking)}

    def is_whole(self):
        return {len(partition["isr_nodes"]) for partition in self.partitions(1)} == {3}
