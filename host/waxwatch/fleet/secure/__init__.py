"""A mosquitto configuration with TLS, accounts and an ACL."""
