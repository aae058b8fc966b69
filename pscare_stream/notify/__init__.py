"""Deliver the output topic's alerts to webhooks and to people. Start at `courier.py`."""
