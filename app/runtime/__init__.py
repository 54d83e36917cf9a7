"""The running service: processes, served files, queues, logs and metrics."""
