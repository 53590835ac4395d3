"""Where results go: tables, ZeroMQ and figures."""
