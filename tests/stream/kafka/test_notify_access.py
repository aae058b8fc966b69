"""The notifier's rights, on a broker that denies all else."""

import pytest
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ACLResourcePatternType,
    ResourcePattern,
    ResourceType,
)

from pscare_stream.errors import UserError
from tests.stream.kafka.oauth import login, token
from tests.stream.notify.notifier import LAST, Notifier, dumped, publish
from tests.stream.notify.receiver import receiving

pytestmark = pytest.mark.kafka


def test_it_needs_to_read_the_output_and_its_groups_and_no_more(
    strict_site, strict_broker, tmp_path
):
    site, user = strict_site, strict_site.kafka["group_id"]
    (tmp_path / "token").write_text(token(user))
    kafka = login(strict_broker, sasl_oauth_token_file=tmp_path / "token")
    publish(site, LAST)
    with receiving() as receiver:
        for resource in (
            ResourcePattern(ResourceType.TOPIC, site.kafka["output_topic"]),
            ResourcePattern(ResourceType.GROUP, f"{user}.notify", ACLResourcePatternType.PREFIXED),
        ):
            with (
                pytest.raises(UserError, match=r"Allow Read on topic .* and on group"),
                Notifier(site, kafka=kafka, webhook=receiver.url) as notifier,
            ):
                notifier.await_ready()
            right = ACL(f"User:{user}", "*", ACLOperation.READ, ACLPermissionType.ALLOW, resource)
            assert not site.admin.create_acls([right])["failed"]
        with Notifier(site, from_start=True, kafka=kafka, webhook=receiver.url):
            assert receiver.await_accepted(1)[:1] == dumped(LAST)
