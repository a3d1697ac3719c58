"""The queue in SQL: its states and their changes, leases, and the broker that wakes workers."""
