"""Tests of servers on S3 and behind Envoy."""
