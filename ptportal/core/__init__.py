"""The audit trail, jobs and health."""
