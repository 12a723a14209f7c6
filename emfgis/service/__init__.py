"""The assessment service: a page and an API on the same `Scenario`. Needs the extra `service`."""
